"""Applying a change of an entry: in place where that will do, else by a reload.

A reload ends the runs that Home Assistant times. The update listener also fires for a
new title and for each new way in which the board is discovered.
"""

from collections.abc import Mapping
from typing import Any

from homeassistant.config_entries import ConfigEntry
from homeassistant.const import CONF_TYPE
from homeassistant.core import HomeAssistant, callback

from .boards import FORMS
from .coordinator import BoardConfigEntry
from .devices import async_update_devices
from .options import common_options


def options_of(entry: ConfigEntry) -> Mapping[str, Any]:
    """Return an entry's options, with defaults for those that it lacks."""
    fields = FORMS[entry.data[CONF_TYPE]].options
    defaults = {name: field.default for name, field in fields.items()}
    return {**defaults, **common_options(entry)}


def _settings(entry: ConfigEntry) -> object:
    """Return all that is read only at set-up."""
    subentries = {key: subentry.data for key, subentry in entry.subentries.items()}
    return entry.data, options_of(entry), subentries


@callback
def async_listen_for_updates(entry: BoardConfigEntry) -> None:
    """Follow the changes of an entry until it is unloaded."""
    settings, polling_was_off = _settings(entry), entry.pref_disable_polling

    async def async_updated(hass: HomeAssistant, entry: BoardConfigEntry) -> None:
        nonlocal settings, polling_was_off
        board = entry.runtime_data
        if settings != (settings := _settings(entry)):
            # The "off" of a timed run must not go to an address the board has left.
            board.connection.async_invalidate()
            hass.config_entries.async_schedule_reload(entry.entry_id)
            return
        board.name = entry.title
        async_update_devices(hass, entry)
        if polling_was_off != (polling_was_off := entry.pref_disable_polling):
            await board.poller.async_polling_changed()

    entry.async_on_unload(entry.add_update_listener(async_updated))
