"""The host watchdog."""

from collections.abc import Callable


class Watchdog:
    """Trips when the host stays quiet for too long, and stays so until reset."""

    def __init__(self, now: Callable[[], float]) -> None:
        """Start disabled, with the longest time-out."""
        self._now = now
        self._fed_at = 0.0
        self._tripped = False
        self.enabled = False
        self.tenths = 0xFF

    @property
    def tripped(self) -> bool:
        """Whether a time-out has occurred since the last reset."""
        overdue = self.enabled and self._now() - self._fed_at >= self.tenths / 10
        return self._tripped or overdue

    def feed(self) -> None:
        """Restart the time-out."""
        self._tripped = self.tripped
        self._fed_at = self._now()

    def reset(self) -> None:
        """Clear the status and restart the time-out."""
        self.feed()
        self._tripped = False

    def configure(self, *, enabled: bool, tenths: int) -> None:
        """Switch the watchdog on or off and set its time-out."""
        self.feed()
        self.enabled, self.tenths = enabled, tenths
