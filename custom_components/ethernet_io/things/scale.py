"""The straight line from an analog input to the quantity that it stands for."""

from math import floor, log10

from homeassistant.const import UnitOfElectricCurrent

from .const import (
    CONF_FAULT_BELOW,
    CONF_INPUT,
    CONF_INPUT_HIGH,
    CONF_INPUT_LOW,
    CONF_INPUT_UNIT,
    CONF_VALUE_HIGH,
    CONF_VALUE_LOW,
)
from .fields import unit_of
from .kinds import Settings
from .thing import Thing

# Less than this many milliamperes in a 4-20 mA loop is a broken wire or transmitter.
LOOP_FAULT = 3.6


def precision(settings: Settings) -> int:
    """Return the decimals that show about a thousandth of the range."""
    span = abs(settings[CONF_VALUE_HIGH] - settings[CONF_VALUE_LOW])
    return max(0, 3 - floor(log10(span)))


def _lowest_reading(settings: Settings) -> float:
    is_loop = (
        settings[CONF_INPUT_UNIT] == UnitOfElectricCurrent.MILLIAMPERE
        # A 0-20 mA signal is healthy at zero.
        and min(settings[CONF_INPUT_LOW], settings[CONF_INPUT_HIGH]) >= LOOP_FAULT
    )
    return float(settings.get(CONF_FAULT_BELOW, LOOP_FAULT if is_loop else "-inf"))


def scaled_value(thing: Thing) -> float | None:
    """Return the quantity, or None if the input cannot be believed."""
    settings = thing.settings
    reading = thing.number(settings[CONF_INPUT])
    if (
        reading is None
        or reading < _lowest_reading(settings)
        or unit_of(thing.board, settings[CONF_INPUT]) != settings[CONF_INPUT_UNIT]
    ):
        return None
    input_low, low = settings[CONF_INPUT_LOW], settings[CONF_VALUE_LOW]
    share = (reading - input_low) / (settings[CONF_INPUT_HIGH] - input_low)
    value: float = low + share * (settings[CONF_VALUE_HIGH] - low)
    return round(value, precision(settings) + 2)
