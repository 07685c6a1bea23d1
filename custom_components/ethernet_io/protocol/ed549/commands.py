"""Every command of the manual's chapter 8, with the shape and meaning of its reply."""

from collections.abc import Callable
from dataclasses import dataclass
from enum import IntEnum, IntFlag
from functools import lru_cache
import re
from typing import Self

from ..errors import InvalidValueError, RejectedError
from ..phrase import Phrase
from .framing import PADDING
from .ranges import Format
from .readings import CHANNELS

MAX_TEXT = 10
MIN_WATCHDOG = 0.1
MAX_WATCHDOG = 25.5

# Commands without a reply. The first two go to every module.
SAMPLE_ALL = "#**"
HOST_OK = "~**"
RESTART = "$aaRS"

ANYTHING = "(?s:.*)"

_BYTE = "[0-9A-F]{2}"
_BAUD = "0[3-9A]"
_DATA = r"[0-9A-F+\-. ]*"
_TEXT = r"[^\x00-\x1f\x7f-\x9f]*"
_DELIMITERS = "#%$@~"
_FORMAT_BITS = 0x03
_WATCHDOG_EXPIRED = 0x04


class Calibration(IntEnum):
    """The two points of a channel's calibration, as on an ED-549 (8.7 and 8.8)."""

    ZERO = 0
    SPAN = 1


class Flag(IntFlag):
    """The bits of an ED-549's flags that leave its protocol as it is (7.2)."""

    FILTER_50_HZ = 0x80
    FAST_MODE = 0x20


@dataclass(frozen=True, slots=True)
class Configuration:
    """The settings of a whole module (7.1 to 7.3)."""

    type_code: int
    baud_code: int
    flags: int
    """Filter, checksum, fast mode and data format."""

    @classmethod
    def parse(cls, data: str) -> Self:
        """Read `TTCCFF`. The manual's summary has the address once more before it."""
        return cls(*bytes.fromhex(data)[-3:])

    @property
    def format(self) -> Format:
        """Return the data format. On ADAM modules, 3 is hexadecimal too."""
        return Format(min(self.flags & _FORMAT_BITS, Format.HEX))


@dataclass(frozen=True, slots=True)
class Watchdog:
    """The settings of the host watchdog."""

    enabled: bool
    timeout: float

    @classmethod
    def parse(cls, data: str) -> Self:
        """Read `EVV`, or the `VV` of the manual's summary."""
        tenths = int(data[-2:], 16)
        return cls(data[0] == "1" if len(data) == 3 else tenths > 0, tenths / 10)


@lru_cache(maxsize=256)
def frame(text: str, address: int) -> bytes:
    """Put an address in the place of `aa`."""
    if text[1:3] == "aa":
        text = f"{text[0]}{_byte(address)}{text[3:]}"
    return text.encode()


@dataclass(frozen=True, slots=True)
class Command[T]:
    """A command that has a reply."""

    text: str
    """As the manual writes it, but with `aa` for the address, since `AA` is one."""
    parse: Callable[[str], T]
    shape: str = ""
    """A regular expression for the reply's data, in any case and without padding."""
    lead: str = "!aa"
    """What the reply has before its data."""

    def data(self, address: int, reply: bytes) -> str | None:
        """Return the data in a reply, or None if it does not answer this command."""
        reply = reply.strip(PADDING)
        if reply.upper() == frame("?aa", address):
            request = frame(self.text, address).decode()
            raise RejectedError(
                Phrase(
                    f"it calls {request} invalid", "command_refused", command=request
                )
            )
        lead = frame(self.lead, address)
        if not reply.upper().startswith(lead):
            return None
        data = _decode(reply[len(lead) :].lstrip(PADDING))
        return (
            data if re.fullmatch(self.shape, data, re.IGNORECASE | re.ASCII) else None
        )


def _decode(data: bytes) -> str:
    """Read UTF-8, or else Latin-1, in which the vendor's library writes names."""
    try:
        return data.decode()
    except UnicodeDecodeError:
        return data.decode("latin-1")


def _without_data(text: str, lead: str = "!aa") -> Command[None]:
    return Command(text, lambda _: None, lead=lead)


def _hex(data: str) -> int:
    return int(data, 16)


def _mask(data: str) -> int:
    """Read two digits, or four of which either pair is `00`."""
    return max(bytes.fromhex(data))


def _words(data: str) -> tuple[int, ...]:
    """Read eight digits a channel, as in the manual, or four, as other modules give."""
    width = 8 if len(data) > 4 * len(CHANNELS) else 4
    return tuple(_hex(data[at : at + width]) for at in range(0, len(data), width))


READ_ALL = Command("#aa", str, _DATA, ">")
READ_ALL_HEX = Command("$aaA", _words, "([0-9A-F]{4}){0,8}|([0-9A-F]{8}){5,8}", ">")
READ_SAMPLE = Command("$aa4", lambda d: (d[0] == "1", d[1:]), f"[01]{_DATA}", ">aa")
"""Gives whether this is the first read of the sample, and its readings."""
CONFIGURATION = Command(
    "$aa2", Configuration.parse, f"({_BYTE}){{3}}|({_BYTE}){{2}}{_BAUD}{_BYTE}"
)
ENABLED = Command("$aa6", _mask, f"(00)?{_BYTE}|{_BYTE}00")
FAULTS = Command("$aaB", _hex, f"(00)?{_BYTE}")
FIRMWARE = Command("$aaF", str, _TEXT)
NAME = Command("$aaM", str, _TEXT)
MODEL = Command("$aaM0", str, _TEXT)
LOCATION = Command("$aaM1", str, _TEXT)
CALIBRATE_INTERNALLY = _without_data("$aaS0")
RESTORE_FACTORY_CALIBRATION = _without_data("$aaS1")
UNLOCK_CALIBRATION = _without_data("~aaE1")
LOCK_CALIBRATION = _without_data("~aaE0")
WATCHDOG_EXPIRED = Command("~aa0", lambda d: bool(_hex(d) & _WATCHDOG_EXPIRED), _BYTE)
RESET_WATCHDOG = _without_data("~aa1")
WATCHDOG = Command("~aa2", Watchdog.parse, f"[01]?{_BYTE}")


def configure(address: int, settings: Configuration) -> Command[None]:
    """Give a module an address and settings. It answers from that address."""
    codes = (address, settings.type_code, settings.baud_code, settings.flags)
    return _without_data("%aa" + "".join(map(_byte, codes)), lead=f"!{address:02X}")


def read_channel(channel: int) -> Command[str]:
    """Read one channel."""
    return Command(f"#aa{_channel(channel)}", str, r"[0-9A-F+\-. ]{0,7}", ">")


def calibrate(channel: int, point: Calibration) -> Command[None]:
    """Take the signal that is applied to a channel for its zero or its span."""
    return _without_data(f"$aa{point.value}C{_channel(channel)}")


def set_enabled(mask: int) -> Command[None]:
    """Enable the channels whose bits are set, and disable the others."""
    return _without_data(f"$aa5{_byte(mask)}")


def set_type_code(channel: int, code: int) -> Command[None]:
    """Set a channel's range."""
    return _without_data(f"$aa7C{_channel(channel)}R{_byte(code)}")


def type_code(channel: int) -> Command[int]:
    """Read a channel's range."""
    return Command(f"$aa8C{_channel(channel)}", _hex, _BYTE, f"!aaC{channel}R")


def set_location(location: str) -> Command[None]:
    """Set the location."""
    return _without_data(f"~aaL{_text(location)}")


def set_name(name: str) -> Command[None]:
    """Set the name."""
    return _without_data(f"~aaO{_text(name)}")


def set_watchdog(watchdog: Watchdog) -> Command[None]:
    """Switch the host watchdog, and set its time-out."""
    if not MIN_WATCHDOG <= watchdog.timeout <= MAX_WATCHDOG:
        raise InvalidValueError(
            Phrase(
                f"the watchdog's time-out is {MIN_WATCHDOG} to {MAX_WATCHDOG} s",
                "out_of_range",
                low=MIN_WATCHDOG,
                high=MAX_WATCHDOG,
            )
        )
    return _without_data(f"~aa3{watchdog.enabled:d}{round(watchdog.timeout * 10):02X}")


def _byte(value: int) -> str:
    if not 0 <= value <= 0xFF:
        raise InvalidValueError(f"{value} is not between 0 and 255")
    return f"{value:02X}"


def _channel(channel: int) -> int:
    if channel not in CHANNELS:
        raise InvalidValueError(f"the channels are 0 to {CHANNELS[-1]}, not {channel}")
    return channel


def _text(text: str) -> str:
    if len(text) > MAX_TEXT:
        raise InvalidValueError(
            Phrase(
                f"the text is longer than {MAX_TEXT} characters",
                "text_too_long",
                limit=MAX_TEXT,
            )
        )
    if not (text.isascii() and text.isprintable()) or set(text) & set(_DELIMITERS):
        raise InvalidValueError(
            Phrase(
                f"the text must be printable ASCII without any of {_DELIMITERS}",
                "text_characters",
                characters=_DELIMITERS,
            )
        )
    return text
