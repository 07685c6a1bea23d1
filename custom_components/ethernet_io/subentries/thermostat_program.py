"""A DAEL program that regulates as a thermostat's settings say."""

from homeassistant.const import CONF_MODE, UnitOfTemperature

from .const import (
    CONF_ENABLE,
    CONF_MAX_TEMP,
    CONF_MIN_TEMP,
    CONF_PROBE,
    CONF_RELAY,
    CONF_SETPOINT,
)
from .kinds import Settings

# By unit: a room's temperature, and how far the reading may stray from the set-point.
_DEFAULTS: dict[str | None, tuple[int, float]] = {
    UnitOfTemperature.CELSIUS: (21, 0.5),
    UnitOfTemperature.FAHRENHEIT: (70, 1.0),
}
_NAMES = {"analog": "AIN", "relay": "REL", "var_f": "VAR_F", "var_i": "VAR_I"}


def _name(key: str) -> str:
    prefix, _, number = key.rpartition("_")
    return _NAMES[prefix] + number


def program_for(settings: Settings, unit: str | None) -> str:
    """Return the program's text. `unit` is the probe's."""
    probe, relay, setpoint = (
        _name(settings[field]) for field in (CONF_PROBE, CONF_RELAY, CONF_SETPOINT)
    )
    room, band = _DEFAULTS[unit]
    low, high = settings[CONF_MIN_TEMP], settings[CONF_MAX_TEMP]
    is_heating = settings[CONF_MODE] == "heat"
    # A missing probe reads absolute zero.
    is_off = f"{probe} < -200.0"
    if CONF_ENABLE in settings:
        is_off = f"{_name(settings[CONF_ENABLE])} == 0 || {is_off}"
    # The board starts with its variables at 0, which then is no set-point.
    first = f"if ({setpoint} == 0) {setpoint} = {min(max(room, low), high):.1f};"
    lines = (
        f"lock({relay});",
        *([] if low <= 0 <= high else [first]),
        "while (1) {",
        f"  if ({is_off}) {{",
        f"    {relay} = 0;",
        f"  }} else if ({probe} < {setpoint} - {band}) {{",
        f"    {relay} = {is_heating:d};",
        f"  }} else if ({probe} > {setpoint} + {band}) {{",
        f"    {relay} = {not is_heating:d};",
        "  }",
        "}",
    )
    return "\n".join(lines)
