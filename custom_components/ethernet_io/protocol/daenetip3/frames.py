"""Commands and replies as bytes (manual, 17), without any I/O.

All transports carry the same `CODE=data;`. The socket and the serial port put a bus
address before it, the serial port may add a checksum, and the socket may encrypt it.
"""

from collections.abc import Iterator, Sequence
import re
from typing import NamedTuple

import crcmod.predefined
from Crypto.Cipher import ARC4

from ..errors import BadReplyError, BoardError
from ..phrase import Phrase
from .codes import CODES
from .errors import UnreadableError, board_error
from .kinds import Text, Value

MAX_FRAME = 128
"""Twice the longest frame. Whatever runs longer without an end is dropped."""
BROADCAST = 0xFF

type Answer = Value | BoardError

_crc16 = crcmod.predefined.mkCrcFun("modbus")

_PADDING = " \t\r\n\0"
# Only a text may hold bytes that are not ASCII. Anywhere else they are noise.
_TEXT_CODES = "|".join(c for c, f in CODES.items() if isinstance(f.kind, Text)).encode()
_BODY_OF_PDU = rb"(?:(?:%b) *=[^;\r\n]*|[0-9A-Z]{3} *=[ -:<-~\0]*)" % _TEXT_CODES
_PDU = rb"(?i:%b|E[123][ \0]*(?:[0-9A-F]{4})?);" % _BODY_OF_PDU
_ADDRESS = rb"[0-9A-Fa-f]{2} *"
_FRAME = re.compile(_ADDRESS + _PDU)
_FRAME_AFTER_NOISE = re.compile(rb"(?<![!-~])" + _FRAME.pattern + rb"\Z")
_FRAME_START = re.compile(
    rb"(?i)[0-9A-F]?|%b(?:%b|[0-9A-Z][ -:<-~]*)?" % (_ADDRESS, _BODY_OF_PDU)
)
_TELNET_REPLY = re.compile(rb"(?:[\w.]: +|^[\s\0>-]*)(" + _PDU + rb")\Z")
_TELNET_OPTION = re.compile(
    rb"\xff(?:([\xfb-\xfe])(.)|\xfa.*?\xff\xf0|[\xf0-\xf9])", re.DOTALL
)
_TELNET_OPTION_START = re.compile(rb"\xff(?:[\xfb-\xfe]|\xfa.*)?\Z", re.DOTALL)
_REFUSALS = {b"\xfb": b"\xff\xfe", b"\xfd": b"\xff\xfc"}  # WILL: DONT, and DO: WONT
_BODY = re.compile(rb"<body[^>]*>(.*?)</body>", re.DOTALL | re.IGNORECASE)

# The manual's examples have these codes in reply to others. Their data identifies them.
_MISPRINTS = {"ASG": "AS0", "BVG": "BV0", "CD0": "CC1"}

PASSWORD_PROMPT = b"Password:"
WELCOME = b"WELCOME"


class Command(NamedTuple):
    """A function code with its data, which is `?` to read."""

    code: str
    data: str = "?"

    def __str__(self) -> str:
        """Return the command as all transports have it, without the `;`."""
        return f"{self.code}={self.data}"

    def answer(self, pdu: str) -> Answer:
        """Return the value or error in a reply. Raises `ValueError` if it is none.

        The manual has `AS0` in reply to a write to any output. That ends the wait, but
        its value is None: it may as well be a late reply about output 0.
        """
        code, equals, data = (part.strip(_PADDING) for part in pdu.partition("="))
        code = code.upper()
        if code in ("E1", "E2", "E3") and not equals:
            return board_error(code, self.code)
        if not equals or data == "?":
            raise ValueError
        if code == "AS0" != self.code and self.code[:2] == "AS" and self.data != "?":
            return None
        if code not in (self.code, _MISPRINTS.get(self.code)):
            raise ValueError
        try:
            return CODES[self.code].kind.parse(data)
        except ValueError:
            if code != self.code:
                raise
            raise UnreadableError(f"the value of {code} is not understood") from None


def checksum(data: bytes) -> bytes:
    """Return the CRC-16/Modbus of an address and its command, as it is sent."""
    return b"%04X" % _crc16(data)


def is_frame(frame: bytes) -> bool:
    """Return whether these bytes are some board's command or reply."""
    return _FRAME.fullmatch(frame) is not None


class PlainFramer:
    """Frames as they are, on the socket or the serial port."""

    def __init__(self) -> None:
        """Start between two frames."""
        self._rest = b""

    def encode(self, frame: bytes) -> bytes:
        """Return the frame."""
        return frame

    def feed(self, data: bytes) -> Iterator[bytes]:
        """Yield what ends in `;`, without any line noise before a whole frame."""
        *pieces, rest = (self._rest + data).split(b";")
        self._rest = rest[-MAX_FRAME:]
        for piece in pieces:
            frame = piece[-MAX_FRAME:] + b";"
            yield found[0] if (found := _FRAME_AFTER_NOISE.search(frame)) else frame


class Rc4Framer:
    """Encrypted frames. The keystream starts anew with each, and covers the `;`.

    So the end of a frame can be found only from its start. After noise, the start
    is found again by trying each byte until the text looks like a frame.
    """

    def __init__(self, key: bytes) -> None:
        """Start between two frames."""
        self._keystream: bytes = ARC4.new(key).encrypt(bytes(MAX_FRAME))
        self._rest = b""

    def encode(self, frame: bytes) -> bytes:
        """Encrypt or decrypt from the start of a frame."""
        size = len(frame)
        mixed = int.from_bytes(frame) ^ int.from_bytes(self._keystream[:size])
        return mixed.to_bytes(size)

    def feed(self, data: bytes) -> list[bytes]:
        """Return the frames that these bytes complete, decrypted."""
        data, start = self._rest + data, 0
        frames: list[bytes] = []
        follows_frame = False
        while start < len(data):
            text = self.encode(data[start : start + MAX_FRAME])
            if found := _FRAME.match(text):
                frames.append(found[0])
                start += found.end()
            elif len(text) < MAX_FRAME and _FRAME_START.fullmatch(text):
                break
            else:
                if follows_frame and not self._is_line_end(data[start:], frames[-1]):
                    # Its `;` may be noise as well, which would cut a number short.
                    frames.pop()
                start += 1
            follows_frame = found is not None
        self._rest = data[start:]
        return frames

    def _is_line_end(self, data: bytes, frame: bytes) -> bool:
        """Return whether only a line end follows a frame, encrypted or not."""
        return any(
            not text.strip(_PADDING.encode())
            for size in (1, 2, 3)
            if size == len(data) or _FRAME.match(self.encode(data[size:MAX_FRAME]))
            for end in [data[:size]]
            for text in (end, self.encode(end), self.encode(frame + end)[len(frame) :])
        )


class TelnetFramer:
    """The replies and the two steps of the login, out of a Telnet dialogue.

    Options are refused along with the next line. No other text is passed on, so an
    echo of the password is dropped.
    """

    def __init__(self) -> None:
        """Start at the beginning of a line."""
        self._option = b""
        self._rest = b""
        self._refusals: dict[bytes, None] = {}

    def encode(self, frame: bytes) -> bytes:
        """Return the frame as a line."""
        refusals, self._refusals = self._refusals, {}
        return b"".join((*refusals, frame, b"\r\n"))

    def feed(self, data: bytes) -> Iterator[bytes]:
        """Yield each reply, `PASSWORD_PROMPT` and `WELCOME`."""
        text = self._rest + self._without_options(data)
        *pieces, rest = re.split(rb"(?i)(?<=[;\n])|(?<=password:)", text)
        self._rest = rest[-MAX_FRAME:]
        for piece in pieces:
            if found := _TELNET_REPLY.search(piece[-MAX_FRAME:]):
                yield found[1]
            elif piece.lower().endswith(PASSWORD_PROMPT.lower()):
                yield PASSWORD_PROMPT
            elif b": " + WELCOME in piece.upper():
                yield WELCOME

    def _without_options(self, data: bytes) -> bytes:
        data = self._option + data
        self._option, text, start = b"", b"", 0
        while (at := data.find(b"\xff", start)) >= 0:
            text += data[start:at]
            if option := _TELNET_OPTION.match(data, at, at + MAX_FRAME):
                if option[1] in _REFUSALS:
                    self._refusals[_REFUSALS[option[1]] + option[2]] = None
                start = option.end()
            elif len(data) - at < MAX_FRAME and _TELNET_OPTION_START.match(data, at):
                self._option = data[at:]
                return text
            else:
                text, start = text + b"\xff", at + 1
        return text + data[start:]


def page_text(page: bytes) -> str:
    """Return what is in the body of a page of the HTTP API."""
    if (body := _BODY.search(page)) is None:
        raise BadReplyError(
            Phrase("the reply is not a page of the HTTP API", "other_page")
        )
    return body[1].decode("latin-1").strip(_PADDING)


def page_answers(page: bytes, commands: Sequence[Command]) -> list[Answer]:
    """Return the answers in a page, which come in the order of the commands."""
    *pdus, rest = page_text(page).split(";")
    try:
        if not rest:
            pairs = zip(commands, pdus, strict=True)
            return [command.answer(pdu) for command, pdu in pairs]
    except ValueError:
        pass
    raise BadReplyError("the page does not answer the commands")
