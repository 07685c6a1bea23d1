"""Placeholder."""

from ...board_type import BoardType

BOARD = BoardType(key="smartden", name="smartden", forms=())
