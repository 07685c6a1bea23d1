"""What happened around a finding, since no run of the trial can be repeated exactly."""

from collections.abc import Iterator, Sequence
import math

from .record import Finding, Order, Record, Violation
from .troubles import FRAME_SHOWN
from .witness import Witness

BEFORE = 1.5
AFTER = 1.5
LONG_STALL = 0.05

type Line = tuple[float, str]


def tell(finding: Finding, witness: Witness, spells: Sequence[Line]) -> str:
    """Return spells, faults, and the life of the finding's channel, in their order."""
    troubles, until = witness.troubles, finding.time + AFTER
    lines = [(time, f"spell: {name}") for time, name in spells]
    stalls = [s for s in troubles.stalls if s.ended - s.began > LONG_STALL]
    for name, spans in (("restart", troubles.restarts), ("stall", stalls)):
        lines += [(s.began, f"{name} of {s.ended - s.began:.3f} s") for s in spans]
    lines += troubles.frames
    for record in witness.records.values():
        if finding.detail.startswith(record.name):
            lines += _life(record)
            if record.role == "door" and witness.drive:
                lines += witness.drive.story()
    if finding.violation is Violation.NOT_BACK:
        lines += _requests(witness, finding.time)
        until = math.inf
    return "\n".join(
        f"  {time - finding.time:+.3f} {text}"
        for time, text in sorted(lines)
        if finding.time - BEFORE <= time <= until
    )


def _requests(witness: Witness, since: float) -> Iterator[Line]:
    board = witness.board
    for command in board.commands:
        if command.time >= since:
            yield command.time, repr(board.redact(command.request)[:FRAME_SHOWN])


def _life(record: Record) -> Iterator[Line]:
    for order in record.orders:
        length = f" for {order.length.most:.2f} s" if order.length else ""
        yield order.began, f"order {order.action}: {order.value}{length}"
        yield order.ended, f"order {order.action}: {_result(order)}"
    for fact in record.truth:
        cause = "command" if fact.commanded else "power" if fact.by_power else "itself"
        yield fact.time, f"board: {fact.value}, by {cause}"
    yield from ((time, "board: fired") for time in record.firings)
    yield from ((fact.time, f"entity: {fact.value}") for fact in record.shown)


def _result(order: Order) -> str:
    if order.confirmed:
        return "confirmed"
    return "refused" if order.refused else "left open"
