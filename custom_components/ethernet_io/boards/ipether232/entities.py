"""The ipEther232.IO's entities, and their values."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

from homeassistant.components.number import NumberDeviceClass, NumberMode
from homeassistant.components.sensor import SensorStateClass
from homeassistant.const import EntityCategory, UnitOfTime

from ...descriptions import (
    BoardDescription,
    Button,
    Event,
    Number,
    Select,
    Sensor,
    Switch,
    counter,
    digital_input,
    relay,
)
from ...protocol.ipether232 import BAUD_RATES, OUTPUTS, PINS, Client, Setting
from ...values import Report, Value

if TYPE_CHECKING:
    from .coordinator import IpEther232Coordinator

LINE_KEY = "rs232_line"
LINE_EVENT = "received"

# The choices for each part of the RS232 port's mode, and what they are on the wire.
_FRAMING: dict[str, dict[str, Any]] = {
    "data_bits": {"7": 7, "8": 8},
    "parity": {"none": "n", "even": "e", "odd": "o", "mark": "1", "space": "0"},
    "stop_bits": {"1": 1, "2": 2},
}
_TALLIES: dict[str, Callable[[Client], int]] = {
    "lost_messages": lambda client: client.feed.tracker.lost_messages,
    "lost_events": lambda client: client.feed.tracker.lost_events,
    "rs232_overruns": lambda client: client.port.blocks.overruns,
}


async def _set(
    setting: Setting, board: IpEther232Coordinator, _: None, value: float
) -> Report:
    await board.client.write(setting, value)
    board.async_settings_changed()
    return setting_values(board.client)


async def _set_mode(
    part: str, board: IpEther232Coordinator, _: None, value: Any
) -> Report:
    board.rs232.check_free()
    client = board.client
    if part in _FRAMING:
        wanted = _FRAMING[part][value]
    else:
        # A fraction is left for the mode to refuse.
        wanted = int(value) if value.is_integer() else value
    async with client.link.line.turn():
        # The board takes only a whole mode, whose other parts someone may have changed.
        await client.write_mode(replace(await client.read_mode(), **{part: wanted}))
    return setting_values(client)


async def _reset(pin: int, board: IpEther232Coordinator) -> None:
    await board.async_write({f"counter_{pin}": 0})


def _config(key: str, set_fn: Callable[..., Any]) -> dict[str, Any]:
    return {
        "key": key,
        "translation_key": key,
        "entity_category": EntityCategory.CONFIG,
        "set_fn": set_fn,
    }


def _is_switch(setting: Setting) -> bool:
    return setting.maximum == 1


def _setting(setting: Setting) -> BoardDescription:
    common = _config(setting.name.lower(), partial(_set, setting))
    if _is_switch(setting):
        return Switch(**common)
    is_time = setting is not Setting.DEBOUNCE
    return Number(
        **common,
        mode=NumberMode.BOX,
        device_class=NumberDeviceClass.DURATION if is_time else None,
        native_unit_of_measurement=UnitOfTime.MILLISECONDS if is_time else None,
        native_min_value=0 if setting.can_be_off else setting.minimum,
        native_max_value=setting.maximum,
        native_step=1,
    )


_SETTINGS = {setting: _setting(setting) for setting in Setting}
_BOARD_ENTITIES = (
    Number(
        **_config("baud_rate", partial(_set_mode, "baud_rate")),
        mode=NumberMode.BOX,
        native_min_value=BAUD_RATES[0],
        native_max_value=BAUD_RATES[-1],
        native_step=1,
    ),
    *(
        Select(**_config(part, partial(_set_mode, part)), options=list(choices))
        for part, choices in _FRAMING.items()
    ),
    *(
        Button(
            key=f"reset_counter_{pin}",
            translation_key="reset_counter",
            channel=pin,
            entity_category=EntityCategory.CONFIG,
            press_fn=partial(_reset, pin),
        )
        for pin in PINS
    ),
    *(
        Sensor(
            key=key,
            translation_key=key,
            entity_category=EntityCategory.DIAGNOSTIC,
            state_class=SensorStateClass.TOTAL_INCREASING,
        )
        for key in _TALLIES
    ),
    Event(key=LINE_KEY, translation_key=LINE_KEY, event_types=[LINE_EVENT]),
)


def describe(client: Client) -> Iterator[BoardDescription]:
    """List the board's entities. The output module takes over the first two pins."""
    for pin in PINS:
        if pin in OUTPUTS and client.settings.get(Setting.HAS_OUTPUT):
            yield relay(pin)
        else:
            yield from digital_input(pin)
        yield counter(pin)
    yield from (_SETTINGS[setting] for setting in client.settings)
    yield from _BOARD_ENTITIES


def setting_values(client: Client) -> dict[str, Value]:
    """Return the settings as they were last read."""
    mode = client.port.mode
    values: dict[str, Value] = {"baud_rate": mode.baud_rate}
    for part, choices in _FRAMING.items():
        values[part] = next(k for k, v in choices.items() if v == getattr(mode, part))
    for setting, value in client.settings.items():
        values[setting.name.lower()] = bool(value) if _is_switch(setting) else value
    return values


def tally_values(client: Client) -> dict[str, Value]:
    """Return how much has gone missing since set-up."""
    return {key: count(client) for key, count in _TALLIES.items()}


def pin_values(pin: int, level: bool | None) -> dict[str, Value]:
    """Return a pin's level under each key that may show it."""
    if pin in OUTPUTS:
        return {f"input_{pin}": level, f"relay_{pin}": level}
    return {f"input_{pin}": level}
