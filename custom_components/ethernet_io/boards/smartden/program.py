"""The entities of an IP-PLC's program and clock, and their values in its pages."""

from collections.abc import Iterator
from datetime import datetime

from homeassistant.components.binary_sensor import BinarySensorDeviceClass
from homeassistant.components.number import NumberMode
from homeassistant.components.sensor import SensorDeviceClass
from homeassistant.const import EntityCategory

from ...descriptions import (
    CLOCK_DRIFT,
    BinarySensor,
    BoardDescription,
    Button,
    Number,
    Sensor,
    Switch,
)
from ...protocol.smartden import Program, ProgramState
from ...protocol.smartden.models import CHANNELS
from ...protocol.smartden.requests import (
    FLOAT_VARIABLES,
    INTEGER_VARIABLES,
    MAX_FLOAT,
    MAX_INTEGER,
    MIN_INTEGER,
)
from ...values import Value
from .channels import output_values

# A minute, and the time that a reply may take.
DRIFT_TOLERANCE = 65

VARIABLE_KEYS = {
    name: f"var_{name[4].lower()}_{name[5]}"
    for name in (*INTEGER_VARIABLES, *FLOAT_VARIABLES)
}

_ENTITIES = (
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
    CLOCK_DRIFT,
)

# Kind of variable, lowest and highest value, step.
_VARIABLES = (
    ("var_i", MIN_INTEGER, MAX_INTEGER, 1),
    ("var_f", -MAX_FLOAT, MAX_FLOAT, 0.001),
)


def describe_program(is_defined: bool) -> Iterator[BoardDescription]:
    """List the entities. The variables are enabled once there is a program."""
    yield from _ENTITIES
    for kind, low, high, step in _VARIABLES:
        for n in CHANNELS:
            yield Number(
                key=f"{kind}_{n}",
                translation_key=kind,
                channel=n,
                entity_category=EntityCategory.CONFIG,
                entity_registry_enabled_default=is_defined,
                mode=NumberMode.BOX,
                native_min_value=low,
                native_max_value=high,
                native_step=step,
            )


def program_values(program: Program) -> dict[str, Value]:
    """Return the values in the `program` page, less those better left to the other."""
    shared = program_state_values(program.program_state) | output_values(
        program.relays, program.analog_outputs
    )
    known = {key: value for key, value in shared.items() if value is not None}
    return variable_values(program) | known


def variable_values(program: Program) -> dict[str, Value]:
    """Return the variables, which only the `program` page has."""
    return {VARIABLE_KEYS[name]: value for name, value in program.variables.items()}


def clock_drift(clock: datetime | None, now: datetime, shown: Value) -> int | None:
    """Return how many seconds the board's clock is ahead, in whole minutes.

    The clock hides its seconds, so each reading is off by up to half a minute. What is
    shown therefore stays until a reading proves another minute to be nearer.
    """
    if clock is None:
        return None
    drift = (clock - now.replace(tzinfo=None)).total_seconds() + 30
    shown = shown if isinstance(shown, int) else 0
    return shown if abs(drift - shown) <= DRIFT_TOLERANCE else 60 * round(drift / 60)


def program_state_values(state: ProgramState | None) -> dict[str, Value]:
    """Return the values that follow from the program's state."""
    if state is None:
        return dict.fromkeys(("program_state", "program", "program_problem"))
    return {
        "program_state": state.name.lower(),
        "program": state is ProgramState.RUNNING,
        "program_problem": state >= ProgramState.EXECUTION_ERROR,
    }
