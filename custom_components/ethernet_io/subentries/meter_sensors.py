"""A meter's sensors: its total, its rate, and the reading of its dial."""

from decimal import Decimal
from typing import override

from homeassistant.components.sensor import (
    SensorDeviceClass,
    SensorEntity,
    SensorStateClass,
)
from homeassistant.const import (
    UnitOfEnergy,
    UnitOfPower,
    UnitOfVolume,
    UnitOfVolumeFlowRate as Flow,
)
from homeassistant.helpers.restore_state import RestoredExtraData, RestoreEntity

from .const import CONF_UNIT
from .entity import SubentryEntity
from .meter import Meter

# By the unit of the total: the unit of the rate, and the rate at one unit a second.
_RATES: dict[str, tuple[str, int]] = {
    UnitOfEnergy.KILO_WATT_HOUR: (UnitOfPower.WATT, 3_600_000),
    UnitOfEnergy.WATT_HOUR: (UnitOfPower.WATT, 3600),
    UnitOfVolume.LITERS: (Flow.LITERS_PER_MINUTE, 60),
    UnitOfVolume.CUBIC_METERS: (Flow.CUBIC_METERS_PER_HOUR, 3600),
    UnitOfVolume.GALLONS: (Flow.GALLONS_PER_MINUTE, 60),
    UnitOfVolume.CUBIC_FEET: (Flow.CUBIC_FEET_PER_MINUTE, 60),
}


class MeterSensor(SubentryEntity, SensorEntity):
    """A sensor of a meter, which subscribed first and so has always counted by now."""

    def __init__(self, meter: Meter, role: str = "") -> None:
        """Show a part of this meter."""
        super().__init__(meter.subentry, role)
        self.meter = meter

    @override
    async def async_added_to_hass(self) -> None:
        """Listen to the meter."""
        await super().async_added_to_hass()
        self.async_on_remove(self.meter.async_add_listener(self.async_write_ha_state))


class MeterAmount(MeterSensor):
    """An amount in the meter's unit."""

    def __init__(self, meter: Meter, role: str = "") -> None:
        """Show as many decimals as one pulse has, up to three."""
        super().__init__(meter, role)
        self._attr_device_class = SensorDeviceClass(self.subentry.kind)
        self._attr_native_unit_of_measurement = self.subentry.settings[CONF_UNIT]
        decimals = -int(meter.factor.normalize().as_tuple().exponent)
        self._attr_suggested_display_precision = min(max(decimals, 0), 3)

    def _total_plus(self, offset: Decimal | None) -> float | None:
        if offset is None or self.meter.total is None:
            return None
        # Three pulses of a third make a whole.
        return round(float(self.meter.total + offset), 9)


class MeterReading(MeterAmount):
    """What the dial shows. It has no statistics, where a correction would count."""

    _attr_translation_key = "reading"

    def __init__(self, meter: Meter) -> None:
        """Show this meter's dial."""
        super().__init__(meter, "reading")

    @property
    @override
    def native_value(self) -> float | None:
        """Return the reading, once the user has given one."""
        return self._total_plus(self.meter.offset)


class MeterTotal(MeterAmount, RestoreEntity):
    """All that a meter has counted."""

    # It never restarts. As "increasing", a step back after a power cut or a restored
    # backup could pass for a restart, and add the whole total to the statistics again.
    _attr_state_class = SensorStateClass.TOTAL

    @property
    @override
    def native_value(self) -> float | None:
        """Return the total."""
        return self._total_plus(Decimal(0))

    @property
    @override
    def extra_restore_state_data(self) -> RestoredExtraData:
        """Return the total, in case the meter's own store is lost.

        Not its count: this copy is saved too rarely to know of a counter that was set.
        """
        record = self.meter.record
        keys = ("total", "offset", "unit", "time") if record else ()
        copy = {key: record[key] for key in keys}
        return RestoredExtraData({self.subentry.id: copy})


class MeterRate(MeterSensor):
    """Power or flow."""

    _attr_state_class = SensorStateClass.MEASUREMENT

    def __init__(self, meter: Meter) -> None:
        """Take the unit that goes with the total's."""
        super().__init__(meter, "rate")
        unit, scale = _RATES[self.subentry.settings[CONF_UNIT]]
        self._attr_native_unit_of_measurement = unit
        self._per_hertz = float(meter.factor) * scale
        if unit == UnitOfPower.WATT:
            self._attr_device_class = SensorDeviceClass.POWER
            self._attr_suggested_display_precision = 0
        else:
            self._attr_device_class = SensorDeviceClass.VOLUME_FLOW_RATE
            self._attr_translation_key = "flow"
            self._attr_suggested_display_precision = 2

    @property
    @override
    def native_value(self) -> float | None:
        """Return the rate, to the three digits that polling can tell at best."""
        hertz = self.meter.rate.value
        return None if hertz is None else float(f"{hertz * self._per_hertz:.3g}")
