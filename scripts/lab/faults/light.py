"""Check a light on an impulse relay, which each pulse turns over."""

from collections.abc import Iterator

from .history import History
from .results import Finding, Violation


def check_light(relay: History, light: History) -> Iterator[Finding]:
    """Check that each pulse led to what was asked, and each success left it so."""
    changes = light.actual[1:]
    times = [change.time for change in changes]
    for change, commands in zip(changes, relay.open_at(times), strict=True):
        # A pulse with no command at all is counted as unasked.
        if commands and all(command.goal != change.value for command in commands):
            what = f"was pulsed, which took the light to {change.value}"
            yield relay.finding(Violation.LIGHT, what, change.time)
    for command in relay.commands:
        if command.confirmed and light.value_at(command.ended) != command.goal:
            what = f"succeeded and left the light {not command.goal}"
            yield relay.finding(Violation.LIGHT, what, command.ended)
