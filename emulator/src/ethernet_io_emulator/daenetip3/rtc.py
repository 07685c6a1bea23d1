"""The board's real-time clock and its daily alarms."""

from collections.abc import Callable, Hashable
from datetime import datetime, time, timedelta

from .timers import Timers

_DAY = timedelta(days=1)


class Rtc:
    """Runs at the pace of the emulator's clock, also through a power cut."""

    def __init__(self, timers: Timers, moment: datetime) -> None:
        """Start at a date and time."""
        self._timers = timers
        self.set(moment)

    def now(self) -> datetime:
        """Return the board's date and time."""
        return self._moment + timedelta(seconds=self._timers.clock.now() - self._set_at)

    def set(self, moment: datetime) -> None:
        """Set the clock. The owners of alarms must then set them again."""
        self._moment, self._set_at = moment, self._timers.clock.now()

    def set_alarm(self, key: Hashable, at: str, ring: Callable[[], None]) -> None:
        """Call back every day at HH:MM:SS."""

        def wait_for(due: datetime) -> None:
            def arrive() -> None:
                wait_for(due + _DAY)
                ring()

            self._timers.start(key, (due - self.now()).total_seconds(), arrive)

        now = self.now()
        today = datetime.combine(now, time.fromisoformat(at))
        wait_for(today if today > now else today + _DAY)

    def clear_alarm(self, key: Hashable) -> None:
        """Cancel an alarm."""
        self._timers.cancel(key)
