"""What a kind of board gives the integration: its forms, options and actions."""

from collections.abc import Awaitable, Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

from homeassistant.core import HomeAssistant
from homeassistant.helpers.selector import (
    Selector,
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
    applies: Callable[[Any], bool] = lambda _: True
    """Takes the coordinator, and tells whether that board has a use for an option."""


@dataclass(frozen=True, kw_only=True)
class Probe:
    """What a board reported when a form was tried on it."""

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
    models: Mapping[str | None, BoardType] = field(default_factory=dict)
    """By an entry's `model`, this type as that model has it, where models differ."""
