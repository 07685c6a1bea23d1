"""When a board may have been without power, going by its uptime and its silences."""

from collections.abc import Callable
from math import inf


class PowerRecord:
    """When a board may have been off. All times are the event loop's."""

    def __init__(
        self, now: Callable[[], float], on_restart: Callable[[], None]
    ) -> None:
        """Start with a board that has not answered yet."""
        self._now, self._on_restart = now, on_restart
        self.uptime = 0.0
        """The least that the board has been on. 0 if it does not tell."""
        self.uptime_step = 0.0
        """By how much its real uptime may be longer."""
        self.last_contact = -inf
        self.up_since = -inf
        """The board has certainly been on since then."""
        self.downtime = 0.0
        """The seconds that it may have been off in all, since its first reply."""

    def note_contact(self) -> None:
        """Note that the board has answered."""
        self.last_contact = self._now()

    def note_return(self) -> None:
        """Note a reply after a silence, in which the board may have restarted."""
        before = self.last_contact
        self.note_contact()
        if (booted := self.last_contact - self.uptime) > before:
            self.up_since = booted
            if before > -inf:
                self.downtime += booted - before
            self._on_restart()
