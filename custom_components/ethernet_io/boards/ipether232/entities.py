"""The ipEther232.IO's entities, and their values."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any

from homeassistant.components.number import NumberDeviceClass, NumberMode
from homeassistant.components.sensor import SensorStateClass
from homeassistant.const import EntityCategory, UnitOfTime

from ...coordinator import BoardCoordinator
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
from ...protocol.ipether232.commands import Mode
from ...values import Value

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
MODE_KEYS = ("baud_rate", *_FRAMING)
SETTING_KEYS = {setting.name.lower(): setting for setting in Setting}


def changed_mode(mode: Mode, key: str, value: Any) -> Mode:
    """Return the RS232 port's mode with one part set to an entity's value."""
    if key in _FRAMING:
        return replace(mode, **{key: _FRAMING[key][value]})
    # A fraction is left for the mode to refuse.
    return replace(mode, baud_rate=int(value) if value.is_integer() else value)


async def _reset(pin: int, board: BoardCoordinator) -> None:
    await board.async_write({f"counter_{pin}": 0})


def _config(key: str) -> dict[str, Any]:
    return {
        "key": key,
        "translation_key": key,
        "entity_category": EntityCategory.CONFIG,
    }


def _is_switch(setting: Setting) -> bool:
    return setting.maximum == 1


def _setting(setting: Setting) -> BoardDescription:
    common = _config(setting.name.lower())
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
        **_config("baud_rate"),
        mode=NumberMode.BOX,
        native_min_value=BAUD_RATES[0],
        native_max_value=BAUD_RATES[-1],
        native_step=1,
    ),
    *(
        Select(**_config(part), options=list(choices))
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


def _settings(client: Client) -> list[Setting]:
    """List the settings that the firmware has."""
    return [s for s in Setting if s is not Setting.HAS_OUTPUT or client.knows_outputs]


def describe(client: Client) -> Iterator[BoardDescription]:
    """List the board's entities. The output module takes over the first two pins.

    While the board has never told whether one is fitted, those pins are both.
    """
    is_fitted = client.settings.get(Setting.HAS_OUTPUT) if client.knows_outputs else 0
    for pin in PINS:
        if pin in OUTPUTS and is_fitted != 0:
            yield relay(pin)
        if pin not in OUTPUTS or not is_fitted:
            yield from digital_input(pin)
        yield counter(pin)
    yield from (_SETTINGS[setting] for setting in _settings(client))
    yield from _BOARD_ENTITIES


def setting_values(client: Client) -> dict[str, Value]:
    """Return the settings as they were last read. Odd ones are unknown."""
    values: dict[str, Value] = dict.fromkeys(MODE_KEYS)
    if mode := client.known_mode:
        values["baud_rate"] = mode.baud_rate
        for part, choices in _FRAMING.items():
            wire = getattr(mode, part)
            values[part] = next(k for k, v in choices.items() if v == wire)
    for setting in _settings(client):
        value = client.known(setting)
        is_flag = value is not None and _is_switch(setting)
        values[setting.name.lower()] = bool(value) if is_flag else value
    return values


def tally_values(client: Client) -> dict[str, Value]:
    """Return how much has gone missing since set-up."""
    return {key: count(client) for key, count in _TALLIES.items()}


def pin_values(pin: int, level: bool | None) -> dict[str, Value]:
    """Return a pin's level under each key that may show it."""
    if pin in OUTPUTS:
        return {f"input_{pin}": level, f"relay_{pin}": level}
    return {f"input_{pin}": level}
