"""Trying a set-up form on a board."""

from collections.abc import Mapping
from contextlib import AsyncExitStack
from typing import Any

from homeassistant.const import (
    CONF_ADDRESS,
    CONF_HOST,
    CONF_PASSWORD,
    CONF_PORT,
    CONF_TYPE,
)
from homeassistant.core import HomeAssistant

from ...board_type import Probe
from ...coordinator import async_get_pool
from ...protocol.daenetip3 import (
    BusWire,
    find,
)
from ...protocol.stream import dialect_in_use
from . import const
from .wire import create_socket, create_wire


def _guesses(hass: HomeAssistant, data: Mapping[str, Any]) -> list[dict[str, Any]]:
    """List what may be true of the settings that the form does not ask for."""
    if data[CONF_TYPE] != const.TCP:
        return [{}]
    in_use = dialect_in_use(async_get_pool(hass), (data[CONF_HOST], data[CONF_PORT]))
    guesses = [
        {const.CONF_RC4: bool(p)} for p in dict.fromkeys((data[CONF_PASSWORD], ""))
    ]
    # Any other guess would take the connection away from the boards that share it.
    return [g for g in guesses if create_socket({**data, **g}) == in_use] or guesses


async def async_probe(hass: HomeAssistant, data: Mapping[str, Any]) -> Probe:
    """Find the board, its encryption and gap, and its address if that is FF."""
    async with AsyncExitStack() as stack:
        guesses = {}
        for guess in _guesses(hass, data):
            wire = create_wire(hass, {**data, **guess})
            stack.push_async_callback(wire.link.close)
            guesses[wire] = guess
        # An entry with the old password would take the connection in between.
        async with wire.link.line.turn():
            wire, client = await find(list(guesses))
            names = await client.read_optional(filter(client.info.has, ["MNA"]))

    title, detected = names.get("MNA") or const.MODEL, guesses[wire]
    detected[const.CONF_FOUND_GAP] = wire.link.gap
    if isinstance(wire, BusWire):
        detected[CONF_ADDRESS] = wire.address
        if title == const.MODEL and wire.address:
            title += f" {wire.address:02X}"
    return Probe(title=title, mac=client.info.mac, detected=detected)
