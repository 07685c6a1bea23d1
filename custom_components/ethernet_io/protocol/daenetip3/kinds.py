"""The types of data that function codes carry.

Each type reads what the board sends, reads what a person typed, and writes for the
board. Both readers raise `ValueError`. The first is the more lenient about
characters, because the board's web page can store what its commands would refuse.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from contextlib import suppress
from datetime import datetime, time
from functools import cache
import re
from typing import Any, override

from ..phrase import Phrase

type Value = bool | int | float | str | datetime | None

_STORED_TEXT = r"[^\x00-\x1f\x7f;\ufffd]{0,40}"


@cache
def _compiled(pattern: str) -> re.Pattern[str]:
    return re.compile(pattern, re.ASCII | re.IGNORECASE)


def _match(pattern: str, text: str) -> re.Match[str]:
    if (match := _compiled(pattern).fullmatch(text)) is None:
        raise ValueError
    return match


def _within[N: (int, float)](value: N, low: float, high: float) -> N:
    if not low <= value <= high:
        raise ValueError
    return value


class Kind(ABC):
    """A type of data."""

    expects: str = ""
    """What a person has to type, in words."""

    @abstractmethod
    def parse(self, text: str) -> Value:
        """Read what the board sent."""

    def accept(self, typed: object) -> Value:
        """Read what a person typed."""
        return self.parse(str(typed).strip())

    def accept_saved(self, saved: object) -> Value:
        """Read a value in a backup, which may be one that no command can write."""
        return self.accept(saved)

    def format(self, value: Any) -> str:
        """Write an accepted value for the board."""
        return str(value)


class Whole(Kind):
    """A whole number."""

    def __init__(self, low: int, high: int) -> None:
        """Take numbers from `low` to `high`."""
        self.low, self.high = low, high
        self.expects = Phrase(
            f"a whole number from {low} to {high}", "expects_whole", low=low, high=high
        )

    @override
    def parse(self, text: str) -> int:
        return _within(int(_match(r"[+-]?\d{1,6}", text)[0]), self.low, self.high)

    @override
    def accept(self, typed: object) -> int:
        digits = _match(r"\s*([+-]?\d{1,6})(\.0*)?\s*", str(typed))[1]
        return _within(int(digits), self.low, self.high)

    @override
    def format(self, value: int) -> str:
        return f"{value:+}" if self.low < 0 else str(value)


class Pin(Whole):
    """The number of an output, which is one hexadecimal digit on the wire."""

    def __init__(self) -> None:
        """Take the numbers of all outputs."""
        super().__init__(0, 15)

    @override
    def parse(self, text: str) -> int:
        return int(_match(r"[\dA-F]", text)[0], 16)

    @override
    def accept(self, typed: object) -> int:
        text = str(typed).strip()
        return self.parse(text) if text.isalpha() else super().accept(text)

    @override
    def format(self, value: int) -> str:
        return f"{value:X}"


class Bits(Kind):
    """A whole port, with channel 0 in the lowest bit."""

    def __init__(self, digits: int) -> None:
        """Take this many hexadecimal digits."""
        self._digits = digits
        self.expects = Phrase(
            f"a number of {digits * 4} bits",
            "expects_whole",
            low=0,
            high=16**digits - 1,
        )

    @override
    def parse(self, text: str) -> int:
        return int(_match(rf"[\dA-F]{{{self._digits}}}", text)[0], 16)

    @override
    def accept(self, typed: object) -> int:
        return Whole(0, 16**self._digits - 1).accept(typed)

    @override
    def format(self, value: int) -> str:
        return f"{value:0{self._digits}X}"


class Fixed(Kind):
    """A number with two decimals."""

    low, high = -9999.99, 9999.99
    expects = Phrase(
        f"a number from {low} to {high} with two decimals at most",
        "expects_decimal",
        low=low,
        high=high,
    )

    @override
    def parse(self, text: str) -> float:
        number = float(_match(r"[+-]?\d+(\.\d*)?", text)[0])
        return _within(round(number, 2), self.low, self.high)

    @override
    def accept(self, typed: object) -> float:
        return self.parse(_match(r"\s*([^.\s]+(\.\d{0,2})?)0*\s*", str(typed))[1])

    @override
    def format(self, value: float) -> str:
        return f"{value:.2f}"


class Flag(Kind):
    """On or off."""

    expects = Phrase("true or false", "expects_flag")

    @override
    def parse(self, text: str) -> bool:
        return _match("[01]", text)[0] == "1"

    @override
    def accept(self, typed: object) -> bool:
        return bool(_match(r"\s*(?:(1|true|yes|on)|0|false|no|off)\s*", str(typed))[1])

    @override
    def format(self, value: bool) -> str:
        return str(int(value))


class Choice(Kind):
    """One of a few names, or the digit that the manual has for it."""

    def __init__(self, names: Iterable[str], digits: Iterable[str] = "0123456789"):
        """Pair the names with the digits that stand for them on the wire."""
        self._digits = dict(zip(names, digits, strict=False))
        self._names = {digit: name for name, digit in self._digits.items()}
        self.names = list(self._digits)
        self.expects = Phrase(
            f"one of {', '.join(self.names)}", "expects_choice", choices=self.names
        )

    @override
    def parse(self, text: str) -> str:
        if text.upper() not in self._names:
            raise ValueError
        return self._names[text.upper()]

    @override
    def accept(self, typed: object) -> str:
        name = re.sub(r"[ /-]+", "_", str(typed).strip().lower())
        return name if name in self._digits else self.parse(name)

    @override
    def format(self, value: str) -> str:
        return self._digits[value]


class Text(Kind):
    """A name or a password. No character of it can end or begin a command."""

    def __init__(self, length: int, *, marks: str = "_.", secret: bool = False) -> None:
        """Take up to `length` letters, digits and `marks`."""
        self._secret = secret
        self._pattern = f"[a-z0-9{marks}]{{{int(secret)},{length}}}"
        self.expects = Phrase(
            f"a text, in quotes, of {int(secret)} to {length} characters out of "
            f"a-z A-Z 0-9 {' '.join(marks)}",
            "expects_text",
            low=int(secret),
            high=length,
            marks=" ".join(marks),
        )

    @override
    def parse(self, text: str) -> str:
        """Read Latin-1 text, whose bytes may be UTF-8."""
        with suppress(UnicodeError):
            text = text.encode("latin-1").decode()
        return _match(_STORED_TEXT, text)[0]

    @override
    def accept(self, typed: object) -> str:
        # YAML reads 1.10, on and 010 as other values, which cannot be turned back.
        if not isinstance(typed, str):
            raise ValueError
        return _match(self._pattern, typed.strip())[0]

    @override
    def accept_saved(self, saved: object) -> str:
        if self._secret or not isinstance(saved, str):
            return self.accept(saved)
        return _match(_STORED_TEXT, saved.strip())[0]


class Description(Text):
    """A channel's name. It is shown with a space for each `_`, and may be typed so."""

    def __init__(self) -> None:
        """Take ten characters."""
        super().__init__(10, marks="_. ")
        self.expects = Phrase(f"{self.expects.rstrip()} and spaces", "expects_name")

    @override
    def accept(self, typed: object) -> str:
        return super().accept(typed).replace(" ", "_")


class BusAddress(Kind):
    """A board's address on the serial bus."""

    expects = Phrase(
        'two hexadecimal digits in quotes, from "00" to "FE"', "expects_bus_address"
    )

    @override
    def parse(self, text: str) -> str:
        return _match(r"[\dA-F]{2}", text)[0].upper()

    @override
    def accept(self, typed: object) -> str:
        # YAML turns both 0x10 and 16 into the same number.
        pattern = r"\s*(?:0x)?([\dA-F]{1,2})\s*" if isinstance(typed, str) else r"(\d)"
        return f"{_within(int(_match(pattern, str(typed))[1], 16), 0, 0xFE):02X}"


class IpAddress(Kind):
    """An IPv4 address or mask. Leading zeros do not make a part octal."""

    expects = Phrase("an IP address such as 192.168.0.100", "expects_ip_address")

    @override
    def parse(self, text: str) -> str:
        parts = _match(r"\d{1,3}(\.\d{1,3}){3}", text)[0].split(".")
        return ".".join(str(_within(int(part), 0, 255)) for part in parts)


class TimeOfDay(Kind):
    """A time in a schedule."""

    expects = Phrase('a time in quotes, such as "06:30:00"', "expects_time")

    @override
    def parse(self, text: str) -> str:
        parts = _match(r"(\d\d?):(\d\d?)(?::(\d\d?))?", text).groups("0")
        hour, minute, second = map(int, parts)
        return time(hour, minute, second).isoformat()

    @override
    def accept(self, typed: object) -> Value:
        # YAML reads 12:30:00 as 45000. Below 3600 it may as well have read 12:30.
        if isinstance(typed, int) and typed >= 3600:
            typed = f"{typed // 3600}:{typed // 60 % 60}:{typed % 60}"
        return super().accept(typed)


class Moment(Kind):
    """A date and a time, in either order, on a clock that knows no time zone."""

    expects = Phrase(
        'a time from 2000 to 2099, such as "31.12.2026/23:59:00"', "expects_moment"
    )

    @override
    def parse(self, text: str) -> datetime | None:
        """Return None for a date of zeros, which is not a valid date."""
        date, clock = sorted(_match("(.+)/(.+)", text).groups(), key=lambda p: ":" in p)
        day, month, year = map(
            int, _match(r"(\d\d?)\.(\d\d?)\.(\d{1,4})", date).groups()
        )
        if not day:
            return None
        return datetime.fromisoformat(
            f"{year:04}-{month:02}-{day:02}T{TimeOfDay().parse(clock)}"
        )

    @override
    def accept(self, typed: object) -> datetime:
        text = str(typed).strip()
        moment = self.parse(text) if "/" in text else datetime.fromisoformat(text)
        if moment is None or not 2000 <= moment.year <= 2099:
            raise ValueError
        return moment.replace(microsecond=0, tzinfo=None)

    @override
    def format(self, value: datetime) -> str:
        return value.strftime("%d.%m.%Y/%H:%M:%S")


class Signal(Kind):
    """The strength of the Wi-Fi signal, from 0 to 256; None without a network."""

    @override
    def parse(self, text: str) -> int | None:
        return None if text.upper() == "NOSIGNAL" else Whole(0, 256).parse(text)


class Measure(Kind):
    """A scaled reading. Its label may be in brackets, and is the same as `CS`."""

    @override
    def parse(self, text: str) -> float:
        return float(_match(r"(-?\d+(?:\.\d+)?) ?(?:\[.*\]|[\w.]*)", text)[1])


class Mac(Kind):
    """A MAC, with any of the usual separators or none."""

    @override
    def parse(self, text: str) -> str:
        found = _match("[-:. ]?".join([r"([\dA-F]{2})"] * 6), text)
        return ":".join(found.groups()).upper()


class Pattern(Kind):
    """A fixed form of text, such as a version."""

    def __init__(self, pattern: str) -> None:
        """Take what the regular expression matches."""
        self._pattern = self.expects = pattern

    @override
    def parse(self, text: str) -> str:
        return _match(self._pattern, text)[0].upper()
