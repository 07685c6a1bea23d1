"""The entities of meters and scaled sensors."""

from typing import override

from homeassistant.components.binary_sensor import (
    BinarySensorDeviceClass,
    BinarySensorEntity,
)
from homeassistant.components.sensor import (
    SensorDeviceClass,
    SensorEntity,
    SensorStateClass,
)
from homeassistant.const import (
    EntityCategory,
    UnitOfEnergy,
    UnitOfPower,
    UnitOfVolume,
    UnitOfVolumeFlowRate as Flow,
)
from homeassistant.core import callback
from homeassistant.helpers.restore_state import RestoredExtraData, RestoreEntity

from ..units import quantity
from .const import CONF_UNIT
from .meter import Meter
from .scale import precision, scaled_value
from .thing import Thing, ThingEntity

# By the unit of the total: the unit of the rate, and the rate at one unit a second.
_RATES: dict[str, tuple[str, int]] = {
    UnitOfEnergy.KILO_WATT_HOUR: (UnitOfPower.WATT, 3_600_000),
    UnitOfEnergy.WATT_HOUR: (UnitOfPower.WATT, 3600),
    UnitOfVolume.LITERS: (Flow.LITERS_PER_MINUTE, 60),
    UnitOfVolume.CUBIC_METERS: (Flow.CUBIC_METERS_PER_HOUR, 3600),
    UnitOfVolume.GALLONS: (Flow.GALLONS_PER_MINUTE, 60),
    UnitOfVolume.CUBIC_FEET: (Flow.CUBIC_FEET_PER_MINUTE, 60),
}


class MeterSensor(ThingEntity, SensorEntity):
    """A sensor that follows a meter, which in turn follows the board."""

    def __init__(self, meter: Meter, role: str = "") -> None:
        """Show a part of this meter."""
        super().__init__(meter.thing, role)
        self._meter = meter

    @override
    async def async_added_to_hass(self) -> None:
        """Listen to the meter."""
        await super().async_added_to_hass()
        self.async_on_remove(self._meter.async_add_listener(self.async_write_ha_state))

    @callback
    @override
    def _handle_coordinator_update(self) -> None:
        """Leave it to the meter, which hears the same."""


class MeterTotal(MeterSensor, RestoreEntity):
    """All that a meter has counted."""

    # It never restarts. As "increasing", a step back after a power cut or a restored
    # backup could pass for a restart, and add the whole total to the statistics again.
    _attr_state_class = SensorStateClass.TOTAL

    def __init__(self, meter: Meter) -> None:
        """Show as many decimals as one pulse has, up to three."""
        super().__init__(meter)
        self._attr_device_class = SensorDeviceClass(self.thing.kind)
        self._attr_native_unit_of_measurement = self.thing.settings[CONF_UNIT]
        decimals = -int(meter.factor.normalize().as_tuple().exponent)
        self._attr_suggested_display_precision = min(max(decimals, 0), 3)

    @property
    @override
    def native_value(self) -> float | None:
        """Return the total."""
        total = self._meter.total
        return None if total is None else float(total)

    @property
    @override
    def extra_restore_state_data(self) -> RestoredExtraData:
        """Return the total, in case the meter's own store is lost.

        Not its count: this copy is saved too rarely to know of a counter that was set.
        """
        record = self._meter.record
        copy = {key: record[key] for key in ("total", "unit", "time") if record}
        return RestoredExtraData({self.thing.id: copy})


class MeterRate(MeterSensor):
    """Power or flow."""

    _attr_state_class = SensorStateClass.MEASUREMENT

    def __init__(self, meter: Meter) -> None:
        """Take the unit that goes with the total's."""
        super().__init__(meter, "rate")
        unit, scale = _RATES[self.thing.settings[CONF_UNIT]]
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
        hertz = self._meter.rate.value
        return None if hertz is None else float(f"{hertz * self._per_hertz:.3g}")


class ScaledSensor(ThingEntity, SensorEntity):
    """The quantity that an analog input stands for."""

    _attr_state_class = SensorStateClass.MEASUREMENT

    def __init__(self, thing: Thing) -> None:
        """Take the device class from the unit."""
        super().__init__(thing)
        unit, device_class = quantity(thing.settings.get(CONF_UNIT))
        self._attr_native_unit_of_measurement = unit
        self._attr_device_class = device_class
        self._attr_suggested_display_precision = precision(thing.settings)
        if device_class is None:
            self._attr_translation_key = "scaled"

    @property
    @override
    def native_value(self) -> float | None:
        """Return the quantity."""
        return scaled_value(self.thing)


class ScaledSensorFault(ThingEntity, BinarySensorEntity):
    """On while a scaled sensor has no value."""

    _attr_device_class = BinarySensorDeviceClass.PROBLEM
    _attr_entity_category = EntityCategory.DIAGNOSTIC
    _attr_translation_key = "signal_fault"

    def __init__(self, thing: Thing) -> None:
        """Watch the same input."""
        super().__init__(thing, "fault")

    @property
    @override
    def is_on(self) -> bool:
        """Tell whether the input cannot be believed."""
        return scaled_value(self.thing) is None
