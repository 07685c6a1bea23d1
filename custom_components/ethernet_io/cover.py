"""Garage doors, gates and blinds."""

from homeassistant.core import HomeAssistant
from homeassistant.helpers.entity_platform import AddConfigEntryEntitiesCallback

from .coordinator import BoardConfigEntry
from .subentries.blind import Blind
from .subentries.entity import async_add_subentry_entities
from .subentries.garage_door import GarageDoor

# The coordinator queues writes itself, and merges those that arrive together.
PARALLEL_UPDATES = 0

_COVERS = {"garage_door": GarageDoor, "blind": Blind, "blind_with_direction": Blind}


async def async_setup_entry(
    hass: HomeAssistant,
    entry: BoardConfigEntry,
    async_add_entities: AddConfigEntryEntitiesCallback,
) -> None:
    """Add the board's covers."""
    async_add_subentry_entities(
        entry,
        async_add_entities,
        "cover",
        lambda subentry: [_COVERS[subentry.kind](subentry)],
    )
