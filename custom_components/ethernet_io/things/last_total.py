"""Starting a meter so that its total never goes back.

The meter's own record may be lost, or lack the last seconds before a power cut that
also cleared the board's counter. Home Assistant remembers what was shown.
"""

from contextlib import suppress
from datetime import datetime
from decimal import Decimal, InvalidOperation

from homeassistant.components.recorder import history
from homeassistant.const import ATTR_UNIT_OF_MEASUREMENT, Platform
from homeassistant.core import HomeAssistant
from homeassistant.helpers import entity_registry as er, recorder, restore_state
from homeassistant.util import dt as dt_util
from sqlalchemy.exc import SQLAlchemyError

from ..const import DOMAIN, LOGGER
from ..coordinator.memory import Record
from .meter import Meter
from .thing import Thing

# Enough to get past the states of a board that came and went.
LAST_STATES = 20


async def async_start_meter(thing: Thing) -> Meter:
    """Return a meter that goes on from the highest total that it has shown."""
    hass, record = thing.board.hass, thing.recall()
    registry = er.async_get(hass)
    unique_id = f"{thing.board.board_id}_{thing.id}"
    if not (
        entity_id := registry.async_get_entity_id(Platform.SENSOR, DOMAIN, unique_id)
    ):
        return Meter(thing, record)
    record = record or _restored_record(hass, thing)
    # An earlier meter may have had this entity id.
    since = registry.entities[entity_id].created_at
    if record:
        since = dt_util.utc_from_timestamp(record["time"])
    shown = await _async_last_shown(hass, entity_id, since)
    meter = Meter(thing, record or shown)
    if shown:
        meter.async_raise_to(Decimal(shown["total"]), shown["unit"])
    return meter


def _restored_record(hass: HomeAssistant, thing: Thing) -> Record:
    """Return the total that Home Assistant keeps with the last state."""
    # Asking for one entity's state has another name in each supported version.
    for stored in restore_state.async_get(hass).async_get_stored_states():
        if stored.extra_data and thing.id in (copies := stored.extra_data.as_dict()):
            return dict(copies[thing.id])
    return {}


async def _async_last_shown(
    hass: HomeAssistant, entity_id: str, since: datetime
) -> Record:
    """Return the total and unit that the recorder has last seen after a time."""
    if "recorder" not in hass.config.components:
        return {}
    try:
        states = await recorder.get_instance(hass).async_add_executor_job(
            history.get_last_state_changes, hass, LAST_STATES, entity_id
        )
    except SQLAlchemyError as err:
        LOGGER.warning("Cannot read the last state of %s: %s", entity_id, err)
        return {}
    for state in reversed(states.get(entity_id, [])):
        with suppress(InvalidOperation, KeyError):
            total, unit = (
                Decimal(state.state),
                state.attributes[ATTR_UNIT_OF_MEASUREMENT],
            )
            return (
                {"total": str(total), "unit": unit}
                if state.last_updated > since
                else {}
            )
    return {}
