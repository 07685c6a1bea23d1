"""Requests and replies on a byte stream that several boards may share.

Each board has a `StreamLink`. Links to the same address or serial port share one
`_Bus`, which owns the connection and the line. A `Dialect` says how to connect and how
bytes become frames. A frame counts as a reply only while its request waits and only if
the caller's `match` takes it; every other frame is dropped.

A reply that is missed may still come. If nobody else is heard on the bus, the
connection is dropped, and the late reply with it. If others are, it stays open for
them, and polls wait only a little longer than the board has ever needed, so that a
dead board does not hold up the rest. A late reply teaches how long the board needs now.
"""

from abc import ABC, abstractmethod
import asyncio
from collections.abc import Callable, Hashable, Iterable
from contextlib import suppress
from functools import partial
import re
from typing import Any, Protocol, override

from .errors import BadReplyError, BoardError, NoReplyError, UnreachableError
from .line import Line
from .link import Link, Pool
from .trace import Trace

MAX_REPLY = 4096
MIN_PATIENCE = 0.25
PATIENCE_IN_ROUND_TRIPS = 3
# After this many misses in a row a board counts as dead. Dead boards together then get
# a quarter of the bus's time, but each is asked at least every `MAX_REST` seconds.
DEAD_AFTER = 3
MAX_REST = 3.5

_BINARY = re.compile(rb"[^ -~\s]")


class ClosedError(NoReplyError):
    """The other side hung up without a word."""


class NoiseError(BadReplyError):
    """What came back is not even text."""


class Framer(Protocol):
    """Turns frames into bytes and back, for one connection."""

    def encode(self, frame: bytes) -> bytes:
        """Return what goes on the wire for a frame."""

    def feed(self, data: bytes) -> Iterable[bytes]:
        """Return the frames that these bytes complete, keeping a bounded rest."""


class Dialect(ABC):
    """How to reach a bus and speak on it. Equal dialects share a connection."""

    @property
    @abstractmethod
    def address(self) -> Hashable:
        """Return what names the bus: its host and port, or its serial port."""

    @abstractmethod
    async def connect(self, protocol: asyncio.Protocol) -> asyncio.WriteTransport:
        """Open the connection, or raise `OSError` or a `BoardError`."""

    @abstractmethod
    def framer(self) -> Framer:
        """Return a framer that has seen no bytes yet."""

    async def log_in(self, link: StreamLink) -> None:  # noqa: B027
        """Hold whatever dialogue a new connection begins with."""


async def connect_tcp(
    host: str, port: int, protocol: asyncio.Protocol
) -> asyncio.WriteTransport:
    """Open a TCP connection, for a dialect's `connect`."""
    loop = asyncio.get_running_loop()
    transport, _ = await loop.create_connection(lambda: protocol, host, port)
    return transport


class _Connection(asyncio.Protocol):
    """Hands incoming frames to the one request that waits.

    Requests share one timer, which moves to the current deadline only when it fires.
    A timer for each request would fill the event loop's heap with cancelled ones.
    """

    def __init__(self, dialect: Dialect) -> None:
        self.dialect = dialect
        self.framer = dialect.framer()
        self.transport: asyncio.WriteTransport | None = None
        self._loop = asyncio.get_running_loop()
        self.closed: asyncio.Future[None] = self._loop.create_future()
        self.heard = b""
        self.overdue: dict[StreamLink, Callable[[bytes], None]] = {}
        self._size = 0
        self._is_noisy = False
        self._waiting: tuple[Callable[[bytes], Any], asyncio.Future[Any]] | None = None
        self._greeting: bytes | None = b""
        self._timeout = 0.0
        self._deadline = 0.0
        self._timer: asyncio.TimerHandle | None = None

    @property
    def is_open(self) -> bool:
        return self.transport is not None and not self.transport.is_closing()

    def ask[T](
        self, request: bytes, match: Callable[[bytes], T | None], timeout: float
    ) -> asyncio.Future[T]:
        reply: asyncio.Future[T] = self._loop.create_future()
        self._timeout, self._deadline = timeout, self._loop.time() + timeout
        if self._timer is None or self._timer.when() > self._deadline:
            self._set_timer()
        self._waiting, self.heard, self._size = (match, reply), b"", 0
        self._is_noisy = False
        greeting, self._greeting = self._greeting, None
        if request:
            self.send(request)
        elif greeting:
            self.data_received(greeting)
        return reply

    def send(self, frame: bytes) -> None:
        assert self.transport is not None
        self.transport.write(self.framer.encode(frame))

    def fail(self, error: BoardError) -> None:
        if self._waiting is not None and not self._waiting[1].done():
            self._waiting[1].set_exception(error)

    @override
    def data_received(self, data: bytes) -> None:
        if self._greeting is not None:
            self._greeting = (self._greeting + data)[:MAX_REPLY]
            return
        self._size += len(data)
        self._is_noisy = self._is_noisy or _BINARY.search(data) is not None
        try:
            for frame in self.framer.feed(data):
                self._offer(frame)
        except BoardError as err:
            self.framer = self.dialect.framer()
            self.fail(err)
        if self._size > MAX_REPLY:
            self.fail(BadReplyError(f"no reply in the first {MAX_REPLY} bytes"))

    def _offer(self, frame: bytes) -> None:
        if self._waiting is not None and not self._waiting[1].done():
            match, reply = self._waiting
            self.heard += frame
            try:
                if (result := match(frame)) is not None:
                    reply.set_result(result)
            except BoardError as err:
                reply.set_exception(err)
            if reply.done():
                return
        for notice in self.overdue.values():
            notice(frame)

    def _set_timer(self) -> None:
        if self._timer is not None:
            self._timer.cancel()
        self._timer = self._loop.call_at(self._deadline, self._on_timer, self._deadline)

    def _on_timer(self, deadline: float) -> None:
        self._timer = None
        if self._waiting is None or self._waiting[1].done():
            return
        if deadline < self._deadline:
            self._set_timer()
        elif self._size:
            kind = NoiseError if self._is_noisy else BadReplyError
            self.fail(kind("what came back does not answer the request"))
        else:
            self.fail(NoReplyError(f"no reply within {self._timeout:.3g} s"))

    @override
    def connection_lost(self, exc: Exception | None) -> None:
        self.transport = None
        if self._timer is not None:
            self._timer.cancel()
        kind = BadReplyError if self._size else ClosedError
        self.fail(kind("the connection was closed before the reply"))
        if not self.closed.done():
            self.closed.set_result(None)


class _Bus:
    """What the links to one address share."""

    def __init__(self) -> None:
        self.line = Line()
        self.links: set[StreamLink] = set()
        self.connection: _Connection | None = None
        self.connections = 0

    async def disconnect(self, timeout: float) -> None:
        if (connection := self.connection) and connection.transport is not None:
            if connection.is_open:
                connection.transport.abort()
            # A serial port can be opened again only once it is really closed.
            await asyncio.wait([connection.closed], timeout=timeout)


def dialect_in_use(pool: Pool, address: Hashable) -> Dialect | None:
    """Return the dialect in which a board at this address answers now, if any does."""
    bus: _Bus | None = pool.get(address)
    links = bus.links if bus else ()
    return next((link.dialect for link in links if link.is_alive), None)


class StreamLink(Link):
    """One board's share of a TCP connection or serial port."""

    def __init__(
        self,
        pool: Pool,
        dialect: Dialect,
        *,
        trace: Trace,
        timeout: float,
        gap: float = 0,
    ) -> None:
        """Join the bus. `gap` is the silence, in seconds, kept after each exchange."""
        if dialect.address not in pool:
            pool[dialect.address] = _Bus()
        self._bus: _Bus = pool[dialect.address]
        super().__init__(self._bus.line, trace, timeout)
        self._bus.links.add(self)
        self._pool = pool
        self._gap = gap
        self._quiet_until = 0.0
        self.dialect = dialect
        self.round_trip: float | None = None
        self.answers = True
        """The last request got its reply. If not, the next is given little time."""
        self._misses = 0
        self._rest_until = 0.0

    @property
    def is_alive(self) -> bool:
        """Tell whether the board has replied, and did so the last time."""
        return self.answers and self.round_trip is not None

    @property
    def others_answer(self) -> bool:
        """Tell whether another board on this connection is alive."""
        return any(
            link.is_alive and link.dialect == self.dialect
            for link in self._bus.links
            if link is not self
        )

    @property
    def _connection(self) -> _Connection | None:
        connection = self._bus.connection
        if connection and connection.is_open and connection.dialect == self.dialect:
            return connection
        return None

    @property
    @override
    def session(self) -> int:
        return self._bus.connections if self._connection else -1

    @override
    async def open(self) -> None:
        async with self.line.turn():
            if self._connection is not None:
                return
            if self not in self._bus.links:
                raise UnreachableError("the link is closed")
            await self._bus.disconnect(self.timeout)
            connection = _Connection(self.dialect)
            try:
                async with asyncio.timeout(self.timeout):
                    connection.transport = await self.dialect.connect(connection)
            except OSError as err:
                error = UnreachableError(f"cannot connect: {str(err) or 'timed out'}")
                self.trace.record(b"", b"", str(error))
                raise error from err
            self._bus.connection = connection
            self._bus.connections += 1
            # It may have been the old connection that made boards seem dead.
            for link in self._bus.links:
                link.end_rest()
            try:
                if self not in self._bus.links:
                    raise UnreachableError("the link is closed")
                await self.dialect.log_in(self)
            except BaseException:
                await self._bus.disconnect(self.timeout)
                raise

    @override
    async def close(self) -> None:
        if self not in self._bus.links:
            return
        self._bus.links.remove(self)
        if self._bus.connection is not None:
            self._bus.connection.overdue.pop(self, None)
        if not self._bus.links:
            await self._bus.disconnect(self.timeout)
        if not self._bus.links and self._pool.get(self.dialect.address) is self._bus:
            del self._pool[self.dialect.address]

    async def send(self, frame: bytes) -> None:
        """Send a frame that has no reply."""
        async with self.line.turn():
            (await self._ready()).send(frame)
            self.trace.record(frame, b"")

    def end_rest(self) -> None:
        """Let the next request go out, though the board has been silent."""
        self._rest_until = 0

    async def hang_up(self) -> None:
        """Drop the connection, for every board on it. The next `open` makes another."""
        async with self.line.turn():
            await self._bus.disconnect(self.timeout)

    async def exchange[T](
        self,
        request: bytes,
        match: Callable[[bytes], T | None],
        *,
        shown: bytes | None = None,
    ) -> T:
        """Send a request, once, and return what `match` makes of its reply.

        `match` returns None for a frame that is not the reply, and may raise a
        `BoardError`. An empty request waits for a new connection's greeting. `shown`
        stands in for a secret request in the trace.
        """
        async with self.line.turn():
            if self.verify is not None and self.line.is_polling:
                await self.verify()
            connection = await self._ready()
            loop = asyncio.get_running_loop()
            began, patience = loop.time(), self._patience()
            if began < self._rest_until and self.others_answer:
                raise UnreachableError("it has been silent while the bus is alive")
            connection.overdue.pop(self, None)
            error: str | None = "cancelled"
            try:
                reply = await connection.ask(request, match, patience)
            except BoardError as err:
                error = str(err)
                self.answers = not isinstance(err, NoReplyError)
                raise
            except asyncio.CancelledError:
                self.answers = False
                raise
            else:
                error, self.answers = None, True
                self.round_trip = max(loop.time() - began, (self.round_trip or 0) * 0.9)
                return reply
            finally:
                self.trace.record(shown or request, connection.heard, error)
                self._quiet_until = loop.time() + self._gap
                self._misses = 0 if self.answers else self._misses + 1
                if not self.answers:
                    connection.overdue[self] = partial(self._notice, match, began)
                    await self._give_up(connection, patience)

    async def _give_up(self, connection: _Connection, waited: float) -> None:
        connection.framer = self.dialect.framer()
        if not self.others_answer:
            await self._bus.disconnect(self.timeout)
        elif self._misses >= DEAD_AFTER:
            dead = sum(not link.answers for link in self._bus.links)
            rest = min(MAX_REST, waited * (4 * dead - 1))
            self._rest_until = asyncio.get_running_loop().time() + rest

    def _notice(
        self, match: Callable[[bytes], object], began: float, frame: bytes
    ) -> None:
        """Wait longer from now on, if a frame is the reply that was given up on."""
        with suppress(BoardError):
            if match(frame) is not None:
                self.round_trip = asyncio.get_running_loop().time() - began

    async def _ready(self) -> _Connection:
        if self._gap:
            await asyncio.sleep(self._quiet_until - asyncio.get_running_loop().time())
        if (connection := self._connection) is None:
            raise UnreachableError("the connection was lost")
        return connection

    def _patience(self) -> float:
        """Return how long to wait for a reply, sparing the other boards on the bus."""
        if (
            len(self._bus.links) == 1
            or (self.answers and not self.line.is_polling)
            or not self.others_answer
        ):
            return self.timeout
        usual = self.round_trip or max(link.round_trip or 0 for link in self._bus.links)
        return min(self.timeout, max(MIN_PATIENCE, PATIENCE_IN_ROUND_TRIPS * usual))
