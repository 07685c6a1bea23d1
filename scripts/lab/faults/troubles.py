"""When a unit could not be served: a bad line, a restart, or a busy machine."""

import asyncio
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from itertools import takewhile
import math
import time
from typing import Any

from ethernet_io_emulator.board import Board

TICK = 0.02
# A frame's fault costs at most this many time-outs: it is how late a reply can be.
FAULT_TIMEOUTS = 3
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


def uncovered(began: float, ended: float, spans: Iterable[Span]) -> float:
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

    line: list[Span] = field(default_factory=list)
    """A fault hit a frame, or a board was out of reach."""
    restarts: list[Span] = field(default_factory=list)
    """From a reload or a crash until the units were back."""
    stalls: list[Span] = field(default_factory=list)
    """The event loop, which the boards share with Home Assistant, ran late."""
    frames: list[tuple[float, str]] = field(default_factory=list)
    """The frames that a fault hit."""

    def calm_since(self, began: float) -> float:
        """Return for how many seconds, from a time on, the line has been perfect."""
        since = max([began, *(span.ended for span in self.line)])
        return uncovered(since, time.monotonic(), self.stalls)

    async def watch(self, boards: Sequence[Board[Any]], timeout: float) -> None:
        """Note stalls, and the faults in the boards' wire logs, until cancelled."""
        seen = [0] * len(boards)
        while True:
            due = time.monotonic() + TICK
            await asyncio.sleep(TICK)
            if (now := time.monotonic()) > due + TICK:
                self.stalls.append(Span(due, now))
            for n, board in enumerate(boards):
                seen[n] = self._read_log(board, seen[n], FAULT_TIMEOUTS * timeout)

    def _read_log(self, board: Board[Any], seen: int, cost: float) -> int:
        for frame in takewhile(lambda new: new.number > seen, reversed(board.log)):
            if not _HARMLESS.issuperset(frame.faults):
                self.line.append(Span(frame.time, frame.time + cost))
                data = board.redact(frame.data)[:FRAME_SHOWN]
                text = f"{' '.join(frame.faults)}: {frame.direction} {data!r}"
                self.frames.append((frame.time, text))
        return board.log[-1].number if board.log else seen
