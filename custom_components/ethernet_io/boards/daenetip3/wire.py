"""The transport that an entry's data describes."""

from collections.abc import Mapping
from typing import Any

from homeassistant.config_entries import ConfigEntry, ConfigEntryState
from homeassistant.const import (
    CONF_ADDRESS,
    CONF_DEVICE,
    CONF_HOST,
    CONF_PASSWORD,
    CONF_PORT,
    CONF_TIMEOUT,
    CONF_TYPE,
)
from homeassistant.core import HomeAssistant, callback
from homeassistant.helpers.aiohttp_client import async_get_clientsession

from ...const import DOMAIN
from ...coordinator import async_get_pool
from ...protocol.daenetip3 import (
    BusWire,
    HttpWire,
    SerialPort,
    Socket,
    Telnet,
    TelnetWire,
    Wire,
)
from . import const

# The bits of the longest command and its reply, which a slow serial port is given
# time for on top of the time-out.
EXCHANGE_BITS = 900


def create_wire(hass: HomeAssistant, data: Mapping[str, Any]) -> Wire:
    """Return the wire for an entry's data and options."""
    kind, pool = data[CONF_TYPE], async_get_pool(hass)
    usual = const.HTTP_TIMEOUT if kind == const.HTTP else const.TIMEOUT
    timeout = data.get(CONF_TIMEOUT, usual)
    if kind == const.SERIAL:
        port = SerialPort(
            data[CONF_DEVICE],
            int(data[const.CONF_BAUD_RATE]),
            data[const.CONF_PARITY],
            int(data[const.CONF_DATA_BITS]),
        )
        timeout += EXCHANGE_BITS / port.baud_rate
        return BusWire(pool, port, data[CONF_ADDRESS], timeout=timeout)
    if kind == const.TCP:
        return BusWire(pool, create_socket(data), data[CONF_ADDRESS], timeout=timeout)
    login = data[CONF_HOST], data[CONF_PORT], data[CONF_PASSWORD]
    if kind == const.TELNET:
        return TelnetWire(pool, Telnet(*login), timeout=timeout)
    return HttpWire(async_get_clientsession(hass), *login, timeout=timeout)


def create_socket(data: Mapping[str, Any]) -> Socket:
    """Return the TCP socket's address, with its RC4 key if it has one."""
    password = data[CONF_PASSWORD] if data[const.CONF_RC4] else None
    return Socket(data[CONF_HOST], data[CONF_PORT], password)


@callback
def async_share_key(hass: HomeAssistant, entry: ConfigEntry) -> None:
    """Give the RC4 settings that work to the other boards behind the same socket."""
    if entry.data[CONF_TYPE] != const.TCP:
        return
    key = {name: entry.data[name] for name in (CONF_PASSWORD, const.CONF_RC4)}
    for other in hass.config_entries.async_entries(DOMAIN):
        if (
            other.data.get(CONF_TYPE) == const.TCP
            and create_socket(other.data).address == create_socket(entry.data).address
            and create_socket(other.data) != create_socket(entry.data)
        ):
            hass.config_entries.async_update_entry(other, data=other.data | key)
            # A loaded entry reloads by itself when it changes.
            if other.state is ConfigEntryState.SETUP_RETRY:
                hass.config_entries.async_schedule_reload(other.entry_id)
