"""What all transports have in common."""

from collections.abc import Awaitable, Callable, Hashable
from typing import Any

from .line import Line
from .trace import Trace

type Pool = dict[Hashable, Any]
"""What links to the same address share. An application keeps one, for all boards."""


class Link:
    """One board's way to the wire."""

    def __init__(self, line: Line, trace: Trace, timeout: float) -> None:
        """Wait `timeout` seconds for each reply."""
        self.line = line
        self.trace = trace
        self.timeout = timeout
        self.verify: Callable[[], Awaitable[None]] | None = None
        """Awaited before each exchange of a poll, where replies name no board."""

    @property
    def session(self) -> int:
        """Return a number that changes whenever the connection is lost."""
        return 0

    async def open(self) -> None:
        """Connect, unless connected. Nothing else does, so no reconnect goes unseen."""

    async def close(self) -> None:
        """Let go of the connection for good."""
