"""Giving entries a new address or password."""

from collections.abc import Mapping
from typing import Any

from homeassistant.config_entries import ConfigEntry, ConfigEntryState
from homeassistant.const import CONF_ADDRESS, CONF_HOST, CONF_TYPE
from homeassistant.core import HomeAssistant, callback
from homeassistant.util.network import is_ip_address

from .board_type import BoardType
from .boards import BOARD_OF, FORMS
from .const import DOMAIN
from .protocol.errors import BoardError


@callback
def async_update(
    hass: HomeAssistant, entry: ConfigEntry, data: Mapping[str, Any]
) -> None:
    """Store new data and put it to use."""
    hass.config_entries.async_update_entry(entry, data=entry.data | dict(data))
    async_retry(hass, entry)


@callback
def async_retry(hass: HomeAssistant, entry: ConfigEntry) -> None:
    """Set a failed entry up again. A loaded one reloads by itself when it changes."""
    if entry.state in (ConfigEntryState.SETUP_RETRY, ConfigEntryState.SETUP_ERROR):
        hass.config_entries.async_schedule_reload(entry.entry_id)


@callback
def async_learn_mac(hass: HomeAssistant, board: BoardType, mac: str, host: str) -> None:
    """Note the MAC of a board that cannot tell it, so that it can be followed later."""
    for entry in hass.config_entries.async_entries(DOMAIN):
        # A bus address may be that of a module behind the device that was seen.
        if (
            entry.unique_id is None
            and entry.data.get(CONF_HOST) == host
            and BOARD_OF[entry.data[CONF_TYPE]] is board
            and CONF_ADDRESS not in entry.data
        ):
            hass.config_entries.async_update_entry(entry, unique_id=mac)
            return


async def async_follow(hass: HomeAssistant, entry: ConfigEntry, host: str) -> None:
    """Follow a board to the IP address it was seen at, with the boards behind it."""
    old = entry.data.get(CONF_HOST, "")
    # A host name follows the board by itself.
    if old == host or not is_ip_address(old):
        return
    chain = [
        other
        for other in hass.config_entries.async_entries(DOMAIN)
        if other.data.get(CONF_HOST) == old
        and other.data[CONF_TYPE] == entry.data[CONF_TYPE]
    ]
    # A chained board may have a network cable of its own, and not have moved at all.
    if len(chain) > 1 and await _answers(hass, entry):
        return
    for member in chain:
        async_update(hass, member, {CONF_HOST: host})


async def _answers(hass: HomeAssistant, entry: ConfigEntry) -> bool:
    try:
        await FORMS[entry.data[CONF_TYPE]].probe(hass, entry.data)
    except BoardError:
        return False
    return True
