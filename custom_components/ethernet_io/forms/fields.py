"""The kinds of field that forms are made of."""

from collections.abc import Iterable, Mapping
from math import isnan
from typing import Any

from homeassistant.const import CONF_SCAN_INTERVAL, CONF_TIMEOUT, UnitOfTime
from homeassistant.helpers.selector import (
    NumberSelector,
    NumberSelectorConfig,
    NumberSelectorMode,
    SelectSelector,
    SelectSelectorConfig,
    SelectSelectorMode,
    TextSelector,
    TextSelectorConfig,
    TextSelectorType,
)

from ..board_type import Field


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
