"""A door's drive, and the verdict on each press of its one button."""

import asyncio
from bisect import bisect_right
from collections.abc import Callable, Iterator
import time
from typing import Literal, NamedTuple

from .record import Finding, Order, Record, Violation

type State = Literal["closed", "opening", "open", "closing", "stopped"]
type Wish = Literal["open", "closed", "stopped", "toggled"]

# Seconds from a press until the door has left its end, and until it is at the other.
LEAVES_AFTER = 0.1
ARRIVES_AFTER = 0.7
# A message that is on its way tells of the inputs as they were this long ago.
INPUT_DELAY = 0.02
_MOVING = ("opening", "closing")


class _Step(NamedTuple):
    time: float
    state: State
    is_press: bool = False


class Drive:
    """A press starts a door at rest, opposite to its last way, or stops it."""

    def __init__(self, set_end: Callable[[str, bool], None]) -> None:
        """Start closed. `set_end` works the switch at the `closed` or `open` end."""
        self.wishes: dict[Order, Wish] = {}
        self._set_end = set_end
        self._steps = [_Step(0, "closed")]
        self._goal: State = "closed"
        self._end: State | None = "closed"
        self._timers: list[asyncio.TimerHandle] = []

    @property
    def is_moving(self) -> bool:
        """Tell whether the door is on its way."""
        return self._steps[-1].state in _MOVING

    def press(self, at: float) -> None:
        """Take a press of the button."""
        if self.is_moving:
            self.halt()
            self._steps.append(_Step(at, self._end or "stopped", is_press=True))
            return
        self._goal = "closed" if (self._end or self._goal) == "open" else "open"
        way: State = "opening" if self._goal == "open" else "closing"
        self._steps.append(_Step(at, way, is_press=True))
        loop = asyncio.get_running_loop()
        self._timers = [
            loop.call_later(LEAVES_AFTER, self._leave),
            loop.call_later(ARRIVES_AFTER, self._arrive),
        ]

    def halt(self) -> None:
        """Let the door move no further."""
        for timer in self._timers:
            timer.cancel()

    def _leave(self) -> None:
        if self._end:
            self._set_end(self._end, False)
        self._end = None

    def _arrive(self) -> None:
        self._end = self._goal
        self._steps.append(_Step(time.monotonic(), self._goal))
        self._set_end(self._goal, True)

    def story(self) -> Iterator[tuple[float, str]]:
        """Yield each change of the door, with its time."""
        return ((step.time, f"door: {step.state}") for step in self._steps)

    def findings(self, button: Record) -> Iterator[Finding]:
        """Find the presses that defeat their order, and those that were left out."""
        presses = [n for n, step in enumerate(self._steps) if step.is_press]
        times = [self._steps[n].time for n in presses]
        # The steps that nobody can know of, since the door arrived after the last look.
        unknown: set[int] = set()
        for n, orders in zip(presses, button.open_at(times), strict=True):
            if any(
                self._step_at(order.began) in unknown or self._came_too_late(n, order)
                for order in orders
            ):
                unknown.add(n)
            elif orders and not any(self._serves(n, order) for order in orders):
                wish, state = self.wishes[orders[-1]], self._steps[n - 1].state
                what = f"was pressed to have the door {wish}, which was {state}"
                yield button.finding(Violation.DOOR, what, self._steps[n].time)
        for order, wish in self.wishes.items():
            if order.confirmed and self._was_ignored(order, unknown):
                what = f"was not pressed to have the door {wish}"
                yield button.finding(Violation.FALSE_SUCCESS, what, order.ended)

    def _step_at(self, time: float) -> int:
        return bisect_right(self._steps, time, key=lambda step: step.time) - 1

    def _serves(self, press: int, order: Order) -> bool:
        state, wish = self._steps[press - 1].state, self.wishes[order]
        if wish == "stopped":
            return state in _MOVING
        return wish == "toggled" or state not in (wish, *_MOVING)

    def _came_too_late(self, press: int, order: Order) -> bool:
        """Tell whether a press to stop the door met one that had only just arrived."""
        before = self._steps[press - 1]
        has_arrived = not before.is_press and before.time > order.began - INPUT_DELAY
        return has_arrived and self.wishes[order] in ("stopped", "toggled")

    def _was_ignored(self, order: Order, unknown: set[int]) -> bool:
        """Tell whether the door needed a press, and did not change all the while."""
        step = self._step_at(order.began)
        if step != self._step_at(order.ended) or step in unknown:
            return False
        state, wish = self._steps[step].state, self.wishes[order]
        if wish == "stopped":
            return state in _MOVING
        return wish == "toggled" or {state, wish} == {"open", "closed"}
