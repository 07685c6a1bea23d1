"""The actions that all boards have in common."""

import asyncio
from collections.abc import Mapping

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
from .values import Pulse, Value, Writes

MAX_PULSE = 86400

_CHANNELS = probatio.All(cv.ensure_list_csv, [cv.positive_int])


@callback
def async_setup_services(hass: HomeAssistant) -> None:
    """Register these actions, and each board's own."""
    service.async_register_batched_platform_entity_service(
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
    service.async_register_batched_platform_entity_service(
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


async def _pulse(entities: list[BoardEntity], call: ServiceCall) -> None:
    for entity in entities:
        if not isinstance(entity.entity_description, Relay):
            raise invalid("not_a_relay", entity=entity.entity_id)
    await _write(_checked(entities, Pulse(call.data["duration"])), entities, call)


async def _set_counter(entities: list[BoardEntity], call: ServiceCall) -> None:
    for entity in entities:
        if not (
            isinstance(entity, BoardEntity)
            and entity.entity_description.key.startswith("counter_")
        ):
            raise invalid("not_a_counter", entity=entity.entity_id)
    by_board = _checked(entities, call.data["value"])
    # A meter on a counter must see the pulses since the last poll.
    for board in by_board:
        await board.async_read_now()
    await _write(by_board, entities, call)


def _checked(
    entities: list[BoardEntity], value: Value | Pulse
) -> Mapping[BoardCoordinator, Writes]:
    """Return the writes for each board. Raises if any of them would be refused."""
    by_board: dict[BoardCoordinator, dict[str, Value | Pulse]] = {}
    for entity in entities:
        by_board.setdefault(entity.coordinator, {})[entity.entity_description.key] = (
            value
        )
    for board, writes in by_board.items():
        board.check_writes(writes)
    return by_board


async def _write(
    by_board: Mapping[BoardCoordinator, Writes],
    entities: list[BoardEntity],
    call: ServiceCall,
) -> None:
    """Write to all boards at once, and raise the first error when all are done."""
    for entity in entities:
        entity.async_set_context(call.context)
    for result in await asyncio.gather(
        *(board.async_write(writes) for board, writes in by_board.items()),
        return_exceptions=True,
    ):
        if result is not None:
            raise result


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
