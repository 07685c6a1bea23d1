"""Lights."""

from homeassistant.core import HomeAssistant
from homeassistant.helpers.entity_platform import AddConfigEntryEntitiesCallback

from .coordinator import BoardConfigEntry
from .subentries.entity import async_add_subentry_entities
from .subentries.light import create_light

# The coordinator queues writes itself, and merges those that arrive together.
PARALLEL_UPDATES = 0


async def async_setup_entry(
    hass: HomeAssistant,
    entry: BoardConfigEntry,
    async_add_entities: AddConfigEntryEntitiesCallback,
) -> None:
    """Add the board's lights."""
    async_add_subentry_entities(
        entry, async_add_entities, "light", lambda subentry: [create_light(subentry)]
    )
