"""The parameters of a request (manual, tables 10.1 and 11.1), and the sisters' own."""

from collections.abc import Callable, Container, Mapping
from dataclasses import dataclass
from datetime import datetime
import re
from typing import TYPE_CHECKING, Any

from ..dael.values import MAX_FLOAT
from .models import MAX_UNITS
from .outputs import TOGGLE
from .settings import MAX_COUNT, MAX_PULSE

if TYPE_CHECKING:
    from .board import SmartDEN

_CAUSE = "command"
_NAME = re.compile(r"([A-Za-z_]+)([1-9][0-9]?)?")
_TENTHS = {"tenths": 1, "seconds": 10, "milliseconds": 0.01}
_PULSE_NAMES = {"Pulse": ("Pulse",), "PulseOn": ("PulseOn", "PulseOff"), "none": ()}


@dataclass(frozen=True)
class Parameter:
    """What a name does with its value, and the numbers that may follow it (0: none)."""

    parse: Callable[[str], Any]
    """Raises ValueError for a wrong value."""
    apply: Callable[["SmartDEN", int, Any], object]
    numbers: Callable[["SmartDEN"], Container[int]] = lambda _: (0,)


def _matching(form: str, text: str) -> str:
    if not re.fullmatch(form, text):
        raise ValueError
    return text


def _whole(low: int, high: int) -> Callable[[str], int]:
    def parse(text: str) -> int:
        if not low <= (value := int(_matching(r"-?[0-9]+", text))) <= high:
            raise ValueError
        return value

    return parse


def _decimal(text: str) -> float:
    if abs(value := float(_matching(r"-?[0-9]+(\.[0-9]*)?", text))) > MAX_FLOAT:
        raise ValueError
    return value


def _switch(board: "SmartDEN", number: int, value: int) -> None:
    if value != TOGGLE or board.spec.toggles:
        board.relays.write(number, value, _CAUSE)


def _pulse(*, on: bool) -> Parameter:
    def pulse(board: "SmartDEN", number: int, length: int) -> None:
        tenths = length * _TENTHS[board.settings.pulse_unit]
        board.relays.pulse(number, tenths, _CAUSE, on=on)

    return Parameter(_whole(0, MAX_PULSE), pulse, lambda b: b.outputs)


def _analog_output(most: int) -> Parameter:
    return Parameter(
        _whole(0, most),
        lambda b, n, x: b.dac.write(n, x, _CAUSE),
        lambda b: b.analog_outputs,
    )


def _clock(digits: str, form: str, *parts: str) -> Parameter:
    def set_clock(board: "SmartDEN", _: int, given: datetime) -> None:
        now = board.clock.wall() + board.clock_offset
        changed = now.replace(**{part: getattr(given, part) for part in parts})
        board.clock_offset += changed - now

    return Parameter(lambda x: datetime.strptime(_matching(digits, x), form), set_clock)


def _describe(board: "SmartDEN", number: int, name: str) -> None:
    board.settings.relays[number].name = name


def _execute(board: "SmartDEN", _: int, value: int) -> None:
    if not value:
        board.program.stop()
    elif board.program.startable:
        board.program.start(keep_variables=value == 2)


def _variable(stem: str, parse: Callable[[str], float]) -> Parameter:
    return Parameter(
        parse, lambda b, n, x: b.set_variable(f"{stem}{n}", x), lambda _: range(1, 9)
    )


IO_PARAMETERS = {
    **dict.fromkeys(
        ("Relay", "Output", "R"), Parameter(_whole(0, 2), _switch, lambda b: b.outputs)
    ),
    "SetAll": Parameter(
        _whole(0, 65535), lambda b, _, x: b.relays.write_all(x, _CAUSE)
    ),
    "Count": Parameter(
        _whole(0, MAX_COUNT), lambda b, n, x: b.set_counter(n, x), lambda b: b.inputs
    ),
    **dict.fromkeys(("Pulse", "PulseOn"), _pulse(on=True)),
    "PulseOff": _pulse(on=False),
    **dict.fromkeys(("AnalogOutput", "AOS"), _analog_output(MAX_UNITS)),
    "PWM": _analog_output(100),
    "Date": _clock(r"\d\d/\d\d/20\d\d", "%d/%m/%Y", "year", "month", "day"),
    "Time": _clock(r"\d\d:\d\d", "%H:%M", "hour", "minute", "second", "microsecond"),
    "Description": Parameter(
        lambda x: _matching(r"[^\x00-\x1f]{0,7}", x), _describe, lambda b: b.outputs
    ),
}
PROGRAM_PARAMETERS = {
    "Exec": Parameter(_whole(0, 2), _execute),
    "VAR_I": _variable("VAR_I", _whole(-(2**31), 2**31 - 1)),
    "VAR_F": _variable("VAR_F", _decimal),
}


def of_current_state(board: "SmartDEN") -> Mapping[str, Parameter]:
    """Return the parameters that this board's current_state page takes."""
    names = (
        *board.spec.parameters,
        *_PULSE_NAMES[board.settings.pulse_parameter],
        board.settings.analog_output_parameter,
    )
    return {
        name: parameter for name, parameter in IO_PARAMETERS.items() if name in names
    }


def of_program(_: "SmartDEN") -> Mapping[str, Parameter]:
    """Return the parameters of the program page."""
    return PROGRAM_PARAMETERS


def apply(
    board: "SmartDEN", known: Mapping[str, Parameter], name: str, text: str
) -> None:
    """Apply one parameter. An unknown name or a wrong value is silently ignored."""
    if not (match := _NAME.fullmatch(name)) or match[1] not in known:
        return
    parameter, number = known[match[1]], int(match[2] or 0)
    try:
        value = parameter.parse(text)
    except ValueError:
        return
    if number in parameter.numbers(board):
        parameter.apply(board, number, value)
