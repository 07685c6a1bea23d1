"""The verdict on values: what moved, what was shown and what a meter gained.

Nothing here knows a board, a protocol or the integration.
"""

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from .record import Fact, Finding, Order, Record, Value, Violation


class Reading(NamedTuple):
    """A meter, at a moment when Home Assistant showed the board's own count."""

    time: float
    boot: int
    crashes: int
    given: int
    """All pulses so far."""
    counted: int
    total: int


def judge_channel(record: Record) -> Iterator[Finding]:
    """Hold a channel's record against every rule for one channel."""
    moves = [
        fact
        for fact in record.truth
        if fact.commanded and not (record.role and fact.value is False)
    ]
    for move in _without_order(record, moves):
        yield record.finding(Violation.UNASKED, f"went to {move.value}", move.time)
    for firing in _without_order(record, [Fact(at, True) for at in record.firings]):
        yield record.finding(Violation.TWICE, "was fired once too often", firing.time)
    yield from _false_successes(record)
    yield from _misreports(record)


def _without_order(record: Record, facts: Sequence[Fact]) -> Iterator[Fact]:
    """Yield the facts that no order covers. It covers one, and a pulse its end."""
    permits: list[tuple[float, float, Value]] = []
    for order, until, superseded in record.windows():
        permits.append((order.began, until, order.value))
        if order.length:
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
        if not order.vouches:
            continue
        done = record.fulfilment(order) is not None
        # Such a pulse is one request. A blind or valve may be running already.
        if order.length and record.is_board_timed and not record.role:
            fired = bisect_right(record.firings, order.began)
            done = done and bisect_right(record.firings, order.ended) > fired
        if not done:
            what = "a pulse" if order.length else order.value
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
        if order.vouches and (order.shown or not order.length)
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
    real = record.truth[-1]
    if not (record.shown and record.same(record.shown[-1].value, real.value)):
        yield record.finding(
            Violation.WRONG_VALUE, f"never came to show {real.value}", real.time
        )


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

    Over a reboot, the total need only gain what the new count still tells of. If Home
    Assistant has crashed as well, it need only not go back.
    """
    for old, new in pairwise(readings):
        least = most = new.given - old.given
        if new.boot != old.boot:
            seems_unbroken = new.counted >= old.counted
            least = new.counted - old.counted * seems_unbroken
            least *= new.crashes == old.crashes
        if not least <= (gain := new.total - old.total) <= most:
            yield Finding(
                Violation.METER, f"{name} gained {gain} for {most} pulses", new.time
            )
