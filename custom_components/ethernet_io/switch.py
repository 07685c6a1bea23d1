"""Relays, digital outputs and on/off settings."""

from typing import Any, cast, override

from homeassistant.components.switch import SwitchEntity
from homeassistant.core import HomeAssistant
from homeassistant.helpers.entity_platform import AddConfigEntryEntitiesCallback

from .coordinator import BoardConfigEntry
from .descriptions import LocalSwitch, Switch
from .entity import BoardEntity, async_add_described
from .values import Value

# The coordinator queues writes itself, and merges those that arrive together.
PARALLEL_UPDATES = 0


async def async_setup_entry(
    hass: HomeAssistant,
    entry: BoardConfigEntry,
    async_add_entities: AddConfigEntryEntitiesCallback,
) -> None:
    """Add the board's switches."""
    async_add_described(entry, async_add_entities, Switch, BoardSwitch)
    async_add_described(entry, async_add_entities, LocalSwitch, IntegrationSwitch)


class BoardSwitch(BoardEntity, SwitchEntity):
    """Something on a board that can be switched."""

    entity_description: Switch | LocalSwitch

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


class IntegrationSwitch(BoardSwitch):
    """A switch that changes how the integration treats a board."""

    entity_description: LocalSwitch

    @property
    @override
    def available(self) -> bool:
        """Return True, since the board is not needed."""
        return True

    @override
    async def async_set_board_value(self, value: Value) -> None:
        """Set the state, without writing to the board."""
        await self.entity_description.set_fn(self.coordinator, bool(value))
