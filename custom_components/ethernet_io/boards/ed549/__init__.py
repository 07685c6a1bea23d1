"""The Brainboxes ED-549, and the analog modules behind its RS-485 gateway."""

from collections.abc import Mapping
from typing import Any

from homeassistant.const import CONF_ADDRESS, CONF_HOST, CONF_PORT, CONF_TIMEOUT
from homeassistant.core import HomeAssistant

from ...board_type import BoardType, Probe, SetupForm
from ...const import CONF_GATEWAY_MAC, CONF_WEB_PORT
from ...coordinator import BoardConfigEntry, async_get_pool
from ...forms.fields import address_field, port_field, timing_options
from ...protocol.ed549 import ED549, Feature, Scanner, commands
from ...protocol.ed549.client import MODEL
from ...protocol.errors import (
    BadReplyError,
    NoReplyError,
    RejectedError,
    UnreachableError,
)
from .actions import async_setup_actions
from .coordinator import ED549Coordinator
from .web import DEFAULT_WEB_PORT, WebPage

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


async def _probe(hass: HomeAssistant, data: Mapping[str, Any]) -> Probe:
    client = _client(hass, data, DEFAULT_TIMEOUT)
    web = WebPage(hass, data, client.link)
    try:
        await client.detect_checksum()
        features = await client.detect_features()
        await Scanner(client, features).load()
        name = (await client.ask(commands.NAME)).strip()
    except RejectedError as err:
        raise BadReplyError(f"it is no analog input module: {err}") from err
    except NoReplyError, UnreachableError:
        await web.async_raise_if_modbus()
        raise
    finally:
        await client.link.close()
    mac = await web.async_mac()
    is_gateway = Feature.ED549 in features
    return Probe(
        title=(name or MODEL) if is_gateway else f"{name} at {client.address:02X}",
        mac=mac if is_gateway else None,
        is_host=is_gateway,
        detected={
            CONF_CHECKSUM: client.checksum,
            CONF_FEATURES: sorted(feature.value for feature in features),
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
    name=MODEL,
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
