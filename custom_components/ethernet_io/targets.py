"""Finding the board that an action is aimed at."""

from typing import cast

from homeassistant.const import ATTR_DEVICE_ID
from homeassistant.core import ServiceCall
from homeassistant.helpers import config_validation as cv, service
from homeassistant.helpers.typing import VolDictType
import probatio

from .const import DOMAIN
from .coordinator import BoardConfigEntry, BoardCoordinator
from .errors import invalid

DEVICE_FIELD: VolDictType = {probatio.Required(ATTR_DEVICE_ID): cv.string}


def board_of[B: BoardCoordinator](
    call: ServiceCall, kind: type[B], device_id: str | None = None
) -> B:
    """Return the loaded board behind a device, by default the call's."""
    _, entry = service.async_get_device_and_config_entry(
        call.hass, DOMAIN, device_id or call.data[ATTR_DEVICE_ID]
    )
    return require(call, cast("BoardConfigEntry", entry).runtime_data, kind)


def require[B: BoardCoordinator](
    call: ServiceCall, board: BoardCoordinator, kind: type[B]
) -> B:
    """Return the board, if it is of the kind that has this action."""
    if not isinstance(board, kind):
        raise invalid("wrong_kind_of_board", board=board.name, action=call.service)
    return board
