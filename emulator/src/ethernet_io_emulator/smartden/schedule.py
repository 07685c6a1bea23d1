"""The week schedule, which starts and stops the program (manual, 9.16)."""

from datetime import datetime
from typing import TYPE_CHECKING, get_args

from .settings import Day

if TYPE_CHECKING:
    from .board import SmartDEN


def until_next_minute(now: datetime) -> float:
    """Return the seconds until the clock's minute changes."""
    return 60 - now.second - now.microsecond / 1e6


def follow_schedule(board: "SmartDEN", last: datetime | None = None) -> None:
    """Act once on the items of each minute that begins, until the power is cut."""
    now = board.clock.wall()
    minute = now.replace(second=0, microsecond=0)
    board.call_later(until_next_minute(now), lambda: follow_schedule(board, minute))
    if minute == (last or minute) or now < board.settings.schedule_start:
        return
    today = get_args(Day)[now.weekday()]
    for item in board.settings.schedule:
        on_day = item.days is None or today in item.days
        if on_day and item.time.zfill(5) == f"{now:%H:%M}":
            if item.action == "stop":
                board.program.stop()
            elif board.program.startable and not board.program.running:
                board.program.start(keep_variables=True)
