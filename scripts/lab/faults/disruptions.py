"""Track when a unit could not be controlled: outages, faults, restarts and stalls.

Home Assistant cannot act during an outage of the board, or for `FAULT_TIMEOUTS`
time-outs after a fault has hit a frame. Nor can it act from a reload or a crash until
the board is available.

The emulator shares Home Assistant's event loop. So time in which that loop runs more
than `STALL` late counts toward no limit, and a delay of half a time-out counts as a
fault. As a result, the trial would not notice an integration that blocks the loop.
"""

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
# A timer that fires later than this means that the event loop is overloaded.
STALL = 0.003
# A fault costs at most this many time-outs, including the wait for a quiet bus.
FAULT_TIMEOUTS = 5
FRAME_SHOWN = 100
_HARMLESS = {"split", "udp_repeat"}


@dataclass
class Span:
    """A time interval. `ended` is infinite until it ends."""

    began: float
    ended: float = math.inf

    def overlaps(self, began: float, ended: float) -> bool:
        """Tell whether this span overlaps an interval."""
        return self.began <= ended and self.ended >= began


def _uncovered(began: float, ended: float, spans: Iterable[Span]) -> float:
    """Return the seconds between two times that lie in none of the spans."""
    seconds, reached = 0.0, began
    overlapping = (span for span in spans if span.overlaps(began, ended))
    for span in sorted(overlapping, key=lambda span: span.began):
        seconds += max(span.began - reached, 0)
        reached = max(reached, span.ended)
    return seconds + max(ended - reached, 0)


@contextmanager
def record_span(*lists: list[Span]) -> Iterator[None]:
    """Append a span that covers the block to each of the lists."""
    span = Span(time.monotonic())
    for spans in lists:
        spans.append(span)
    try:
        yield
    finally:
        span.ended = time.monotonic()


@dataclass
class Disruptions:
    """The disruptions of the units that share one line."""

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
    def line_errors(self) -> list[Span]:
        """Return the spans of all outages and faults."""
        return self.outages + self.faults

    @property
    def all(self) -> list[Span]:
        """Return the spans of all outages, faults and restarts."""
        return self.line_errors + self.restarts

    def fault_free_since(self) -> float:
        """Return when the last outage or fault ended."""
        latest = self.outages[-1:] + self.faults[-1:]
        return max((span.ended for span in latest), default=0)

    def usable_time(
        self, began: float, ended: float, excluded: Iterable[Span] = ()
    ) -> float:
        """Return the seconds between two times, less stalls and `excluded` spans."""
        first = bisect_left(self.stalls, began, key=lambda span: span.ended)
        last = bisect_right(self.stalls, ended, key=lambda span: span.began)
        return _uncovered(began, ended, [*excluded, *self.stalls[first:last]])

    async def monitor(self, boards: Sequence[Board[Any]], timeout: float) -> None:
        """Record stalls, and the faults in the boards' wire logs, until cancelled."""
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
