"""RS232 data on the wire: numbered blocks, their acknowledgments, and lines of text."""

from collections import deque
from dataclasses import dataclass
import re

from ..errors import BadReplyError

RING = 0x7000
HEADER = b"[RS232]"
MAX_LINE = 1024
REMEMBERED_BLOCKS = 256

_BLOCK = re.compile(
    rb"\[RS232\]\s+Pos *= *(?:0x)?([0-9a-f]{1,4})\s+Len *= *(?:0x)?([0-9a-f]{1,4})\s+"
    rb"Overrun *= *([01])\s+\[Data\]\r?\n",
    re.IGNORECASE,
)


@dataclass(frozen=True, slots=True)
class Block:
    """Received bytes, with where they begin in the board's ring buffer."""

    position: int
    data: bytes
    overrun: bool

    def acknowledgment(self) -> bytes:
        """Return the datagram that tells the board that this block has arrived."""
        return b"%s\nPos=0x%04X\nLen=0x%04X\n[Data]\n" % (
            HEADER,
            self.position,
            len(self.data),
        )


def decode_block(datagram: bytes) -> Block:
    """Read what the board sends with fire-and-forget off, or raise `BadReplyError`."""
    if (header := _BLOCK.match(datagram)) is None:
        raise BadReplyError("RS232 data came without its header")
    position, length = int(header[1], 16), int(header[2], 16)
    body = datagram[header.end() :]
    if position >= RING or len(body) < length or body[length:].strip(b"\r\n\0"):
        raise BadReplyError("RS232 data does not agree with its header")
    return Block(position, body[:length], header[3] == b"1")


class Reassembler:
    """Gives each byte of a run of blocks once, and counts the holes.

    The board repeats a block, perhaps grown, until it is acknowledged. So a block that
    begins beyond the next byte means that data is gone for good.
    """

    def __init__(self) -> None:
        """Take the first block wherever it begins."""
        self.overruns = 0
        self._next: int | None = None
        self._overrun = False
        self._recent: deque[int] = deque(maxlen=REMEMBERED_BLOCKS)

    def restart(self) -> None:
        """Forget the position, because the board may have."""
        self._next = None
        self._recent.clear()

    def feed(self, block: Block) -> bytes | None:
        """Return the new bytes; None for a block too old to be acknowledged."""
        behind = 0 if self._next is None else (self._next - block.position) % RING
        fingerprint = hash((block.position, block.data))
        if behind and fingerprint in self._recent:
            # By position alone, a very late repeat would seem to lie ahead.
            return b"" if behind <= RING // 2 else None
        jumped = behind > len(block.data)
        if jumped and behind <= RING // 2 and not block.overrun:
            return b""
        self.overruns += jumped or (block.overrun and not self._overrun)
        self._overrun = block.overrun
        self._recent.append(fingerprint)
        self._next = (block.position + len(block.data)) % RING
        return block.data if jumped else block.data[behind:]


class LineSplitter:
    """Cuts a stream at CR, LF or both. Empty and overlong lines are dropped."""

    def __init__(self) -> None:
        """Start at the beginning of a line."""
        self._rest = b""

    def feed(self, data: bytes) -> list[bytes]:
        """Return the lines that these bytes complete."""
        *lines, rest = re.split(rb"[\r\n]", self._rest + data)
        self._rest = rest[: MAX_LINE + 1]
        return [line for line in lines if 0 < len(line) <= MAX_LINE]
