"""The base class of all transports."""

import asyncio
from collections.abc import Awaitable, Callable, Hashable
from typing import Any

from .line import Line
from .odd_values import OddValues
from .trace import Trace

type Pool = dict[Hashable, Any]
"""Shared connections by address. An application keeps one pool for all boards."""


class Link:
    """Base class for the connection to one board."""

    def __init__(self, line: Line, trace: Trace, timeout: float) -> None:
        """Wait `timeout` seconds for each reply."""
        self.line = line
        self.trace = trace
        self.timeout = timeout
        self.gap = 0.0
        """Seconds for which the line stays quiet after each exchange."""
        self.odd_values = OddValues(trace)
        self.verify: Callable[[], Awaitable[None]] | None = None
        """Awaited before each exchange of a poll, if replies name no board."""

    @property
    def session(self) -> int:
        """Return a number that changes whenever the connection is lost."""
        return 0

    async def open(self) -> None:
        """Connect if needed. Nothing else connects, so callers see each reconnect."""

    async def close(self) -> None:
        """Close the link permanently. Another link may be used at once afterwards."""
        await self._wait_for_gap()

    def _start_gap(self) -> None:
        if self.gap:
            self.line.gap_until = asyncio.get_running_loop().time() + self.gap

    async def _wait_for_gap(self) -> None:
        if self.line.gap_until:
            await asyncio.sleep(self.line.gap_until - asyncio.get_running_loop().time())
            self.line.gap_until = 0
