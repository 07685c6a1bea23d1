"""The parameters of requests (tables 10.1 and 11.1 of the IP-PLC's manual).

A board ignores a parameter that it does not know. So where firmwares differ in a name,
one request carries each: nothing has to be tried, and nothing is done twice.
"""

from collections.abc import Iterable, Sequence
from decimal import Decimal
from enum import IntEnum
from urllib.parse import quote

from ..errors import InvalidValueError
from ..phrase import Phrase
from .family import IP_PLC, Model
from .models import CHANNELS, FULL_SCALE

MAX_QUERY = 97
MAX_PULSE = 6553.5
MAX_PWM = 100
SET_ALL_RELAYS = 16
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


def relay(channel: int, on: bool, model: Model = IP_PLC) -> str:
    """Switch a relay."""
    return f"{model.relay_parameter}{_channel(channel, model.relays.channels)}={on:d}"


def all_relays(states: Sequence[bool]) -> str:
    """Switch all 16 relays, of a model that `sets_all`."""
    return f"SetAll={sum(on << bit for bit, on in enumerate(states))}"


def pulse(channel: int, seconds: float, model: Model = IP_PLC) -> str:
    """Switch a relay on for a time, to the nearest tenth of a second."""
    if not 0 < seconds <= MAX_PULSE:
        raise InvalidValueError(
            Phrase(
                f"a pulse lasts up to {MAX_PULSE} s, not {seconds}",
                "out_of_range",
                low=0,
                high=MAX_PULSE,
            )
        )
    n, tenths = _channel(channel, model.relays.channels), max(1, round(seconds * 10))
    return "&".join(f"{name}{n}={tenths}" for name in model.pulse_parameters)


def counter(channel: int, count: float, model: Model = IP_PLC) -> str:
    """Set a counter."""
    if not model.sets_counters:
        raise InvalidValueError(
            Phrase("no request is known that sets its counters", "counters_fixed")
        )
    name = f"Count{_channel(channel, model.inputs.channels)}"
    return _whole(name, count, 0, MAX_COUNT)


def analog_output(channel: int, units: float, model: Model = IP_PLC) -> str:
    """Set an analog output."""
    n = _channel(channel, model.analog_outputs.channels)
    names = model.analog_output_parameters
    return "&".join(_whole(f"{name}{n}", units, 0, FULL_SCALE) for name in names)


def pwm(channel: int, percent: float, model: Model) -> str:
    """Set the duty cycle of a PWM output."""
    return _whole(f"PWM{_channel(channel, model.pwm.channels)}", percent, 0, MAX_PWM)


def variable(name: str, value: float) -> str:
    """Set a custom variable. A float keeps all its digits and gets no exponent."""
    if name in INTEGER_VARIABLES:
        return _whole(name, value, MIN_INTEGER, MAX_INTEGER)
    if name not in FLOAT_VARIABLES:
        raise InvalidValueError(f"{name} is not VAR_I1 to VAR_I8 or VAR_F1 to VAR_F8")
    if not -MAX_FLOAT <= value <= MAX_FLOAT:
        raise InvalidValueError(
            Phrase(
                f"{name} takes a number within ±{MAX_FLOAT}",
                "variable_range",
                name=name,
                limit=MAX_FLOAT,
            )
        )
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
            Phrase(
                f"{name} takes a whole number from {low} to {high}, not {value}",
                "variable_not_whole",
                name=name,
                low=low,
                high=high,
            )
        )
    return f"{name}={int(value)}"
