"""The actions that all boards have in common."""

import asyncio
from collections.abc import Awaitable, Iterable, Mapping
from functools import partial
from typing import Any

from homeassistant.components.sensor import SensorEntity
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
from .subentries.kinds import MAX_READING
from .subentries.meter_sensors import MeterAmount, MeterSensor
from .subentries.valve import Valve
from .targets import DEVICE_FIELD, board_of, with_counters
from .values import Pulse, Value, Writes

MAX_PULSE = 86400

_CHANNELS = probatio.All(cv.ensure_list_csv, [cv.positive_int])
_COUNT = probatio.All(
    probatio.Coerce(int), probatio.Range(min=0, max=COUNTER_RANGE - 1)
)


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
        schema=probatio.All(
            cv.make_entity_service_schema(
                {probatio.Optional("value", default=0): _COUNT}
            ),
            partial(with_counters, hass),
        ),
    )
    service.async_register_batched_platform_entity_service(
        hass,
        DOMAIN,
        "run_valve",
        entity_domain=Platform.VALVE,
        func=_run_valve,
        schema={
            probatio.Required("duration"): probatio.All(
                _seconds, probatio.Range(min=0.1)
            )
        },
    )
    service.async_register_batched_platform_entity_service(
        hass,
        DOMAIN,
        "set_meter",
        entity_domain=Platform.SENSOR,
        func=_set_meter,
        schema={
            probatio.Required("value"): probatio.All(
                probatio.Coerce(float), probatio.Range(min=0, max=MAX_READING)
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


def _seconds(value: Any) -> float:
    """Read a time in seconds, as `00:10:00`, or as the action editor gives it."""
    try:
        return float(cv.time_period(value).total_seconds())
    except OverflowError as err:
        raise probatio.Invalid("the time is too long") from err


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


async def _run_valve(valves: list[Valve], call: ServiceCall) -> None:
    seconds = round(call.data["duration"], 1)
    for valve in valves:
        valve.check_run(seconds)
    for valve in valves:
        valve.async_set_context(call.context)
    await _together(valve.async_run(seconds) for valve in valves)


async def _set_meter(sensors: list[SensorEntity], call: ServiceCall) -> None:
    # A meter's device stands for all its sensors, the rate included.
    amounts = [sensor for sensor in sensors if isinstance(sensor, MeterAmount)]
    for sensor in sensors:
        if not (amounts and isinstance(sensor, MeterSensor)):
            raise invalid("not_a_meter", entity=sensor.entity_id)
    if len({sensor.meter for sensor in amounts}) > 1:
        raise invalid("several_meters")
    for sensor in amounts:
        sensor.async_set_context(call.context)
    total = min(amounts, key=lambda sensor: str(sensor.unique_id))
    unit = str(total.unit_of_measurement)
    await total.meter.async_set_reading(call.data["value"], unit)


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
    for entity in entities:
        entity.async_set_context(call.context)
    await _together(board.async_write(writes) for board, writes in by_board.items())


async def _together(steps: Iterable[Awaitable[None]]) -> None:
    """Run all steps at once, and raise the first error when all are done."""
    for result in await asyncio.gather(*steps, return_exceptions=True):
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
