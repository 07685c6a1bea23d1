"""A sensor that scales an analog input linearly to the quantity that it measures."""

from math import floor, log10
from typing import override

from homeassistant.components.binary_sensor import (
    BinarySensorDeviceClass,
    BinarySensorEntity,
)
from homeassistant.components.sensor import (
    SensorEntity,
    SensorStateClass,
)
from homeassistant.const import EntityCategory

from ..units import quantity
from .const import (
    CONF_INPUT,
    CONF_INPUT_HIGH,
    CONF_INPUT_LOW,
    CONF_INPUT_UNIT,
    CONF_UNIT,
    CONF_VALUE_HIGH,
    CONF_VALUE_LOW,
)
from .entity import Subentry, SubentryEntity
from .kinds import Settings, lowest_reading


def precision(settings: Settings) -> int:
    """Return the decimals that show about a thousandth of the range."""
    span = abs(settings[CONF_VALUE_HIGH] - settings[CONF_VALUE_LOW])
    return max(0, 3 - floor(log10(span)))


def scaled_value(subentry: Subentry) -> float | None:
    """Return the quantity, or None if the input cannot be believed."""
    settings = subentry.settings
    reading = subentry.number(settings[CONF_INPUT])
    if (
        reading is None
        or reading < lowest_reading(settings)
        or subentry.board.values.unit_of(settings[CONF_INPUT])
        != settings[CONF_INPUT_UNIT]
    ):
        return None
    input_low, low = settings[CONF_INPUT_LOW], settings[CONF_VALUE_LOW]
    share = (reading - input_low) / (settings[CONF_INPUT_HIGH] - input_low)
    value: float = low + share * (settings[CONF_VALUE_HIGH] - low)
    return round(value, precision(settings) + 2)


class ScaledSensor(SubentryEntity, SensorEntity):
    """The quantity that an analog input stands for."""

    _attr_state_class = SensorStateClass.MEASUREMENT

    def __init__(self, subentry: Subentry) -> None:
        """Take the device class from the unit."""
        super().__init__(subentry)
        unit, device_class = quantity(subentry.settings.get(CONF_UNIT))
        self._attr_native_unit_of_measurement = unit
        self._attr_device_class = device_class
        self._attr_suggested_display_precision = precision(subentry.settings)
        if device_class is None:
            self._attr_translation_key = "scaled"

    @property
    @override
    def native_value(self) -> float | None:
        """Return the quantity."""
        return scaled_value(self.subentry)


class ScaledSensorFault(SubentryEntity, BinarySensorEntity):
    """On while a scaled sensor has no value."""

    _attr_device_class = BinarySensorDeviceClass.PROBLEM
    _attr_entity_category = EntityCategory.DIAGNOSTIC
    _attr_translation_key = "signal_fault"

    def __init__(self, subentry: Subentry) -> None:
        """Watch the same input."""
        super().__init__(subentry, "fault")

    @property
    @override
    def is_on(self) -> bool:
        """Return whether the input cannot be believed."""
        return scaled_value(self.subentry) is None
