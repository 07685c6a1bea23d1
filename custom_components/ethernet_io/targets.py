"""Finding what an action is aimed at."""

from typing import Any, cast

from homeassistant.const import ATTR_DEVICE_ID, ATTR_ENTITY_ID, ENTITY_MATCH_ALL
from homeassistant.core import HomeAssistant, ServiceCall
from homeassistant.helpers import (
    config_validation as cv,
    entity_registry as er,
    service,
    target,
)
from homeassistant.helpers.typing import VolDictType
import probatio

from .const import DOMAIN
from .coordinator import BoardConfigEntry, BoardCoordinator
from .errors import invalid
from .localize import action_name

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
        raise invalid("wrong_kind_of_board", board=board.name, action=action_name(call))
    return board


def with_counters(hass: HomeAssistant, data: dict[str, Any]) -> dict[str, Any]:
    """Add a call's counters: its devices and areas skip diagnostic entities."""
    if data.get(ATTR_ENTITY_ID) == ENTITY_MATCH_ALL:
        return data
    selection, registry = target.TargetSelection(data), er.async_get(hass)
    found = target.async_extract_referenced_entity_ids(
        hass, selection, primary_entities_only=False
    )
    counters = [
        entity.entity_id
        for entity in map(registry.async_get, found.indirectly_referenced)
        if entity
        and entity.platform == DOMAIN
        and entity.translation_key in ("counter", "counter_named")
        and not entity.disabled
    ]
    return data | {ATTR_ENTITY_ID: [*selection.entity_ids, *counters]}
