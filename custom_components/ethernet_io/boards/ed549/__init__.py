"""Brainboxes' ED-549, ED-593 and ED-582, and analog modules behind their gateway."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from homeassistant.const import (
    CONF_ADDRESS,
    CONF_HOST,
    CONF_MODEL,
    CONF_PORT,
    CONF_TIMEOUT,
)
from homeassistant.core import HomeAssistant
from homeassistant.helpers.device_registry import format_mac

from ...board_type import BoardType, Probe, SetupForm
from ...const import CONF_GATEWAY_MAC, CONF_WEB_PORT
from ...coordinator import BoardConfigEntry, async_get_pool
from ...forms.fields import address_field, port_field, timing_options
from ...localize import localize
from ...protocol.ed549 import ED549, MODELS, Feature, commands
from ...protocol.ed549.client import MODEL
from ...protocol.ed549.family import model_in
from ...protocol.errors import (
    BadReplyError,
    BoardError,
    NoReplyError,
    RejectedError,
    UnreachableError,
)
from ...protocol.phrase import Phrase
from ...protocol.stream import ClosedError
from .actions import async_setup_actions
from .coordinator import ED549Coordinator
from .web import ATTEMPTS, DEFAULT_WEB_PORT, WebPage

CONF_CHECKSUM = "checksum"
CONF_FEATURES = "features"
DEFAULT_TIMEOUT = 1.5


def _client(hass: HomeAssistant, data: Mapping[str, Any], timeout: float) -> ED549:
    return ED549(
        async_get_pool(hass),
        data[CONF_HOST],
        data[CONF_PORT],
        data[CONF_ADDRESS],
        checksum=data.get(CONF_CHECKSUM, False),
        timeout=timeout,
    )


def _explain(err: BoardError, client: ED549) -> BoardError:
    """Say why a port does not answer the first command."""
    if isinstance(err, UnreachableError | ClosedError):
        return err
    if isinstance(err, BadReplyError | RejectedError):
        is_web = client.link.trace.last[1].startswith(b"HTTP/")
        return BadReplyError(
            Phrase(
                "that port is a web server's, and not the ASCII port", "not_ascii_port"
            )
            if is_web
            else Phrase(
                f"its reply is not in the {MODEL}'s ASCII protocol",
                "not_ascii_protocol",
            )
        )
    address = f"{client.address:02X}"
    return NoReplyError(
        Phrase(
            f"the port is open, but nothing replies at bus address {address}",
            "nothing_at_address",
            address=address,
        )
    )


async def _greet(client: ED549, web: WebPage) -> None:
    try:
        await client.detect_checksum()
    except BoardError as err:
        error = _explain(err, client)
        await web.async_explain_port()
        raise error from None


async def _probe(hass: HomeAssistant, data: Mapping[str, Any]) -> Probe:
    client = _client(hass, data, DEFAULT_TIMEOUT)
    web = WebPage(hass, data, client.link)
    try:
        await _greet(client, web)
        # An entry that is made without the MAC never checks who the board is.
        info = await web.async_info(ATTEMPTS)
        page_model = info.model if info else None
        # Before the features: the slowest reply shows how long to wait for theirs.
        await client.check_inputs(page_model)
        features = await client.detect_features(page_model)
        name = await client.try_command(commands.NAME)
    finally:
        await client.link.close()
    model, mac = client.model, format_mac(info.mac) if info else None
    is_gateway = Feature.ED549 in features or (
        model is not None and model_in(page_model) in (None, model)
    )
    name = name or (model.name if model else localize(hass, "common.analog_module"))
    return Probe(
        title=name
        if is_gateway
        else localize(
            hass, "common.module_title", name=name, address=f"{client.address:02X}"
        ),
        mac=mac if is_gateway else None,
        is_host=is_gateway,
        detected={
            CONF_CHECKSUM: client.checksum,
            CONF_FEATURES: sorted(feature.value for feature in features),
            CONF_MODEL: model and model.name,
            CONF_GATEWAY_MAC: None if is_gateway else mac,
            CONF_WEB_PORT: int(data[CONF_WEB_PORT]),
        },
    )


def _create(
    hass: HomeAssistant, entry: BoardConfigEntry, options: Mapping[str, Any]
) -> ED549Coordinator:
    client = _client(hass, entry.data, options[CONF_TIMEOUT])
    features = set(map(Feature, entry.data[CONF_FEATURES]))
    return ED549Coordinator(hass, entry, client, features, options)


BOARD = BoardType(
    key="ed549",
    name="Brainboxes ED",
    channels=("analog",),
    mac_prefix="00:0a:4f",
    setup=async_setup_actions,
    forms=(
        SetupForm(
            key="ed549",
            port=9500,
            fields={
                CONF_ADDRESS: address_field("01"),
                CONF_WEB_PORT: port_field(DEFAULT_WEB_PORT),
            },
            options=timing_options(1, DEFAULT_TIMEOUT),
            probe=_probe,
            create=_create,
        ),
    ),
)


def announced_as(model: str | None) -> BoardType | None:
    """Return the board that announces itself with this model name, if it is ours."""
    if model is None:
        return BOARD
    name = next((name for name in MODELS if name.removeprefix("ED-") in model), None)
    return replace(BOARD, name=name) if name else None
