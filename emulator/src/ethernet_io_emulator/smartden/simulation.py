"""A program on a board without a network, on virtual time: for tests and `dael run`."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime
from functools import partial
from pathlib import Path
from typing import Any

from ..clock import ManualClock
from ..dael import compile_file, compile_source
from ..dael.values import Number
from ..dael.variables import CUSTOM, VARIABLES, checked
from ..errors import SettingError
from ..records import Change
from ..schema import Range, choose, convert, inside
from .board import SmartDEN
from .program import ProgramState

MAX_SECONDS = 366 * 24 * 3600
MAX_TIMELINE = 100_000

_YEARS = Range(2000, 9000)
_DIGITS = 3
_SETTABLE = [
    name
    for name, variable in VARIABLES.items()
    if variable.family in ("DIN", "DINS", "AIN", "CNT") or name in CUSTOM
]


@dataclass(frozen=True, slots=True)
class OutputChange:
    """An output, by its DAEL name, took a value `time` seconds after the start."""

    time: float
    output: str
    value: int
    cause: str


class Simulation:
    """The first `run` switches the board on; values set before are initial ones."""

    def __init__(
        self, program: str | Path, *, start: datetime | None = None, **settings: Any
    ) -> None:
        """Take source, or the Path of a file, and any of the board's settings."""
        code = (
            compile_file(program)
            if isinstance(program, Path)
            else compile_source(program)
        )
        self.clock = ManualClock(start) if start else ManualClock()
        with inside("start", "year"):
            _YEARS.check(self.clock.wall().year)
        self.board = SmartDEN(clock=self.clock, **settings)
        self.board.program.load(code, autostart=self.board.settings.run)
        self.board.watchers.append(self._record)
        self.timeline: list[OutputChange] = []
        self.omitted = 0

    @property
    def state(self) -> ProgramState:
        """The board's program state, which is also its number."""
        return self.board.program.state

    @property
    def error(self) -> str | None:
        """The line and the cause, in state 4."""
        error = self.board.program.error
        return str(error) if error else None

    @property
    def variables(self) -> dict[str, Number | str]:
        """Every variable's value, by its DAEL name."""
        return self.board.variables

    def __getitem__(self, name: str) -> Number | str:
        """Return a variable's value."""
        return self.variables[name]

    def set(self, name: str, value: object, *, at: float | None = None) -> None:
        """Set an input, a counter or a custom variable: now, or `at` some second.

        An analog value is the one that the program reads, after scaling.
        """
        name = choose(name, _SETTABLE, "input or variable")
        with inside(name):
            if VARIABLES[name].family == "DIN":
                value = int(convert(bool, value))
            apply = partial(self._apply, name, checked(name, value))
            if at is not None and not at >= self.clock.now():
                raise SettingError(f"second {at:g} is not now or later")
        if at is None or at == self.clock.now():
            apply()
        else:
            self.clock.call_later(at - self.clock.now(), apply)

    def run(self, seconds: float, *, until: Callable[[], bool] | None = None) -> None:
        """Advance virtual time, or less of it if `until` returns true on the way."""
        with inside("seconds"):
            Range(0, MAX_SECONDS).check(seconds)
        if not self.board.running:
            self.board.running = True
            self.board.power_on()
        self.clock.advance(seconds, until=until)

    def changes(self, output: str) -> list[tuple[float, int]]:
        """Return when one output changed, and to what."""
        return [(x.time, x.value) for x in self.timeline if x.output == output]

    def _apply(self, name: str, value: Number) -> None:
        board, variable = self.board, VARIABLES[name]
        match variable.family:
            case "DIN":
                board.set_input(variable.number, bool(value))
            case "DINS":
                for number in board.input_numbers:
                    board.set_input(number, bool(int(value) >> (number - 1) & 1))
            case "AIN":
                board.measurements.forced[variable.number] = value
                board.set_analog(variable.number, board.analog[variable.number])
            case "CNT":
                board.set_counter(variable.number, int(value))
            case _:
                board.set_variable(name, value)

    def _record(self, change: Change) -> None:
        if len(self.timeline) == MAX_TIMELINE:
            self.omitted += 1
            return
        name = f"{'AOUT' if change.analog else 'REL'}{change.output}"
        value = int(self.board.program.memory.read[name]())
        time = round(change.time, _DIGITS)
        self.timeline.append(OutputChange(time, name, value, change.cause))
