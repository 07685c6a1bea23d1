"""Countdowns by key; starting one again replaces it."""

from collections.abc import Callable, Hashable

from ..clock import Clock, Timer


class Timers:
    """The firmware's countdowns, on the emulator's clock."""

    def __init__(self, clock: Clock) -> None:
        """Start with none running."""
        self.clock = clock
        self._running: dict[Hashable, Timer] = {}

    def __contains__(self, key: Hashable) -> bool:
        """Tell whether a countdown runs."""
        return key in self._running

    def start(
        self, key: Hashable, seconds: float, then: Callable[[], object] = lambda: None
    ) -> None:
        """Count down, and call back."""

        def elapse() -> None:
            del self._running[key]
            then()

        self.cancel(key)
        self._running[key] = self.clock.call_later(seconds, elapse)

    def cancel(self, key: Hashable) -> None:
        """Cancel a countdown, if it runs."""
        if timer := self._running.pop(key, None):
            timer.cancel()

    def clear(self) -> None:
        """Cancel every countdown."""
        for key in list(self._running):
            self.cancel(key)
