"""Placeholder."""

from ...board_type import BoardType

BOARD = BoardType(key="ipether232", name="ipether232", forms=())
