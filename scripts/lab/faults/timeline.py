"""List the events around a finding, since a trial cannot be repeated exactly."""

from collections.abc import Iterator, Sequence
import math

from .disruptions import FRAME_SHOWN
from .history import Command, History
from .recorder import Recorder
from .results import Finding, Violation

BEFORE = 3
AFTER = 3
LONG_STALL = 0.05

type TimelineEntry = tuple[float, str]


def format_timeline(
    finding: Finding, recorder: Recorder, scenarios: Sequence[TimelineEntry]
) -> str:
    """Return the scenarios, faults and channel events around a finding, by time."""
    disruptions, until = recorder.disruptions, finding.time + AFTER
    lines = [(time, f"scenario: {name}") for time, name in scenarios]
    stalls = [s for s in disruptions.stalls if s.ended - s.began > LONG_STALL]
    for name, spans in (
        ("outage", disruptions.outages),
        ("restart", disruptions.restarts),
        ("stall", stalls),
    ):
        lines += [(s.began, f"{name} of {s.ended - s.began:.3f} s") for s in spans]
    lines += disruptions.frames
    for history in recorder.channels.values():
        if finding.detail.startswith(history.name):
            lines += _channel_events(history)
            lines += _related_events(history, recorder)
    if finding.violation in (Violation.NOT_BACK, Violation.TOO_LONG):
        lines += _requests(recorder, finding.time)
    if finding.violation is Violation.NOT_BACK:
        until = math.inf
    return "\n".join(
        f"  {time - finding.time:+.3f} {text}"
        for time, text in sorted(lines)
        if finding.time - BEFORE <= time <= until
    )


def _related_events(history: History, recorder: Recorder) -> Iterator[TimelineEntry]:
    """Yield what happened to the thing that a channel belongs to."""
    if history.role == "door" and recorder.drive:
        yield from recorder.drive.timeline()
    if recorder.button and history is recorder.button.contact:
        yield from recorder.button.timeline()
    if history.role == "light":
        for transition in recorder.histories["light"].actual:
            yield transition.time, f"light: {transition.value}"
    motor = ("blind", "direction")
    for other in recorder.histories.values():
        if history.role in motor and other.role in motor and other is not history:
            yield from ((t.time, f"other relay: {t.value}") for t in other.actual)


def _requests(recorder: Recorder, since: float) -> Iterator[TimelineEntry]:
    board = recorder.board
    for command in board.commands:
        if command.time >= since:
            yield command.time, repr(board.redact(command.request)[:FRAME_SHOWN])


def _channel_events(history: History) -> Iterator[TimelineEntry]:
    for command in history.commands:
        length = f" for {command.length.most:.2f} s" if command.length else ""
        yield command.began, f"command {command.action}: {command.value}{length}"
        yield command.ended, f"command {command.action}: {_result(command)}"
    for time, value, commanded, by_power in history.actual:
        cause = "command" if commanded else "power" if by_power else "itself"
        yield time, f"board: {value}, by {cause}"
    yield from ((time, "board: triggered") for time in history.triggers)
    yield from ((shown.time, f"entity: {shown.value}") for shown in history.shown)


def _result(command: Command) -> str:
    if command.confirmed:
        return "confirmed"
    return "refused" if command.refused else "uncertain"
