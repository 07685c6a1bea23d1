"""The entities of a smartDEN's channels, and their values in its pages."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Self

from homeassistant.components.number import NumberDeviceClass
from homeassistant.const import PERCENTAGE, UnitOfElectricPotential

from ...descriptions import (
    BoardDescription,
    Edge,
    Number,
    analog,
    counter,
    digital_input,
    relay,
)
from ...protocol.smartden import Model, State
from ...protocol.smartden.fields import degrees
from ...protocol.smartden.models import FULL_SCALE, AnalogInput
from ...protocol.smartden.requests import MAX_PWM
from ...units import quantity
from ...values import Sample, Value

UNITS_PER_VOLT = FULL_SCALE / 10
# An input with the placeholder for a label has no scaling worth the name.
NO_LABEL = "Unit"
# The board rounds what it measures to one decimal, and divides by 1024, not 1023.
ROUNDING = 0.065
# Stands for a converter step that is not known. No deadband reaches it.
NO_STEP = -(10**6)


@dataclass(frozen=True, slots=True)
class Layout:
    """The part of the board's state that its channels' entities are made from."""

    model: Model
    names: Mapping[tuple[str, int], str | None]
    """By array and channel, the owner's name, or None for the factory's."""
    labels: Mapping[int, str]
    """The units of the 0-10 V inputs, by their `analog_N`."""
    degrees: Mapping[int, str]
    """`C` or `F` for each probe, once the page has told it."""

    @classmethod
    def of(cls, state: State, before: Self | None) -> Self:
        """Read the layout. What is not understood stays as it was."""
        model, old = state.model, before or cls(state.model, {}, {}, {})
        names = {
            (kind, n): None
            if array.channel_named(item.name) == n
            else item.name or None
            for kind, array in model.arrays.items()
            for n, item in enumerate(getattr(state, kind), 1)
            if item.name is not None
        }
        readings = dict(enumerate(state.analog_inputs + state.probes, 1))
        told = {n: degrees(readings.pop(n).label) for n in _probe_numbers(model)}
        labels = {
            n: item.label for n, item in readings.items() if item.value is not None
        }
        # An input without a probe may not tell °C from °F.
        common = next(filter(None, told.values()), None)
        units = (
            {n: unit or common for n, unit in told.items()} if common else old.degrees
        )
        return cls(model, {**old.names, **names}, {**old.labels, **labels}, units)

    def named(self, kind: str) -> list[tuple[int, str | None]]:
        """Return the number of each channel in an array, with the owner's name."""
        channels = getattr(self.model, kind).channels
        return [(n, self.names.get((kind, n))) for n in channels]


def _probe_numbers(model: Model) -> range:
    """Return the N of the probes' `analog_N`. They follow the voltage inputs."""
    after = model.analog_inputs.count + 1
    return range(min(model.first_probe, after), after + model.probes.count)


def describe_channels(
    layout: Layout, edge: Edge, temperature_unit: str | None
) -> Iterator[BoardDescription]:
    """List the channels' entities. The unit is for probes whose page tells none."""
    has_counts = "Count" not in layout.model.lacks
    for n, name in layout.named("relays"):
        yield relay(n, name)
    for n, name in layout.named("inputs"):
        yield from digital_input(n, name, edge if has_counts else None)
        if has_counts:
            yield counter(n, name)
    yield from _describe_analog(layout, temperature_unit)
    for n, name in layout.named("analog_outputs"):
        yield Number(
            key=f"analog_output_{n}",
            translation_key="analog_output",
            channel=n,
            label=name,
            device_class=NumberDeviceClass.VOLTAGE,
            native_unit_of_measurement=UnitOfElectricPotential.VOLT,
            native_min_value=0,
            native_max_value=10,
            native_step=0.01,
        )
    for n, name in layout.named("pwm"):
        yield Number(
            key=f"pwm_{n}",
            translation_key="pwm",
            channel=n,
            label=name,
            native_unit_of_measurement=PERCENTAGE,
            native_min_value=0,
            native_max_value=MAX_PWM,
            native_step=1,
        )


def _describe_analog(
    layout: Layout, temperature_unit: str | None
) -> Iterator[BoardDescription]:
    model = layout.model
    # A probe among the analog inputs has no value without a unit.
    default_unit = temperature_unit if model.probes.count else "C"
    named = layout.named("analog_inputs") + layout.named("probes")
    for n, (_, name) in enumerate(named, 1):
        label = layout.labels.get(n, NO_LABEL)
        if n in _probe_numbers(model):
            probe = analog(n, layout.degrees.get(n, default_unit), 1, name)
            yield replace(probe, translation_key="temperature")
        elif _shows_converter(model, label):
            yield analog(n, "V", 2, name)
        else:
            yield analog(n, label, 1, name)


def channel_values(state: State) -> dict[str, Value | Sample]:
    """Return the channels' values in the `current_state` page."""
    values: dict[str, Value | Sample] = {}
    for n, item in enumerate(state.inputs, 1):
        values[f"input_{n}"] = item.on
        values[f"counter_{n}"] = item.count
    for n, reading in enumerate(state.analog_inputs + state.probes, 1):
        value = _measured(state.model, reading)
        step = NO_STEP if reading.raw is None else reading.raw
        values[f"analog_{n}"] = None if value is None else Sample(value, step)
    for n, output in enumerate(state.pwm, 1):
        values[f"pwm_{n}"] = output.value
    return values | output_values(
        [output.value for output in state.relays],
        [output.value for output in state.analog_outputs],
    )


def output_values(
    relays: Sequence[int | None], analog_outputs: Sequence[int | None]
) -> dict[str, Value]:
    """Return the values of the outputs, which both pages have."""
    values: dict[str, Value] = {}
    for n, on in enumerate(relays, 1):
        values[f"relay_{n}"] = None if on is None else bool(on)
    for n, units in enumerate(analog_outputs, 1):
        values[f"analog_output_{n}"] = _volts(units)
    return values


def _is_unscaled(label: str) -> bool:
    return label.lower() == NO_LABEL.lower()


def _shows_converter(model: Model, label: str) -> bool:
    """Return whether an input with this label may show the converter's own volts."""
    is_volts = quantity(label)[0] == UnitOfElectricPotential.VOLT
    return _is_unscaled(label) or (is_volts and model.has_fine_volts)


def _measured(model: Model, reading: AnalogInput) -> float | None:
    """Return the board's value, or the converter's finer one if that is the same."""
    volts = _volts(reading.raw)
    if reading.value is None:
        return volts if "Measure" in model.lacks else None
    if not _shows_converter(model, reading.label):
        return reading.value
    is_same = volts is not None and abs(volts - reading.value) < ROUNDING
    return volts if is_same or _is_unscaled(reading.label) else reading.value


def _volts(units: int | None) -> float | None:
    return None if units is None else round(units / UNITS_PER_VOLT, 2)
