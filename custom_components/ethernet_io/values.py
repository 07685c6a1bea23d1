"""What boards report and what is written to them, by entity key."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime
from enum import Enum, auto
from typing import Any, NamedTuple

type Value = bool | int | float | str | datetime | None
"""What an entity shows. None is unknown."""


class Sample(NamedTuple):
    """An analog value with the converter step it came from, for the deadband."""

    value: float
    step: int


class Reply(Enum):
    """A board's answer to a write that says nothing of the resulting state."""

    ACCEPTED = "accepted"


@dataclass(frozen=True, slots=True)
class Pulse:
    """A write that switches a relay on, and off again after a time."""

    seconds: float


type Report = Mapping[str, Value | Sample | Reply]
type Writes = Mapping[str, Value | Pulse]


class Repeat(Enum):
    """Which writes to an output may reach the board twice."""

    NEVER = auto()
    OFF = auto()
    ALWAYS = auto()


@dataclass(frozen=True, kw_only=True)
class Output:
    """How a board takes writes to one key."""

    group: str | None = None
    """Writes of one group may share a request."""
    pulse_range: tuple[float, float] | None = None
    """The shortest and longest pulse that the board can time."""
    repeat: Repeat = Repeat.NEVER
    tolerance: float = 0
    """How far the reported value may be from the one written."""
    blinks: bool = False
    """It may be reported off while it is switched on."""
    is_steady: bool = True
    """It simply stays as it is switched."""

    def can_time(self, seconds: float) -> bool:
        """Return whether the board can time this pulse. If not, Home Assistant does."""
        shortest, longest = self.pulse_range or (0, -1)
        return shortest <= seconds <= longest


class Change(NamedTuple):
    """What is known of when and why a value changed."""

    since: float
    """When the old value was last reported."""
    gap: float
    """For how long the value was unobserved; 0 if it was being watched."""
    may_be_written: bool
    """One of our own writes may be the cause."""


@dataclass(frozen=True, slots=True)
class Update:
    """What a subscriber is told. The values themselves are in the store."""

    is_online: bool = False
    """False if an outage, a restart or a pause lies before this update."""
    is_live: bool = False
    """The board is also being polled, so the changes have only just happened."""
    changes: Mapping[str, Change] = field(default_factory=dict)
    event: tuple[str, Mapping[str, Any]] | None = None
    """The type and data of an event."""

    def gap(self, key: str) -> float:
        """Return for how long a changed key was unobserved."""
        return change.gap if (change := self.changes.get(key)) else 0


@dataclass(frozen=True, kw_only=True)
class Identity:
    """What a board reports about itself."""

    model: str
    mac: str | None = None
    firmware: str | None = None
    url: str | None = None
