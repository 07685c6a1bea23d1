"""The DAEnetIP3's own actions. All read or change settings, so all are for admins."""

from collections.abc import Mapping
from dataclasses import asdict
from functools import partial
from pathlib import Path
from typing import Any

from homeassistant.core import (
    HomeAssistant,
    ServiceCall,
    ServiceResponse,
    SupportsResponse,
    callback,
)
from homeassistant.helpers import config_validation as cv
from homeassistant.helpers.service import async_register_admin_service
import probatio

from ...const import DOMAIN
from ...errors import invalid
from ...localize import action_name, in_words
from ...protocol.daenetip3 import backup, settings
from ...protocol.daenetip3.codes import FUNCTIONS, Function, Trait, code_of, described
from ...protocol.daenetip3.kinds import Choice, Whole
from ...protocol.daenetip3.models import PRESETS
from ...protocol.errors import InvalidValueError
from ...targets import DEVICE_FIELD, board_of
from . import box_to_box
from .coordinator import DAEnetIP3Coordinator
from .fields import validator

# Each of these actions has a field for every channel setting of one port.
_PORTS = {
    "configure_output": "A",
    "configure_input": "B",
    "configure_analog_input": "C",
}


@callback
def async_setup_actions(hass: HomeAssistant) -> None:
    """Register the actions."""

    def register(
        name: str,
        handler: Any,
        fields: Mapping[Any, Any],
        response: SupportsResponse = SupportsResponse.OPTIONAL,
    ) -> None:
        schema = probatio.Schema({**DEVICE_FIELD, **fields})
        async_register_admin_service(hass, DOMAIN, name, handler, schema, response)

    for name, port in _PORTS.items():
        functions = [
            function
            for prefix, function in FUNCTIONS.items()
            if prefix[0] == port and Trait.SETTING in function.traits
        ]
        register(name, partial(_configure, functions), _fields(functions))
    register("link_boards", box_to_box.async_link, box_to_box.FIELDS)
    register("get_settings", _get_settings, {}, SupportsResponse.ONLY)
    register(
        "set_settings",
        _set_settings,
        {
            probatio.Optional("settings"): object,
            probatio.Optional("file"): cv.string,
            probatio.Optional("keep_connection", default=False): cv.boolean,
            probatio.Optional("confirm", default=False): cv.boolean,
        },
    )
    register(
        "factory_reset",
        _factory_reset,
        {probatio.Optional("confirm", default=False): cv.boolean},
        SupportsResponse.NONE,
    )


def _fields(functions: list[Function]) -> dict[Any, Any]:
    channels = functions[0].channels
    assert channels is not None
    fields: dict[Any, Any] = {
        probatio.Required("channel"): validator(Whole(0, channels[-1]))
    }
    fields |= {probatio.Optional(item.name): validator(item.kind) for item in functions}
    if "label" in fields:
        fields[probatio.Optional("preset")] = validator(Choice(PRESETS, PRESETS))
    return fields


async def _configure(functions: list[Function], call: ServiceCall) -> ServiceResponse:
    board, data = board_of(call, DAEnetIP3Coordinator), dict(call.data)
    if "preset" in data:
        data = asdict(PRESETS[data["preset"]]) | data
    wanted = {
        code_of(item.prefix, data["channel"]): data[item.name]
        for item in functions
        if item.name in data
    }
    if not wanted:
        raise invalid("nothing_to_set")
    async with board.configuring:
        changes = await board.async_plan(wanted)
        await board.async_apply(changes)
    return {"written": list(changes)}


async def _get_settings(call: ServiceCall) -> ServiceResponse:
    board = board_of(call, DAEnetIP3Coordinator)
    async with board.configuring, board.session():
        return backup.make(board.client.info, await settings.read_all(board.client))


async def _set_settings(call: ServiceCall) -> ServiceResponse:
    board = board_of(call, DAEnetIP3Coordinator)
    if ("settings" in call.data) == ("file" in call.data):
        raise invalid("settings_or_file")
    try:
        wanted = await call.hass.async_add_executor_job(_load, call)
    except InvalidValueError as err:
        raise invalid("invalid_settings", error=in_words(call.hass, err)) from None
    if call.data["keep_connection"]:
        wanted = {c: v for c, v in wanted.items() if not settings.cuts_connection(c)}
    async with board.configuring:
        changes = await board.async_plan(wanted)
        risky = list(filter(settings.cuts_connection, changes))
        if risky and not call.data["confirm"]:
            codes = in_words(call.hass, list(map(described, risky)))
            raise invalid("cuts_connection", board=board.name, codes=codes)
        await board.async_apply(changes)
    return {"written": list(changes)}


def _load(call: ServiceCall) -> settings.Settings:
    saved = call.data.get("settings")
    if "file" in call.data:
        path = Path(call.hass.config.path(call.data["file"].strip()))
        if not call.hass.config.is_allowed_path(str(path)):
            raise invalid("file_not_allowed", path=path)
        try:
            with path.open("rb") as file:
                saved = file.read(backup.MAX_SIZE + 1)
        except FileNotFoundError as err:
            raise invalid("file_missing", path=path) from err
        except OSError as err:
            raise invalid("file_unreadable", path=path, error=err.strerror) from err
    return backup.load(saved)


async def _factory_reset(call: ServiceCall) -> None:
    board = board_of(call, DAEnetIP3Coordinator)
    if not call.data["confirm"]:
        raise invalid("reset_unconfirmed", board=board.name)
    async with board.configuring, board.session(action_name(call)):
        await board.async_restart("YDF")
