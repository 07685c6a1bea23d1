"""Settings that are text."""

from typing import cast, override

from homeassistant.components.text import TextEntity
from homeassistant.core import HomeAssistant
from homeassistant.helpers.entity_platform import AddConfigEntryEntitiesCallback

from .coordinator import BoardConfigEntry
from .descriptions import Text
from .entity import BoardEntity, async_add_described

# The coordinator queues writes itself, and merges those that arrive together.
PARALLEL_UPDATES = 0


async def async_setup_entry(
    hass: HomeAssistant,
    entry: BoardConfigEntry,
    async_add_entities: AddConfigEntryEntitiesCallback,
) -> None:
    """Add the board's texts."""
    async_add_described(entry, async_add_entities, Text, BoardText)


class BoardText(BoardEntity, TextEntity):
    """A text on a board."""

    entity_description: Text

    @property
    @override
    def native_value(self) -> str | None:
        """Return the text."""
        return cast("str | None", self.board_value)

    @override
    async def async_set_value(self, value: str) -> None:
        """Set the text."""
        await self.async_set_board_value(value)
