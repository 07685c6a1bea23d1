"""One-off commands."""

from typing import override

from homeassistant.components.button import ButtonEntity
from homeassistant.core import HomeAssistant
from homeassistant.helpers.entity_platform import AddConfigEntryEntitiesCallback

from .coordinator import BoardConfigEntry
from .descriptions import Button
from .entity import BoardEntity, async_add_described

# The coordinator queues writes itself, and merges those that arrive together.
PARALLEL_UPDATES = 0


async def async_setup_entry(
    hass: HomeAssistant,
    entry: BoardConfigEntry,
    async_add_entities: AddConfigEntryEntitiesCallback,
) -> None:
    """Add the board's buttons."""
    async_add_described(entry, async_add_entities, Button, BoardButton)


class BoardButton(BoardEntity, ButtonEntity):
    """A command to a board."""

    entity_description: Button

    @override
    async def async_press(self) -> None:
        """Send the command, once."""
        async with self.coordinator.session(str(self.name)):
            report = await self.entity_description.press_fn(self.coordinator)
        self.coordinator.values.publish(report or {})
