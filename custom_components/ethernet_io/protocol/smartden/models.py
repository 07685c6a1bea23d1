"""What a smartDEN reports. Channel N is at index N - 1."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import timedelta
from enum import IntEnum, StrEnum

CHANNELS = range(1, 9)
PROBES = range(5, 9)
ANALOG_OUTPUTS = range(1, 3)
FULL_SCALE = 1023
"""The converters' value for 10 V, both in and out."""


class Format(StrEnum):
    """The two forms of the board's pages."""

    JSON = "json"
    XML = "xml"


class ProgramState(IntEnum):
    """The state of the DAEL program."""

    NOT_DEFINED = 0
    READY = 1
    RUNNING = 2
    STOPPED = 3
    EXECUTION_ERROR = 4
    SOURCE_CRC_ERROR = 5
    MACHINE_CODE_CRC_ERROR = 6


@dataclass(frozen=True, slots=True)
class DigitalInput:
    """An input with its counter."""

    name: str
    on: bool
    count: int


@dataclass(frozen=True, slots=True)
class AnalogInput:
    """A 0-10 V input or a temperature probe."""

    name: str
    raw: int
    value: float | None
    """Scaled by the board. None where no probe is connected."""
    label: str


@dataclass(frozen=True, slots=True)
class Output:
    """A relay (0 or 1) or an analog output (0 to 1023)."""

    name: str
    value: int


@dataclass(frozen=True, slots=True)
class Device:
    """The board itself."""

    name: str
    mac: str
    uptime: timedelta | None


@dataclass(frozen=True, slots=True)
class State:
    """The `current_state` page."""

    inputs: tuple[DigitalInput, ...]
    analog_inputs: tuple[AnalogInput, ...]
    relays: tuple[Output, ...]
    analog_outputs: tuple[Output, ...]
    program_state: ProgramState
    device: Device


@dataclass(frozen=True, slots=True)
class Program:
    """The `program` page."""

    program_state: ProgramState
    variables: Mapping[str, int | float | None]
    """The 16 custom variables by DAEL name. None for a float that is not finite."""
    relays: tuple[bool, ...]
    analog_outputs: tuple[int, ...]
    device: Device
