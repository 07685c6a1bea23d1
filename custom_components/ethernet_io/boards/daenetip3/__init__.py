"""The Denkovi DAEnetIP3."""

from collections.abc import Mapping
from typing import Any

from homeassistant.const import CONF_ADDRESS, CONF_PASSWORD
from homeassistant.core import HomeAssistant

from ...board_type import BoardType, Field, SetupForm
from ...coordinator import BoardConfigEntry
from ...forms.fields import (
    address_field,
    choice_field,
    password_field,
    seconds_field,
    timing_options,
)
from ...protocol.daenetip3 import DAEnetIP3
from ...protocol.daenetip3.codes import BAUD_RATES, PARITIES
from . import const
from .actions import async_setup_actions
from .coordinator import DAEnetIP3Coordinator
from .probe import async_probe
from .settings_cache import settings_store
from .wire import create_wire

_PASSWORD = {CONF_PASSWORD: password_field("admin")}
_ADDRESS = {CONF_ADDRESS: address_field("00")}
_GAP = {const.CONF_GAP: seconds_field(0, 0, 1)}
_HTTP_OPTIONS = timing_options(1, const.HTTP_TIMEOUT) | _GAP
_STREAM_OPTIONS = (
    timing_options(0.25, const.TIMEOUT)
    | {const.CONF_ANALOG_INTERVAL: seconds_field(1, 0.05, 3600)}
    | _GAP
)


def _create(
    hass: HomeAssistant, entry: BoardConfigEntry, options: Mapping[str, Any]
) -> DAEnetIP3Coordinator:
    client = DAEnetIP3(create_wire(hass, {**entry.data, **options}))
    client.link.gap = options[const.CONF_GAP] or entry.data.get(const.CONF_FOUND_GAP, 0)
    return DAEnetIP3Coordinator(hass, entry, client, options)


def _form(key: str, port: int | None, fields: Mapping[str, Field]) -> SetupForm:
    is_web = key == const.HTTP
    return SetupForm(
        key=key,
        port=port,
        is_web=is_web,
        fields=fields,
        options=_HTTP_OPTIONS if is_web else _STREAM_OPTIONS,
        probe=async_probe,
        create=_create,
    )


BOARD = BoardType(
    key="daenetip3",
    name=const.MODEL,
    channels=("relay", "input", "analog"),
    setup=async_setup_actions,
    stores=(settings_store,),
    forms=(
        _form(const.TCP, 1010, _PASSWORD | _ADDRESS),
        _form(const.HTTP, 80, _PASSWORD),
        _form(const.TELNET, 23, _PASSWORD),
        _form(
            const.SERIAL,
            None,
            _ADDRESS
            | {
                const.CONF_BAUD_RATE: choice_field("serial_speed", BAUD_RATES, "9600"),
                const.CONF_PARITY: choice_field("serial_parity", PARITIES, "none"),
                const.CONF_DATA_BITS: choice_field("serial_bits", ("7", "8"), "8"),
            },
        ),
    ),
)
