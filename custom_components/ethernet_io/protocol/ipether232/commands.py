"""Commands and replies on the control port."""

from dataclasses import dataclass
from enum import Enum
import re

from ..errors import InvalidValueError
from ..phrase import Phrase

PINS = range(6)
OUTPUTS = range(2)
COUNTS = range(2**32)
PULSE_MS = range(10, 65536)
BAUD_RATES = range(2400, 115201)
DATA_BITS = (7, 8)
PARITIES = ("n", "e", "o", "1", "0")
STOP_BITS = (1, 2)

type Words = tuple[str, ...]

OK: Words = ("ok",)
ERROR: Words = ("error",)
CLOSED: Words = ("closed",)
MAX_WORDS = 5
"""Only the help text has more."""

_MODE = re.compile(r"mode ([0-9]{3,6}) ([78]) ([neo10]) ([12])")
_VERSION = re.compile(r"\b(?:version:? v?|v)([0-9]{1,3}\.[0-9]{1,3})\b(?![^ -~])")


class Setting(Enum):
    """A number that the board keeps, with its command and range."""

    SAMPLE_RATE = ("SampleRate", 1, 255)
    TRANSMIT_RATE = ("TransmitRate", 50, 65535, True)
    DEBOUNCE = ("Debounce", 1, 15)
    ON_CHANGE = ("OnChange", 0, 1)
    SEND_COUNTERS = ("Counter", 0, 1)
    SEND_EVENTS = ("Events", 0, 1)
    HAS_OUTPUT = ("HasOutput", 0, 1)
    FIRE_AND_FORGET = ("FAF", 0, 1)
    RX_RATE = ("RXRate", 50, 65535)
    CHAR_TIMEOUT = ("CharTimeout", 5, 255, True)

    def __init__(
        self, command: str, minimum: int, maximum: int, can_be_off: bool = False
    ) -> None:
        """Take 0 besides the range, if the setting can be off."""
        self.command = command
        self.minimum = minimum
        self.maximum = maximum
        self.can_be_off = can_be_off

    def _takes(self, value: float) -> bool:
        in_range = self.minimum <= value <= self.maximum and value == int(value)
        return in_range or (self.can_be_off and value == 0)

    def encode(self, value: float) -> str:
        """Return the command that sets this value."""
        if not self._takes(value):
            raise InvalidValueError(
                Phrase(
                    f"{self.command} takes {'0 (off) or ' if self.can_be_off else ''}"
                    f"a whole number from {self.minimum} to {self.maximum}, "
                    f"not {value:g}",
                    "not_whole_or_off" if self.can_be_off else "not_whole",
                    low=self.minimum,
                    high=self.maximum,
                )
            )
        return f"{self.command} {int(value)}"

    def decode(self, reply: Words) -> int | None:
        """Return the value in a reply, or None if it is about something else."""
        found = re.fullmatch(rf"{self.command.lower()} ([0-9]{{1,5}})", " ".join(reply))
        return int(found[1]) if found and self._takes(int(found[1])) else None


@dataclass(frozen=True, slots=True)
class Mode:
    """The speed and framing of the RS232 port."""

    baud_rate: int
    data_bits: int
    parity: str
    stop_bits: int

    def encode(self) -> str:
        """Return the command that sets this mode."""
        text = f"{self.baud_rate},{self.data_bits},{self.parity},{self.stop_bits}"
        if not (
            self.baud_rate in BAUD_RATES
            and self.data_bits in DATA_BITS
            and self.parity in PARITIES
            and self.stop_bits in STOP_BITS
        ):
            raise InvalidValueError(
                Phrase(
                    "the RS232 port takes 2400 to 115200 baud, 7 or 8 data bits and"
                    f" 1 or 2 stop bits, not {text}",
                    "rs232_mode",
                )
            )
        return f"Mode {text}"

    @classmethod
    def decode(cls, reply: Words) -> Mode | None:
        """Return the mode in a reply, or None if it is about something else."""
        found = _MODE.fullmatch(" ".join(reply))
        if found is None or int(found[1]) not in BAUD_RATES:
            return None
        return cls(int(found[1]), int(found[2]), found[3], int(found[4]))

    @property
    def byte_time(self) -> float:
        """Return the seconds that one byte takes on the wire."""
        bits = 1 + self.data_bits + (self.parity != "n") + self.stop_bits
        return bits / self.baud_rate


def words(datagram: bytes) -> Words:
    """Split a command or reply, whatever its letter case, spacing or terminator."""
    return tuple(re.findall(r"[^\s,\0]+", datagram.decode("latin-1").lower()))


def decode_firmware(reply: Words) -> str | None:
    """Return the version that the help text names, "" if none; None for other text."""
    text = " ".join(reply)
    if found := _VERSION.search(text):
        return found[1]
    return "" if len(reply) > MAX_WORDS or reply == ERROR else None


def encode_open(password: str, *, exclusive: bool) -> str:
    """Return the command that opens a connection or keeps it alive."""
    if not re.fullmatch(r"[ -~\xa1-\xff]{0,255}", password):
        raise InvalidValueError(
            Phrase(
                "the password must be at most 255 printable Latin-1 characters",
                "password_characters",
            )
        )
    command = "OpenEx" if exclusive else "Open"
    return f"{command} {password}" if password else command


def encode_output(pin: int, on: bool) -> str:
    """Return the command that switches an output."""
    return f"Output {_within(OUTPUTS, pin, 'an output')} {on:d}"


def encode_pulse(pin: int, milliseconds: int) -> str:
    """Return the command that pulses an output."""
    duration = _within(PULSE_MS, milliseconds, "a pulse in milliseconds")
    return f"OutPulse {_within(OUTPUTS, pin, 'an output')} {duration}"


def encode_counter(pin: int, value: int | None = None) -> str:
    """Return the command that zeroes a counter, or changes it by or to a value."""
    command = f"RC {_within(PINS, pin, 'a counter')}"
    if value is None:
        return command
    return f"{command} {_within(COUNTS, value, 'a count')}"


def _within(allowed: range, value: int, what: str) -> int:
    if value not in allowed:
        raise InvalidValueError(
            Phrase(
                f"{what} runs from {allowed[0]} to {allowed[-1]}, not {value}",
                "out_of_range",
                low=allowed[0],
                high=allowed[-1],
            )
        )
    return value
