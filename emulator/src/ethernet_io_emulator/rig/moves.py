"""Moves: scripted changes of a board's inputs.

Moves run on the board's clock, and go on while the board has no power.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Generator
from dataclasses import dataclass
import itertools
import math
from typing import Annotated, Any, Literal

from ..board import Board
from ..channels import require
from ..clock import Timer
from ..errors import SettingError
from ..records import Change
from ..schema import Range, inside

Interval = Annotated[float, Range(0.01, 1_000_000)]
Level = Annotated[float, Range(-1_000_000, 1_000_000)]
Script = Generator[float, None, None]

# For each key of a move: the channel group that it refers to, and its name.
_CHANNELS = {
    "input": ("inputs", "input"),
    "closed_input": ("inputs", "input"),
    "open_input": ("inputs", "input"),
    "output": ("outputs", "output"),
    "analog": ("analog", "analog input"),
}
# Each maps a fraction of the period to a fraction of the range from low to high.
_SHAPES: dict[str, Callable[[float], float]] = {
    "sine": lambda phase: (1 - math.cos(2 * math.pi * phase)) / 2,
    "triangle": lambda phase: 1 - abs(1 - 2 * phase),
    "ramp": lambda phase: phase,
    "square": lambda phase: phase >= 0.5,
}


class Move(ABC):
    """Runs one script at a time: a generator that yields the seconds to wait."""

    board: Board[Any]
    _timer: Timer | None = None

    def attach(self, board: Board[Any]) -> None:
        """Refuse channels that the board does not have."""
        self.board = board
        for key, (group, what) in _CHANNELS.items():
            if (number := getattr(self, key, None)) is not None:
                with inside(key):
                    require(getattr(board, group), number, what)

    @abstractmethod
    def start(self) -> None:
        """Start the move."""

    def stop(self) -> None:
        """Cancel the running script."""
        if self._timer:
            self._timer.cancel()

    def _play(self, script: Script) -> None:
        self.stop()
        if (delay := next(script, None)) is not None:
            self._timer = self.board.clock.call_later(delay, lambda: self._play(script))


@dataclass(kw_only=True)
class Pulse(Move):
    """An input that is on for the last `width` seconds of each period."""

    input: int
    period: Interval
    width: Interval | None = None
    """By default half the period."""

    def __post_init__(self) -> None:
        """Refuse a pulse that never ends."""
        if self.width and self.width >= self.period:
            raise SettingError("must be shorter than the period", "width")

    def start(self) -> None:
        """Begin with the pause."""
        self._play(self._script(self.width or self.period / 2))

    def _script(self, width: float) -> Script:
        while True:
            self.board.set_input(self.input, False)
            yield self.period - width
            self.board.set_input(self.input, True)
            yield width


@dataclass(kw_only=True)
class _Analog(Move):
    """An analog value between two limits, renewed every `step` seconds."""

    analog: int
    low: Level
    high: Level
    step: Interval = 0.5

    def __post_init__(self) -> None:
        if self.high < self.low:
            raise SettingError("must not be less than low", "high")

    @abstractmethod
    def _value(self, elapsed: float) -> float | None:
        """Return the next value."""

    def start(self) -> None:
        self._play(self._script())

    def _script(self) -> Script:
        for count in itertools.count():
            if (value := self._value(count * self.step)) is not None:
                self.board.set_analog(self.analog, round(value, 9))
            yield self.step


@dataclass(kw_only=True)
class Wave(_Analog):
    """An analog value that starts low and repeats itself."""

    period: Interval
    shape: Literal["sine", "triangle", "ramp", "square"] = "sine"

    def _value(self, elapsed: float) -> float:
        share = _SHAPES[self.shape](elapsed / self.period % 1)
        return self.low + (self.high - self.low) * share


@dataclass(kw_only=True)
class Heater(_Analog):
    """An analog value that rises by `rate` a second while an output is on, or falls."""

    output: int
    rate: Level = 0.1

    def _value(self, elapsed: float) -> float | None:
        if (value := self.board.analog[self.analog]) is None:
            return self.low if not elapsed else None
        change = self.rate * self.step if elapsed else 0
        value += change if self.board.outputs[self.output] else -change
        return min(max(value, self.low), self.high)


@dataclass(kw_only=True)
class _Driven(Move):
    """A move that an output drives."""

    output: int

    @abstractmethod
    def _switched(self, on: bool) -> None:
        """React to the output."""

    def start(self) -> None:
        self.board.watchers.append(self._watch)

    def _watch(self, change: Change) -> None:
        if change.output == self.output and not change.analog:
            self._switched(bool(change.value))


@dataclass(kw_only=True)
class Follow(_Driven):
    """An input that takes an output's state once that has held for `delay` seconds."""

    input: int
    delay: Annotated[float, Range(0, 1_000_000)] = 0
    invert: bool = False

    def start(self) -> None:
        """Start with the input matching the output."""
        super().start()
        self.board.set_input(self.input, self.board.outputs[self.output] != self.invert)

    def _switched(self, on: bool) -> None:
        self._play(self._script(on))

    def _script(self, on: bool) -> Script:
        # Never 0: an input that toggles its own output would let no time pass.
        yield max(self.delay, 0.001)
        self.board.set_input(self.input, on != self.invert)


@dataclass(kw_only=True)
class Door(_Driven):
    """A door with one button: each pulse starts it, stops it, or sends it back."""

    closed_input: int | None = None
    open_input: int | None = None
    travel_time: Interval = 10

    def start(self) -> None:
        """Begin closed."""
        super().start()
        self._position, self._opening = 0.0, False
        self._left_at: float | None = None
        self._show(closed=True, opened=False)

    def _switched(self, on: bool) -> None:
        if not on:
            return
        if self._left_at is None:
            self._opening = not self._opening
            self._left_at = self.board.clock.now()
            self._play(self._travel())
            return
        self.stop()
        way = self.board.clock.now() - self._left_at
        self._position += way if self._opening else -way
        self._left_at = None

    def _travel(self) -> Script:
        end = self.travel_time if self._opening else 0
        seconds = abs(end - self._position)
        # The limit switch opens a moment after the motor starts.
        yield seconds / 20
        self._show(closed=False, opened=False)
        yield seconds - seconds / 20
        self._position, self._left_at = end, None
        self._show(closed=not self._opening, opened=self._opening)

    def _show(self, *, closed: bool, opened: bool) -> None:
        for number, level in ((self.closed_input, closed), (self.open_input, opened)):
            if number is not None:
                self.board.set_input(number, level)


MOVES: dict[str, type[Move]] = {
    "pulse": Pulse,
    "wave": Wave,
    "heater": Heater,
    "follow": Follow,
    "door": Door,
}
