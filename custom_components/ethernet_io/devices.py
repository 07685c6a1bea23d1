"""The devices of a board and of its subentries, in the device registry."""

from homeassistant.config_entries import ConfigEntry
from homeassistant.const import CONF_MAC
from homeassistant.core import HomeAssistant, callback
from homeassistant.helpers import device_registry as dr

from .const import DOMAIN
from .values import Identity


def board_id_of(entry: ConfigEntry) -> str:
    """Return the id of an entry's device, with which all its unique ids begin."""
    return entry.data.get(CONF_MAC) or entry.entry_id


@callback
def async_register_board(
    hass: HomeAssistant,
    entry: ConfigEntry,
    identity: Identity,
    manufacturer: str | None,
) -> None:
    """Create or update the device of a board that has been identified."""
    dr.async_get(hass).async_get_or_create(
        config_entry_id=entry.entry_id,
        identifiers={(DOMAIN, board_id_of(entry))},
        configuration_url=identity.url,
        manufacturer=manufacturer,
        model=identity.model,
        name=entry.title,
        sw_version=identity.firmware,
    )
    async_update_devices(hass, entry)


@callback
def async_update_devices(hass: HomeAssistant, entry: ConfigEntry) -> None:
    """Give the devices their present names, and the board's its present MAC."""
    board_id, registry = board_id_of(entry), dr.async_get(hass)
    names = {board_id: entry.title} | {
        f"{board_id}_{key}": subentry.title
        for key, subentry in entry.subentries.items()
    }
    for device in dr.async_entries_for_config_entry(registry, entry.entry_id):
        identifier = dict(device.identifiers)[DOMAIN]
        if identifier in names:
            registry.async_update_device(device.id, name=names[identifier])
        if identifier == board_id:
            # In place of the old one, which may be that of a board that was replaced.
            mac = entry.unique_id
            connections = {(dr.CONNECTION_NETWORK_MAC, mac)} if mac else set()
            registry.async_update_device(device.id, new_connections=connections)
