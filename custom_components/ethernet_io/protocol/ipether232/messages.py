"""The I/O message, read by meaning because its exact layout is not published.

A message is `[Section]`s of `Key=Value` lines. Letter case, spaces and underscores do
not count, and a section's name matters only where a key alone is ambiguous. Fields
that we have no use for are skipped. Whatever might be a counter or an event and cannot
be read for certain fails the whole message: no state is better than a guessed one.
"""

from collections.abc import Iterator
from dataclasses import dataclass
import re
from typing import NamedTuple

from ..errors import BadReplyError
from .commands import COUNTS, PINS

MAX_MESSAGE = 16384
MESSAGE_NUMBERS = 0x10000
EVENT_NUMBERS = 0x100

_NUMBER = "(?:number|num|no|nr|id|n)"
_EVENT = "(?:events?|evt|ev|e)"
_HEX = "(?:0x)?[0-9a-f]"
# The first row whose patterns fit the section and the key gives a line its meaning.
_MEANINGS = tuple(
    (re.compile(section), re.compile(key), meaning)
    for section, key, meaning in (
        ("", r"(?:struct(?:ure)?)?(?:version|vers?|v)", "version"),
        ("", rf"(?:message|msg|seq(?:uence)?){_NUMBER}?", "number"),
        ("", r"(?:io|pin|inputs?)?pat(?:tern)?|io|pins|inputs", "pattern"),
        ("", r"(?:free)?[rt]x.*", "unused"),
        ("", r"(?:counter|count|cnt|ctr|c)(?:pin)?([0-9])", "counter"),
        ("count|cnt", r"(?:pin|input|in|p)?([0-9])", "counter"),
        ("^ev", r"count|cnt", "unused"),
        ("", r"counters?|counts?|cnt", "counters"),
        ("", rf"{_EVENT}{_NUMBER}?", "event"),
        ("^ev", _NUMBER, "event"),
        ("", rf"(?:event|evt|ev)({_HEX}{{1,3}})", "event"),
        ("^ev", rf"({_HEX}{{1,3}})", "event"),
        ("", rf"{_EVENT}?(?:pin{_NUMBER}?|p)", "pin"),
        ("", rf"{_EVENT}?(?:state|st|s)", "state"),
        ("^ev", r"level|value|val", "state"),
        ("", _NUMBER, "number"),
        ("^ev|count|cnt", r".*", "unknown"),
    )
)
_NEXT_FIELD = re.compile(r"[\s,;]+(?=(?:pin|state|p|s)\s*[=:])")
_FILLER = re.compile(r"[\s_.#\[\]-]")
_STATES = {"0": False, "off": False, "1": True, "on": True}


class EventNumber(NamedTuple):
    """An event's number in both readings, since `10` may be ten or sixteen."""

    hexadecimal: int | None
    decimal: int | None

    def steps_to(self, other: EventNumber) -> int:
        """Return how many events later the other came, by the closer reading."""
        return min(
            (
                (theirs - ours) % EVENT_NUMBERS
                for ours, theirs in zip(self, other, strict=True)
                if ours is not None and theirs is not None
            ),
            default=EVENT_NUMBERS - 1,
        )


class Event(NamedTuple):
    """A change of one pin."""

    number: EventNumber
    pin: int
    state: bool


@dataclass(frozen=True, slots=True)
class Message:
    """One I/O message. It has no counters while the board is set not to send them."""

    number: int
    levels: tuple[bool, ...]
    counters: tuple[int, ...] | None
    events: tuple[Event, ...]


def decode_message(datagram: bytes) -> Message:
    """Read an I/O message, or raise `BadReplyError` with what is wrong with it."""
    if len(datagram) > MAX_MESSAGE:
        raise BadReplyError(f"the message is longer than {MAX_MESSAGE} bytes")
    found: dict[str, list[str]] = {}
    counters: list[tuple[int, str]] = []
    for meaning, index, value in _fields(datagram.decode("latin-1").lower()):
        parts = re.findall(r"[^\s,;:]+", value)
        if meaning == "counter":
            counters.append((int(index), value))
        elif meaning == "counters":
            counters.extend(enumerate(parts, len(counters)))
        elif meaning == "event":
            # One line may hold a whole event, with its number in the key or the value.
            parts = [index, *parts] if index and len(parts) == 2 else parts
            if len(parts) not in (0, 1, 3):
                raise BadReplyError("an event is not a number, a pin and a state")
            for name, part in zip(("event", "pin", "state"), parts, strict=False):
                found.setdefault(name, []).append(part)
        else:
            found.setdefault(meaning, []).append(value)

    if "version" in found:
        _one(found, "version", r"(?:0x|v)?0*1(?:\.0+)?")
    pattern = _one(found, "pattern", r"(?:0b)?(?:[01][ ,]?){6}").removeprefix("0b")
    return Message(
        number=int(_one(found, "number", rf"{_HEX}{{1,4}}"), 16),
        levels=tuple(bit == "1" for bit in pattern if bit in "01"),
        counters=_counters(counters),
        events=_events(*(found.get(name, []) for name in ("event", "pin", "state"))),
    )


def _fields(text: str) -> Iterator[tuple[str, str, str]]:
    """Yield each field's meaning, the number in its key if any, and its value."""
    section = ""
    for line in map(str.strip, re.findall(r"[^\r\n\0]+", text)):
        if line.startswith("[") and line.endswith("]"):
            section = _FILLER.sub("", line)
            continue
        for field in _NEXT_FIELD.split(" ".join(line.split())) if line else ():
            key, *value = re.split("[=:]", field, maxsplit=1)
            if not value:
                raise BadReplyError("a line is neither a section nor a key and value")
            if meaning := _meaning(section, _FILLER.sub("", key)):
                yield *meaning, value[0].strip()


def _meaning(section: str, key: str) -> tuple[str, str] | None:
    for sections, keys, meaning in _MEANINGS:
        if (match := keys.fullmatch(key)) and sections.search(section):
            if meaning == "unknown":
                raise BadReplyError("a counter or an event has an unknown key")
            return meaning, match[1] if match.lastindex else ""
    return None


def _one(found: dict[str, list[str]], name: str, pattern: str) -> str:
    values = found.get(name, ())
    if len(values) != 1 or not re.fullmatch(pattern, values[0]):
        raise BadReplyError(f"the message's {name} is missing, repeated or unknown")
    return values[0]


def _counters(counters: list[tuple[int, str]]) -> tuple[int, ...] | None:
    if not counters:
        return None
    if sorted(pin for pin, _ in counters) != list(PINS):
        raise BadReplyError("the counters are not those of pins 0 to 5")
    return tuple(_integer(text, COUNTS, "a counter") for _, text in sorted(counters))


def _integer(text: str, allowed: range, what: str) -> int:
    # Padding to eight digits suggests hexadecimal, which the manual does not promise.
    if re.fullmatch(r"0x[0-9a-f]{1,8}|(?!0[0-9]{7}$)[0-9]{1,10}", text):
        value = int(text, 16 if text.startswith("0x") else 10)
        if value in allowed:
            return value
    raise BadReplyError(f"{what} is out of range, or not a plain number")


def _events(
    numbers: list[str], pins: list[str], states: list[str]
) -> tuple[Event, ...]:
    if not len(numbers) == len(pins) == len(states) <= EVENT_NUMBERS:
        raise BadReplyError("an event lacks its number, its pin or its state")
    if not _STATES.keys() >= set(states):
        raise BadReplyError("an event's state is neither 0 nor 1")
    return tuple(
        Event(number, _integer(pin, PINS, "a pin"), _STATES[state])
        for number, pin, state in zip(
            _event_numbers(numbers), pins, states, strict=True
        )
    )


def _event_numbers(texts: list[str]) -> list[EventNumber]:
    """Keep only the readings that fit all of a message's event numbers."""
    numbers = [_event_number(text) for text in texts]
    if any(number.decimal is None for number in numbers):
        numbers = [number._replace(decimal=None) for number in numbers]
    if any(number.hexadecimal is None for number in numbers):
        numbers = [number._replace(hexadecimal=None) for number in numbers]
    if EventNumber(None, None) in numbers:
        raise BadReplyError("the events are not numbered in one way from 0 to 0xFF")
    return numbers


def _event_number(text: str) -> EventNumber:
    is_hexadecimal = re.fullmatch(r"(?:0x0{0,2}|00)?[0-9a-f]{1,2}", text)
    is_decimal = re.fullmatch(r"[0-9]{1,3}", text) and int(text) < EVENT_NUMBERS
    return EventNumber(
        int(text, 16) if is_hexadecimal else None, int(text) if is_decimal else None
    )
