"""The boards' clock: real time, or advanced manually."""

import asyncio
from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import datetime, timedelta
import heapq
import itertools
import time
from typing import Protocol

from .errors import SettingError

# Lets ten steps of 0.1 s reach a timer set for 1 s, despite binary fractions.
_DIGITS = 9


class Timer(Protocol):
    """A pending call."""

    def cancel(self) -> None:
        """Cancel the call; does nothing once it has run."""


class Clock:
    """Real time."""

    def now(self) -> float:
        """Return monotonic seconds."""
        return time.monotonic()

    def wall(self) -> datetime:
        """Return the local date and time, without a zone."""
        return datetime.now()

    def call_later(self, delay: float, callback: Callable[[], object]) -> Timer:
        """Call back after `delay` seconds."""
        return asyncio.get_running_loop().call_later(delay, callback)


@dataclass(order=True)
class _ManualTimer:
    due: float
    order: int
    callback: Callable[[], object] | None = field(compare=False)

    def cancel(self) -> None:
        self.callback = None


class ManualClock(Clock):
    """Time that stands still until `advance` moves it. Needs no event loop."""

    def __init__(self, start: datetime = datetime(2026, 1, 5, 12)) -> None:
        """Start at second 0, by default on a Monday at noon."""
        self._now = 0.0
        self._start = start
        self._timers: list[_ManualTimer] = []
        self._order = itertools.count()

    def now(self) -> float:
        """Return the seconds advanced so far."""
        return self._now

    def wall(self) -> datetime:
        """Return the date and time reached."""
        return self._start + timedelta(seconds=self._now)

    def set_wall(self, wall: datetime) -> None:
        """Change the date and time; no time passes and no timer fires."""
        self._start = wall - timedelta(seconds=self._now)

    def call_later(self, delay: float, callback: Callable[[], object]) -> Timer:
        """Call back once the clock has advanced by `delay` seconds."""
        due = round(self._now + max(delay, 0), _DIGITS)
        timer = _ManualTimer(due, next(self._order), callback)
        heapq.heappush(self._timers, timer)
        return timer

    def advance(
        self, seconds: float, *, until: Callable[[], bool] | None = None
    ) -> None:
        """Advance the time, running each timer at its due time and in order.

        `until` can end it early. It is asked whenever all timers of a moment have run.
        """
        if not 0 <= seconds < float("inf"):
            raise SettingError(f"the clock cannot advance by {seconds} seconds")
        end = round(self._now + seconds, _DIGITS)
        while self._timers and self._timers[0].due <= end:
            if until and self._timers[0].due > self._now and until():
                return
            timer = heapq.heappop(self._timers)
            self._now = timer.due
            if timer.callback:
                timer.callback()
        self._now = end
