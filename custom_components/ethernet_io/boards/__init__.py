"""The supported boards."""

from collections.abc import Mapping
from typing import Any

from homeassistant.const import CONF_MODEL, CONF_TYPE

from ..board_type import BoardType
from . import daenetip3, ed549, ipether232, smartden

BOARDS = (daenetip3.BOARD, smartden.BOARD, ed549.BOARD, ipether232.BOARD)
FORMS = {form.key: form for board in BOARDS for form in board.forms}
BOARD_OF = {form.key: board for board in BOARDS for form in board.forms}


def board_type_of(data: Mapping[str, Any]) -> BoardType:
    """Return the kind of board that an entry's data is for, as its model has it."""
    board = BOARD_OF[data[CONF_TYPE]]
    return board.models.get(data.get(CONF_MODEL), board)
