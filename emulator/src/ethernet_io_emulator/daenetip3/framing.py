"""Frames on the socket and the serial line: delimiter, CRC and RC4.

As text, a frame is an address and a PDU, perhaps a CRC, and no delimiter.
"""

from collections.abc import Callable
import re

from crcmod.predefined import mkPredefinedCrcFun
from Crypto.Cipher import ARC4

MAX_FRAME = 64

_crc16: Callable[[bytes], int] = mkPredefinedCrcFun("modbus")
_PRINTABLE = re.compile(rb"[ -~]*")
_FRAME = re.compile(rb"([0-9A-F]{2}[ -:<-~]*);")


def with_crc(frame: str) -> str:
    """Append the CRC-16/Modbus of a frame, high byte first."""
    return f"{frame}{_crc16(frame.encode('latin-1')):04X}"


def split_crc(frame: str) -> tuple[str, bool]:
    """Return a frame without its CRC, and whether that CRC was right."""
    body = frame[: max(2, len(frame) - 4)]
    return body, with_crc(body) == frame


def crypt(data: bytes, key: str | None) -> bytes:
    """Encrypt or decrypt with a fresh keystream, if there is a key."""
    return ARC4.new(key.encode()).encrypt(data) if key else data


def encode(frame: str, key: str | None = None) -> bytes:
    """Return a frame as it goes on the wire."""
    return crypt(f"{frame};".encode("latin-1"), key)


def decode(data: bytes, key: str | None = None) -> str | None:
    """Return the frame that `take` has cut out, or None if it is noise."""
    match = len(data) <= MAX_FRAME and _FRAME.fullmatch(crypt(data, key))
    return match[1].decode() if match else None


def take(buffer: bytearray, key: str | None = None) -> bytes | None:
    """Remove one frame, or one run of noise, from the front of the buffer.

    Noise is unprintable or too long. In plain text it ends at the next delimiter.
    Encrypted, that delimiter cannot be found, so all that has arrived goes with it.
    """
    body, delimiter, _ = crypt(bytes(buffer[:MAX_FRAME]), key).partition(b";")
    if len(body) == MAX_FRAME or not _PRINTABLE.fullmatch(body):
        length = (0 if key else buffer.find(b";") + 1) or len(buffer)
    elif delimiter:
        length = len(body) + 1
    else:
        return None
    data = bytes(buffer[:length])
    del buffer[:length]
    return data
