"""The I/O message, read by meaning because its exact layout is not published.

Each part stands alone: the version, the number, the pattern, each counter, the events.
One that cannot be read for certain is None: no state is better than a guessed one.
"""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
import re
from typing import NamedTuple

from ..errors import BadReplyError
from .commands import COUNTS, PINS
from .fields import BITS, Field, scan_fields

MAX_MESSAGE = 16384
MESSAGE_NUMBERS = 0x10000
EVENT_NUMBERS = 0x100

# The names of the parts that not every message has.
COUNTERS = "Counters"
EVENTS = "Events"
LINES = "Lines"

_SECTION = re.compile(rb"(?m)^\s*\[.+\]")
_BARE_HEX = re.compile(r"(?=.*[a-f])[0-9a-f]{1,8}")
_STATES = {"0": False, "off": False, "low": False, "1": True, "on": True, "high": True}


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

    number: int | None
    levels: tuple[bool | None, ...]
    counters: tuple[int | None, ...] | None
    events: tuple[Event, ...] | None
    problems: Mapping[str, str] = field(default_factory=dict, compare=False)
    """By the name of each part that is not understood, what is wrong with it."""
    has_other_lines: bool = field(default=False, compare=False)
    """Some lines have no known meaning, so a part that is absent may be in those."""
    may_be_hex: bool = field(default=False, compare=False)
    """A counter has had hexadecimal letters and no `0x`, so `10` may be sixteen."""


def decode_message(datagram: bytes) -> Message:
    """Read all of an I/O message, or raise `BadReplyError` with what is wrong."""
    message = read_message(datagram)
    for problem in message.problems.values():
        raise BadReplyError(problem)
    return message


def read_message(datagram: bytes, *, may_be_hex: bool = False) -> Message:
    """Read the parts of an I/O message. Raises `BadReplyError` if none tells a state.

    `may_be_hex` is that of the message before.
    """
    if len(datagram) > MAX_MESSAGE:
        raise BadReplyError(f"the message is longer than {MAX_MESSAGE} bytes")
    fields = scan_fields(datagram.decode("latin-1"))
    found: dict[str, list[str]] = {}
    for meaning, _, value in fields:
        found.setdefault(meaning, []).append(value)
    # A line that only may be the pattern or the number yields to one that surely is.
    for name in ("pattern", "number"):
        found.setdefault(name, found.get(f"bare {name}", []))
    problems = {LINES: found["odd line"][0]} if "odd line" in found else {}

    def part[T](name: str, read: Callable[..., T], *args: object) -> T | None:
        try:
            return read(*args)
        except BadReplyError as err:
            problems[name] = str(err)
            return None

    if "version" in found:
        part("Version", _one, found, "version", r"(?:0x|v)?0*1(?:\.0+)?")
    pattern = part("Pattern", _one, found, "pattern", BITS)
    number = part("Number", _one, found, "number", r"(?:0x)?[0-9a-f]{1,4}")

    texts, is_whole = _counter_texts(fields)
    if not (datagram.endswith((b"\n", b"\r", b"\0")) or (is_whole and pattern)):
        # The message may have been cut short, in the middle of a counter.
        sure, _ = _counter_texts(fields[:-1])
        texts, is_whole = sure, is_whole and sure == texts
    if not is_whole:
        problems[COUNTERS] = "the counters are not those of pins 0 to 5"
    may_be_hex = may_be_hex or any(map(_BARE_HEX.fullmatch, texts.values()))
    counts = {
        pin: part(f"Counter{pin}", _count, text, may_be_hex)
        for pin, text in texts.items()
    }
    events = part(EVENTS, _events, fields)

    if number is None and not _SECTION.search(datagram):
        raise BadReplyError("it is not sections with a message number and a pattern")
    if pattern is None and all(count is None for count in counts.values()):
        raise BadReplyError(problems["Pattern"])
    bits = [bit == "1" for bit in (pattern or "").removeprefix("0b") if bit in "01"]
    return Message(
        number=None if number is None else int(number, 16),
        levels=tuple(bits) or (None,) * len(PINS),
        counters=tuple(map(counts.get, PINS)) if texts or not is_whole else None,
        events=events,
        problems=problems,
        has_other_lines="unknown" in found or "odd line" in found,
        may_be_hex=may_be_hex,
    )


def _one(found: dict[str, list[str]], name: str, pattern: str) -> str:
    values = found.get(name, ())
    if len(values) != 1 or not re.fullmatch(pattern, values[0]):
        raise BadReplyError(f"the message's {name} is missing, repeated or unknown")
    return values[0]


def _split(value: str) -> list[str]:
    return re.findall(r"[^\s,;:]+", value)


def _counter_texts(fields: Sequence[Field]) -> tuple[dict[int, str], bool]:
    """Return the counters that surely are their pins', and whether all of them are."""
    counters: list[tuple[int, str]] = []
    for meaning, label, value in fields:
        if meaning in ("counter", "bare counter"):
            counters.append((int(label), value))
        elif meaning == "counters":
            counters.extend(enumerate(_split(value), len(counters)))
    if sorted(pin for pin, _ in counters) in ([], list(PINS)):
        return dict(counters), True
    # Short of a whole set, neither a place in a list nor a bare number tells a pin.
    named = [(int(f.label), f.value) for f in fields if f.meaning == "counter"]
    times = Counter(pin for pin, _ in named)
    if any(pin not in PINS for pin in times):
        # They may be numbered from 1.
        return {}, False
    return {pin: text for pin, text in named if times[pin] == 1}, False


def _count(text: str, may_be_hex: bool) -> int:
    count = _integer(text, COUNTS, "a counter")
    if may_be_hex and count >= 10 and not text.startswith("0x"):
        raise BadReplyError("a counter may be decimal or hexadecimal")
    return count


def _integer(text: str, allowed: range, what: str) -> int:
    # Padding to eight digits suggests hexadecimal, which the manual does not promise.
    if re.fullmatch(r"0x[0-9a-f]{1,8}|(?!0[0-9]{7}$)[0-9]{1,10}", text):
        value = int(text, 16 if text.startswith("0x") else 10)
        if value in allowed:
            return value
    raise BadReplyError(f"{what} is out of range, or not a plain number")


def _event_texts(fields: Sequence[Field]) -> tuple[list[str], list[str], list[str]]:
    """Return the numbers, the pins and the states of the events."""
    found: dict[str, list[str]] = {"event": [], "pin": [], "state": []}
    labels: list[str] = []
    for meaning, label, value in fields:
        if meaning == "odd event":
            raise BadReplyError(value)
        if meaning in ("pin", "state"):
            found[meaning].append(value)
        elif meaning == "event" and (parts := _split(value)):
            # One line may hold a whole event, with its number in the key or the value.
            parts = [label, *parts] if label and len(parts) == 2 else parts
            if len(parts) not in (1, 3):
                raise BadReplyError("an event is not a number, a pin and a state")
            for texts, part in zip(found.values(), parts, strict=False):
                texts.append(part)
        elif meaning == "event" and label:
            labels.append(label)
    numbers, pins, states = found.values()
    # `[Event 7]` is a place in the list, unless nothing else numbers the events.
    return numbers or (labels if pins else []), pins, states


def _events(fields: Sequence[Field]) -> tuple[Event, ...]:
    numbers, pins, states = _event_texts(fields)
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
