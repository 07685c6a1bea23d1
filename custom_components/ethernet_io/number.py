"""Analog outputs, program variables and numeric settings."""

from typing import cast, override

from homeassistant.components.number import NumberEntity
from homeassistant.core import HomeAssistant
from homeassistant.helpers.entity_platform import AddConfigEntryEntitiesCallback

from .coordinator import BoardConfigEntry
from .descriptions import Number
from .entity import BoardEntity, async_add_described

# The coordinator queues writes itself, and merges those that arrive together.
PARALLEL_UPDATES = 0


async def async_setup_entry(
    hass: HomeAssistant,
    entry: BoardConfigEntry,
    async_add_entities: AddConfigEntryEntitiesCallback,
) -> None:
    """Add the board's numbers."""
    async_add_described(entry, async_add_entities, Number, BoardNumber)


class BoardNumber(BoardEntity, NumberEntity):
    """A number on a board."""

    entity_description: Number

    @property
    @override
    def native_value(self) -> float | None:
        """Return the number."""
        return cast("float | None", self.board_value)

    @override
    async def async_set_native_value(self, value: float) -> None:
        """Set the number."""
        await self.async_set_board_value(value)
