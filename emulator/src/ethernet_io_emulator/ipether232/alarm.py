"""A timer that can be set again and again."""

from collections.abc import Callable
from typing import Any

from ..board import Board
from ..clock import Timer


class Alarm:
    """Has at most one call pending, on a board's clock."""

    def __init__(self, board: Board[Any], callback: Callable[[], object]) -> None:
        """Start unset."""
        self._board = board
        self._callback = callback
        self._timer: Timer | None = None

    @property
    def pending(self) -> bool:
        """Whether the alarm is set."""
        return self._timer is not None

    def set(self, milliseconds: float) -> None:
        """Ring after this time, instead of when it was due."""
        self.cancel()
        self._timer = self._board.call_later(milliseconds / 1000, self._ring)

    def cancel(self) -> None:
        """Do not ring."""
        if self._timer:
            self._timer.cancel()
            self._timer = None

    def _ring(self) -> None:
        self._timer = None
        self._callback()
