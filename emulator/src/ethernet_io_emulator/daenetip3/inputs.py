"""Digital and analog inputs: their filters, and the events they raise.

A filter samples only while its pin differs from what it has accepted, so an idle
board has no timer running.
"""

from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Callable
from typing import TYPE_CHECKING

from .outputs import Event, Source
from .timers import Timers

if TYPE_CHECKING:
    from .board import DAEnetIP3

REFERENCE_VOLTS = 2.048
VOLTS_PER_COUNT = REFERENCE_VOLTS / 1024
MAX_COUNT = 1023

_TICK = 0.1
_AVERAGED = 8
_LOW, _HIGH, _WINDOW, _ACC = "1234"


class Input(ABC):
    """A pin, the filter behind it, and its link to an output."""

    port: str
    source: Source
    _depth: int

    def __init__(
        self,
        n: int,
        board: "DAEnetIP3",
        timers: Timers,
        on_event: Callable[["Input", Event], None],
    ) -> None:
        """Start low."""
        self._n = n
        self.value = 0
        self._board = board
        self._timers = timers
        self._on_event = on_event
        self._samples = deque([0] * self._depth, self._depth)

    def setting(self, letter: str) -> str:
        """Return this input's setting by the second letter of its code."""
        return self._board.memory.of(self.port + letter, self._n)

    @property
    def output(self) -> int:
        """Return the number of the linked output."""
        return int(self.setting("P"), 16)

    @property
    def remote(self) -> bool:
        """Tell whether the linked output is another board's."""
        return self.setting("R") == "1"

    @property
    def state(self) -> Event | None:
        """Return the state for a linked output; None in simple reading mode."""
        return None if self.setting("M") == "0" else self._state()

    def boot(self) -> None:
        """Accept the pin as it is, with no event."""
        self._fill()
        self.value = self._pin()

    def notice(self) -> None:
        """Sample the pin until the filter has caught up with it."""
        if not self._board.settings.filters:
            self._fill()
            self.evaluate()
        elif self not in self._timers and set(self._samples) != {self._pin()}:
            self._timers.start(self, self._period(), self._sample)

    def evaluate(self) -> None:
        """Compute value and state, and raise an event if the state changed."""
        before = self.state
        self._filter()
        if (state := self.state) and state != before:
            self._on_event(self, state)

    def _fill(self) -> None:
        self._samples.extend([self._pin()] * self._depth)

    def _sample(self) -> None:
        self._samples.append(self._pin())
        self.evaluate()
        self.notice()

    def _period(self) -> float:
        return _TICK

    @abstractmethod
    def _pin(self) -> int:
        """Return what a sample taken now reads."""

    @abstractmethod
    def _filter(self) -> None:
        """Update the value from the samples."""

    @abstractmethod
    def _state(self) -> Event:
        """Return the state in the present mode."""


class DigitalInput(Input):
    """A line of port B: a level counts once two samples in a row agree."""

    port = "B"
    source = Source.DIGITAL
    _depth = 2

    def _pin(self) -> int:
        return int(self._board.inputs[self._n])

    def _filter(self) -> None:
        if self._samples[0] == self._samples[1]:
            self.value = self._samples[0]

    def _state(self) -> Event:
        return Event(bool(self.value) == (self.setting("M") == "1"))


class AnalogInput(Input):
    """A line of port C: the mean of eight samples, against two thresholds."""

    port = "C"
    source = Source.ANALOG
    _depth = _AVERAGED
    _above_low = False
    _above_high = False
    _came_from_high = False

    def boot(self) -> None:
        """Accept the pin as it is, and compare it without hysteresis."""
        super().boot()
        self._above_low = self.value > int(self.setting("L"))
        self._above_high = self._came_from_high = self.value > int(self.setting("H"))

    def scaled(self) -> float:
        """Return the value in the unit of the input's label."""
        low, high = float(self.setting("I")), float(self.setting("A"))
        return low + (high - low) * self.value / 1024

    def _pin(self) -> int:
        volts = min(max(self._board.analog[self._n] or 0, 0), REFERENCE_VOLTS)
        return min(round(volts / VOLTS_PER_COUNT), MAX_COUNT)

    def _filter(self) -> None:
        self.value = sum(self._samples) // _AVERAGED
        self._above_low = self._above("L", "O", self._above_low)
        self._above_high = self._above("H", "G", self._above_high)
        self._came_from_high = self._above_high or (
            self._came_from_high and self._above_low
        )

    def _above(self, threshold: str, hysteresis: str, was_above: bool) -> bool:
        limit, half = int(self.setting(threshold)), int(self.setting(hysteresis)) / 2
        return self.value >= limit - half if was_above else self.value > limit + half

    def _period(self) -> float:
        return _TICK * max(1, int(self.setting("F")))

    def _state(self) -> Event:
        mode = self.setting("M")
        active = {
            _LOW: self._above_low,
            _HIGH: not self._above_high,
            _WINDOW: self._above_low and not self._above_high,
            _ACC: self._came_from_high,
        }[mode]
        # In High mode, pulses run above the threshold (7.5.13), where every other
        # kind of output is active below it.
        return Event(active, inverts_both_ways=True, reverses_pulses=mode == _HIGH)
