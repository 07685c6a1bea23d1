"""What boards report and what is written to them, by entity key."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime
from enum import Enum
from typing import NamedTuple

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


@dataclass(frozen=True, kw_only=True)
class Identity:
    """What a board says about itself."""

    model: str
    mac: str | None = None
    firmware: str | None = None
    url: str | None = None
