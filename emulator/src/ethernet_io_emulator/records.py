"""The records that a board keeps, for tests to check a client against."""

from dataclasses import dataclass
from typing import Literal

from .faults import Fault


@dataclass(frozen=True, slots=True)
class Change:
    """An output change. `command` is the number of the request behind it, if any."""

    time: float
    output: int
    value: bool | float
    cause: str
    analog: bool = False
    command: int | None = None


@dataclass(frozen=True, slots=True)
class Command:
    """A request that reached the board's firmware, deciphered if need be."""

    number: int
    time: float
    port: str
    request: bytes
    faults: tuple[Fault, ...]


@dataclass(frozen=True, slots=True)
class Frame:
    """A wire log entry: a frame as received, or as sent before any fault."""

    number: int
    time: float
    port: str
    peer: str
    direction: Literal["in", "out"]
    data: bytes
    faults: tuple[Fault, ...]
