"""Analog inputs, counters and other readings."""

from typing import override

from homeassistant.components.sensor import SensorEntity
from homeassistant.core import HomeAssistant
from homeassistant.helpers.entity_platform import AddConfigEntryEntitiesCallback

from .coordinator import BoardConfigEntry
from .descriptions import Sensor
from .entity import BoardEntity, async_add_described
from .things.sensors import ScaledSensor, meter_sensors
from .things.thing import async_add_things
from .values import Value

PARALLEL_UPDATES = 0


async def async_setup_entry(
    hass: HomeAssistant,
    entry: BoardConfigEntry,
    async_add_entities: AddConfigEntryEntitiesCallback,
) -> None:
    """Add the board's sensors."""
    async_add_described(entry, async_add_entities, Sensor, BoardSensor)
    async_add_things(entry, async_add_entities, "meter", meter_sensors)
    async_add_things(
        entry, async_add_entities, "scaled_sensor", lambda thing: [ScaledSensor(thing)]
    )


class BoardSensor(BoardEntity, SensorEntity):
    """A reading of a board."""

    entity_description: Sensor

    @property
    @override
    def native_value(self) -> Value:
        """Return the reading."""
        return self.board_value
