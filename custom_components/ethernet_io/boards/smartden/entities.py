"""The smartDEN's entities, and their values in the board's pages."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Self

from homeassistant.components.binary_sensor import BinarySensorDeviceClass
from homeassistant.components.number import NumberDeviceClass, NumberMode
from homeassistant.components.sensor import SensorDeviceClass
from homeassistant.const import EntityCategory, UnitOfElectricPotential

from ...descriptions import (
    BinarySensor,
    BoardDescription,
    Button,
    Edge,
    LocalSwitch,
    Number,
    Sensor,
    Switch,
    analog,
    counter,
    digital_input,
    relay,
)
from ...protocol.smartden import Program, ProgramState, State
from ...protocol.smartden.models import CHANNELS, FULL_SCALE, PROBES, AnalogInput
from ...protocol.smartden.requests import (
    FLOAT_VARIABLES,
    INTEGER_VARIABLES,
    MAX_FLOAT,
    MAX_INTEGER,
    MIN_INTEGER,
)
from ...units import quantity
from ...values import Sample, Value

UNITS_PER_VOLT = FULL_SCALE / 10
# An input with the placeholder for a label has no scaling worth the name.
NO_LABEL = "Unit"
# The board rounds what it measures to one decimal, and divides by 1024, not 1023.
ROUNDING = 0.065

VARIABLE_KEYS = {
    name: f"var_{name[4].lower()}_{name[5]}"
    for name in (*INTEGER_VARIABLES, *FLOAT_VARIABLES)
}

_BOARD_ENTITIES = (
    Sensor(
        key="program_state",
        translation_key="program_state",
        device_class=SensorDeviceClass.ENUM,
        options=[state.name.lower() for state in ProgramState],
    ),
    BinarySensor(
        key="program_problem",
        translation_key="program_problem",
        device_class=BinarySensorDeviceClass.PROBLEM,
        entity_category=EntityCategory.DIAGNOSTIC,
    ),
    # Stopping it drops every relay, so it must not answer to an area or to Assist.
    Switch(
        key="program", translation_key="program", entity_category=EntityCategory.CONFIG
    ),
    Button(
        key="restart_program",
        translation_key="restart_program",
        entity_category=EntityCategory.CONFIG,
        press_fn=lambda board: board.async_restart_program(),
    ),
    Sensor(
        key="last_boot",
        translation_key="last_boot",
        device_class=SensorDeviceClass.TIMESTAMP,
        entity_category=EntityCategory.DIAGNOSTIC,
    ),
    LocalSwitch(
        key="pause_polling",
        translation_key="pause_polling",
        entity_category=EntityCategory.CONFIG,
        set_fn=lambda board, paused: board.async_pause(paused),
    ),
)

# Kind of variable, lowest and highest value, step.
_VARIABLES = (
    ("var_i", MIN_INTEGER, MAX_INTEGER, 1),
    ("var_f", -MAX_FLOAT, MAX_FLOAT, 0.001),
)


@dataclass(frozen=True, slots=True)
class Layout:
    """The part of the board's state that its entities are made from."""

    inputs: tuple[str, ...]
    analog_inputs: tuple[str, ...]
    relays: tuple[str, ...]
    analog_outputs: tuple[str, ...]
    labels: tuple[str, ...]
    """The units of the four 0-10 V inputs."""
    degrees: str
    has_program: bool

    @classmethod
    def of(cls, state: State, before: Self | None) -> Self:
        """Read the layout. A board without probes may not tell °C from °F."""
        labels = [item.label for item in state.analog_inputs]
        told = (label[-1] for label in labels[4:] if label.endswith(("C", "F")))
        return cls(
            inputs=tuple(item.name for item in state.inputs),
            analog_inputs=tuple(item.name for item in state.analog_inputs),
            relays=tuple(item.name for item in state.relays),
            analog_outputs=tuple(item.name for item in state.analog_outputs),
            labels=tuple(labels[:4]),
            degrees=next(told, before.degrees if before else "C"),
            has_program=state.program_state is not ProgramState.NOT_DEFINED,
        )


def describe(layout: Layout, edge: Edge) -> Iterator[BoardDescription]:
    """List the board's entities."""
    for n, name in enumerate(layout.relays, 1):
        yield relay(n, _own(name, f"REL{n}"))
    for n, name in enumerate(layout.inputs, 1):
        yield from digital_input(n, _own(name, f"DIN{n}"), edge)
        yield counter(n, _own(name, f"DIN{n}"))
    for n, name in enumerate(layout.analog_inputs, 1):
        if n in PROBES:
            probe = analog(n, layout.degrees, 1, _own(name, f"TIN{n - 4}"))
            yield replace(probe, translation_key="temperature")
        elif _is_volts(label := layout.labels[n - 1]):
            yield analog(n, "V", 2, _own(name, f"AIN{n}"))
        else:
            yield analog(n, label, 1, _own(name, f"AIN{n}"))
    for n, name in enumerate(layout.analog_outputs, 1):
        yield Number(
            key=f"analog_output_{n}",
            translation_key="analog_output",
            channel=n,
            label=_own(name, f"AOUT{n}"),
            device_class=NumberDeviceClass.VOLTAGE,
            native_unit_of_measurement=UnitOfElectricPotential.VOLT,
            native_min_value=0,
            native_max_value=10,
            native_step=0.01,
        )
    yield from _BOARD_ENTITIES
    for kind, low, high, step in _VARIABLES:
        for n in CHANNELS:
            yield Number(
                key=f"{kind}_{n}",
                translation_key=kind,
                channel=n,
                entity_category=EntityCategory.CONFIG,
                entity_registry_enabled_default=layout.has_program,
                mode=NumberMode.BOX,
                native_min_value=low,
                native_max_value=high,
                native_step=step,
            )


def state_values(state: State) -> dict[str, Value | Sample]:
    """Return the values in the `current_state` page."""
    values: dict[str, Value | Sample] = {**_program_state(state.program_state)}
    for n, item in enumerate(state.inputs, 1):
        values[f"input_{n}"] = item.on
        values[f"counter_{n}"] = item.count
    for n, reading in enumerate(state.analog_inputs, 1):
        value = _measured(reading)
        values[f"analog_{n}"] = None if value is None else Sample(value, reading.raw)
    return values | _outputs(
        [bool(output.value) for output in state.relays],
        [output.value for output in state.analog_outputs],
    )


def program_values(program: Program) -> dict[str, Value]:
    """Return the values in the `program` page."""
    return (
        variable_values(program)
        | _program_state(program.program_state)
        | _outputs(list(program.relays), list(program.analog_outputs))
    )


def variable_values(program: Program) -> dict[str, Value]:
    """Return the values that only the `program` page has."""
    return {VARIABLE_KEYS[name]: value for name, value in program.variables.items()}


def _program_state(state: ProgramState) -> dict[str, Value]:
    return {
        "program_state": state.name.lower(),
        "program": state is ProgramState.RUNNING,
        "program_problem": state >= ProgramState.EXECUTION_ERROR,
    }


def _outputs(relays: list[bool], analog_outputs: list[int]) -> dict[str, Value]:
    return {f"relay_{n}": on for n, on in enumerate(relays, 1)} | {
        f"analog_output_{n}": _volts(units) for n, units in enumerate(analog_outputs, 1)
    }


def _is_volts(label: str) -> bool:
    return label == NO_LABEL or quantity(label)[0] == UnitOfElectricPotential.VOLT


def _measured(reading: AnalogInput) -> float | None:
    """Return the board's value, or the converter's finer one if that is the same."""
    if reading.value is None or not _is_volts(reading.label):
        return reading.value
    volts = _volts(reading.raw)
    unscaled = reading.label == NO_LABEL or abs(volts - reading.value) < ROUNDING
    return volts if unscaled else reading.value


def _volts(units: int) -> float:
    return round(units / UNITS_PER_VOLT, 2)


def _own(name: str, factory_name: str) -> str | None:
    """Return a channel's name if the user chose it."""
    return None if name.upper() in ("", factory_name) else name
