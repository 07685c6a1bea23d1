"""The UDP socket to a board, and the session as one of its four clients.

One socket takes the datagrams of all three ports.

A board that has restarted has forgotten its clients and ignores them, so a query
with no datagram in reply ends the session. The next one begins on a fresh socket, which
no late datagram of the old one can reach.
"""

import asyncio
from collections.abc import Callable, Sequence
from contextlib import suppress
import math
import socket
import time
from typing import Any, Protocol, override

from ..errors import (
    AuthenticationError,
    BoardError,
    BusyError,
    InvalidValueError,
    NoReplyError,
    RejectedError,
    UnreachableError,
)
from ..line import Line
from ..link import Link
from ..os_errors import in_words
from ..phrase import CONNECTION_LOST, LINK_CLOSED, Phrase
from ..trace import REDACTED, Trace
from .commands import CLOSED, OK, Setting, Words, encode_open
from .exchange import Exchange

DEFAULT_PORT = 3497
IO_OFFSET = 1
SERIAL_OFFSET = 2
MAX_REPLY = 4096
ATTEMPTS = 4
"""How often a harmless request is sent within one time-out."""
WARY_FOR = 600.0
"""Seconds for which a network that has lost or repeated a datagram is distrusted."""

OCCUPIED = "it has four clients already, or another client holds it exclusively"


class Listener(Protocol):
    """Receives the datagrams that a board pushes."""

    def io_received(self, datagram: bytes) -> None:
        """Handle a datagram from the I/O port."""

    def serial_received(self, datagram: bytes) -> None:
        """Handle a datagram from the RS232 port."""

    def session_ended(self) -> None:
        """Reset the state that belongs to the session."""


class _Socket(asyncio.DatagramProtocol):
    """Passes on the datagrams of one host, by their source port."""

    transport: asyncio.DatagramTransport

    def __init__(self, host: str, ports: dict[int, Callable[[bytes], None]]) -> None:
        self.host = host
        self.ports = ports
        self.closed = asyncio.Event()

    @override
    def datagram_received(self, data: bytes, addr: tuple[str | Any, int]) -> None:
        if addr[0] == self.host and (receive := self.ports.get(addr[1])):
            receive(data)

    @override
    def connection_lost(self, exc: Exception | None) -> None:
        self.closed.set()


class UdpLink(Link):
    """A client's connection to one ipEther232.IO."""

    listener: Listener

    def __init__(
        self,
        host: str,
        port: int = DEFAULT_PORT,
        *,
        password: str = "",
        exclusive: bool = False,
        timeout: float,
    ) -> None:
        """Initialize a link to the control port `port`, and the two that follow it."""
        trace = Trace(secrets=[password], pattern=r"(?<=^Open ).+|(?<=^OpenEx ).+")
        super().__init__(Line(), trace, timeout)
        self.host = host
        self.is_open = False
        self._port = port
        self._password = password
        self._exclusive = exclusive
        self._socket: _Socket | None = None
        self._is_used = False
        self._is_closed = False
        self._lost_slot = False
        self._unreliable_at = -math.inf
        self._sessions = 0
        self._datagram_count = 0
        self._exchange: Exchange[Any] | None = None

    @property
    @override
    def session(self) -> int:
        return self._sessions if self.is_open else -1

    @property
    def is_shaky(self) -> bool:
        """Return whether datagrams have lately been lost, repeated or late."""
        return time.monotonic() - self._unreliable_at < WARY_FOR

    def note_mishap(self) -> None:
        """Record that a datagram was lost, repeated or late."""
        self._unreliable_at = time.monotonic()

    def uses(self, host: str, port: int, password: str) -> bool:
        """Return whether a connection is open with just these settings."""
        ours = (self.host, self._port, self._password)
        return self.is_open and ours == (host, port, password)

    @override
    async def open(self) -> None:
        async with self.line.turn():
            if self.is_open:
                return
            await self._raise_if_closed()
            route = await self._find_route()
            if self._is_used and route == self._route():
                # The board may still keep a slot, even its only one, for this socket.
                await self.keep_alive()
                await self._send_close()
            if self._is_used or route != self._route():
                await self._bind(*route)
            await self._raise_if_closed()
            await self.keep_alive()
            await self._raise_if_closed()
            self._sessions += 1
            self.is_open = self._is_used = True
            self._lost_slot = False

    async def _raise_if_closed(self) -> None:
        """End an `open` that `close`, which waits for no turn, has overtaken."""
        if self._is_closed:
            await self._unbind()
            raise UnreachableError(LINK_CLOSED)

    @override
    async def close(self) -> None:
        self._is_closed = True
        try:
            if self.is_open:
                await self._send_close()
            elif self._socket is not None:
                self._send(b"Close")
        finally:
            self.end_session()
            await self._unbind()

    async def keep_alive(self) -> None:
        """Request a client slot on the board, or renew it."""
        request = encode_open(self._password, exclusive=self._exclusive)
        try:
            await self.exchange(request, lambda reply: reply == OK or None, ATTEMPTS)
        except RejectedError:
            raise self._refusal() from None

    def _refusal(self) -> BoardError:
        """Return the likely cause of an `error`; the board gives none."""
        if self.is_open:
            self._send(b"Close")
            self.end_session()
            self._lost_slot = True
        if self._lost_slot:
            return AuthenticationError(
                Phrase("it ended a connection that was open", "session_ended")
            )
        occupied = OCCUPIED
        if self._exclusive:
            occupied = "it has another client, which rules out an exclusive connection"
        if self._password:
            return AuthenticationError(
                Phrase(
                    f"it gives the same answer when {occupied}",
                    "password_or_client" if self._exclusive else "password_or_full",
                )
            )
        return BusyError(
            Phrase(
                f"{occupied}, or it wants a password",
                "client_or_password" if self._exclusive else "full_or_password",
            )
        )

    def end_session(self) -> None:
        """Mark the session as ended, and notify the listener."""
        if self.is_open:
            self.is_open = False
            self.listener.session_ended()

    async def ask[T](
        self,
        request: str,
        match: Callable[[Words], T | None],
        witnesses: Sequence[Setting] = (),
    ) -> T:
        """Send a query. Silence ends the session, unless a witness is answered."""
        async with self.line.turn():
            count = self._datagram_count
            try:
                return await self.exchange(
                    request, match, ATTEMPTS, witnesses=witnesses
                )
            except NoReplyError:
                if count == self._datagram_count:
                    self.end_session()
                raise

    async def exchange[T](
        self,
        request: str,
        match: Callable[[Words], T | None],
        attempts: int = 1,
        *,
        is_secret: bool = False,
        witnesses: Sequence[Setting] = (),
    ) -> T:
        """Send a request, and return the result of `match` for its reply.

        `match` returns None for a datagram that is not the reply. Only a harmless
        request may have more than one attempt. A secret reply stays out of the trace.
        """
        async with self.line.turn():
            exchange = Exchange(request, match, attempts, witnesses, self._send)
            self._exchange = exchange
            try:
                await exchange.run(self.timeout)
            finally:
                self._exchange = None
                if exchange.blames_network:
                    self.note_mishap()
                shown = REDACTED.encode() if is_secret else bytes(exchange.received)
                error = None if exchange.ended.done() else "no reply"
                self.trace.record(exchange.sent, shown, error)
        return exchange.result(self.timeout)

    def send_serial(self, datagram: bytes) -> None:
        """Send a datagram to the RS232 port."""
        if not self.is_open:
            raise UnreachableError(CONNECTION_LOST)
        self._send(datagram, SERIAL_OFFSET)

    def _send(self, datagram: bytes, offset: int = 0) -> None:
        if self._socket is None:
            raise UnreachableError(Phrase("there is no connection", "connection_lost"))
        self._socket.transport.sendto(
            datagram, (self._socket.host, self._port + offset)
        )

    async def _send_close(self) -> None:
        with suppress(BoardError):
            await self.exchange(
                "Close", lambda reply: reply == CLOSED or None, ATTEMPTS
            )

    async def _find_route(self) -> tuple[str, str]:
        """Return our address and the board's."""
        if not 0 < self._port <= 0xFFFF - SERIAL_OFFSET:
            raise InvalidValueError(
                Phrase("the control port runs from 1 to 65533", "control_port_range")
            )
        try:
            async with asyncio.timeout(max(self.timeout, 5)):
                probe, _ = await asyncio.get_running_loop().create_datagram_endpoint(
                    asyncio.DatagramProtocol,
                    remote_addr=(self.host, self._port),
                    family=socket.AF_INET,
                )
        except (OSError, UnicodeError) as err:
            raise UnreachableError(in_words(err)) from err
        probe.close()
        return probe.get_extra_info("sockname")[0], probe.get_extra_info("peername")[0]

    def _route(self) -> tuple[str, str] | None:
        if self._socket is None:
            return None
        return self._socket.transport.get_extra_info("sockname")[0], self._socket.host

    async def _bind(self, local: str, remote: str) -> None:
        await self._unbind()
        receivers: dict[int, Callable[[bytes], None]] = {
            self._port: self._reply_received,
            self._port + IO_OFFSET: self._pushed(self.listener.io_received),
            self._port + SERIAL_OFFSET: self._pushed(self.listener.serial_received),
        }
        loop = asyncio.get_running_loop()
        try:
            transport, self._socket = await loop.create_datagram_endpoint(
                lambda: _Socket(remote, receivers), local_addr=(local, 0)
            )
        except OSError as err:
            raise UnreachableError(f"cannot open a socket: {in_words(err)}") from err
        self._socket.transport = transport

    async def _unbind(self) -> None:
        old, self._socket, self._is_used = self._socket, None, False
        if old is not None:
            old.transport.abort()
            await old.closed.wait()

    def _reply_received(self, datagram: bytes) -> None:
        self._datagram_count += 1
        exchange = self._exchange
        if (
            exchange
            and not exchange.ended.done()
            and len(exchange.received) <= MAX_REPLY
        ):
            exchange.take(datagram[: MAX_REPLY + 1])
        else:
            self.note_mishap()

    def _pushed(self, receive: Callable[[bytes], None]) -> Callable[[bytes], None]:
        def pass_on(datagram: bytes) -> None:
            self._datagram_count += 1
            # A used socket without a session gets only late datagrams of the old one.
            if self.is_open or not self._is_used:
                receive(datagram)

        return pass_on
