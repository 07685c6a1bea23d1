"""Received RS232 data on its way to one client."""

import re
from typing import Final

RING_SIZE: Final = 0x7000
DATAGRAM_SIZE: Final = 1024

_ACKNOWLEDGEMENT = re.compile(
    rb"\[RS232\]\nPos=0x([0-9A-Fa-f]{4})\nLen=0x([0-9A-Fa-f]{4})\n\[Data\]\n"
)


def parse_acknowledgement(datagram: bytes) -> tuple[int, int] | None:
    """Return an acknowledgement's position and length, or None for other data."""
    match = _ACKNOWLEDGEMENT.fullmatch(datagram)
    return (int(match[1], 16), int(match[2], 16)) if match else None


class Outbox:
    """The part of the ring buffer that a client has yet to get or acknowledge."""

    def __init__(self, position: int) -> None:
        """Start empty at a position of the ring."""
        self.position = position
        self.pending = bytearray()
        self.offered = 0
        self._overrun = False
        self._flagged = False

    @property
    def free(self) -> int:
        """The number of bytes that still fit."""
        return RING_SIZE - len(self.pending)

    def put(self, data: bytes) -> None:
        """Add received bytes; those without room are lost to an overrun."""
        self._overrun |= len(data) > self.free
        self.pending += data[: self.free]

    def take_raw(self) -> bytes:
        """Remove and return the next datagram of fire-and-forget mode."""
        data = bytes(self.pending[:DATAGRAM_SIZE])
        self._drop(len(data))
        self._overrun = False
        return data

    def offer(self) -> bytes:
        """Return the message with the oldest bytes, which stay until acknowledged.

        A repeat may be longer than the first try, but has the same overrun flag.
        """
        if not self.offered:
            self._flagged, self._overrun = self._overrun, False
        data = self.pending[:DATAGRAM_SIZE]
        self.offered = len(data)
        head = (
            f"[RS232]\nPos=0x{self.position:04X}\nLen=0x{len(data):04X}\n"
            f"Overrun={self._flagged:d}\n[Data]\n"
        )
        return head.encode() + data

    def acknowledge(self, position: int, length: int) -> bool:
        """Free bytes that were offered; return whether the acknowledgement fits."""
        if position != self.position or not 0 < length <= self.offered:
            return False
        self._drop(length)
        return True

    def _drop(self, length: int) -> None:
        del self.pending[:length]
        self.position = (self.position + length) % RING_SIZE
        self.offered = 0
