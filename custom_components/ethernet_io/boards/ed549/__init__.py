"""Placeholder."""

from ...board_type import BoardType

BOARD = BoardType(key="ed549", name="ed549", forms=())
