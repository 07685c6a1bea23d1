"""A compiled program: a flat list of instructions, whose expressions are closures."""

from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass
from enum import Enum, auto
from typing import Any, Protocol

from .errors import Place
from .values import Number, Type

Readers = Mapping[str, Callable[[], Number]]


class Memory(Protocol):
    """The variables. A writer takes its variable's type, and applies its range."""

    read: dict[str, Callable[[], Number]]
    write: dict[str, Callable[[Any], object]]
    locked: set[str]

    def fingerprint(self) -> Hashable:
        """Return a value that changes whenever a write has an effect."""


@dataclass(frozen=True, slots=True, eq=False)
class Expression:
    """A typed expression. `operator` is the last one between its `operands`."""

    place: Place
    type: Type
    evaluate: Callable[[Readers], Number]
    names: frozenset[str] = frozenset()
    operator: str = ""
    operands: tuple["Expression", ...] = ()
    depth: int = 0


class Op(Enum):
    """What an instruction does. All but JUMP stand for a statement."""

    ASSIGN = auto()
    BRANCH = auto()
    JUMP = auto()
    DELAY = auto()
    LOCK = auto()
    UNLOCK = auto()


_NOTHING = Expression(Place(1, 1), Type.INTEGER, lambda _: 0)


@dataclass(frozen=True, slots=True)
class Instruction:
    """A JUMP moves by `offset`, and so does a BRANCH whose `value` is zero."""

    op: Op
    place: Place
    value: Expression = _NOTHING
    target: str = ""
    offset: int = 1


@dataclass(frozen=True)
class Code:
    """A program that has passed the compiler."""

    source: str = ""
    instructions: tuple[Instruction, ...] = ()

    @property
    def lines(self) -> frozenset[int]:
        """The lines on which a statement starts."""
        return frozenset(step.place.line for step in self.instructions)
