"""The kinds of subentry: what each asks for, and which answers make no sense."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any

from homeassistant.config_entries import ConfigEntry
from homeassistant.const import (
    CONF_DEVICE_CLASS,
    CONF_MODE,
    UnitOfElectricCurrent,
    UnitOfElectricPotential,
    UnitOfEnergy,
    UnitOfFrequency,
    UnitOfTemperature,
    UnitOfTime,
    UnitOfVolume,
)
from homeassistant.helpers.selector import (
    BooleanSelector,
    SelectSelector,
    SelectSelectorConfig,
)

from ..board_type import Field
from ..coordinator.value_store import ValueStore
from ..forms.fields import choice_field, number_field, seconds_field
from . import const as c
from .fields import Channel

type Settings = Mapping[str, Any]

# A channel in one of these fields belongs to that subentry alone.
OUTPUT_FIELDS = (
    c.CONF_RELAY,
    c.CONF_OPEN_RELAY,
    c.CONF_CLOSE_RELAY,
    c.CONF_POWER_RELAY,
    c.CONF_DIRECTION_RELAY,
    c.CONF_OUTPUT,
)
# A meter has five entities that change. At this pace they write under one state a
# second, and its total is exact within ten seconds of a pulse.
UPDATE_INTERVAL = 7
# Less than this many milliamperes in a 4-20 mA loop is a broken wire or transmitter.
LOOP_FAULT = 3.6
MAX_READING = 1e12

_RELAY = Channel(("relay",))
_INPUT = Channel(("input",))
_SCALED_UNITS = ["%", "L", "m³", "cm", "m", "bar", "kPa", "psi", "°C", "°F", "A", "W"]


@dataclass(frozen=True, kw_only=True)
class Kind:
    """One form, and the subentries that it makes."""

    fields: Mapping[str, Field | Channel]
    optional: Collection[str] = ()
    depends_on: Mapping[str, str] = field(default_factory=dict)
    """Fields that mean nothing on a board without the channels for another."""
    only_when_new: Collection[str] = ()
    checks: Mapping[str, Callable[[Settings], bool]] = field(default_factory=dict)
    """By the error to show, what must hold."""
    doubts: Mapping[str, Callable[[Settings, ValueStore], bool]] = field(
        default_factory=dict
    )
    """By the query to show, what is probably a mistake. The user may insist."""

    @property
    def needs(self) -> list[Channel]:
        """Return the channels without which there is no such subentry."""
        channels = {k: v for k, v in self.fields.items() if isinstance(v, Channel)}
        required = [v for k, v in channels.items() if k not in self.optional]
        outputs = (v for k, v in channels.items() if k in OUTPUT_FIELDS)
        return required or [Channel(tuple(p for v in outputs for p in v.prefixes))]


def amount_per_pulse(settings: Settings) -> Decimal:
    """Return what one of a meter's pulses stands for, whichever way it was given."""
    if c.CONF_FACTOR in settings:
        return Decimal(str(settings[c.CONF_FACTOR]))
    return 1 / Decimal(str(settings[c.CONF_PULSES_PER_UNIT]))


def _meter(idle_time: float, usual: Mapping[str, tuple[float, float]]) -> Kind:
    """Return a meter's kind. `usual` has the least and most per pulse, by unit."""
    constants = (c.CONF_PULSES_PER_UNIT, c.CONF_FACTOR)

    def is_unusual(settings: Settings, _: ValueStore) -> bool:
        least, most = usual[settings[c.CONF_UNIT]]
        return not least <= float(amount_per_pulse(settings)) <= most

    return Kind(
        fields={
            c.CONF_COUNTER: Channel(("counter",)),
            c.CONF_UNIT: choice_field(None, usual, next(iter(usual))),
            c.CONF_PULSES_PER_UNIT: number_field(None, 0),
            c.CONF_FACTOR: number_field(None, 0),
            c.CONF_READING: number_field(None, 0, MAX_READING),
            c.CONF_IDLE_TIME: seconds_field(idle_time, 1, 86400),
            c.CONF_UPDATE_INTERVAL: seconds_field(UPDATE_INTERVAL, 0, 3600),
            c.CONF_MAX_FREQUENCY: number_field(1000, 1, 100000, UnitOfFrequency.HERTZ),
        },
        optional=(*constants, c.CONF_READING),
        only_when_new=(c.CONF_READING,),
        checks={
            "one_constant": lambda s: sum(name in s for name in constants) == 1,
            "zero_factor": lambda s: all(s.get(name, 1) > 0 for name in constants),
        },
        doubts={"unusual_constant": is_unusual},
    )


def _blind(relays: Mapping[str, Field | Channel]) -> Kind:
    classes = ("blind", "shutter", "awning", "curtain")
    return Kind(
        fields={
            CONF_DEVICE_CLASS: choice_field("cover_class", classes, "blind"),
            **relays,
            c.CONF_OPEN_TIME: seconds_field(30, 0.5, 600),
            c.CONF_CLOSE_TIME: seconds_field(30, 0.5, 600),
            c.CONF_TILT_TIME: number_field(None, 0.2, 60, UnitOfTime.SECONDS),
            c.CONF_REVERSE_PAUSE: seconds_field(0.5, 0.1, 10),
        },
        optional=(c.CONF_TILT_TIME,),
        checks={
            "slow_tilt": lambda s: (
                s.get(c.CONF_TILT_TIME, 0)
                < min(s[c.CONF_OPEN_TIME], s[c.CONF_CLOSE_TIME])
            )
        },
    )


def lowest_reading(settings: Settings) -> float:
    """Return the reading below which a scaled sensor has a fault."""
    is_loop = (
        settings[c.CONF_INPUT_UNIT] == UnitOfElectricCurrent.MILLIAMPERE
        # A 0-20 mA signal is healthy at zero.
        and min(settings[c.CONF_INPUT_LOW], settings[c.CONF_INPUT_HIGH]) >= LOOP_FAULT
    )
    return float(settings.get(c.CONF_FAULT_BELOW, LOOP_FAULT if is_loop else "-inf"))


def _range_ends_early(settings: Settings, values: ValueStore) -> bool:
    """Return whether the input's range ends at 4 mA, above where a fault begins."""
    lowest = getattr(values.descriptions[settings[c.CONF_INPUT]], "lowest", None) or 0
    return lowest > max(lowest_reading(settings), 0)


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
    "blind": _blind({c.CONF_OPEN_RELAY: _RELAY, c.CONF_CLOSE_RELAY: _RELAY}),
    "blind_with_direction": _blind(
        {
            c.CONF_POWER_RELAY: _RELAY,
            c.CONF_DIRECTION_RELAY: _RELAY,
            c.CONF_DIRECTION_ON: choice_field("direction", ("close", "open"), "close"),
        }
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
            c.CONF_FEEDBACK_INPUT: _INPUT,
            c.CONF_PULSE_TIME: seconds_field(0.3, 0.1, 10),
        },
        optional=(c.CONF_RELAY, c.CONF_OUTPUT, c.CONF_FEEDBACK_INPUT),
        depends_on={
            c.CONF_MIN_VOLTAGE: c.CONF_OUTPUT,
            c.CONF_MAX_VOLTAGE: c.CONF_OUTPUT,
            c.CONF_PULSE_TIME: c.CONF_FEEDBACK_INPUT,
        },
        checks={
            "no_output": lambda s: c.CONF_RELAY in s or c.CONF_OUTPUT in s,
            "empty_range": lambda s: (
                c.CONF_OUTPUT not in s or s[c.CONF_MIN_VOLTAGE] < s[c.CONF_MAX_VOLTAGE]
            ),
            "dimmer_with_feedback": lambda s: (
                c.CONF_FEEDBACK_INPUT not in s or c.CONF_OUTPUT not in s
            ),
        },
    ),
    "button": Kind(
        fields={
            c.CONF_INPUT: _INPUT,
            c.CONF_LONG_PRESS_TIME: seconds_field(0.8, 0.2, 30),
            c.CONF_MULTI_PRESS_TIME: seconds_field(0.4, 0, 5),
        },
    ),
    "energy": _meter(
        600,
        {UnitOfEnergy.KILO_WATT_HOUR: (1e-5, 1), UnitOfEnergy.WATT_HOUR: (0.01, 100)},
    ),
    "water": _meter(
        120,
        {
            UnitOfVolume.LITERS: (1e-4, 100),
            UnitOfVolume.CUBIC_METERS: (1e-6, 1),
            UnitOfVolume.GALLONS: (1e-4, 100),
            UnitOfVolume.CUBIC_FEET: (1e-4, 10),
        },
    ),
    "gas": _meter(
        600,
        {UnitOfVolume.CUBIC_METERS: (1e-3, 1), UnitOfVolume.CUBIC_FEET: (0.01, 100)},
    ),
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
        doubts={"narrow_range": _range_ends_early},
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


def claims(entry: ConfigEntry) -> dict[str, str]:
    """Return the outputs that belong to a subentry, with its id."""
    return {
        subentry.data[name]: subentry.subentry_id
        for subentry in entry.subentries.values()
        for name in OUTPUT_FIELDS
        if name in subentry.data
    }


def metered(entry: ConfigEntry) -> dict[str, float]:
    """Return the counters of meters and their inputs, with the update interval."""
    intervals: dict[str, float] = {}
    for meter in entry.get_subentries_of_type("meter"):
        counter = meter.data[c.CONF_COUNTER]
        seconds = meter.data.get(c.CONF_UPDATE_INTERVAL, UPDATE_INTERVAL)
        for key in (counter, counter.replace("counter", "input")):
            intervals[key] = min(seconds, intervals.get(key, seconds))
    return intervals
