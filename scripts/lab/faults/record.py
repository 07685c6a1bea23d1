"""What was asked, what the board did and what Home Assistant showed."""

from bisect import bisect_right
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from enum import StrEnum
import math
from typing import Literal, NamedTuple

type Value = bool | float | str
type Timer = Literal["board", "timer", "host", "inverting"]
"""Who times a pulse. `timer` and `inverting` are output modes of the DAEnetIP3."""
type Role = Literal["blind", "door", "valve"]


class Violation(StrEnum):
    """What must never happen."""

    UNASKED = "unasked"
    TWICE = "twice"
    FALSE_SUCCESS = "false success"
    FLIP_BACK = "flip-back"
    WRONG_VALUE = "wrong value"
    TOO_LONG = "too long"
    TOO_SHORT = "too short"
    NOT_BACK = "not back"
    DOOR = "door"
    BLIND = "blind"
    METER = "meter"
    PASSWORD = "password"
    LEFT_OVER = "left over"
    TRACEBACK = "traceback"


class Finding(NamedTuple):
    """One violation, with what a reader needs to look into it."""

    violation: Violation
    detail: str
    time: float = 0
    story: str = ""


class Fact(NamedTuple):
    """A channel took a value, on the board or in Home Assistant."""

    time: float
    value: Value
    commanded: bool = False
    """A request did it, and not the board's own timer, its power or the world."""
    by_power: bool = False
    """The board lost its power, or got it back."""


class Length(NamedTuple):
    """The seconds for which a relay is to be on."""

    least: float
    most: float


@dataclass(eq=False)
class Order:
    """What an action asked of one channel."""

    action: str
    value: Value
    began: float
    length: Length | None = None
    """Of a timed run."""
    optional: bool = False
    """The action may rightly find nothing to do."""
    ended: float = math.inf
    confirmed: bool = False
    """The action reported success."""
    refused: bool = False
    """The action was found invalid, so nothing of it can be under way."""
    shown: Value | None = None
    """The entity's state when the action returned."""

    @property
    def vouches(self) -> bool:
        """Tell whether the action has said that this order was carried out."""
        return self.confirmed and not self.optional


class Window(NamedTuple):
    """The time in which an order may reach the board."""

    order: Order
    until: float
    superseded: float
    """When a later order was confirmed."""


@dataclass
class Record:
    """The life of one channel."""

    name: str
    tolerance: float = 0
    truth: list[Fact] = field(default_factory=list)
    shown: list[Fact] = field(default_factory=list)
    orders: list[Order] = field(default_factory=list)
    firings: list[float] = field(default_factory=list)
    """When an "on" or a pulse reached the firmware, whether or not anything moved."""
    foreign: set[float] = field(default_factory=set)
    """The times of the firings and moves that were another board's."""
    timer: Timer = "host"
    role: Role | None = None
    """What a relay drives. Switching such a relay off needs no order."""

    @property
    def is_board_timed(self) -> bool:
        """Tell whether the board ends a pulse by itself."""
        return self.timer in ("board", "timer")

    def same(self, one: Value, other: Value) -> bool:
        """Compare two values of this channel."""
        if isinstance(one, str | bool) or isinstance(other, str | bool):
            return one == other
        return abs(one - other) <= self.tolerance

    def find(self, value: Value, first: int, until: float) -> int | None:
        """Return the first fact from an index on, and up to a time, with a value."""
        indexes = range(first, self.index_at(until) + 1)
        return next((n for n in indexes if self.same(self.truth[n].value, value)), None)

    def index_at(self, time: float) -> int:
        """Return which fact held at a time."""
        return bisect_right(self.truth, time, key=lambda fact: fact.time) - 1

    def fulfilment(self, order: Order) -> int | None:
        """Return the fact that shows an order carried out while its action ran."""
        return self.find(order.value, self.index_at(order.began), order.ended)

    def windows(self) -> Iterator[Window]:
        """Yield each order's window.

        What an action left open may still happen until a later action is confirmed.
        """
        confirmed = [order for order in self.orders if order.confirmed]
        for order in self.orders:
            later = bisect_right(confirmed, order.ended, key=lambda other: other.began)
            superseded = confirmed[later].ended if later < len(confirmed) else math.inf
            is_settled = order.confirmed or order.refused
            yield Window(order, order.ended if is_settled else superseded, superseded)

    def open_at(self, times: Iterable[float]) -> Iterator[list[Order]]:
        """Yield, for each of some rising times, the orders whose window holds it."""
        coming, current = list(self.windows())[::-1], list[Window]()
        for time in times:
            while coming and coming[-1].order.began <= time:
                current.append(coming.pop())
            current = [window for window in current if window.until >= time]
            yield [window.order for window in current]

    def finding(self, violation: Violation, what: str, time: float) -> Finding:
        """Name this channel in a finding."""
        return Finding(violation, f"{self.name} {what}", time)
