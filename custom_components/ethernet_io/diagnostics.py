"""The file that users attach to a report."""

from dataclasses import asdict
from typing import Any

from homeassistant.components.diagnostics import async_redact_data
from homeassistant.const import CONF_DEVICE, CONF_PASSWORD
from homeassistant.core import HomeAssistant

from .coordinator import BoardConfigEntry
from .protocol.serial_url import SerialUrl

TO_REDACT = {CONF_PASSWORD}


async def async_get_config_entry_diagnostics(
    hass: HomeAssistant, entry: BoardConfigEntry
) -> dict[str, Any]:
    """Return the settings, the values and the last exchanges, without passwords."""
    data = async_redact_data(dict(entry.data), TO_REDACT)
    if CONF_DEVICE in data:
        data[CONF_DEVICE] = str(SerialUrl(data[CONF_DEVICE]))
    stored = {
        "data": data,
        "options": dict(entry.options),
        "subentries": [subentry.as_dict() for subentry in entry.subentries.values()],
    }
    if not hasattr(entry, "runtime_data"):
        return stored
    board = entry.runtime_data
    identity = board.connection.identity
    return stored | {
        "available": board.last_update_success,
        "identity": identity and asdict(identity),
        "values": board.data,
        "board": board.diagnostics(),
        "odd_values": board.link.odd_values.dump(),
        "exchanges": board.link.trace.dump(),
    }
