"""The supported boards."""

from . import daenetip3, ed549, ipether232, smartden

BOARDS = (daenetip3.BOARD, smartden.BOARD, ed549.BOARD, ipether232.BOARD)
FORMS = {form.key: form for board in BOARDS for form in board.forms}
BOARD_OF = {form.key: board for board in BOARDS for form in board.forms}
