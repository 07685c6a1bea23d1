"""The parameters of requests (tables 10.1 and 11.1 of the manual)."""

from collections.abc import Iterable
from decimal import Decimal
from enum import IntEnum
from urllib.parse import quote

from ..errors import InvalidValueError
from .models import ANALOG_OUTPUTS, CHANNELS, FULL_SCALE

MAX_QUERY = 97
MAX_PULSE = 6553.5
MAX_COUNT = 2**32 - 1
MIN_INTEGER = -(2**31)
MAX_INTEGER = 2**31 - 1
MAX_FLOAT = 3.4028235e38

INTEGER_VARIABLES = tuple(f"VAR_I{number}" for number in CHANNELS)
FLOAT_VARIABLES = tuple(f"VAR_F{number}" for number in CHANNELS)


class Exec(IntEnum):
    """What to do with the program."""

    STOP = 0
    START_CLEARED = 1
    START = 2


def relay(channel: int, on: bool) -> str:
    """Switch a relay."""
    return f"Relay{_channel(channel, CHANNELS)}={on:d}"


def pulse(channel: int, seconds: float) -> str:
    """Switch a relay on for a time, to the nearest tenth of a second."""
    if not 0 < seconds <= MAX_PULSE:
        raise InvalidValueError(f"a pulse lasts up to {MAX_PULSE} s, not {seconds}")
    return f"Pulse{_channel(channel, CHANNELS)}={max(1, round(seconds * 10))}"


def counter(channel: int, count: float) -> str:
    """Set a counter."""
    return _whole(f"Count{_channel(channel, CHANNELS)}", count, 0, MAX_COUNT)


def analog_output(channel: int, units: float) -> str:
    """Set an analog output."""
    name = f"AnalogOutput{_channel(channel, ANALOG_OUTPUTS)}"
    return _whole(name, units, 0, FULL_SCALE)


def variable(name: str, value: float) -> str:
    """Set a custom variable. A float keeps all its digits and gets no exponent."""
    if name in INTEGER_VARIABLES:
        return _whole(name, value, MIN_INTEGER, MAX_INTEGER)
    if name not in FLOAT_VARIABLES:
        raise InvalidValueError(f"{name} is not VAR_I1 to VAR_I8 or VAR_F1 to VAR_F8")
    if not -MAX_FLOAT <= value <= MAX_FLOAT:
        raise InvalidValueError(f"{name} takes a number within ±{MAX_FLOAT}")
    return f"{name}={Decimal(repr(float(value))):f}"


def execute(command: Exec) -> str:
    """Start or stop the program."""
    return f"Exec={command:d}"


def query(password: str, parameters: Iterable[str]) -> str:
    """Return a request's query, which may be longer than the board takes."""
    return "&".join([f"pw={quote(password, safe='')}", *parameters])


def _channel(channel: int, channels: range) -> int:
    if channel not in channels:
        raise InvalidValueError(f"there is no channel {channel}")
    return channel


def _whole(name: str, value: float, low: int, high: int) -> str:
    if not low <= value <= high or value != int(value):
        raise InvalidValueError(
            f"{name} takes a whole number from {low} to {high}, not {value}"
        )
    return f"{name}={int(value)}"
