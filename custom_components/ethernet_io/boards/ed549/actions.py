"""The ED-549's own actions: synchronized sampling and calibration."""

import asyncio
from functools import partial

from homeassistant.const import ATTR_DEVICE_ID
from homeassistant.core import (
    HomeAssistant,
    ServiceCall,
    ServiceResponse,
    SupportsResponse,
    callback,
)
from homeassistant.helpers import config_validation as cv, service
from homeassistant.helpers.typing import VolDictType
from homeassistant.util.json import JsonObjectType
import probatio

from ...const import DOMAIN
from ...errors import invalid
from ...localize import action_name
from ...protocol.ed549 import CHANNELS, Calibration, Feature, Scan, commands
from ...targets import DEVICE_FIELD, board_of
from .coordinator import ED549Coordinator

_CHANNEL: VolDictType = {
    probatio.Required("channel"): probatio.All(
        probatio.Coerce(float), probatio.In(list(CHANNELS)), probatio.Coerce(int)
    )
}
_CONFIRM: VolDictType = {probatio.Optional("confirm", default=False): cv.boolean}
_DEVICES: VolDictType = {
    probatio.Required(ATTR_DEVICE_ID): probatio.All(
        cv.ensure_list, [cv.string], probatio.Length(min=1)
    )
}


@callback
def async_setup_actions(hass: HomeAssistant) -> None:
    """Register the actions."""
    hass.services.async_register(
        DOMAIN,
        "synchronized_sample",
        partial(_sample, asyncio.Lock()),
        probatio.Schema(_DEVICES),
        supports_response=SupportsResponse.ONLY,
    )
    for name, handler, fields in (
        ("calibrate_zero", partial(_calibrate, Calibration.ZERO), _CHANNEL),
        ("calibrate_span", partial(_calibrate, Calibration.SPAN), _CHANNEL),
        ("calibrate_internally", _calibrate_internally, {}),
        ("restore_factory_calibration", _restore_factory_calibration, _CONFIRM),
    ):
        service.async_register_admin_service(
            hass, DOMAIN, name, handler, probatio.Schema({**DEVICE_FIELD, **fields})
        )


async def _sample(one_at_a_time: asyncio.Lock, call: ServiceCall) -> ServiceResponse:
    boards = {
        device: board_of(call, ED549Coordinator, device)
        for device in call.data[ATTR_DEVICE_ID]
    }
    # A module stores one sample, and every module on its bus hears the command.
    async with one_at_a_time:
        for board in boards.values():
            async with board.session():
                await board.scanner.load()
                await board.scanner.discard_sample()
        for board in boards.values():
            async with board.session():
                await board.client.tell(commands.SAMPLE_ALL)
        samples: JsonObjectType = {}
        for device, board in boards.items():
            async with board.session():
                samples[device] = _response(await board.scanner.sample())
    return samples


def _response(scan: Scan) -> JsonObjectType:
    return {
        f"analog_{n}": {
            "value": reading.value,
            "unit": scan.layout.unit(n),
            "fault": reading.fault,
        }
        for n, reading in zip(scan.layout.channels, scan.readings, strict=False)
    }


def _ed549(call: ServiceCall) -> ED549Coordinator:
    """Return the board, unless it is a module, on which these commands differ."""
    board = board_of(call, ED549Coordinator)
    if Feature.ED549 not in board.features:
        raise invalid("wrong_kind_of_board", board=board.name, action=action_name(call))
    return board


async def _calibrate(point: Calibration, call: ServiceCall) -> None:
    board = _ed549(call)
    async with board.session(action_name(call)):
        await board.client.calibrate(call.data["channel"], point)


async def _calibrate_internally(call: ServiceCall) -> None:
    board = _ed549(call)
    async with board.session(action_name(call)):
        await board.client.run_slowly(commands.CALIBRATE_INTERNALLY)


async def _restore_factory_calibration(call: ServiceCall) -> None:
    board = _ed549(call)
    if not call.data["confirm"]:
        raise invalid("confirm_factory_calibration", board=board.name)
    try:
        async with board.session(action_name(call)):
            await board.client.run_slowly(commands.RESTORE_FACTORY_CALIBRATION)
    finally:
        board.connection.async_resync()
