"""When a unit could not be served: a bad line, a restart, or a busy machine."""

import asyncio
from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from itertools import takewhile
import math
import time
from typing import Any

from ethernet_io_emulator.board import Board

TICK = 0.01
# A timer that is later than this shows a loop that has more work than time.
STALL = 0.003
# A frame's fault costs at most this many time-outs, on a bus that has to fall quiet.
FAULT_TIMEOUTS = 5
FRAME_SHOWN = 100
_HARMLESS = {"split", "udp_repeat"}


@dataclass
class Span:
    """A stretch of time, which has no end while it lasts."""

    began: float
    ended: float = math.inf

    def meets(self, began: float, ended: float) -> bool:
        """Tell whether this shares a moment with another stretch."""
        return self.began <= ended and self.ended >= began


def _uncovered(began: float, ended: float, spans: Iterable[Span]) -> float:
    """Return the seconds between two times that lie in none of the spans."""
    seconds, reached = 0.0, began
    meeting = (span for span in spans if span.meets(began, ended))
    for span in sorted(meeting, key=lambda span: span.began):
        seconds += max(span.began - reached, 0)
        reached = max(reached, span.ended)
    return seconds + max(ended - reached, 0)


@contextmanager
def noting(*lists: list[Span]) -> Iterator[None]:
    """Add the time that a block takes to some lists."""
    span = Span(time.monotonic())
    for spans in lists:
        spans.append(span)
    try:
        yield
    finally:
        span.ended = time.monotonic()


@dataclass
class Troubles:
    """Those of the units on one line."""

    outages: list[Span] = field(default_factory=list)
    """A board was out of reach."""
    faults: list[Span] = field(default_factory=list)
    """A fault hit a frame, or a stall was long enough to pass for one."""
    restarts: list[Span] = field(default_factory=list)
    """From a reload or a crash until the units were back."""
    stalls: list[Span] = field(default_factory=list)
    """The event loop, which the boards share with Home Assistant, ran late."""
    frames: list[tuple[float, str]] = field(default_factory=list)
    """The frames that a fault hit."""

    @property
    def line(self) -> list[Span]:
        """Return the times in which the line was not perfect."""
        return self.outages + self.faults

    def calm_since(self) -> float:
        """Return when the last trouble on the line was over."""
        latest = self.outages[-1:] + self.faults[-1:]
        return max((span.ended for span in latest), default=0)

    def served(self, began: float, ended: float, excuses: Iterable[Span] = ()) -> float:
        """Return the seconds between two times with no stall, and no other excuse."""
        first = bisect_left(self.stalls, began, key=lambda span: span.ended)
        last = bisect_right(self.stalls, ended, key=lambda span: span.began)
        return _uncovered(began, ended, [*excuses, *self.stalls[first:last]])

    async def watch(self, boards: Sequence[Board[Any]], timeout: float) -> None:
        """Note stalls, and the faults in the boards' wire logs, until cancelled."""
        seen, cost = [0] * len(boards), FAULT_TIMEOUTS * timeout
        while True:
            due = time.monotonic() + TICK
            await asyncio.sleep(TICK)
            if (now := time.monotonic()) > due + STALL:
                self.stalls.append(Span(due, now))
            for n, board in enumerate(boards):
                seen[n] = self._read_log(board, seen[n], cost)
            if now > due + timeout / 2:
                self.faults.append(Span(due, now + cost))

    def _read_log(self, board: Board[Any], seen: int, cost: float) -> int:
        new = takewhile(lambda frame: frame.number > seen, reversed(board.log))
        for frame in reversed(list(new)):
            if not _HARMLESS.issuperset(frame.faults):
                self.faults.append(Span(frame.time, frame.time + cost))
                data = board.redact(frame.data)[:FRAME_SHOWN]
                text = f"{' '.join(frame.faults)}: {frame.direction} {data!r}"
                self.frames.append((frame.time, text))
        return board.log[-1].number if board.log else seen
