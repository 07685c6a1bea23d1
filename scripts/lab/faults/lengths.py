"""The verdict on time: how long each pulse, press, valve run and blind run lasted.

A run begins when an "on" or a pulse reaches the board. It ends when the relay goes
off, or another run takes its place. It goes on over a power cut after which the board
switches the relay on again. Where several orders may have begun a run, it passes if it
suits one of them.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
import math

from .record import Finding, Order, Record, Violation
from .troubles import Span, Troubles

# Seconds until an "off" that failed is sent again, or a board's timer is given up on.
RETRY = 1.0
# Seconds by which any run may be short, and one that the board ends may be long.
EARLY = 0.02
BOARD_MARGIN = 0.1


@dataclass(frozen=True, kw_only=True)
class Run:
    """A time in which a relay was on, by one order."""

    began: float
    orders: Sequence[Order]
    """Those that may have begun it."""
    earliest: float
    latest: float
    """The times between which it is due to end."""
    ended: float
    """Infinite while it lasts."""
    was_replaced: bool
    lost_power: bool


def find_runs(record: Record) -> Iterator[Run]:
    """Yield the runs of a relay that are to end by themselves."""
    starts = _starts(record)
    latest = 0.0
    for (began, orders), (following, _) in pairwise([*starts, (math.inf, [])]):
        lengths = [order.length or (0, math.inf) for order in orders]
        due = began + max(most for _, most in lengths)
        if is_traceless := began == orders[0].began:
            due += orders[0].ended - began
        # Such an order may have failed, and changed nothing.
        is_guess = is_traceless and not orders[0].confirmed
        latest = max(latest, due) if is_guess else due
        if began in record.foreign:
            latest = math.inf
        if latest == math.inf:
            continue
        off, lost_power = _end(record, began)
        yield Run(
            began=began,
            orders=orders,
            earliest=began + min(least for least, _ in lengths) * (not is_guess),
            latest=latest,
            ended=min(off, following),
            was_replaced=following < off,
            lost_power=lost_power,
        )


def _is_on(record: Record, time: float) -> bool:
    return bool(record.truth[record.index_at(time)].value)


def _starts(record: Record) -> list[tuple[float, list[Order]]]:
    """Return when each run began, and the orders that may have begun it."""
    times = [fact.time for fact in record.truth if fact.commanded and fact.value]
    # Opening an open valve must not prolong its run.
    if record.role != "valve":
        times += [at for at in record.firings if _is_on(record, at)]
    times.sort()
    starts: list[tuple[float, list[Order]]] = []
    for (at, following), all_open in zip(
        pairwise([*times, math.inf]), record.open_at(times), strict=True
    ):
        orders = [order for order in all_open if order.value]
        sure = [o for o in orders if o.vouches and o.ended < following]
        if orders:
            starts.append((at, sure or orders))
    if record.timer == "inverting" and not record.role:
        # An order for such an output takes no request while the output is on.
        starts += [
            (order.began, [order])
            for order in record.orders
            if order.value
            and _is_on(record, order.began)
            and bisect_left(times, order.began) == bisect_right(times, order.ended)
        ]
    return sorted(starts, key=lambda start: start[0])


def _end(record: Record, began: float) -> tuple[float, bool]:
    """Return when the relay went off for good, and whether it lost power till then."""
    truth, lost_power = record.truth, False
    for off in range(record.index_at(began) + 1, len(truth), 2):
        lost_power |= truth[off].by_power
        if not (off + 1 < len(truth) and truth[off + 1].by_power):
            return truth[off].time, lost_power
    return math.inf, lost_power


def judge_lengths(
    record: Record, troubles: Troubles, margin: float, now: float
) -> Iterator[Finding]:
    """Find the runs that lasted too long, and those cut short without a cause."""
    runs = list(find_runs(record))
    ends = [min(run.ended, now) for run in runs]
    for run, ended, at_end in zip(runs, ends, record.open_at(ends), strict=True):
        lasted = f"was on for {ended - run.began:.2f} s"
        if is_overdue(record, run, ended, troubles, margin):
            what = f"{lasted}, not {run.latest - run.began:.2f} s"
            yield record.finding(Violation.TOO_LONG, what, run.began)
        elif run.ended < run.earliest - EARLY and not (
            _was_overruled(record, run, at_end) or _was_upset(record, run, troubles)
        ):
            what = f"{lasted}, not {run.earliest - run.began:.2f} s"
            yield record.finding(Violation.TOO_SHORT, what, run.began)


def is_overdue(
    record: Record, run: Run, ended: float, troubles: Troubles, margin: float
) -> bool:
    """Tell whether a run went on past its time while it could have been ended."""
    if ended <= run.latest:
        return False
    if record.is_board_timed and not run.lost_power:
        return troubles.served(run.latest, ended) > BOARD_MARGIN
    excuses = [
        Span(span.began, span.ended + RETRY)
        for span in (*troubles.line, *troubles.restarts)
        if span.meets(run.began, ended)
    ]
    # Home Assistant may count the time from the reply, which a stall delays too.
    late = run.latest - run.began - troubles.served(run.began, run.latest)
    due = run.latest + late + RETRY * record.is_board_timed
    return troubles.served(due, ended, excuses) > margin


def _was_overruled(record: Record, run: Run, at_end: Sequence[Order]) -> bool:
    """Tell whether another order may have ended a run."""
    first, last = (
        bisect_right(record.orders, time, key=lambda order: order.began)
        for time in (run.began, run.ended)
    )
    others = {*at_end, *record.orders[first:last]}
    if len(run.orders) == 1:
        others.discard(run.orders[0])
    # Of the orders for a door or a valve, only "close" is meant to end a run.
    if record.role in ("door", "valve"):
        others = {order for order in others if not order.value}
    return run.was_replaced or bool(others)


def _was_upset(record: Record, run: Run, troubles: Troubles) -> bool:
    """Tell whether a run met something after which it is rightly ended early."""
    causes = [] if record.is_board_timed else list(troubles.restarts)
    # Without a reply nobody can tell when a run began, so it may count from the call.
    is_unsure = not all(order.confirmed for order in run.orders)
    waited = run.began - min(order.began for order in run.orders)
    if is_unsure or run.ended >= run.earliest - waited - EARLY:
        causes += troubles.line
    return run.lost_power or any(span.meets(run.began, run.ended) for span in causes)
