"""The kinds of subentry: what each asks for, and which answers make no sense."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from typing import Any

from homeassistant.config_entries import ConfigEntry
from homeassistant.const import (
    CONF_DEVICE_CLASS,
    CONF_MODE,
    UnitOfElectricPotential,
    UnitOfEnergy,
    UnitOfFrequency,
    UnitOfTemperature,
    UnitOfVolume,
)
from homeassistant.helpers.selector import (
    BooleanSelector,
    SelectSelector,
    SelectSelectorConfig,
)

from ..board_type import Field
from ..forms.fields import choice_field, number_field, seconds_field
from . import const as c
from .fields import Channel

type Settings = Mapping[str, Any]

# A channel in one of these fields belongs to that subentry alone.
OUTPUT_FIELDS = (c.CONF_RELAY, c.CONF_OPEN_RELAY, c.CONF_CLOSE_RELAY, c.CONF_OUTPUT)

_RELAY = Channel(("relay",))
_INPUT = Channel(("input",))
_SCALED_UNITS = ["%", "L", "m³", "cm", "m", "bar", "kPa", "psi", "°C", "°F", "A", "W"]


@dataclass(frozen=True, kw_only=True)
class Kind:
    """One form, and the subentries that it makes."""

    fields: Mapping[str, Field | Channel]
    optional: Collection[str] = ()
    checks: Mapping[str, Callable[[Settings], bool]] = field(default_factory=dict)
    """By the error to show, what must hold."""

    @property
    def needs(self) -> list[Channel]:
        """Return the channels without which there is no such subentry."""
        channels = {k: v for k, v in self.fields.items() if isinstance(v, Channel)}
        required = [v for k, v in channels.items() if k not in self.optional]
        any_one = tuple(p for channel in channels.values() for p in channel.prefixes)
        return required or [Channel(any_one)]


def _meter(idle_time: float, *units: str) -> Kind:
    return Kind(
        fields={
            c.CONF_COUNTER: Channel(("counter",)),
            c.CONF_FACTOR: number_field(None, 0),
            c.CONF_UNIT: choice_field(None, units, units[0]),
            c.CONF_IDLE_TIME: seconds_field(idle_time, 1, 86400),
            c.CONF_MAX_FREQUENCY: number_field(1000, 1, 100000, UnitOfFrequency.HERTZ),
        },
        checks={"zero_factor": lambda s: s[c.CONF_FACTOR] > 0},
    )


KINDS: Mapping[str, Kind] = {
    "garage_door": Kind(
        fields={
            CONF_DEVICE_CLASS: choice_field(
                "cover_class", ("garage", "gate"), "garage"
            ),
            c.CONF_RELAY: _RELAY,
            c.CONF_CLOSED_INPUT: _INPUT,
            c.CONF_OPEN_INPUT: _INPUT,
            c.CONF_PULSE_TIME: seconds_field(0.5, 0.1, 10),
            c.CONF_TRAVEL_TIME: seconds_field(20, 1, 600),
        },
        optional=(c.CONF_CLOSED_INPUT, c.CONF_OPEN_INPUT),
    ),
    "blind": Kind(
        fields={
            CONF_DEVICE_CLASS: choice_field(
                "cover_class", ("blind", "shutter", "awning", "curtain"), "blind"
            ),
            c.CONF_OPEN_RELAY: _RELAY,
            c.CONF_CLOSE_RELAY: _RELAY,
            c.CONF_OPEN_TIME: seconds_field(30, 0.5, 600),
            c.CONF_CLOSE_TIME: seconds_field(30, 0.5, 600),
            c.CONF_REVERSE_PAUSE: seconds_field(0.5, 0.1, 10),
        },
    ),
    "valve": Kind(
        fields={
            c.CONF_RELAY: _RELAY,
            c.CONF_MAX_RUN_TIME: seconds_field(1800, 0.1, 86400),
        },
    ),
    "light": Kind(
        fields={
            c.CONF_RELAY: _RELAY,
            c.CONF_OUTPUT: Channel(("analog_output",)),
            c.CONF_MIN_VOLTAGE: number_field(0, 0, 10, UnitOfElectricPotential.VOLT),
            c.CONF_MAX_VOLTAGE: number_field(10, 0, 10, UnitOfElectricPotential.VOLT),
        },
        optional=(c.CONF_RELAY, c.CONF_OUTPUT),
        checks={
            "no_output": lambda s: c.CONF_RELAY in s or c.CONF_OUTPUT in s,
            "empty_range": lambda s: (
                c.CONF_OUTPUT not in s or s[c.CONF_MIN_VOLTAGE] < s[c.CONF_MAX_VOLTAGE]
            ),
        },
    ),
    "energy": _meter(600, UnitOfEnergy.KILO_WATT_HOUR, UnitOfEnergy.WATT_HOUR),
    "water": _meter(
        120,
        UnitOfVolume.LITERS,
        UnitOfVolume.CUBIC_METERS,
        UnitOfVolume.GALLONS,
        UnitOfVolume.CUBIC_FEET,
    ),
    "gas": _meter(600, UnitOfVolume.CUBIC_METERS, UnitOfVolume.CUBIC_FEET),
    "scaled_sensor": Kind(
        fields={
            c.CONF_INPUT: Channel(("analog",)),
            c.CONF_INPUT_LOW: number_field(None),
            c.CONF_VALUE_LOW: number_field(0),
            c.CONF_INPUT_HIGH: number_field(None),
            c.CONF_VALUE_HIGH: number_field(100),
            c.CONF_UNIT: Field(
                SelectSelector(
                    SelectSelectorConfig(options=_SCALED_UNITS, custom_value=True)
                )
            ),
            c.CONF_FAULT_BELOW: number_field(None),
        },
        optional=(c.CONF_UNIT, c.CONF_FAULT_BELOW),
        checks={
            "same_point": lambda s: (
                s[c.CONF_INPUT_LOW] != s[c.CONF_INPUT_HIGH]
                and s[c.CONF_VALUE_LOW] != s[c.CONF_VALUE_HIGH]
            )
        },
    ),
    "thermostat": Kind(
        fields={
            c.CONF_SETPOINT: Channel(("var_f", "var_i")),
            c.CONF_PROBE: Channel(
                ("analog",), (UnitOfTemperature.CELSIUS, UnitOfTemperature.FAHRENHEIT)
            ),
            c.CONF_RELAY: _RELAY,
            CONF_MODE: choice_field("thermostat_mode", ("heat", "cool"), "heat"),
            c.CONF_MIN_TEMP: number_field(5, -100, 300),
            c.CONF_MAX_TEMP: number_field(35, -100, 300),
            c.CONF_ENABLE: Channel(("var_i",)),
            c.CONF_RESTORE: Field(BooleanSelector(), True),
        },
        optional=(c.CONF_ENABLE,),
        checks={"empty_range": lambda s: s[c.CONF_MIN_TEMP] < s[c.CONF_MAX_TEMP]},
    ),
}

# Fields that mean nothing on a board without the channels for another.
DEPENDS_ON = {c.CONF_MIN_VOLTAGE: c.CONF_OUTPUT, c.CONF_MAX_VOLTAGE: c.CONF_OUTPUT}


def claims(entry: ConfigEntry) -> dict[str, str]:
    """Return the outputs that belong to a subentry, with its id."""
    return {
        subentry.data[name]: subentry.subentry_id
        for subentry in entry.subentries.values()
        for name in OUTPUT_FIELDS
        if name in subentry.data
    }
