"""What was asked, what the board did and what Home Assistant showed; and the verdict.

Nothing here knows a board, a protocol or the integration.
"""

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from enum import StrEnum
from itertools import pairwise
import math
from typing import NamedTuple

type Value = bool | float | str


class Violation(StrEnum):
    """What must never happen."""

    UNASKED = "unasked"
    TWICE = "twice"
    FALSE_SUCCESS = "false success"
    FLIP_BACK = "flip-back"
    WRONG_VALUE = "wrong value"
    BLIND = "blind"
    METER = "meter"
    PASSWORD = "password"
    LEFT_OVER = "left over"
    CRASH = "crash"


class Finding(NamedTuple):
    """One violation, with what a reader needs to look into it."""

    violation: Violation
    detail: str
    time: float = 0


class Fact(NamedTuple):
    """A channel took a value, on the board or in Home Assistant."""

    time: float
    value: Value
    commanded: bool = False
    """A request did it, and not the board's own timer, its power or the world."""


@dataclass(eq=False)
class Order:
    """What an action asked of one channel."""

    value: Value
    began: float
    is_pulse: bool = False
    ended: float = math.inf
    confirmed: bool = False
    """The action reported success, and so vouches for this order."""
    shown: Value | None = None
    """The entity's state when the action returned."""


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
    times_pulses: bool = False
    """A pulse is one request, so it cannot have been done without one."""
    may_stop: bool = False
    """Switching off needs no order, as with a blind's motor."""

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

    def finding(self, violation: Violation, what: str, time: float) -> Finding:
        """Name this channel in a finding."""
        return Finding(violation, f"{self.name} {what}", time)


class Reading(NamedTuple):
    """A meter, at a moment when Home Assistant showed the board's own count."""

    time: float
    boot: int
    given: int
    """All pulses so far."""
    counted: int
    total: int


def judge_channel(record: Record) -> Iterator[Finding]:
    """Hold a channel's record against every rule for one channel."""
    moves = [
        fact
        for fact in record.truth
        if fact.commanded and not (record.may_stop and fact.value is False)
    ]
    for move in _without_order(record, moves):
        yield record.finding(Violation.UNASKED, f"went to {move.value}", move.time)
    for firing in _without_order(record, [Fact(at, True) for at in record.firings]):
        yield record.finding(Violation.TWICE, "was fired once too often", firing.time)
    yield from _false_successes(record)
    yield from _misreports(record)


def _without_order(record: Record, facts: Sequence[Fact]) -> Iterator[Fact]:
    """Yield the facts that no order covers. An order covers one, and a pulse its end.

    What an action left open may still happen until a later action is confirmed.
    """
    permits: list[tuple[float, float, Value]] = []
    confirmed = [order for order in record.orders if order.confirmed]
    for order in record.orders:
        later = bisect_right(confirmed, order.ended, key=lambda other: other.began)
        superseded = confirmed[later].ended if later < len(confirmed) else math.inf
        until = order.ended if order.confirmed else superseded
        permits.append((order.began, until, order.value))
        if order.is_pulse:
            permits.append((order.began, superseded, False))
    permits.reverse()
    valid: list[tuple[float, float, Value]] = []
    for fact in facts:
        while permits and permits[-1][0] <= fact.time:
            valid.append(permits.pop())
        valid = [permit for permit in valid if permit[1] >= fact.time]
        if fitting := [p for p in valid if record.same(p[2], fact.value)]:
            valid.remove(min(fitting, key=lambda permit: permit[1]))
        else:
            yield fact


def _false_successes(record: Record) -> Iterator[Finding]:
    for order in record.orders:
        if not order.confirmed:
            continue
        done = record.fulfilment(order) is not None
        if order.is_pulse and record.times_pulses:
            fired = bisect_right(record.firings, order.began)
            done = done and bisect_right(record.firings, order.ended) > fired
        if not done:
            what = "a pulse" if order.is_pulse else order.value
            yield record.finding(
                Violation.FALSE_SUCCESS, f"never took {what}", order.ended
            )


def _misreports(record: Record) -> Iterator[Finding]:
    """Follow the states through the facts: they may skip some, and never go back.

    A confirmed order moves on to the fact that fulfils it, which its entity must show.
    Only a pulse may be too short for that, and be told of later.
    """
    confirmed = [
        order
        for order in record.orders
        if order.confirmed and (order.shown or not order.is_pulse)
    ]
    steps: list[tuple[float, Value | None, Order | None]] = [
        *((fact.time, fact.value, None) for fact in record.shown),
        *((order.ended, order.shown, order) for order in confirmed),
    ]
    reached, was_written = 0, False
    for time, value, order in sorted(steps, key=lambda step: step[0]):
        if order is not None:
            reached, was_written = max(reached, record.fulfilment(order) or 0), True
        if value is None:
            continue
        if (index := record.find(value, reached, time)) is not None:
            reached = index
        elif was_written and record.find(value, 0, time) is not None:
            yield record.finding(Violation.FLIP_BACK, f"fell back to {value}", time)
        else:
            real = record.truth[record.index_at(time)].value
            yield record.finding(
                Violation.WRONG_VALUE, f"showed {value} and was {real}", time
            )


def judge_rest(record: Record) -> Iterator[Finding]:
    """Judge a channel that has had time to come to rest on a perfect line."""
    real, last = record.truth[-1], record.orders[-1] if record.orders else None
    if not (record.shown and record.same(record.shown[-1].value, real.value)):
        yield record.finding(
            Violation.WRONG_VALUE, f"never came to show {real.value}", real.time
        )
    ends_by_itself = record.may_stop or (last and last.confirmed and last.is_pulse)
    if ends_by_itself and real.value:
        yield record.finding(Violation.FALSE_SUCCESS, "was left on", real.time)


def judge_blind(one: Record, other: Record) -> Iterator[Finding]:
    """Find each time that one relay came on while the other was."""
    for first, second in ((one, other), (other, one)):
        for fact in second.truth:
            if fact.value and first.truth[first.index_at(fact.time)].value:
                yield second.finding(
                    Violation.BLIND, "came on against its partner", fact.time
                )


def judge_meter(name: str, readings: Sequence[Reading]) -> Iterator[Finding]:
    """Find each step of the total that is not the pulses given.

    Over a reboot, the total need only gain what the new count still tells of.
    """
    for old, new in pairwise(readings):
        least = most = new.given - old.given
        if new.boot != old.boot:
            seems_unbroken = new.counted >= old.counted
            least = new.counted - old.counted * seems_unbroken
        if not least <= (gain := new.total - old.total) <= most:
            yield Finding(
                Violation.METER, f"{name} gained {gain} for {most} pulses", new.time
            )
