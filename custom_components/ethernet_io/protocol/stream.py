"""Requests and replies on a byte stream that several boards may share.

Each board has a `StreamLink`. Links to the same address or serial port share one
`_Bus`, which owns the connection and the line. A `Dialect` says how to connect and how
bytes become frames. A frame counts as a reply only while its request waits and only if
the caller's `match` takes it; every other frame is dropped.

A reply that timed out may still come. If no other board on the bus answers, the
connection is closed, which discards the late reply. Otherwise it stays open, and polls
use a time-out of a few round trips, so that a dead board does not delay the others. A
request that is known to be slow gets a few of its own. A late reply updates both.
"""

from abc import ABC, abstractmethod
import asyncio
from collections.abc import Callable, Hashable, Iterable
from contextlib import suppress
from functools import partial
import re
from typing import Any, ClassVar, Protocol, override

from .errors import BadReplyError, BoardError, NoReplyError, UnreachableError
from .line import Line
from .link import Link, Pool
from .os_errors import in_words
from .phrase import CONNECTION_LOST, LINK_CLOSED, Phrase, no_reply
from .trace import Trace

MAX_REPLY = 4096
MIN_PATIENCE = 0.25
PATIENCE_IN_ROUND_TRIPS = 3
DECAY = 0.9
MAX_SLOW_REQUESTS = 512
# After this many misses in a row a board counts as dead. Dead boards together then get
# a quarter of the bus's time, but each is asked at least every `MAX_REST` seconds.
DEAD_AFTER = 3
MAX_REST = 3.5

_BINARY = re.compile(rb"[^ -~\s]")


class ClosedError(NoReplyError):
    """The other side closed the connection without sending anything."""


class NoiseError(BadReplyError):
    """The received bytes are not text."""


class Framer(Protocol):
    """Turns frames into bytes and back, for one connection."""

    def encode(self, frame: bytes) -> bytes:
        """Return what goes on the wire for a frame."""

    def feed(self, data: bytes) -> Iterable[bytes]:
        """Return the frames that these bytes complete, keeping a bounded rest."""


class Dialect(ABC):
    """How to connect to a bus and frame its data. Equal dialects share a connection."""

    reconnect_delay: ClassVar[float] = 0
    """Seconds that the other side needs to listen again after a connection."""

    @property
    @abstractmethod
    def address(self) -> Hashable:
        """Return the bus's host and port, or its serial port."""

    @abstractmethod
    async def connect(self, protocol: asyncio.Protocol) -> asyncio.WriteTransport:
        """Open the connection, or raise `OSError` or a `BoardError`."""

    @abstractmethod
    def framer(self) -> Framer:
        """Return a framer that has seen no bytes yet."""

    def readable(self, data: bytes) -> bytes:
        """Return bytes that came in place of a reply, as the trace should show them."""
        return data

    async def log_in(self, link: StreamLink) -> None:  # noqa: B027
        """Log in on a new connection, if the bus requires it."""


async def connect_tcp(
    host: str, port: int, protocol: asyncio.Protocol
) -> asyncio.WriteTransport:
    """Open a TCP connection, for a dialect's `connect`."""
    loop = asyncio.get_running_loop()
    transport, _ = await loop.create_connection(lambda: protocol, host, port)
    return transport


class _Connection(asyncio.Protocol):
    """Passes incoming frames to the pending request.

    Requests share one timer, which moves to the current deadline only when it fires.
    A timer for each request would fill the event loop's heap with cancelled ones.
    """

    def __init__(self, dialect: Dialect) -> None:
        self.dialect = dialect
        self.framer = dialect.framer()
        self.transport: asyncio.WriteTransport | None = None
        self._loop = asyncio.get_running_loop()
        self.closed: asyncio.Future[None] = self._loop.create_future()
        self.reconnect_at = 0.0
        self.frames = self.data = b""
        """What has come since the last request: as frames, and as it was."""
        self.late_handlers: dict[StreamLink, Callable[[bytes], None]] = {}
        self._pending: tuple[Callable[[bytes], Any], asyncio.Future[Any]] | None = None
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
        self._pending, self.frames, self.data = (match, reply), b"", b""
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
        if self._pending is not None and not self._pending[1].done():
            self._pending[1].set_exception(error)

    @override
    def data_received(self, data: bytes) -> None:
        if self._greeting is not None:
            self._greeting = (self._greeting + data)[:MAX_REPLY]
            return
        if len(self.data) <= MAX_REPLY:
            self.data += data
        try:
            for frame in self.framer.feed(data):
                self._on_frame(frame)
        except BoardError as err:
            self.framer = self.dialect.framer()
            self.fail(err)
        if len(self.data) > MAX_REPLY:
            self.fail(BadReplyError(f"no reply in the first {MAX_REPLY} bytes"))

    def _on_frame(self, frame: bytes) -> None:
        if self._pending is not None and not self._pending[1].done():
            match, reply = self._pending
            self.frames += frame
            try:
                if (result := match(frame)) is not None:
                    reply.set_result(result)
            except BoardError as err:
                reply.set_exception(err)
            if reply.done():
                return
        for handler in self.late_handlers.values():
            handler(frame)

    def _set_timer(self) -> None:
        if self._timer is not None:
            self._timer.cancel()
        self._timer = self._loop.call_at(self._deadline, self._on_timer, self._deadline)

    def _on_timer(self, deadline: float) -> None:
        self._timer = None
        if self._pending is None or self._pending[1].done():
            return
        if deadline < self._deadline:
            self._set_timer()
        elif self.data:
            kind = NoiseError if _BINARY.search(self.data) else BadReplyError
            self.fail(kind("what came back does not answer the request"))
        else:
            self.fail(NoReplyError(no_reply(self._timeout)))

    @override
    def connection_lost(self, exc: Exception | None) -> None:
        self.transport = None
        self.reconnect_at = self._loop.time() + self.dialect.reconnect_delay
        if self._timer is not None:
            self._timer.cancel()
        kind = BadReplyError if self.data else ClosedError
        self.fail(
            kind(
                Phrase(
                    "the connection was closed before the reply", "connection_closed"
                )
            )
        )
        if not self.closed.done():
            self.closed.set_result(None)


class _Bus:
    """The connection and line that the links to one address share."""

    def __init__(self) -> None:
        self.line = Line()
        self.links: set[StreamLink] = set()
        self.connection: _Connection | None = None
        self.connections = 0

    async def disconnect(self, timeout: float) -> None:
        """Close the connection, and wait until a new one can be made."""
        if (connection := self.connection) and connection.transport is not None:
            if connection.is_open:
                connection.transport.abort()
            # A serial port can be opened again only once it is really closed.
            await asyncio.wait([connection.closed], timeout=timeout)
        now = asyncio.get_running_loop().time()
        if connection and connection.reconnect_at > now:
            await asyncio.sleep(connection.reconnect_at - now)


def dialect_in_use(pool: Pool, address: Hashable) -> Dialect | None:
    """Return the dialect of a board that is answering at this address, if any."""
    bus: _Bus | None = pool.get(address)
    links = bus.links if bus else ()
    return next((link.dialect for link in links if link.is_alive), None)


class StreamLink(Link):
    """A link to one board on a TCP connection or serial port that may be shared."""

    def __init__(
        self,
        pool: Pool,
        dialect: Dialect,
        *,
        trace: Trace,
        timeout: float,
        gap: float = 0,
    ) -> None:
        """Join the bus. `gap` is the pause after each exchange, in seconds."""
        if dialect.address not in pool:
            pool[dialect.address] = _Bus()
        self._bus: _Bus = pool[dialect.address]
        super().__init__(self._bus.line, trace, timeout)
        self._bus.links.add(self)
        self._pool = pool
        self.gap = gap
        self.dialect = dialect
        self.round_trip: float | None = None
        self.answers = True
        """The last request got its reply. If not, the next has a short time-out."""
        self._slow_requests: dict[bytes, float] = {}
        """Round trips by request, which quick replies in between must not shorten."""
        self._misses = 0
        self._backoff_until = 0.0

    @property
    def is_alive(self) -> bool:
        """Return whether the board replied to the last request."""
        return self.answers and self.round_trip is not None

    @property
    def others_answer(self) -> bool:
        """Return whether another board on this connection is alive."""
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
                raise UnreachableError(LINK_CLOSED)
            await self._bus.disconnect(self.timeout)
            connection = _Connection(self.dialect)
            try:
                async with asyncio.timeout(self.timeout):
                    connection.transport = await self.dialect.connect(connection)
            except OSError as err:
                error = UnreachableError(in_words(err))
                self.trace.record(b"", b"", str(error))
                raise error from err
            self._bus.connection = connection
            self._bus.connections += 1
            # It may have been the old connection that made boards seem dead.
            for link in self._bus.links:
                link.end_rest()
            try:
                if self not in self._bus.links:
                    raise UnreachableError(LINK_CLOSED)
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
            self._bus.connection.late_handlers.pop(self, None)
        if not self._bus.links:
            await self._bus.disconnect(self.timeout)
            await super().close()
        if not self._bus.links and self._pool.get(self.dialect.address) is self._bus:
            del self._pool[self.dialect.address]

    async def send(self, frame: bytes) -> None:
        """Send a frame that has no reply."""
        async with self.line.turn():
            (await self._ready()).send(frame)
            self.trace.record(frame, b"")

    async def stays_open(self) -> bool:
        """Return whether the other side keeps an idle connection for one time-out."""
        if connection := self._connection:
            await asyncio.wait([connection.closed], timeout=self.timeout)
        return self._connection is not None

    def end_rest(self) -> None:
        """End the back-off of a board that has not been answering."""
        self._backoff_until = 0

    async def hang_up(self) -> None:
        """Close the connection for every board on it. The next `open` reconnects."""
        async with self.line.turn():
            await self._bus.disconnect(self.timeout)

    async def exchange[T](
        self,
        request: bytes,
        match: Callable[[bytes], T | None],
        *,
        shown: bytes | None = None,
    ) -> T:
        """Send a request, once, and return the result of `match` for its reply.

        `match` returns None for a frame that is not the reply, and may raise a
        `BoardError`. An empty request waits for a new connection's greeting. `shown`
        replaces a secret request in the trace.
        """
        async with self.line.turn():
            if self.verify is not None and self.line.is_polling:
                await self.verify()
            connection = await self._ready()
            loop = asyncio.get_running_loop()
            began, timeout = loop.time(), self._reply_timeout(request)
            if began < self._backoff_until and self.others_answer:
                raise UnreachableError(
                    Phrase("it has been silent while the bus is alive", "silent_on_bus")
                )
            connection.late_handlers.pop(self, None)
            error: str | None = "cancelled"
            try:
                reply = await connection.ask(request, match, timeout)
            except BoardError as err:
                error = str(err)
                self.answers = not isinstance(err, NoReplyError)
                raise
            except asyncio.CancelledError:
                self.answers = False
                raise
            else:
                error, self.answers = None, True
                self._note_round_trip(request, began)
                return reply
            finally:
                received = connection.frames
                if not (self.answers or shown):
                    received = self.dialect.readable(connection.data)
                self.trace.record(shown or request, received, error)
                self._start_gap()
                self._misses = 0 if self.answers else self._misses + 1
                if not self.answers:
                    connection.late_handlers[self] = partial(
                        self._on_late_frame, request, match, began
                    )
                    await self._handle_missed_reply(connection, timeout)

    async def _handle_missed_reply(
        self, connection: _Connection, timeout: float
    ) -> None:
        connection.framer = self.dialect.framer()
        if not self.others_answer:
            await self._bus.disconnect(self.timeout)
        elif self._misses >= DEAD_AFTER:
            dead = sum(not link.answers for link in self._bus.links)
            backoff = min(MAX_REST, timeout * (4 * dead - 1))
            self._backoff_until = asyncio.get_running_loop().time() + backoff

    def _on_late_frame(
        self,
        request: bytes,
        match: Callable[[bytes], object],
        began: float,
        frame: bytes,
    ) -> None:
        """Update the round-trip time if a frame is the reply that timed out."""
        with suppress(BoardError):
            if match(frame) is not None:
                self._note_round_trip(request, began)

    def _note_round_trip(self, request: bytes, began: float) -> None:
        """Follow a longer round trip at once, and a shorter one slowly."""
        took = asyncio.get_running_loop().time() - began
        self.round_trip = max(took, DECAY * (self.round_trip or 0))
        own = max(took, DECAY * self._slow_requests.pop(request, 0))
        if PATIENCE_IN_ROUND_TRIPS * own > MIN_PATIENCE:
            self._slow_requests[request] = own
        if len(self._slow_requests) > MAX_SLOW_REQUESTS:
            del self._slow_requests[next(iter(self._slow_requests))]

    async def _ready(self) -> _Connection:
        await self._wait_for_gap()
        if (connection := self._connection) is None:
            raise UnreachableError(CONNECTION_LOST)
        return connection

    def _reply_timeout(self, request: bytes) -> float:
        """Return the time-out for a reply; shorter if other boards would wait."""
        if (
            len(self._bus.links) == 1
            or (self.answers and not self.line.is_polling)
            or not self.others_answer
        ):
            return self.timeout
        round_trip = self.round_trip or max(
            link.round_trip or 0 for link in self._bus.links
        )
        round_trip = max(round_trip, self._slow_requests.get(request, 0))
        return min(
            self.timeout, max(MIN_PATIENCE, PATIENCE_IN_ROUND_TRIPS * round_trip)
        )
