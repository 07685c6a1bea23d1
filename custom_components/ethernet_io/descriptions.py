"""The entity descriptions that boards list in their tables.

An entity shows the coordinator's value for its key. Setting it queues a write under
the same key.
"""

from collections.abc import Awaitable, Callable
from dataclasses import dataclass, replace
from enum import StrEnum
from typing import Any

from homeassistant.components.binary_sensor import BinarySensorEntityDescription
from homeassistant.components.button import ButtonEntityDescription
from homeassistant.components.event import (
    ButtonEventType,
    EventDeviceClass,
    EventEntityDescription,
)
from homeassistant.components.number import NumberEntityDescription
from homeassistant.components.select import SelectEntityDescription
from homeassistant.components.sensor import (
    SensorDeviceClass,
    SensorEntityDescription,
    SensorStateClass,
)
from homeassistant.components.switch import SwitchDeviceClass, SwitchEntityDescription
from homeassistant.components.text import TextEntityDescription
from homeassistant.const import EntityCategory, UnitOfTime
from homeassistant.helpers.entity import EntityDescription

from .units import quantity
from .values import Report


class Edge(StrEnum):
    """The edges of an input that its counter counts."""

    RISING = "rising"
    FALLING = "falling"
    BOTH = "both"


@dataclass(frozen=True, kw_only=True)
class BoardDescription(EntityDescription):
    """What every entity of a board has."""

    channel: int | None = None
    """The number printed on the board."""
    label: str | None = None
    """The user's name for the channel. It selects `<translation_key>_named`."""


@dataclass(frozen=True, kw_only=True)
class BinarySensor(BoardDescription, BinarySensorEntityDescription):
    """Describes a binary sensor."""


@dataclass(frozen=True, kw_only=True)
class Button(BoardDescription, ButtonEntityDescription):
    """Describes a button."""

    press_fn: Callable[[Any], Awaitable[Report | None]]
    """Takes the coordinator; returns what the board reported."""


@dataclass(frozen=True, kw_only=True)
class Event(BoardDescription, EventEntityDescription):
    """Describes an event that the board's coordinator fires."""


@dataclass(frozen=True, kw_only=True)
class InputEvent(BoardDescription, EventEntityDescription):
    """Describes the presses of an input."""

    counts: Edge | None = None
    """What `counter_N` counts, if presses between two polls are to be read from it."""


@dataclass(frozen=True, kw_only=True)
class Number(BoardDescription, NumberEntityDescription):
    """Describes a number."""


@dataclass(frozen=True, kw_only=True)
class Select(BoardDescription, SelectEntityDescription):
    """Describes a select."""


@dataclass(frozen=True, kw_only=True)
class Sensor(BoardDescription, SensorEntityDescription):
    """Describes a sensor."""

    lowest: float | None = None
    """Where the channel's range ends. Below that, the board gives no reading."""


@dataclass(frozen=True, kw_only=True)
class Switch(BoardDescription, SwitchEntityDescription):
    """Describes a switch."""


@dataclass(frozen=True, kw_only=True)
class Relay(Switch):
    """Describes a relay or digital output."""


@dataclass(frozen=True, kw_only=True)
class LocalSwitch(BoardDescription, SwitchEntityDescription):
    """Describes a switch of the integration, which works while the board does not."""

    set_fn: Callable[[Any, bool], Awaitable[None]]
    """Takes the coordinator and the new state, and publishes that."""


@dataclass(frozen=True, kw_only=True)
class Text(BoardDescription, TextEntityDescription):
    """Describes a text."""


CLOCK_DRIFT = Sensor(
    key="clock_drift",
    translation_key="clock_drift",
    device_class=SensorDeviceClass.DURATION,
    native_unit_of_measurement=UnitOfTime.SECONDS,
    state_class=SensorStateClass.MEASUREMENT,
    suggested_display_precision=0,
    entity_category=EntityCategory.DIAGNOSTIC,
    entity_registry_enabled_default=False,
)


def relay(channel: int, label: str | None = None) -> Relay:
    """Describe `relay_N`."""
    return Relay(
        key=f"relay_{channel}",
        translation_key="relay",
        channel=channel,
        label=label,
        # The action editor tells relays from settings by this.
        device_class=SwitchDeviceClass.SWITCH,
    )


def digital_input(
    channel: int, label: str | None = None, counts: Edge | None = None
) -> tuple[BinarySensor, InputEvent]:
    """Describe `input_N` and `input_event_N`."""
    return (
        BinarySensor(
            key=f"input_{channel}",
            translation_key="input",
            channel=channel,
            label=label,
        ),
        InputEvent(
            key=f"input_event_{channel}",
            translation_key="input_event",
            channel=channel,
            label=label,
            device_class=EventDeviceClass.BUTTON,
            event_types=[ButtonEventType.PRESS_START],
            counts=counts,
        ),
    )


def counter(channel: int, label: str | None = None) -> Sensor:
    """Describe `counter_N`."""
    return Sensor(
        key=f"counter_{channel}",
        translation_key="counter",
        channel=channel,
        label=label,
        state_class=SensorStateClass.TOTAL_INCREASING,
        entity_category=EntityCategory.DIAGNOSTIC,
    )


def analog(
    channel: int, unit: str | None, precision: int, label: str | None = None
) -> Sensor:
    """Describe `analog_N`, whose unit is spelled as on the board."""
    unit, device_class = quantity(unit)
    return Sensor(
        key=f"analog_{channel}",
        translation_key="analog",
        channel=channel,
        label=label,
        device_class=device_class,
        native_unit_of_measurement=unit,
        state_class=SensorStateClass.MEASUREMENT,
        suggested_display_precision=precision,
    )


def translated[D: BoardDescription](description: D) -> D:
    """Fill in the translation that names an entity after its channel."""
    if description.label:
        return replace(
            description,
            translation_key=f"{description.translation_key}_named",
            translation_placeholders={"name": description.label},
        )
    if description.channel is not None:
        return replace(
            description, translation_placeholders={"channel": str(description.channel)}
        )
    return description
