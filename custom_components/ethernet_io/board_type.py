"""What a kind of board gives the integration: its forms, options and actions."""

from collections.abc import Awaitable, Callable, Iterable, Mapping
from dataclasses import dataclass, field
from math import isnan
from typing import Any

from homeassistant.const import CONF_SCAN_INTERVAL, CONF_TIMEOUT, UnitOfTime
from homeassistant.core import HomeAssistant
from homeassistant.helpers.selector import (
    NumberSelector,
    NumberSelectorConfig,
    NumberSelectorMode,
    Selector,
    SelectSelector,
    SelectSelectorConfig,
    SelectSelectorMode,
    TextSelector,
    TextSelectorConfig,
    TextSelectorType,
)
from homeassistant.helpers.storage import Store

from .coordinator import BoardConfigEntry, BoardCoordinator

type EntryStore = Callable[[HomeAssistant, str], Store[Any]]
"""Returns a store for an entry id."""


@dataclass(frozen=True)
class Field:
    """A field of a form. Without a default it may stay empty."""

    selector: Selector[Any]
    default: Any = None


@dataclass(frozen=True, kw_only=True)
class Probe:
    """What a board said when a form was tried on it."""

    title: str
    mac: str | None = None
    is_host: bool = True
    """False for a module that is reached through another board's address."""
    detected: Mapping[str, Any] = field(default_factory=dict)
    """Settings to store with the entry, such as whether the board wants a checksum."""


@dataclass(frozen=True, kw_only=True)
class SetupForm:
    """One way to reach a kind of board. Its key is the flow step and the entry's type.

    The form begins with `host` and `port`, or with `device` if it has no port. A field
    named `address` arrives as a number from 0 to 255, however it was typed.
    """

    key: str
    port: int | None
    is_web: bool = False
    """The port is the one of the board's web page."""
    fields: Mapping[str, Field] = field(default_factory=dict)
    options: Mapping[str, Field]
    probe: Callable[[HomeAssistant, Mapping[str, Any]], Awaitable[Probe]]
    """Talks to the board, changing nothing on it. Raises `BoardError`."""
    create: Callable[
        [HomeAssistant, BoardConfigEntry, Mapping[str, Any]], BoardCoordinator
    ]
    """Makes the coordinator from the entry and its options, defaults filled in."""


@dataclass(frozen=True, kw_only=True)
class BoardType:
    """A kind of board."""

    key: str
    name: str
    forms: tuple[SetupForm, ...]
    channels: tuple[str, ...] = ()
    """Its keys without their numbers, as `relay`. They tell which subentries fit."""
    mac_prefix: str | None = None
    """How its MACs begin, as `e8:ea:da`, if that is known."""
    tells_mac: bool = True
    """If not, only the user can tell a replacement from the board it replaces."""
    setup: Callable[[HomeAssistant], None] | None = None
    """Registers its own actions, once."""
    stores: tuple[EntryStore, ...] = ()
    """Its own stores, which are deleted with the entry."""


def check_numbers(entered: Mapping[str, Any]) -> dict[str, str]:
    """Return the errors for NaN, which passes a number selector's range check."""
    return {
        name: "not_a_number"
        for name, value in entered.items()
        if isinstance(value, float) and isnan(value)
    }


def password_field(default: str | None) -> Field:
    """Return the field for a password, with the factory's."""
    return Field(
        TextSelector(TextSelectorConfig(type=TextSelectorType.PASSWORD)), default
    )


def address_field(default: str) -> Field:
    """Return the field for a bus address, with the factory's in hexadecimal."""
    return Field(TextSelector(), default)


def choice_field(
    name: str | None, choices: Iterable[str], default: str | None
) -> Field:
    """Return the field for one of a few choices, translated under `name` if any."""
    config = SelectSelectorConfig(
        options=[str(choice) for choice in choices], mode=SelectSelectorMode.DROPDOWN
    )
    if name is not None:
        config["translation_key"] = name
    return Field(SelectSelector(config), default and str(default))


def whole_field(default: int, minimum: int, maximum: int) -> Field:
    """Return the field for a whole number."""
    config = NumberSelectorConfig(min=minimum, max=maximum, mode=NumberSelectorMode.BOX)
    return Field(NumberSelector(config), default)


def port_field(default: int) -> Field:
    """Return the field for a TCP or UDP port."""
    return whole_field(default, 1, 65535)


def number_field(
    default: float | None,
    minimum: float = -1e9,
    maximum: float = 1e9,
    unit: str | None = None,
) -> Field:
    """Return the field for a number."""
    config = NumberSelectorConfig(
        min=minimum, max=maximum, step="any", mode=NumberSelectorMode.BOX
    )
    if unit is not None:
        config["unit_of_measurement"] = unit
    return Field(NumberSelector(config), default)


def seconds_field(default: float, minimum: float, maximum: float) -> Field:
    """Return the field for a time in seconds."""
    return number_field(default, minimum, maximum, UnitOfTime.SECONDS)


def timing_options(interval: float | None, timeout: float) -> dict[str, Field]:
    """Return the options for the poll interval, unless pushed, and the time-out."""
    options = {CONF_TIMEOUT: seconds_field(timeout, 0.1, 30)}
    if interval is None:
        return options
    return {CONF_SCAN_INTERVAL: seconds_field(interval, 0.05, 3600)} | options
