"""Check a blind's two relays against each other."""

from collections.abc import Iterator

from .history import History
from .results import Finding, Violation


def check_interlock(one: History, other: History) -> Iterator[Finding]:
    """Check that the relays for up and down were never on at the same time."""
    for first, second in ((one, other), (other, one)):
        for transition in second.actual:
            if transition.value and first.value_at(transition.time):
                yield second.finding(
                    Violation.BLIND, "came on against its partner", transition.time
                )


def check_direction(power: History, direction: History) -> Iterator[Finding]:
    """Check that the direction changed only without power, and was as commanded."""
    for transition in direction.actual:
        if transition.commanded and power.value_at(transition.time):
            yield direction.finding(
                Violation.BLIND, "changed over under power", transition.time
            )
    for command in power.commands:
        if not command.confirmed or command.goal is None:
            continue
        first, last = map(power.index_at, (command.began, command.ended))
        starts = [
            transition.time
            for transition in power.actual[first + 1 : last + 1]
            if transition.commanded and transition.value
        ]
        # Without a start of its own, a command relies on the run that is under way.
        at = starts[-1] if starts else command.began
        if (starts or not command.optional) and direction.value_at(at) != command.goal:
            yield power.finding(Violation.BLIND, "ran in the wrong direction", at)
