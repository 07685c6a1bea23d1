"""A byte stream to one client, over TCP or a serial line."""

from abc import ABC, abstractmethod
import asyncio
from collections import deque
from collections.abc import Callable
from functools import partial

from ..faults import REQUEST_FAULTS, Fault
from .base import Listener

MAX_PENDING = 1 << 16
_PIECE_GAP = 0.002
_MERGE_WINDOW = 0.05


class Session(ABC):
    """The firmware's side of one connection."""

    terminator = b"\r"
    connection: "Connection"

    def opened(self) -> None:  # noqa: B027
        """Greet the client, if the protocol does."""

    def closed(self) -> None:  # noqa: B027
        """Handle the client's disconnection."""

    def take(self, buffer: bytearray) -> bytes | None:
        """Remove one whole request from the buffer, with its terminator."""
        if (end := buffer.find(self.terminator)) < 0:
            return None
        request = bytes(buffer[: end + len(self.terminator)])
        del buffer[: len(request)]
        return request

    def readable(self, frame: bytes) -> bytes:
        """Decipher a frame for the records and for the faults' patterns."""
        return frame

    @abstractmethod
    async def handle(self, request: bytes) -> bytes | None:
        """Run a request and return the reply, or None for silence."""


class Connection:
    """Runs a session's requests one by one, and sends its frames in order."""

    def __init__(
        self,
        listener: Listener,
        session: Session,
        peer: str,
        write: Callable[[bytes], object],
        hang_up: Callable[[], object] | None,
    ) -> None:
        """Join a session to a line; a serial line has no `hang_up`."""
        self.peer = peer
        self.session = session
        self._listener = listener
        self._board = listener.board
        self._write = write
        self._hang_up = hang_up
        self._loop = asyncio.get_running_loop()
        self._buffer = bytearray()
        self._outbox: deque[tuple[float, bytes]] = deque()
        self._timer: asyncio.TimerHandle | None = None
        self._held = b""
        self._working = self._closing = self._finished = self._half_open = False
        session.connection = self

    def feed(self, data: bytes) -> None:
        """Take bytes from the client. What overflows the buffer is lost."""
        if self._half_open or self._closing or not self._board.running:
            return
        if len(self._buffer) > MAX_PENDING:
            self._buffer.clear()
        self._buffer += data
        if not self._working:
            self._working = True
            self._board.spawn(self._process_requests())

    def send(self, frame: bytes, faults: frozenset[Fault] = frozenset()) -> None:
        """Send a frame, whether a reply or unsolicited."""
        if self._half_open:
            return
        readable = self.session.readable(frame)
        self._board.note(self._listener.name, self.peer, "out", readable, faults)
        delay, frame = self._listener.on_the_way(frame, faults)
        if not frame:
            return
        due = self._loop.time() + delay
        if self._held:
            self._outbox.pop()
        frame, self._held = self._held + frame, b""
        if "merge" in faults:
            self._held = frame
            due += _MERGE_WINDOW
        cut = "split" in faults and not self._held
        for index, piece in enumerate(
            self._board.faults.cut(frame) if cut else [frame]
        ):
            self._outbox.append((due + index * _PIECE_GAP, piece))
        self._flush()

    def close(self) -> None:
        """Hang up once the current request is answered and everything is sent."""
        if self._hang_up and not self._half_open:
            self._closing = True
            self._flush()

    def finish(self) -> None:
        """Answer what the client sent before it stopped sending, then hang up."""
        self._half_open = False
        self._finished = True
        if not self._working:
            self.close()

    def reset(self) -> None:
        """Discard all pending input and output."""
        self._buffer.clear()
        self._outbox.clear()
        self._working = False
        self._held = b""
        if self._timer:
            self._timer.cancel()

    async def _process_requests(self) -> None:
        try:
            while not (self._closing or self._half_open) and self._buffer:
                if (request := self.session.take(self._buffer)) is None:
                    break
                await self._exchange(request)
        finally:
            self._working = False
        self._closing |= self._finished
        self._flush()

    async def _exchange(self, request: bytes) -> None:
        port, readable = self._listener.name, self.session.readable(request)
        faults = self._board.faults.draw(REQUEST_FAULTS, port, readable)
        self._board.note(port, self.peer, "in", readable, faults)
        self._half_open = "half_open" in faults and self._hang_up is not None
        handle = partial(self.session.handle, request)
        if reply := await self._listener.run(readable, faults, handle):
            self.send(reply, faults)
        if "lost_reply" in faults:
            # The end of the connection is lost with the reply that it follows.
            self._closing = False
        if "dropped_connection" in faults:
            self.close()
        if "reboot" in faults:
            self._buffer.clear()

    def _flush(self) -> None:
        if self._timer:
            self._timer.cancel()
        while self._outbox and self._outbox[0][0] <= self._loop.time():
            self._write(self._outbox.popleft()[1])
        if self._outbox:
            self._timer = self._loop.call_at(self._outbox[0][0], self._flush)
            return
        self._held = b""
        if self._closing and not self._working and self._hang_up:
            self._hang_up()
