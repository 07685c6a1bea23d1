"""A serial port, on a pseudo-terminal."""

import asyncio
from collections.abc import Callable
from contextlib import suppress
import os
import sys

from .base import Listener
from .stream import Connection, Session

if sys.platform != "win32":
    import tty


class PtyListener(Listener):
    """Like a real cable, it keeps its path and its clients through a reboot."""

    has_port = False

    def __init__(self, session: Callable[[], Session]) -> None:
        """Give the pseudo-terminal, and each cable from another board, a session."""
        self.session = session
        self.path: str | None = None
        self.connections: list[Connection] = []

    def connect(self, write: Callable[[bytes], object], peer: str) -> Connection:
        """Add a line whose far end gets the board's bytes through `write`."""
        connection = Connection(self, self.session(), peer, write, None)
        self.connections.append(connection)
        connection.session.opened()
        return connection

    async def open(self, host: str, port: int) -> None:
        """Create the pseudo-terminal, the first time and where the system has them."""
        if self.path or sys.platform == "win32":
            return
        # Holding the client's end open keeps ours readable while no client is there.
        self._ours, self._theirs = os.openpty()
        tty.setraw(self._theirs)
        os.set_blocking(self._ours, False)
        self.path = os.ttyname(self._theirs)
        connection = self.connect(self._write, self.path)
        asyncio.get_running_loop().add_reader(self._ours, self._read, connection)

    def _read(self, connection: Connection) -> None:
        with suppress(BlockingIOError):
            connection.feed(os.read(self._ours, 4096))

    def _write(self, data: bytes) -> None:
        # As on a wire, bytes that nobody reads are lost.
        with suppress(BlockingIOError):
            if self.path:
                os.write(self._ours, data)

    async def close(self) -> None:
        """Discard half-received and unsent frames."""
        for connection in self.connections:
            connection.reset()

    def dispose(self) -> None:
        """Remove the pseudo-terminal."""
        if self.path:
            asyncio.get_running_loop().remove_reader(self._ours)
            os.close(self._ours)
            os.close(self._theirs)
            self.path = None
        self.connections.clear()
