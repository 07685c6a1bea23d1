"""Digital inputs and problem indicators."""

from typing import cast, override

from homeassistant.components.binary_sensor import BinarySensorEntity
from homeassistant.core import HomeAssistant
from homeassistant.helpers.entity_platform import AddConfigEntryEntitiesCallback

from .coordinator import BoardConfigEntry
from .descriptions import BinarySensor
from .entity import BoardEntity, async_add_described
from .subentries.entity import async_add_subentry_entities
from .subentries.scaled_sensor import ScaledSensorFault

PARALLEL_UPDATES = 0


async def async_setup_entry(
    hass: HomeAssistant,
    entry: BoardConfigEntry,
    async_add_entities: AddConfigEntryEntitiesCallback,
) -> None:
    """Add the board's binary sensors."""
    async_add_described(entry, async_add_entities, BinarySensor, BoardBinarySensor)
    async_add_subentry_entities(
        entry,
        async_add_entities,
        "scaled_sensor",
        lambda subentry: [ScaledSensorFault(subentry)],
    )


class BoardBinarySensor(BoardEntity, BinarySensorEntity):
    """Something on a board that is on or off."""

    entity_description: BinarySensor

    @property
    @override
    def is_on(self) -> bool | None:
        """Return the state."""
        return cast("bool | None", self.board_value)
