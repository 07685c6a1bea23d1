"""The Denkovi smartDEN IP-PLC."""

from collections.abc import Mapping
from typing import Any

from homeassistant.const import CONF_HOST, CONF_PASSWORD, CONF_PORT, CONF_TIMEOUT
from homeassistant.core import HomeAssistant
from homeassistant.helpers.aiohttp_client import async_get_clientsession

from ...board_type import BoardType, Probe, SetupForm
from ...const import CONF_COUNTER_EDGE
from ...coordinator import BoardConfigEntry
from ...descriptions import Edge
from ...forms.fields import choice_field, password_field, timing_options
from ...protocol.errors import BadReplyError
from ...protocol.smartden import Format, SmartDEN
from .actions import async_setup_actions
from .coordinator import MODEL, SmartDENCoordinator

CONF_FORMAT = "format"
# The slowest request seen on these boards took 3.9 s. With a longer wait, a board that
# has swallowed a request would not be back within 5 s.
DEFAULT_TIMEOUT = 4.0


def _client(hass: HomeAssistant, data: Mapping[str, Any]) -> SmartDEN:
    return SmartDEN(
        async_get_clientsession(hass),
        data[CONF_HOST],
        data[CONF_PORT],
        data[CONF_PASSWORD],
        form=Format(data[CONF_FORMAT]),
        timeout=data.get(CONF_TIMEOUT, DEFAULT_TIMEOUT),
    )


async def _probe(hass: HomeAssistant, data: Mapping[str, Any]) -> Probe:
    form = Format.JSON
    try:
        state = await _client(hass, {**data, CONF_FORMAT: form}).state()
    except BadReplyError:
        form = Format.XML
        state = await _client(hass, {**data, CONF_FORMAT: form}).state()
    name = state.device.name
    is_factory_name = name.upper().replace("_", " ") in ("", MODEL.upper())
    return Probe(
        title=MODEL if is_factory_name else name,
        mac=state.device.mac,
        detected={CONF_FORMAT: form.value},
    )


def _create(
    hass: HomeAssistant, entry: BoardConfigEntry, options: Mapping[str, Any]
) -> SmartDENCoordinator:
    form = options[CONF_FORMAT] or entry.data[CONF_FORMAT]
    client = _client(hass, {**entry.data, **options, CONF_FORMAT: form})
    return SmartDENCoordinator(hass, entry, client, options)


BOARD = BoardType(
    key="smartden",
    name=MODEL,
    channels=("relay", "input", "counter", "analog", "analog_output", "var_f", "var_i"),
    mac_prefix="e8:ea:da",
    setup=async_setup_actions,
    forms=(
        SetupForm(
            key="smartden",
            port=80,
            is_web=True,
            fields={CONF_PASSWORD: password_field("admin")},
            options=timing_options(1, DEFAULT_TIMEOUT)
            | {
                CONF_COUNTER_EDGE: choice_field(CONF_COUNTER_EDGE, Edge, Edge.FALLING),
                CONF_FORMAT: choice_field(CONF_FORMAT, Format, None),
            },
            probe=_probe,
            create=_create,
        ),
    ),
)
