"""Relays, digital outputs and on/off settings."""

from typing import Any, cast, override

from homeassistant.components.switch import SwitchEntity
from homeassistant.core import HomeAssistant
from homeassistant.helpers.entity_platform import AddConfigEntryEntitiesCallback

from .coordinator import BoardConfigEntry
from .descriptions import Switch
from .entity import BoardEntity, async_add_described

# The coordinator queues writes itself, and merges those that arrive together.
PARALLEL_UPDATES = 0


async def async_setup_entry(
    hass: HomeAssistant,
    entry: BoardConfigEntry,
    async_add_entities: AddConfigEntryEntitiesCallback,
) -> None:
    """Add the board's switches."""
    async_add_described(entry, async_add_entities, Switch, BoardSwitch)


class BoardSwitch(BoardEntity, SwitchEntity):
    """Something on a board that can be switched."""

    entity_description: Switch

    @property
    @override
    def is_on(self) -> bool | None:
        """Return the state."""
        return cast("bool | None", self.board_value)

    @override
    async def async_turn_on(self, **kwargs: Any) -> None:
        """Switch on."""
        await self.async_set_board_value(True)

    @override
    async def async_turn_off(self, **kwargs: Any) -> None:
        """Switch off."""
        await self.async_set_board_value(False)
