"""Denkovi's smartDEN family, and the DAEnetIP4."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

from homeassistant.const import (
    CONF_HOST,
    CONF_MODEL,
    CONF_PASSWORD,
    CONF_PORT,
    CONF_TEMPERATURE_UNIT,
    CONF_TIMEOUT,
    UnitOfTemperature,
)
from homeassistant.core import HomeAssistant
from homeassistant.helpers.aiohttp_client import async_get_clientsession

from ...board_type import BoardType, Probe, SetupForm
from ...const import CONF_COUNTER_EDGE
from ...coordinator import BoardConfigEntry
from ...descriptions import Edge
from ...forms.fields import choice_field, password_field, timing_options
from ...protocol.errors import BadReplyError, BoardError, NoReplyError
from ...protocol.smartden import MODELS, Format, Model, NoAccessError, SmartDEN, State
from ...protocol.smartden.family import IP_MAXI, IP_PLC, product_named
from .actions import async_setup_actions
from .coordinator import SmartDENCoordinator

CONF_FORMAT = "format"
# The slowest request seen on these boards took 3.9 s. With a longer wait, a board that
# has swallowed a request would not be back within 5 s.
DEFAULT_TIMEOUT = 4.0


def _client(
    hass: HomeAssistant, data: Mapping[str, Any], model: Model | None = None
) -> SmartDEN:
    return SmartDEN(
        async_get_clientsession(hass),
        data[CONF_HOST],
        data[CONF_PORT],
        data[CONF_PASSWORD],
        form=Format(data[CONF_FORMAT]),
        timeout=data.get(CONF_TIMEOUT, DEFAULT_TIMEOUT),
        model=model,
    )


async def _find_format(
    hass: HomeAssistant, data: Mapping[str, Any]
) -> tuple[Format, State]:
    """Try JSON, then XML. If both fail, a page that exists tells the cause."""

    async def read(form: Format) -> tuple[Format, State]:
        return form, await _client(hass, {**data, CONF_FORMAT: form}).state()

    try:
        return await read(Format.JSON)
    except NoAccessError:
        return await read(Format.XML)
    except BadReplyError:
        with suppress(NoReplyError):
            return await read(Format.XML)
        raise


async def _probe(hass: HomeAssistant, data: Mapping[str, Any]) -> Probe:
    form, state = await _find_format(hass, data)
    model, name = state.model, state.device.name or ""
    if model.key == IP_MAXI.key:
        # So looks an IP-PLC whose `ProgramState` is missing.
        with suppress(BoardError):
            await _client(hass, {**data, CONF_FORMAT: form}).program()
            model = IP_PLC
    return Probe(
        title=product_named(model, name) or name,
        mac=state.device.mac,
        detected={CONF_FORMAT: form.value, CONF_MODEL: model.key},
    )


def _create(
    hass: HomeAssistant, entry: BoardConfigEntry, options: Mapping[str, Any]
) -> SmartDENCoordinator:
    form = options[CONF_FORMAT] or entry.data[CONF_FORMAT]
    model = MODELS[entry.data.get(CONF_MODEL, IP_PLC.key)]
    client = _client(hass, {**entry.data, **options, CONF_FORMAT: form}, model)
    return SmartDENCoordinator(hass, entry, client, options)


def _channels(model: Model) -> tuple[str, ...]:
    has = {
        "relay": model.relays.count,
        "input": model.inputs.count,
        "counter": model.inputs.count,
        "analog": model.analog_inputs.count,
        "analog_output": model.analog_outputs.count,
        "var_f": model.has_program,
        "var_i": model.has_program,
    }
    return tuple(filter(has.get, has))


_OPTIONS = timing_options(1, DEFAULT_TIMEOUT) | {
    CONF_COUNTER_EDGE: replace(
        choice_field(CONF_COUNTER_EDGE, Edge, Edge.FALLING),
        applies=lambda board: bool(board.values.channels("counter")),
    ),
    CONF_FORMAT: choice_field(CONF_FORMAT, Format, None),
    CONF_TEMPERATURE_UNIT: replace(
        choice_field(
            None, (UnitOfTemperature.CELSIUS, UnitOfTemperature.FAHRENHEIT), None
        ),
        applies=lambda board: bool(board.model.probes.count),
    ),
}

_FAMILY = BoardType(
    key="smartden",
    name="smartDEN / DAEnetIP4",
    mac_prefix="e8:ea:da",
    setup=async_setup_actions,
    forms=(
        SetupForm(
            key="smartden",
            port=80,
            is_web=True,
            fields={CONF_PASSWORD: password_field("admin")},
            options=_OPTIONS,
            probe=_probe,
            create=_create,
        ),
    ),
)
_MODELS = {
    key: replace(
        _FAMILY,
        name=model.name,
        channels=_channels(model),
        tells_mac="MAC" not in model.lacks,
    )
    for key, model in MODELS.items()
}
BOARD = replace(_FAMILY, models={None: _MODELS[IP_PLC.key]} | _MODELS)
