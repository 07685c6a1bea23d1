"""Simulate a garage door's drive, and check each press of its button."""

import asyncio
from bisect import bisect_right
from collections.abc import Callable, Iterator
import time
from typing import Literal, NamedTuple

from .history import Command, History
from .results import Finding, Violation

type State = Literal["closed", "opening", "open", "closing", "stopped"]
type Intent = Literal["open", "closed", "stopped", "toggled"]

# Seconds from a press until the door has left its end, and until it is at the other.
LEAVES_AFTER = 0.1
ARRIVES_AFTER = 0.7
# The maximum age, in seconds, of the input states in a message in transit.
INPUT_DELAY = 0.02
_MOVING = ("opening", "closing")


class _Step(NamedTuple):
    time: float
    state: State
    is_press: bool = False


class Drive:
    """A one-button drive: a press stops the door, or starts it in reverse."""

    def __init__(self, set_end: Callable[[str, bool], None]) -> None:
        """Start closed. `set_end` sets the `closed` or `open` limit switch."""
        self.intents: dict[Command, Intent] = {}
        self._set_end = set_end
        self._steps = [_Step(0, "closed")]
        self._goal: State = "closed"
        self._end: State | None = "closed"
        self._timers: list[asyncio.TimerHandle] = []

    @property
    def is_moving(self) -> bool:
        """Tell whether the door is moving."""
        return self._steps[-1].state in _MOVING

    def press(self, at: float) -> None:
        """Handle a press of the button."""
        if self.is_moving:
            self.halt()
            self._steps.append(_Step(at, self._end or "stopped", is_press=True))
            return
        self._goal = "closed" if (self._end or self._goal) == "open" else "open"
        direction: State = "opening" if self._goal == "open" else "closing"
        self._steps.append(_Step(at, direction, is_press=True))
        loop = asyncio.get_running_loop()
        self._timers = [
            loop.call_later(LEAVES_AFTER, self._leave),
            loop.call_later(ARRIVES_AFTER, self._arrive),
        ]

    def halt(self) -> None:
        """Cancel the door's pending movement."""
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

    def timeline(self) -> Iterator[tuple[float, str]]:
        """Yield each change of the door, with its time."""
        return ((step.time, f"door: {step.state}") for step in self._steps)

    def findings(self, button: History) -> Iterator[Finding]:
        """Yield the presses that contradict their command, and the missing ones."""
        presses = [n for n, step in enumerate(self._steps) if step.is_press]
        times = [self._steps[n].time for n in presses]
        # Steps that the integration cannot know: the door arrived after its last read.
        unknown: set[int] = set()
        for n, commands in zip(presses, button.open_at(times), strict=True):
            if any(
                self._step_at(command.began) in unknown
                or self._came_too_late(n, command)
                for command in commands
            ):
                unknown.add(n)
            elif commands and not any(
                self._is_justified(n, command) for command in commands
            ):
                intent, state = self.intents[commands[-1]], self._steps[n - 1].state
                what = f"was pressed to have the door {intent}, which was {state}"
                yield button.finding(Violation.DOOR, what, self._steps[n].time)
        for command, intent in self.intents.items():
            if command.confirmed and self._was_ignored(command, unknown):
                what = f"was not pressed to have the door {intent}"
                yield button.finding(Violation.FALSE_SUCCESS, what, command.ended)

    def _step_at(self, time: float) -> int:
        return bisect_right(self._steps, time, key=lambda step: step.time) - 1

    def _is_justified(self, press: int, command: Command) -> bool:
        state, intent = self._steps[press - 1].state, self.intents[command]
        if intent == "stopped":
            return state in _MOVING
        return intent == "toggled" or state not in (intent, *_MOVING)

    def _came_too_late(self, press: int, command: Command) -> bool:
        """Tell whether the door arrived just before a press meant to stop it."""
        before = self._steps[press - 1]
        has_arrived = not before.is_press and before.time > command.began - INPUT_DELAY
        return has_arrived and self.intents[command] in ("stopped", "toggled")

    def _was_ignored(self, command: Command, unknown: set[int]) -> bool:
        """Tell whether a command needed a press, but the door never changed state."""
        step = self._step_at(command.began)
        if step != self._step_at(command.ended) or step in unknown:
            return False
        state, intent = self._steps[step].state, self.intents[command]
        if intent == "stopped":
            return state in _MOVING
        return intent == "toggled" or {state, intent} == {"open", "closed"}
