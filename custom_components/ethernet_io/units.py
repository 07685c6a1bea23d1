"""Units, from the labels that people give analog inputs on their boards."""

from homeassistant.components.sensor import SensorDeviceClass as Class

# Unit, device class, and other spellings in lower case.
_UNITS: tuple[tuple[str, Class | None, str], ...] = (
    ("°C", Class.TEMPERATURE, "c degc oc celsius"),
    ("°F", Class.TEMPERATURE, "f degf of fahrenheit"),
    ("K", Class.TEMPERATURE, "kelvin"),
    ("%", Class.HUMIDITY, "rh %rh rh%"),
    ("V", Class.VOLTAGE, "volt volts vdc vac"),
    ("mV", Class.VOLTAGE, ""),
    ("A", Class.CURRENT, "amp amps ampere"),
    ("mA", Class.CURRENT, ""),
    ("W", Class.POWER, "watt watts"),
    ("kW", Class.POWER, ""),
    ("mm", Class.DISTANCE, ""),
    ("cm", Class.DISTANCE, ""),
    ("m", Class.DISTANCE, "meter meters metre metres"),
    ("in", Class.DISTANCE, "inch inches"),
    ("Pa", Class.PRESSURE, ""),
    ("hPa", Class.PRESSURE, ""),
    ("kPa", Class.PRESSURE, ""),
    ("mbar", Class.PRESSURE, ""),
    ("bar", Class.PRESSURE, ""),
    ("psi", Class.PRESSURE, ""),
    ("lx", Class.ILLUMINANCE, "lux"),
    ("g", Class.WEIGHT, "gr"),
    ("kg", Class.WEIGHT, ""),
    ("L", Class.VOLUME_STORAGE, "liter liters litre litres"),
    ("Hz", Class.FREQUENCY, ""),
    ("m/s", Class.SPEED, ""),
    ("km/h", Class.SPEED, ""),
    ("%", None, "percent"),
)
_BY_LABEL = {
    spelling: (unit, device_class)
    for unit, device_class, others in _UNITS
    for spelling in (unit.lower(), *others.split())
}


def quantity(label: str | None) -> tuple[str | None, Class | None]:
    """Return the unit and device class for a label; an unknown one stays as it is."""
    label = (label or "").strip()
    return _BY_LABEL.get(label.lower().replace(" ", ""), (label or None, None))
