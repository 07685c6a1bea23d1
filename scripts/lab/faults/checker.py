"""Check recorded values: output changes and entity states.

These checks are independent of the boards, the protocols and the integration.
"""

from bisect import bisect_right
from collections.abc import Iterator, Sequence

from .history import Command, History, Transition, Value
from .results import Finding, Violation


def check_channel(history: History) -> Iterator[Finding]:
    """Run all single-channel checks on a history."""
    moves = [
        transition
        for transition in history.actual
        if transition.commanded and not (history.role and transition.value is False)
    ]
    for move in _without_command(history, moves):
        yield history.finding(Violation.UNASKED, f"went to {move.value}", move.time)
    for trigger in _without_command(
        history, [Transition(at, True) for at in history.triggers]
    ):
        yield history.finding(
            Violation.TWICE, "was triggered once too often", trigger.time
        )
    yield from _false_successes(history)
    yield from _wrong_states(history)


def _without_command(
    history: History, transitions: Sequence[Transition]
) -> Iterator[Transition]:
    """Yield the transitions that no command accounts for.

    A command accounts for one transition, and a pulse also for its "off".
    """
    permits: list[tuple[float, float, Value]] = []
    for command, until, superseded in history.windows():
        permits.append((command.began, until, command.value))
        if command.length:
            permits.append((command.began, superseded, False))
    permits.reverse()
    valid: list[tuple[float, float, Value]] = []
    for transition in transitions:
        while permits and permits[-1][0] <= transition.time:
            valid.append(permits.pop())
        valid = [permit for permit in valid if permit[1] >= transition.time]
        if fitting := [p for p in valid if history.same(p[2], transition.value)]:
            valid.remove(min(fitting, key=lambda permit: permit[1]))
        else:
            yield transition


def _false_successes(history: History) -> Iterator[Finding]:
    for command in history.commands:
        if not command.claims_success:
            continue
        done = history.fulfilment(command) is not None
        # A board-timed pulse is one request.
        if command.length and history.is_board_timed and history.restarts_run(command):
            triggered = bisect_right(history.triggers, command.began)
            done = done and bisect_right(history.triggers, command.ended) > triggered
        if not done:
            what = "a pulse" if command.length else command.value
            yield history.finding(
                Violation.FALSE_SUCCESS, f"never took {what}", command.ended
            )


def _wrong_states(history: History) -> Iterator[Finding]:
    """Check that entity states follow the board's transitions in order.

    States may skip transitions but never go back. After a confirmed command, the entity
    must show the transition that fulfilled it, or a later one. Only a pulse may be too
    short for that, and be reported later.
    """
    confirmed = [
        command
        for command in history.commands
        if command.claims_success and (command.shown or not command.length)
    ]
    steps: list[tuple[float, Value | None, Command | None]] = [
        *((transition.time, transition.value, None) for transition in history.shown),
        *((command.ended, command.shown, command) for command in confirmed),
    ]
    reached, was_written = 0, False
    for time, value, command in sorted(steps, key=lambda step: step[0]):
        if command is not None:
            reached, was_written = max(reached, history.fulfilment(command) or 0), True
        if value is None:
            continue
        if (index := history.find(value, reached, time)) is not None:
            reached = index
        elif was_written and history.find(value, 0, time) is not None:
            yield history.finding(Violation.FLIP_BACK, f"fell back to {value}", time)
        else:
            real = history.value_at(time)
            yield history.finding(
                Violation.WRONG_VALUE, f"showed {value} and was {real}", time
            )


def check_settled(history: History) -> Iterator[Finding]:
    """Check that the entity shows the board's value once the faults have ended."""
    real = history.actual[-1]
    if not history.is_up_to_date:
        yield history.finding(
            Violation.WRONG_VALUE, f"never came to show {real.value}", real.time
        )
