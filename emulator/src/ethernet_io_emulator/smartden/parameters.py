"""The parameters of a request (manual, tables 10.1 and 11.1)."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
import re
from typing import TYPE_CHECKING

from ..dael.values import MAX_FLOAT
from .settings import MAX_COUNT, MAX_PULSE, MAX_UNITS

if TYPE_CHECKING:
    from .board import SmartDEN

_CAUSE = "command"


@dataclass(frozen=True)
class Parameter:
    """A name, whose group is the channel's number, and the values that it takes."""

    name: str
    low: float
    high: float
    apply: Callable[["SmartDEN", int, float], object]
    form: str = r"-?[0-9]+"


def _execute(board: "SmartDEN", _: int, value: float) -> None:
    if not value:
        board.program.stop()
    elif board.program.startable:
        board.program.start(keep_variables=value == 2)


IO_PARAMETERS = (
    Parameter("Relay([1-8])", 0, 2, lambda b, n, x: b.relays.write(n, int(x), _CAUSE)),
    Parameter("SetAll()", 0, 65535, lambda b, _, x: b.relays.write_all(int(x), _CAUSE)),
    Parameter("Count([1-8])", 0, MAX_COUNT, lambda b, n, x: b.set_counter(n, int(x))),
    Parameter(
        "Pulse([1-8])", 0, MAX_PULSE, lambda b, n, x: b.relays.pulse(n, int(x), _CAUSE)
    ),
    Parameter(
        "AnalogOutput([12])",
        0,
        MAX_UNITS,
        lambda b, n, x: b.dac.write(n, int(x), _CAUSE),
    ),
)
PROGRAM_PARAMETERS = (
    Parameter("Exec()", 0, 2, _execute),
    Parameter(
        "VAR_I([1-8])",
        -(2**31),
        2**31 - 1,
        lambda b, n, x: b.set_variable(f"VAR_I{n}", x),
    ),
    Parameter(
        "VAR_F([1-8])",
        -MAX_FLOAT,
        MAX_FLOAT,
        lambda b, n, x: b.set_variable(f"VAR_F{n}", x),
        r"-?[0-9]+(\.[0-9]*)?",
    ),
)


def apply(board: "SmartDEN", known: Iterable[Parameter], name: str, text: str) -> None:
    """Apply one parameter. An unknown name or a wrong value is silently ignored."""
    for parameter in known:
        if (
            (match := re.fullmatch(parameter.name, name))
            and re.fullmatch(parameter.form, text)
            and parameter.low <= float(text) <= parameter.high
        ):
            parameter.apply(board, int(match[1] or 0), float(text))
