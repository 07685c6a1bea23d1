"""Settings with a few choices."""

from typing import cast, override

from homeassistant.components.select import SelectEntity
from homeassistant.core import HomeAssistant
from homeassistant.helpers.entity_platform import AddConfigEntryEntitiesCallback

from .coordinator import BoardConfigEntry
from .descriptions import Select
from .entity import BoardEntity, async_add_described

# The coordinator queues writes itself, and merges those that arrive together.
PARALLEL_UPDATES = 0


async def async_setup_entry(
    hass: HomeAssistant,
    entry: BoardConfigEntry,
    async_add_entities: AddConfigEntryEntitiesCallback,
) -> None:
    """Add the board's selects."""
    async_add_described(entry, async_add_entities, Select, BoardSelect)


class BoardSelect(BoardEntity, SelectEntity):
    """A choice on a board."""

    entity_description: Select

    @property
    @override
    def current_option(self) -> str | None:
        """Return the choice."""
        return cast("str | None", self.board_value)

    @override
    async def async_select_option(self, option: str) -> None:
        """Make the choice."""
        await self.async_set_board_value(option)
