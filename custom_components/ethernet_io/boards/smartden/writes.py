"""How each of a smartDEN's keys is written."""

from collections.abc import Callable
from typing import Any

from ...protocol.smartden import Model, requests
from ...protocol.smartden.requests import Exec
from ...values import Output, Pulse, Repeat, Value, Writes
from .channels import UNITS_PER_VOLT

STATE_PAGE, PROGRAM_PAGE = "current_state", "program"

# By a key without its number: how it is written, and the request's parameter. A value
# may be off by a converter step, or in its last decimal.
_OUTPUTS: dict[str, tuple[Output, Callable[[int, Any, Model], str]]] = {
    "relay": (
        Output(
            group=STATE_PAGE, pulse_range=(0, requests.MAX_PULSE), repeat=Repeat.OFF
        ),
        lambda n, value, model: (
            requests.pulse(n, value.seconds, model)
            if isinstance(value, Pulse)
            else requests.relay(n, value, model)
        ),
    ),
    "counter": (Output(group=STATE_PAGE), requests.counter),
    "analog_output": (
        Output(group=STATE_PAGE, tolerance=0.0101),
        lambda n, volts, model: requests.analog_output(
            n, round(volts * UNITS_PER_VOLT), model
        ),
    ),
    "pwm": (
        Output(group=STATE_PAGE, tolerance=0.5),
        lambda n, percent, model: requests.pwm(n, round(percent), model),
    ),
    "var_i": (
        Output(group=PROGRAM_PAGE),
        lambda n, value, _: requests.variable(f"VAR_I{n}", value),
    ),
    "var_f": (
        Output(group=PROGRAM_PAGE, tolerance=0.1),
        lambda n, value, _: requests.variable(f"VAR_F{n}", value),
    ),
    "program": (
        Output(group=PROGRAM_PAGE),
        lambda _, on, __: requests.execute(Exec.START if on else Exec.STOP),
    ),
}
_PORT = [f"relay_{n}" for n in range(1, requests.SET_ALL_RELAYS + 1)]


def split_key(key: str) -> tuple[str, int]:
    """Return a key's kind, and its channel or 0."""
    kind, _, number = key.rpartition("_")
    return (kind, int(number)) if number.isdigit() else (key, 0)


def output_of(key: str) -> Output:
    """Return how the board takes writes to a key."""
    return _OUTPUTS[split_key(key)[0]][0]


def parameter(model: Model, key: str, value: Value | Pulse) -> str:
    """Return the parameter for one write."""
    kind, channel = split_key(key)
    return _OUTPUTS[kind][1](channel, value, model)


def parameters(model: Model, writes: Writes) -> list[str]:
    """Return the parameters for a batch: just one, if it switches every relay."""
    states = [on for key in _PORT if isinstance(on := writes.get(key), bool)]
    if (
        model.sets_all
        and len(states) == len(_PORT) == len(writes) == model.relays.count
    ):
        return [requests.all_relays(states)]
    return [parameter(model, key, value) for key, value in writes.items()]


def was_set(before: Value, written: Value | Pulse, count: object) -> bool:
    """Return whether a counter has taken a value. It may have counted on since."""
    if not (isinstance(before, int) and isinstance(count, int)):
        return True
    assert isinstance(written, int)
    return written <= count and not written < before <= count
