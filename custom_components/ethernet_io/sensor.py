"""Analog inputs, counters and other readings."""

import asyncio
from typing import override

from homeassistant.components.sensor import SensorDeviceClass, SensorEntity
from homeassistant.core import HomeAssistant, callback
from homeassistant.helpers import entity_registry as er
from homeassistant.helpers.entity_platform import (
    AddConfigEntryEntitiesCallback,
    EntityPlatform,
)

from .coordinator import BoardConfigEntry
from .descriptions import Sensor
from .entity import BoardEntity, async_add_described
from .subentries.entity import Subentry, async_add_subentry_entities
from .subentries.meter import async_start_meter
from .subentries.meter_sensors import MeterRate, MeterReading, MeterTotal
from .subentries.scaled_sensor import ScaledSensor
from .subentries.valve import ValveClosingTime
from .values import Value

PARALLEL_UPDATES = 0


async def async_setup_entry(
    hass: HomeAssistant,
    entry: BoardConfigEntry,
    async_add_entities: AddConfigEntryEntitiesCallback,
) -> None:
    """Add the board's sensors."""
    async_add_described(entry, async_add_entities, Sensor, BoardSensor)
    for subentry in entry.get_subentries_of_type("meter"):
        meter = await async_start_meter(Subentry(entry.runtime_data, subentry))
        async_add_entities(
            [MeterTotal(meter), MeterRate(meter), MeterReading(meter)],
            config_subentry_id=subentry.subentry_id,
        )
    async_add_subentry_entities(
        entry,
        async_add_entities,
        "scaled_sensor",
        lambda subentry: [ScaledSensor(subentry)],
    )
    async_add_subentry_entities(
        entry,
        async_add_entities,
        "valve",
        lambda subentry: [ValveClosingTime(subentry)],
    )


class BoardSensor(BoardEntity, SensorEntity):
    """A reading of a board."""

    entity_description: Sensor

    @callback
    @override
    def add_to_platform_start(
        self,
        hass: HomeAssistant,
        platform: EntityPlatform,
        parallel_updates: asyncio.Semaphore | None,
    ) -> None:
        """Keep Home Assistant from holding on to the unit of an earlier range."""
        registry = er.async_get(hass)
        entity_id = registry.async_get_entity_id(
            platform.domain, platform.platform_name, str(self.unique_id)
        )
        if entity_id and self.device_class is SensorDeviceClass.VOLTAGE:
            registry.async_update_entity(
                entity_id, unit_of_measurement=self.native_unit_of_measurement
            )
        super().add_to_platform_start(hass, platform, parallel_updates)

    @property
    @override
    def native_value(self) -> Value:
        """Return the reading."""
        return self.board_value
