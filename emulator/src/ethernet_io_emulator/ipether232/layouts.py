"""Layouts of the I/O message.

The manual names the message's fields, but its figure of the layout is missing.
Each layout here is a guess, and they differ so that no client can rely on one.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Literal

Layout = Literal["plain", "spaced", "terse", "opaque"]


@dataclass(frozen=True)
class Event:
    """A change of one pin."""

    number: int
    pin: int
    state: bool


@dataclass(frozen=True)
class Message:
    """What an I/O message says. Counters and events are empty when switched off."""

    number: int
    pins: tuple[bool, ...]
    rx_free: int
    tx_free: int
    counters: tuple[int, ...]
    events: tuple[Event, ...]

    @property
    def pattern(self) -> str:
        """The pins as six binary digits, pin 0 first."""
        return "".join(f"{pin:d}" for pin in self.pins)


def _plain(message: Message) -> Iterator[str]:
    """Follow the style of the RS232 message."""
    yield "[Info]"
    yield "Version=1"
    yield f"MessageNumber=0x{message.number:04X}"
    yield "[IO]"
    yield f"Pattern={message.pattern}"
    yield f"RX=0x{message.rx_free:04X}"
    yield f"TX=0x{message.tx_free:04X}"
    if message.counters:
        yield "[Counters]"
    for pin, count in enumerate(message.counters):
        yield f"Counter{pin}={count}"
    if message.events:
        yield "[Events]"
    for event in message.events:
        yield f"EventNumber=0x{event.number:02X}"
        yield f"Pin={event.pin}"
        yield f"State={event.state:d}"


def _spaced(message: Message) -> Iterator[str]:
    """Put spaces in keys, events first and each in a section of its own."""
    yield "[HEADER]"
    yield "VERSION = 1"
    yield f"MESSAGE NUMBER = {message.number:04X}"
    for index, event in enumerate(message.events, 1):
        yield f"[EVENT {index}]"
        yield f"EVENT NUMBER = 0x{event.number:02X}"
        yield f"PIN = {event.pin}"
        yield f"STATE = {event.state:d}"
    yield "[BUFFERS]"
    yield f"TX = {message.tx_free:04X}"
    yield f"RX = {message.rx_free:04X}"
    yield "[STATUS]"
    for pin, count in enumerate(message.counters):
        yield f"COUNTER {pin} = {count}"
    yield f"PATTERN = {message.pattern}"


def _terse(message: Message) -> Iterator[str]:
    """Use lower-case short forms, bare hexadecimal and counters keyed by pin."""
    yield "[dev]"
    yield "ver=1"
    yield f"msg_no={message.number:04x}"
    yield f"pattern={message.pattern}"
    yield f"rx={message.rx_free:x}"
    yield f"tx={message.tx_free:x}"
    if message.counters:
        yield "[counter]"
    for pin, count in enumerate(message.counters):
        yield f"{pin}={count}"
    for event in message.events:
        yield "[event]"
        yield f"event_no=0x{event.number:02x}"
        yield f"pin={event.pin}"
        yield f"state={event.state:d}"


def _opaque(message: Message) -> Iterator[str]:
    """Leave out all field names, so that a client has to reject the message."""
    yield "[A]"
    yield f"q={message.number:o};{int(message.pattern, 2):o};{sum(message.counters):o}"
    yield "[B]"
    for event in message.events:
        yield f"z={event.number << 4 | event.pin << 1 | event.state:o}"


_LAYOUTS: dict[Layout, Callable[[Message], Iterator[str]]] = {
    "plain": _plain,
    "spaced": _spaced,
    "terse": _terse,
    "opaque": _opaque,
}


def encode(message: Message, layout: Layout) -> bytes:
    """Write a message in the named layout."""
    return "".join(f"{line}\n" for line in _LAYOUTS[layout](message)).encode()
