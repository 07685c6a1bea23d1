"""The kinds of data that function codes take."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime
import re

from ..errors import SettingError

RTC_FORMAT = "%d.%m.%Y/%H:%M:%S"


@dataclass(frozen=True)
class Format:
    """What a code accepts, and how the board formats the value when it is read."""

    expected: str
    pattern: str
    check: Callable[[str], bool] = bool
    spell: Callable[[str], str] = str

    def parse(self, data: str) -> str:
        """Return the data as the board stores it, or raise SettingError."""
        if not (re.fullmatch(self.pattern, data, re.ASCII) and self.check(data)):
            raise SettingError(f"expected {self.expected}")
        return self.spell(data)


def choice(*options: object) -> Format:
    """Accept exactly one of the options."""
    words = [str(option) for option in options]
    return Format(" or ".join(words), "|".join(words))


def number(low: int, high: int) -> Format:
    """Accept an unsigned decimal number with no more digits than the highest."""
    return Format(
        f"a number from {low} to {high}",
        rf"\d{{1,{len(str(high))}}}",
        lambda data: low <= int(data) <= high,
        lambda data: str(int(data)),
    )


def text(length: int, extra: str = "") -> Format:
    """Accept a name or a password."""
    return Format(
        f"1 to {length} of the characters a-z A-Z 0-9 {' '.join('_.' + extra)}",
        rf"[\w.{extra}]{{1,{length}}}",
    )


def _is_date(data: str) -> bool:
    try:
        datetime.strptime(data, RTC_FORMAT)
    except ValueError:
        return False
    return True


_TIME = r"([01]\d|2[0-3]):[0-5]\d:[0-5]\d"

FLAG = choice(0, 1)
PIN = Format("a hex digit, 0 to F", "[0-9A-F]")
PORT_STATE = Format("four hex digits, 0000 to FFFF", "[0-9A-F]{4}")
BUS_ADDRESS = Format("two hex digits, 00 to FE", "(?!FF)[0-9A-F]{2}")
TIME = Format("a time as HH:MM:SS", _TIME)
DATE_TIME = Format(
    "a date from 2000 to 2099 as DD.MM.YYYY/HH:MM:SS",
    rf"\d\d\.\d\d\.20\d\d/{_TIME}",
    _is_date,
)
TIME_DATE = Format("a moment as HH:MM:SS/DD.MM.YYYY", rf"{_TIME}/\d\d\.\d\d\.\d{{4}}")
OFFSET = Format(
    "hours from -15 to +15",
    r"[+-]?\d\d?",
    lambda data: abs(int(data)) <= 15,
    lambda data: f"{int(data):+d}",
)
SCALE = Format(
    "a number from -9999.99 to 9999.99",
    r"-?\d{1,4}(\.\d\d?)?",
    spell=lambda data: f"{float(data):z.2f}",
)
IP_ADDRESS = Format(
    "an IPv4 address",
    r"\d{1,3}(\.\d{1,3}){3}",
    lambda data: all(int(part) <= 255 for part in data.split(".")),
    lambda data: ".".join(str(int(part)) for part in data.split(".")),
)
SIGNAL = Format(
    "a number from 0 to 256, or NOSIGNAL",
    r"NOSIGNAL|\d{1,3}",
    lambda data: data == "NOSIGNAL" or int(data) <= 256,
)
