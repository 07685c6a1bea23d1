"""The supported boards.

Each board supplies a `BoardType` and a subclass of `BoardCoordinator`. Those classes,
`Poll` and `Output` document their own hooks and fields.

The subclass needs `manufacturer`, `async_identify`, `describe` and `polls`. A board
with outputs also needs `async_send` and `async_read_back`. The other hooks have
defaults. Unless `output` says otherwise, a request carries one write, and only a
relay's "off" may be repeated.

`async_read_settings` runs before the first poll, after a reconnect, and every
`settings_interval` seconds. Work for start and stop goes into `on_start` and `on_stop`.

A board tells the coordinator's parts what only it knows:

- Call `values.invalidate_descriptions` when something changes that `describe` uses.
- Add keys to `values.unread` to keep them unavailable until they are next reported.
- Set `values.max_gap` to infinity if the board pushes each change.
- Set `power.uptime` and call `power.note_return` if the board reports its uptime.
- Call `link.odd_values.note` for a value that is not understood, and report None for
  its key. Send an optional command through `link.odd_values.ask`.
- Call `connection.check_mac` when a reply carries the board's MAC.
- Call `connection.async_resync` when the board has restarted.

Boards override only the hooks. The exception is the DAEnetIP3, which wraps
`async_write` so that one change of settings waits for another.

Where one form takes several models, it stores the detected one as the entry's `model`.
`BoardType.models` then tells the flows which subentries that model has channels for. A
smartDEN entry without a `model` is an IP-PLC.
"""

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
