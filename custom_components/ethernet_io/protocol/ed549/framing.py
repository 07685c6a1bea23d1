"""Lines that end in a carriage return, with or without a checksum (manual, 8.1)."""

import asyncio
from dataclasses import dataclass
from typing import override

from ..errors import BadReplyError
from ..stream import Dialect, connect_tcp

MAX_FRAME = 256
# What may stand around a reply. The line feed of a CR LF begins the next frame.
PADDING = b"\0\t\n "


def with_checksum(frame: bytes) -> bytes:
    """Append the sum of the bytes, modulo 256."""
    return b"%s%02X" % (frame, sum(frame) & 0xFF)


def without_checksum(frame: bytes) -> bytes | None:
    """Take the checksum off, or return None if it is wrong."""
    frame = frame.rstrip(PADDING)
    reply, checksum = frame[:-2], frame[-2:].upper()
    # Padding before the reply may or may not have been added up.
    for start in range(len(reply) - len(reply.lstrip(PADDING)) + 1):
        if with_checksum(reply[start:])[-2:] == checksum:
            return reply
    return None


class LineFramer:
    """Leaves checksums alone, because each module on a bus has its own setting."""

    def __init__(self) -> None:
        """Start between two frames."""
        self._rest = b""

    def encode(self, frame: bytes) -> bytes:
        """Return what goes on the wire for a frame."""
        return frame + b"\r"

    def feed(self, data: bytes) -> list[bytes]:
        """Return the frames that these bytes complete."""
        parts = (self._rest + data).split(b"\r")
        if max(map(len, parts)) > MAX_FRAME:
            self._rest = b""
            raise BadReplyError(f"the reply is longer than {MAX_FRAME} bytes")
        self._rest = parts.pop()
        return parts


@dataclass(frozen=True)
class AsciiDialect(Dialect):
    """The TCP port of an ED-549."""

    host: str
    port: int

    @property
    @override
    def address(self) -> tuple[str, int]:
        return (self.host, self.port)

    @override
    async def connect(self, protocol: asyncio.Protocol) -> asyncio.WriteTransport:
        return await connect_tcp(self.host, self.port, protocol)

    @override
    def framer(self) -> LineFramer:
        return LineFramer()
