"""Check how long each pulse, press, valve run and blind run lasted.

A run begins when an "on" or a pulse reaches the board. It ends when the relay goes off,
or another run replaces it. It continues across a power cut after which the board
restores the relay. If several commands may have begun a run, it passes if it matches
one of them.

`run_valve` replaces a valve's run, and "open" does not. A tilt waits for a run to a
position, and must not cut it short.

A run may be too long by:

- `BOARD_MARGIN`, if the board times it.
- `Plan.margin`, if Home Assistant times it. The `disruptions` that overlap the run are
  added, each with `RETRY` more for the next try.
- The same and another `RETRY`, if the board lost its timer in a power cut.

A run may be too short by:

- `EARLY`, always.
- Any amount, after another command for the relay or a power cut.
- Any amount, after a reload or a crash, unless the board times it and confirmed it.
- The time since the call, if a fault overlaps it, because the reply may be lost. If the
  action also failed or was cancelled, the run may be short by any amount.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
import math

from .disruptions import Disruptions, Span
from .history import Command, History
from .results import Finding, Violation

# Seconds until a failed "off" is retried, or a board's timer is considered lost.
RETRY = 1.0
# Seconds by which any run may end early, and a board-timed run may end late.
EARLY = 0.02
BOARD_MARGIN = 0.1


@dataclass(frozen=True, kw_only=True)
class Run:
    """A period in which one command kept a relay on."""

    began: float
    commands: Sequence[Command]
    """The commands that may have begun it."""
    earliest: float
    latest: float
    """It should end between `earliest` and `latest`."""
    ended: float
    """Infinite while it lasts."""
    was_replaced: bool
    lost_power: bool


def find_runs(history: History) -> Iterator[Run]:
    """Yield a relay's timed runs."""
    starts = _starts(history)
    latest = 0.0
    for (began, commands), (following, _) in pairwise([*starts, (math.inf, [])]):
        lengths = [command.length or (0, math.inf) for command in commands]
        due = began + max(most for _, most in lengths)
        if has_no_request := began == commands[0].began:
            due += commands[0].ended - began
        # An unconfirmed command with no request may have changed nothing.
        is_uncertain = has_no_request and not commands[0].confirmed
        latest = max(latest, due) if is_uncertain else due
        if began in history.foreign:
            latest = math.inf
        if latest == math.inf:
            continue
        off, lost_power = _end(history, began)
        yield Run(
            began=began,
            commands=commands,
            earliest=began + min(least for least, _ in lengths) * (not is_uncertain),
            latest=latest,
            ended=min(off, following),
            was_replaced=following < off,
            lost_power=lost_power,
        )


def _starts(history: History) -> list[tuple[float, list[Command]]]:
    """Return when each run began, and the commands that may have begun it."""
    times = [
        transition.time
        for transition in history.actual
        if transition.commanded and transition.value
    ]
    triggers = [at for at in history.triggers if history.value_at(at)]
    # Opening an open valve must not prolong its run.
    if history.role == "valve":
        triggers = [
            at
            for at, commands in zip(triggers, history.open_at(triggers), strict=True)
            if any(c.value and history.restarts_run(c) for c in commands)
        ]
    times = sorted([*times, *triggers])
    starts: list[tuple[float, list[Command]]] = []
    for (at, following), all_open in zip(
        pairwise([*times, math.inf]), history.open_at(times), strict=True
    ):
        commands = [command for command in all_open if command.value]
        sure = [
            command
            for command in commands
            if command.claims_success
            and command.manner == "replaces"
            and command.ended < following
        ]
        if commands:
            starts.append((at, sure or commands))
    if history.timer == "inverting":
        # A command for an inverting output sends no request while the output is on.
        starts += [
            (command.began, [command])
            for command in history.commands
            if command.value
            and history.restarts_run(command)
            and history.value_at(command.began)
            and bisect_left(times, command.began) == bisect_right(times, command.ended)
        ]
    return sorted(starts, key=lambda start: start[0])


def _end(history: History, began: float) -> tuple[float, bool]:
    """Return when the relay finally went off, and whether power was lost before."""
    actual, lost_power = history.actual, False
    for off in range(history.index_at(began) + 1, len(actual), 2):
        lost_power |= actual[off].by_power
        if not (off + 1 < len(actual) and actual[off + 1].by_power):
            return actual[off].time, lost_power
    return math.inf, lost_power


def check_lengths(
    history: History, disruptions: Disruptions, margin: float, now: float
) -> Iterator[Finding]:
    """Find the runs that lasted too long, and those cut short without a cause."""
    runs = list(find_runs(history))
    ends = [min(run.ended, now) for run in runs]
    for run, ended, at_end in zip(runs, ends, history.open_at(ends), strict=True):
        lasted = f"was on for {ended - run.began:.2f} s"
        if is_overdue(history, run, ended, disruptions, margin):
            what = f"{lasted}, not {run.latest - run.began:.2f} s"
            yield history.finding(Violation.TOO_LONG, what, run.began)
        elif run.ended < run.earliest - EARLY and not (
            _was_superseded(history, run, at_end, disruptions)
            or _was_interrupted(history, run, disruptions)
        ):
            what = f"{lasted}, not {run.earliest - run.began:.2f} s"
            yield history.finding(Violation.TOO_SHORT, what, run.began)


def is_overdue(
    history: History, run: Run, ended: float, disruptions: Disruptions, margin: float
) -> bool:
    """Tell whether a run overran its allowance, not counting disruptions."""
    if ended <= run.latest:
        return False
    if history.is_board_timed and not run.lost_power:
        return disruptions.usable_time(run.latest, ended) > BOARD_MARGIN
    excluded = [
        Span(span.began, span.ended + RETRY)
        for span in disruptions.all
        if span.overlaps(run.began, ended)
    ]
    # Home Assistant may count the time from the reply, which a stall delays too.
    late = run.latest - run.began - disruptions.usable_time(run.began, run.latest)
    due = run.latest + late + RETRY * history.is_board_timed
    return disruptions.usable_time(due, ended, excluded) > margin


def _was_superseded(
    history: History, run: Run, at_end: Sequence[Command], disruptions: Disruptions
) -> bool:
    """Tell whether another command may have ended a run."""
    first, last = (
        bisect_right(history.commands, time, key=lambda command: command.began)
        for time in (run.began, run.ended)
    )
    others = {*at_end, *history.commands[first:last]}
    if len(run.commands) == 1:
        others.discard(run.commands[0])
    if history.role in ("door", "valve", "light"):
        others = {c for c in others if not c.value or history.restarts_run(c)}
    # A tilt waits for a run to a position, unless a disruption has hidden whose it is.
    called = min(command.began for command in run.commands)
    if not (
        any(command.manner == "waits" for command in run.commands)
        or any(span.overlaps(called, run.ended) for span in disruptions.all)
    ):
        others = {command for command in others if command.manner != "waits"}
    return run.was_replaced or bool(others)


def _was_interrupted(history: History, run: Run, disruptions: Disruptions) -> bool:
    """Tell whether a disruption justifies a run's early end."""
    # Without a reply the start of a run is unknown, so it may count from the call. A
    # reload or a crash loses a reply as a fault does.
    is_uncertain = not all(command.confirmed for command in run.commands)
    is_safe = history.is_board_timed and not is_uncertain
    causes = [] if is_safe else list(disruptions.restarts)
    waited = run.began - min(command.began for command in run.commands)
    if is_uncertain or run.ended >= run.earliest - waited - EARLY:
        causes += disruptions.line_errors
    return run.lost_power or any(span.overlaps(run.began, run.ended) for span in causes)
