"""A restartable one-shot timer."""

from collections.abc import Callable
from typing import Any

from ..board import Board
from ..clock import Timer


class Alarm:
    """A timer with at most one pending call, on a board's clock."""

    def __init__(self, board: Board[Any], callback: Callable[[], object]) -> None:
        """Start unset."""
        self._board = board
        self._callback = callback
        self._timer: Timer | None = None

    @property
    def pending(self) -> bool:
        """Whether a call is pending."""
        return self._timer is not None

    def set(self, milliseconds: float) -> None:
        """Schedule the callback, replacing any pending call."""
        self.cancel()
        self._timer = self._board.call_later(milliseconds / 1000, self._fire)

    def cancel(self) -> None:
        """Cancel the pending call."""
        if self._timer:
            self._timer.cancel()
            self._timer = None

    def _fire(self) -> None:
        self._timer = None
        self._callback()
