"""What a board remembers, so that a test can judge its client."""

from dataclasses import dataclass
from typing import Literal

from .faults import Fault


@dataclass(frozen=True, slots=True)
class Change:
    """An output moved. `command` numbers the request that moved it, if one did."""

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
    """A line of the wire log: a frame as the board got it or meant to send it."""

    number: int
    time: float
    port: str
    peer: str
    direction: Literal["in", "out"]
    data: bytes
    faults: tuple[Fault, ...]
