"""Shows how far a simulation has got, and lets Ctrl-C end it in an orderly way."""

import signal
import sys
import time
from typing import Self

from ..clock import Clock

# Real seconds before the progress line first appears, and between its updates.
INTERVAL = 0.25


class Progress:
    """Inside its `with`, Ctrl-C only sets `interrupted`.

    A KeyboardInterrupt could strike in the middle of a statement, and leave the
    timeline and the variables in disagreement.
    """

    def __init__(self, clock: Clock, seconds: float) -> None:
        """Follow a clock that is to run for `seconds`."""
        self.interrupted = False
        self._clock = clock
        self._seconds = seconds
        self._is_terminal = bool(sys.stderr) and sys.stderr.isatty()
        self._due = time.monotonic() + INTERVAL
        self._line = ""

    def __enter__(self) -> Self:
        """Take over Ctrl-C."""
        self._previous = signal.signal(signal.SIGINT, self._interrupt)
        return self

    def __exit__(self, *_: object) -> None:
        """Give Ctrl-C back."""
        signal.signal(signal.SIGINT, self._previous)

    def _interrupt(self, *_: object) -> None:
        self.interrupted = True

    def poll(self) -> bool:
        """Update the line if that is due, and tell whether the run should stop."""
        if self._is_terminal and time.monotonic() >= self._due:
            self._due = time.monotonic() + INTERVAL
            now, total = self._clock.now(), self._seconds
            self._line = f"{now:,.0f} of {total:,.0f} s ({now / total:.0%})"
            print(f"\r{self._line}", end="", file=sys.stderr, flush=True)
        return self.interrupted

    def erase(self) -> None:
        """Blank the line, and the ^C that the terminal may have put after it."""
        if self._line:
            blanks = " " * len(f"{self._line}^C")
            print(f"\r{blanks}\r", end="", file=sys.stderr, flush=True)
