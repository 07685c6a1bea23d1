"""Placeholder."""

from ...board_type import BoardType

BOARD = BoardType(key="daenetip3", name="daenetip3", forms=())
