"""Applying a change of an entry: in place where that will do, else by a reload.

A reload ends the runs that Home Assistant times. The update listener also fires for a
new title and for each new way in which the board is discovered.
"""

from collections.abc import Mapping
from typing import Any

from homeassistant.config_entries import ConfigEntry
from homeassistant.const import CONF_TYPE
from homeassistant.core import HomeAssistant, callback
from homeassistant.helpers import device_registry as dr

from .boards import FORMS
from .const import CONF_DEADBAND, CONF_INVERTED_INPUTS, DEFAULT_DEADBAND, DOMAIN
from .coordinator import BoardConfigEntry


def options_of(entry: ConfigEntry) -> Mapping[str, Any]:
    """Return an entry's options, with defaults for those that it lacks."""
    fields = FORMS[entry.data[CONF_TYPE]].options
    return (
        {CONF_DEADBAND: DEFAULT_DEADBAND, CONF_INVERTED_INPUTS: []}
        | {name: field.default for name, field in fields.items()}
        # A stored NaN comes back as None.
        | {name: value for name, value in entry.options.items() if value is not None}
    )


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
            board.async_doubt()
            hass.config_entries.async_schedule_reload(entry.entry_id)
            return
        board.name = entry.title
        _async_update_devices(hass, entry)
        if polling_was_off != (polling_was_off := entry.pref_disable_polling):
            await board.async_polling_changed()

    entry.async_on_unload(entry.add_update_listener(async_updated))


@callback
def _async_update_devices(hass: HomeAssistant, entry: BoardConfigEntry) -> None:
    """Give the devices their new names, and the board's a MAC that has been learned."""
    board_id, registry = entry.runtime_data.board_id, dr.async_get(hass)
    names = {board_id: entry.title} | {
        f"{board_id}_{key}": subentry.title
        for key, subentry in entry.subentries.items()
    }
    for device in dr.async_entries_for_config_entry(registry, entry.entry_id):
        identifier = dict(device.identifiers)[DOMAIN]
        if identifier in names:
            registry.async_update_device(device.id, name=names[identifier])
        if identifier == board_id and entry.unique_id:
            mac = (dr.CONNECTION_NETWORK_MAC, entry.unique_id)
            registry.async_update_device(device.id, new_connections={mac})
