"""The I/O message, read by meaning because its exact layout is not published.

Whatever might be a counter or an event and cannot be read for certain fails the whole
message: no state is better than a guessed one.
"""

from dataclasses import dataclass
import re
from typing import NamedTuple

from ..errors import BadReplyError
from .commands import COUNTS, PINS
from .fields import read_fields

MAX_MESSAGE = 16384
MESSAGE_NUMBERS = 0x10000
EVENT_NUMBERS = 0x100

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
    labels: list[str] = []
    for meaning, label, value in read_fields(datagram.decode("latin-1")):
        parts = re.findall(r"[^\s,;:]+", value)
        if meaning == "counter":
            counters.append((int(label), value))
        elif meaning == "counters":
            counters.extend(enumerate(parts, len(counters)))
        elif meaning != "event":
            found.setdefault(meaning.removeprefix("bare "), []).append(value)
        elif parts:
            # One line may hold a whole event, with its number in the key or the value.
            parts = [label, *parts] if label and len(parts) == 2 else parts
            if len(parts) not in (1, 3):
                raise BadReplyError("an event is not a number, a pin and a state")
            for name, part in zip(("event", "pin", "state"), parts, strict=False):
                found.setdefault(name, []).append(part)
        elif label:
            labels.append(label)
    if "pin" in found:
        # `[Event 7]` is a place in the list, unless nothing else numbers the events.
        found.setdefault("event", labels)

    if "version" in found:
        _one(found, "version", r"(?:0x|v)?0*1(?:\.0+)?")
    pattern = _one(found, "pattern", r"(?:0b)?(?:[01][ ,]?){6}").removeprefix("0b")
    return Message(
        number=int(_one(found, "number", r"(?:0x)?[0-9a-f]{1,4}"), 16),
        levels=tuple(bit == "1" for bit in pattern if bit in "01"),
        counters=_counters(counters),
        events=_events(*(found.get(name, []) for name in ("event", "pin", "state"))),
    )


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
