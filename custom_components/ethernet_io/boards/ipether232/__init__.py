"""The ipcas ipEther232.IO."""

from collections.abc import Mapping
from typing import Any

from homeassistant.const import CONF_HOST, CONF_PASSWORD, CONF_PORT, CONF_TIMEOUT
from homeassistant.core import HomeAssistant, callback
from homeassistant.helpers.selector import BooleanSelector

from ...board_type import BoardType, Field, Probe, SetupForm
from ...coordinator import BoardConfigEntry
from ...forms.fields import password_field, timing_options
from ...protocol.errors import BadReplyError, BusyError, NoReplyError, UnreachableError
from ...protocol.ipether232 import DEFAULT_PORT, Client, UdpLink
from ...protocol.ipether232.link import ATTEMPTS, OCCUPIED
from ...protocol.ipether232.silence import explain_silence
from ...protocol.phrase import Phrase
from .actions import async_setup_actions
from .coordinator import MODEL, IpEther232Coordinator
from .serial_ports import async_loaded_boards, async_setup_serial_ports
from .transmit_rate import rate_store

CONF_EXCLUSIVE = "exclusive"
DEFAULT_TIMEOUT = 2.0


def _client(data: Mapping[str, Any]) -> Client:
    return Client(
        UdpLink(
            data[CONF_HOST],
            data[CONF_PORT],
            password=data.get(CONF_PASSWORD, ""),
            exclusive=data.get(CONF_EXCLUSIVE, False),
            timeout=data.get(CONF_TIMEOUT, DEFAULT_TIMEOUT),
        )
    )


async def _open(link: UdpLink, port: int) -> None:
    """Open a link, or raise the cause that is likeliest for what was just typed."""
    try:
        await link.open()
    except BusyError as err:
        raise BusyError(
            Phrase(f"it gives the same answer when {OCCUPIED}", "password_or_full"),
            reason="password_needed",
        ) from err
    except BadReplyError:
        raise
    except NoReplyError as err:
        cause = await explain_silence(link.host, port, link.timeout / ATTEMPTS)
        raise UnreachableError(
            cause
            or Phrase(
                f"nothing answers on UDP port {port}; the control port is the first of"
                f" the board's three, {DEFAULT_PORT} from the factory",
                "silent_udp_port",
                port=port,
                default=DEFAULT_PORT,
            )
        ) from err


async def _probe(hass: HomeAssistant, data: Mapping[str, Any]) -> Probe:
    settings = (data[CONF_HOST], data[CONF_PORT], data.get(CONF_PASSWORD, ""))
    # An entry's own connection is proof enough, and may leave no room for another.
    if not any(
        board.client.link.uses(*settings) for board in async_loaded_boards(hass)
    ):
        client = _client(data)
        try:
            await _open(client.link, data[CONF_PORT])
            await client.check()
        finally:
            await client.link.close()
    return Probe(title=MODEL)


def _create(
    hass: HomeAssistant, entry: BoardConfigEntry, options: Mapping[str, Any]
) -> IpEther232Coordinator:
    return IpEther232Coordinator(hass, entry, _client({**entry.data, **options}))


@callback
def _setup(hass: HomeAssistant) -> None:
    async_setup_actions(hass)
    async_setup_serial_ports(hass)


BOARD = BoardType(
    key="ipether232",
    name=MODEL,
    channels=("relay", "input", "counter"),
    mac_prefix="00:09:8e",
    tells_mac=False,
    setup=_setup,
    stores=(rate_store,),
    forms=(
        SetupForm(
            key="ipether232",
            port=DEFAULT_PORT,
            fields={CONF_PASSWORD: password_field(None)},
            options=timing_options(None, DEFAULT_TIMEOUT)
            | {CONF_EXCLUSIVE: Field(BooleanSelector(), False)},
            probe=_probe,
            create=_create,
        ),
    ),
)
