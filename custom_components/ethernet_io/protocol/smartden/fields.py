"""The values in a page's fields. Each raises ValueError unless it understands all."""

from datetime import date, time, timedelta
import re

from .models import ProgramState
from .pages import PADDING
from .requests import MAX_FLOAT

_MAX_LABEL = 4
_MAX_MEASURE = 9999.9
# A probe that is not there reads absolute zero; the real ones span -70 to 311 °F.
_COLDEST, _HOTTEST = -200, 320

_FLAGS = re.ASCII | re.IGNORECASE
_WHOLE = re.compile(r"[-+]?\d+", _FLAGS)
# Three digits after a comma may be thousands.
_DECIMAL = r"[-+]?\d+(?P<decimals>\.\d+|,\d\d?)?"
_FLOAT = re.compile(rf"{_DECIMAL}(e[-+]?\d+)?", _FLAGS)
_NOT_FINITE = re.compile(r"[-+]?(inf(inity)?|nan)", _FLAGS)
# A label must not pass for the rest of the number, as in `1e3`, `2 1.9` or `21.9.1`.
_MEASURE = re.compile(
    rf"(?P<number>{_DECIMAL})"
    r"(?P<label>[^\s\d.,+-]*|\s+(?![-+.,]?\d(?(decimals)[\d.,]*(\s|$))).*)",
    _FLAGS,
)
_NO_PROBE = re.compile(r"-{2,}\s*(.*)", _FLAGS)
_DEGREES = re.compile(
    r"(?:deg|[°ºo])?\s*(?:(?P<C>c(?:elsius)?|℃)|(?P<F>f(?:ahrenheit)?|℉))", _FLAGS
)
_MAC = re.compile(r"[0-9a-f]{2}([:-]?)[0-9a-f]{2}(\1[0-9a-f]{2}){4}", _FLAGS)
_UPTIME = re.compile(
    r"0*(\d{1,5}) *days?[, ]*0*(\d\d?) *hours?[, ]*0*(\d\d?) *min(?:ute)?s?"
    r"(?:[, ]*\d+ *sec(?:ond)?s?)?",
    _FLAGS,
)
_DATE = re.compile(r"(\d\d?)/(\d\d?)/(2\d{3})", _FLAGS)
_TIME = re.compile(r"(\d\d?):(\d\d)(?::\d\d)?", _FLAGS)
_UNPRINTABLE = re.compile("[\0-\x1f\x7f-\x9f\ud800-\udfff]")


def whole(text: str, high: int, low: int = 0) -> int:
    """Read a whole number."""
    if not low <= (value := int(_match(_WHOLE, text)[0])) <= high:
        raise ValueError
    return value


def on_off(text: str) -> bool:
    """Read the state of an input or a relay."""
    return bool(whole(text, 1))


def program_state(text: str) -> ProgramState:
    """Read the state of the program."""
    return ProgramState(whole(text, max(ProgramState)))


def real(text: str) -> float | None:
    """Read a float variable, which is None if it is not finite."""
    if _NOT_FINITE.fullmatch(text):
        return None
    return _number(_match(_FLOAT, text)[0], MAX_FLOAT)


def name(text: str) -> str:
    """Read a name or a label."""
    if _UNPRINTABLE.search(text):
        raise ValueError
    return text


def measure(text: str) -> tuple[float, str]:
    """Read a scaled value and its label."""
    match = _match(_MEASURE, text)
    label = name(match["label"].strip(PADDING))
    # A label may be "m³". A longer one is noise, which may cut the number short.
    if len(label) > _MAX_LABEL and not label.isascii():
        raise ValueError
    return _number(match["number"], _MAX_MEASURE), label


def temperature(text: str, *, needs_unit: bool = True) -> tuple[float | None, str]:
    """Read a probe's value, which is None without a probe, and its label."""
    if match := _NO_PROBE.fullmatch(text):
        return None, match[1] if degrees(match[1]) else ""
    value, label = measure(text)
    if value < _COLDEST:
        return None, label if degrees(label) else ""
    if value > _HOTTEST or ((label or needs_unit) and not degrees(label)):
        raise ValueError
    return value, label


def degrees(label: str) -> str | None:
    """Return `C` or `F` for a probe's label, or None if it is neither."""
    match = _DEGREES.fullmatch(label)
    return match.lastgroup if match else None


def mac(text: str) -> str:
    """Read a MAC. One that is all zeros or all ones tells no board from another."""
    if not _match(_MAC, text)[0].strip("0:-") or not text.strip("Ff:-"):
        raise ValueError
    return text


def uptime(text: str) -> timedelta:
    """Read the time since the last boot."""
    days, hours, minutes = _match(_UPTIME, text).groups()
    return timedelta(days=int(days), hours=whole(hours, 23), minutes=whole(minutes, 59))


def day(text: str) -> date:
    """Read the board's date."""
    return date(*map(int, reversed(_match(_DATE, text).groups())))


def time_of_day(text: str) -> time:
    """Read the board's time, to the minute."""
    hour, minute = _match(_TIME, text).groups()
    return time(int(hour), int(minute))


def _match(pattern: re.Pattern[str], text: str) -> re.Match[str]:
    if match := pattern.fullmatch(text):
        return match
    raise ValueError


def _number(text: str, limit: float) -> float:
    if abs(value := float(text.replace(",", "."))) > limit:
        raise ValueError
    return value
