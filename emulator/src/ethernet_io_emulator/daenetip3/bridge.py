"""The socket, the serial port, and the bridge between them (chapter 13).

Boards whose `bus` setting is the same share one RS-485 line. A client joins it through
a board's socket, pseudo-terminal or cable. Every client overhears every frame on the
line, but only the board that a request addresses records it and draws faults for it.
The faults that a bridging board drew for a request hit the reply when it passes back.

A pseudo-terminal overhears the line from its first request on. It is dead while its
own board is off. Unlike the boards, it and the cables work at any baud rate.
"""

from abc import abstractmethod
from collections.abc import Collection
from functools import cached_property
from typing import TYPE_CHECKING

from ..faults import Fault
from ..listeners import Connection, PtyListener, Session
from . import framing
from .commands import BAD_CODE, BAD_CRC

if TYPE_CHECKING:
    from .board import DAEnetIP3

_EVERY_BOARD = "FF"
_LINE_SETTINGS = ("SBR", "SPT", "SDB")


class Bridge:
    """One board's connection to the RS-485 line."""

    def __init__(self, board: "DAEnetIP3") -> None:
        """Start without clients."""
        self.board = board
        self.clients: list[_Client] = []
        self.port = PtyListener(lambda: SerialSession(self))
        self._unsent = b""

    @property
    def address(self) -> str:
        """The board's address, as two hex digits."""
        return self.board.memory.in_effect("SAD")

    @property
    def crc(self) -> bool:
        """Whether frames on the line carry a CRC."""
        return self.board.memory.in_effect("S16") == "1"

    def seal(self, frame: str) -> str:
        """Return a frame as it goes on the line."""
        return framing.with_crc(frame) if self.crc else frame

    def is_for_me(self, frame: str) -> bool:
        """Tell whether the board answers a frame."""
        return frame[:2] in (self.address, _EVERY_BOARD)

    def answer_line(self, frame: str) -> str | None:
        """Run a request that came over the line, and return the reply for it."""
        body, intact = framing.split_crc(frame) if self.crc else (frame, True)
        answer = self.board.answer(body[2:]) if intact else BAD_CRC
        return answer and self.seal(self.address + answer)

    def transmit(self, frame: str, deaf: Collection["_Client"] = ()) -> None:
        """Send a frame to the clients of every board on the line."""
        for bridge in (self, *self._neighbours()):
            for client in bridge.clients:
                if client not in deaf:
                    client.overhear(frame)

    def forward(self, frame: str, deaf: Collection["_Client"]) -> None:
        """Put a client's request on the line, after other devices' traffic."""
        for foreign in self.board.settings.bus_traffic:
            self.transmit(self.seal(foreign))
        self.transmit(frame, deaf)
        for bridge in self._neighbours():
            if bridge.is_for_me(frame):
                bridge.tap.feed(framing.encode(frame))

    @cached_property
    def tap(self) -> Connection:
        """The connection on which the board gets requests through its neighbours."""
        tap = Connection(self.port, _TapSession(self), "bus", self._reply, None)
        self.port.connections.append(tap)
        return tap

    def _reply(self, data: bytes) -> None:
        *frames, rest = (self._unsent + data).split(b";")
        # Noise with no delimiter must not spoil the next reply as well.
        self._unsent = rest if rest.isascii() else b""
        for frame in frames:
            self.transmit(frame.decode("latin-1"))

    def _neighbours(self) -> list["Bridge"]:
        """Return the other boards on the line with matching serial settings."""
        if (bus := self.board.settings.bus) is None:
            return []
        return [
            other.bridge
            for other in self.board.others()
            if other.settings.bus == bus
            and all(
                other.memory.in_effect(name) == self.board.memory.in_effect(name)
                for name in _LINE_SETTINGS
            )
        ]


class _Framed(Session):
    """A connection that carries addressed frames."""

    def __init__(self, bridge: Bridge) -> None:
        self._bridge = bridge
        self._board = bridge.board

    def take(self, buffer: bytearray) -> bytes | None:
        return framing.take(buffer)


class _TapSession(_Framed):
    """Answers the requests that other boards have put on the line."""

    async def handle(self, request: bytes) -> bytes | None:
        frame = framing.decode(request)
        reply = frame and self._bridge.answer_line(frame)
        return framing.encode(reply) if reply else None


class _Client(_Framed):
    """A connection whose far end takes part in the line."""

    def __init__(self, bridge: Bridge) -> None:
        super().__init__(bridge)
        self._awaited: dict[str, frozenset[Fault]] = {}

    def opened(self) -> None:
        self._bridge.clients.append(self)

    def closed(self) -> None:
        self._bridge.clients.remove(self)

    @abstractmethod
    def overhear(self, frame: str) -> None:
        """Pass on a frame from the line."""

    def _forward(self, frame: str, deaf: Collection["_Client"]) -> None:
        self._bridge.forward(frame, deaf)
        if not self._bridge.is_for_me(frame):
            self._awaited[frame[:2]] = self._board.faults.current or frozenset()


class SerialSession(_Client):
    """The pseudo-terminal, or a cable."""

    _has_spoken = False

    async def handle(self, request: bytes) -> bytes | None:
        """Put a request on the line, and answer it if it is for this board."""
        self._has_spoken = True
        if self._board.settings.echo:
            self.connection.send(request)
        if (frame := framing.decode(request)) is None:
            return None
        self._forward(frame, [self])
        if not self._bridge.is_for_me(frame):
            return None
        if (reply := self._bridge.answer_line(frame)) is None:
            return None
        self._bridge.transmit(reply, [self])
        return framing.encode(reply)

    def overhear(self, frame: str) -> None:
        """Pass on a frame as it is."""
        # Unlike a wire, a pseudo-terminal would keep it for a client yet to come.
        if self._has_spoken or self.connection.peer != self._bridge.port.path:
            faults = self._awaited.pop(frame[:2], frozenset())
            self.connection.send(framing.encode(frame), faults)


class SocketSession(_Client):
    """A client of the user socket port."""

    _key: str | None = None

    def opened(self) -> None:
        """Hang up on a client that IP protection shuts out."""
        super().opened()
        if not self._board.admits(self.connection.peer.rpartition(":")[0]):
            self.connection.close()

    def take(self, buffer: bytearray) -> bytes | None:
        """Remove one frame from the buffer, using the current key."""
        return framing.take(buffer, self._fresh_key())

    def readable(self, frame: bytes) -> bytes:
        """Decrypt a frame, by the key of the exchange that it belongs to."""
        return framing.crypt(frame, self._key)

    async def handle(self, request: bytes) -> bytes | None:
        """Put a request on the line, and answer it if it is for this board."""
        bridge, key = self._bridge, self._fresh_key()
        if (frame := framing.decode(request, key)) is None:
            return self._refuse() if key else None
        sockets = [x for x in bridge.clients if isinstance(x, SocketSession)]
        self._forward(bridge.seal(frame), sockets)
        if not bridge.is_for_me(frame):
            return None
        answer = self._board.answer(frame[2:])
        return self._encode(bridge.address + answer) if answer else None

    def overhear(self, frame: str) -> None:
        """Pass on a frame; a reply with a wrong CRC becomes an error."""
        faults = self._awaited.pop(frame[:2], None)
        if self._bridge.crc:
            frame, intact = framing.split_crc(frame)
            if not intact and faults is not None:
                frame = frame[:2] + BAD_CRC
        self._fresh_key()
        self.connection.send(self._encode(frame), faults or frozenset())

    def _fresh_key(self) -> str | None:
        encrypted = self._board.memory["ME4"] == "1"
        self._key = self._board.secret("MP4") if encrypted else None
        return self._key

    def _encode(self, frame: str) -> bytes:
        sealed = self._bridge.seal(frame) if self._board.settings.tcp_crc else frame
        return framing.encode(sealed, self._key)

    def _refuse(self) -> bytes | None:
        refusal = self._board.settings.wrong_password
        if refusal == "hang_up":
            self.connection.close()
        error = self._bridge.address + BAD_CODE
        return self._encode(error) if refusal == "error" else None
