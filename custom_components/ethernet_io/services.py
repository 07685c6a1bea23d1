"""The actions that all boards have in common."""

from homeassistant.const import Platform
from homeassistant.core import HomeAssistant, ServiceCall, callback
from homeassistant.helpers import config_validation as cv, service
import probatio

from .boards import BOARDS
from .const import COUNTER_RANGE, DOMAIN
from .coordinator import BoardCoordinator
from .descriptions import Relay
from .entity import BoardEntity
from .errors import invalid
from .targets import DEVICE_FIELD, board_of
from .values import Pulse

MAX_PULSE = 86400

_CHANNELS = probatio.All(cv.ensure_list_csv, [cv.positive_int])


@callback
def async_setup_services(hass: HomeAssistant) -> None:
    """Register these actions, and each board's own."""
    service.async_register_platform_entity_service(
        hass,
        DOMAIN,
        "pulse",
        entity_domain=Platform.SWITCH,
        func=_pulse,
        schema={
            probatio.Required("duration"): probatio.All(
                probatio.Coerce(float), probatio.Range(min=0.01, max=MAX_PULSE)
            )
        },
    )
    service.async_register_platform_entity_service(
        hass,
        DOMAIN,
        "set_counter",
        entity_domain=Platform.SENSOR,
        func=_set_counter,
        schema={
            probatio.Optional("value", default=0): probatio.All(
                probatio.Coerce(int), probatio.Range(min=0, max=COUNTER_RANGE - 1)
            )
        },
    )
    hass.services.async_register(
        DOMAIN,
        "set_relays",
        _set_relays,
        probatio.Schema(
            {
                **DEVICE_FIELD,
                probatio.Optional("turn_on", default=list): _CHANNELS,
                probatio.Optional("turn_off", default=list): _CHANNELS,
            }
        ),
    )
    for board in BOARDS:
        if board.setup is not None:
            board.setup(hass)


async def _pulse(entity: BoardEntity, call: ServiceCall) -> None:
    description = entity.entity_description
    if not isinstance(description, Relay):
        raise invalid("not_a_relay", entity=entity.entity_id)
    await entity.coordinator.async_write(
        {description.key: Pulse(call.data["duration"])}
    )


async def _set_counter(entity: object, call: ServiceCall) -> None:
    if not (
        isinstance(entity, BoardEntity)
        and entity.entity_description.key.startswith("counter_")
    ):
        raise invalid("not_a_counter")
    # A meter on this counter must see the pulses since the last poll.
    await entity.coordinator.async_read_now()
    await entity.async_set_board_value(call.data["value"])


@service.verify_domain_control(DOMAIN)
async def _set_relays(call: ServiceCall) -> None:
    on, off = call.data["turn_on"], call.data["turn_off"]
    if both := set(on) & set(off):
        raise invalid("on_and_off", channel=min(both))
    if not (on or off):
        raise invalid("no_relays")
    # "Off" goes first where the board needs more than one request.
    board = board_of(call, BoardCoordinator)  # type: ignore[type-abstract]
    await board.async_write(
        {f"relay_{channel}": channel in on for channel in (*off, *on)}
    )
