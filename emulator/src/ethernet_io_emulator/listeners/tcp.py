"""A TCP port."""

import asyncio
from collections.abc import Callable
from contextlib import suppress
import math
import socket
import time
from typing import cast

from .base import SocketListener
from .stream import Connection, Session


class TcpListener(SocketListener):
    """Gives each client a session, and hangs up on those beyond the limit."""

    def __init__(
        self, session: Callable[[], Session], *, limit: int | None = None
    ) -> None:
        """Serve at most `limit` clients at a time."""
        self.session = session
        self.limit = limit
        self.clients: dict[asyncio.Transport, Connection] = {}
        self._left_at = -math.inf
        self._server: asyncio.Server | None = None

    @property
    def connections(self) -> list[Connection]:
        """The open connections."""
        return list(self.clients.values())

    def admits(self) -> bool:
        """Tell whether one more client may connect."""
        line = self.board.faults.settings
        limits = (self.limit, line.connection_limit)
        busy = sum(not transport.is_closing() for transport in self.clients)
        is_listening = not line.listen_delay or (
            not self.clients and time.monotonic() - self._left_at >= line.listen_delay
        )
        has_room = all(n is None or busy < n for n in limits)
        return bool(self._server) and is_listening and has_room

    def remove(self, transport: asyncio.Transport) -> None:
        """Forget a client that has left."""
        if connection := self.clients.pop(transport, None):
            self._left_at = time.monotonic()
            connection.reset()
            connection.session.closed()

    async def open(self, host: str, port: int) -> int:
        """Start to listen."""
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        sock = socket.create_server((host, port), family=family)
        self.dispose()
        # In two steps, so that `close` finds the server if a power cut cancels this.
        self._server = await asyncio.get_running_loop().create_server(
            lambda: _Client(self), sock=sock, start_serving=False
        )
        await self._server.start_serving()
        return int(sock.getsockname()[1])

    async def close(self) -> None:
        """Stop listening and drop every client."""
        if server := self._server:
            self._server = None
            for transport in list(self.clients):
                transport.abort()
            # A client that is accepted just as its server closes would be left open.
            with suppress(NotImplementedError):
                asyncio.get_running_loop().remove_reader(server.sockets[0])
            try:
                await asyncio.sleep(0)
            finally:
                family, address = (
                    server.sockets[0].family,
                    server.sockets[0].getsockname(),
                )
                server.close()
                self._keep_port(family, socket.SOCK_STREAM, address)


class _Client(asyncio.Protocol):
    """Joins one socket to its connection."""

    def __init__(self, listener: TcpListener) -> None:
        self._listener = listener

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        self._transport = cast(asyncio.Transport, transport)
        peer = transport.get_extra_info("peername")
        if not (peer and self._listener.admits()):
            self._transport.abort()
            return
        sock = transport.get_extra_info("socket")
        sock.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        session = self._listener.session()
        self._listener.clients[self._transport] = Connection(
            self._listener,
            session,
            f"{peer[0]}:{peer[1]}",
            self._write,
            transport.close,
        )
        session.opened()

    def _write(self, data: bytes) -> None:
        if not self._transport.is_closing():
            self._transport.write(data)

    def pause_writing(self) -> None:
        self._transport.pause_reading()

    def resume_writing(self) -> None:
        self._transport.resume_reading()

    def data_received(self, data: bytes) -> None:
        if connection := self._listener.clients.get(self._transport):
            connection.feed(data)

    def eof_received(self) -> bool:
        if connection := self._listener.clients.get(self._transport):
            connection.finish()
        return True

    def connection_lost(self, exc: Exception | None) -> None:
        self._listener.remove(self._transport)
