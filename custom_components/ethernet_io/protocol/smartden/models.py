"""What a smartDEN reports. Channel N is at index N - 1.

A value that is missing or not understood is None.
"""

from collections.abc import Mapping, Set
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from enum import IntEnum, StrEnum

from .family import IP_PLC, Model

# Those of the IP-PLC.
CHANNELS = range(1, 9)
PROBES = range(5, 9)
ANALOG_OUTPUTS = range(1, 3)
FULL_SCALE = 1023
"""The converters' value for 10 V, both in and out."""

type Text = tuple[str, str]
"""A field, such as `Relay3/Name`, and the name or label in it."""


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

    name: str | None
    on: bool | None
    count: int | None


@dataclass(frozen=True, slots=True)
class AnalogInput:
    """A 0-10 V input or a temperature probe."""

    name: str | None
    raw: int | None
    value: float | None
    """Scaled by the board. Also None where no probe is connected."""
    label: str
    """Empty if the board gives none, or the value is not understood."""


@dataclass(frozen=True, slots=True)
class Output:
    """A relay (0 or 1), an analog output (0 to 1023) or a PWM output (0 to 100)."""

    name: str | None
    value: int | None


@dataclass(frozen=True, slots=True)
class Device:
    """The board itself."""

    name: str | None
    mac: str | None
    uptime: timedelta | None


@dataclass(frozen=True, slots=True, kw_only=True)
class Page:
    """What each page has besides its values."""

    problems: Mapping[str, str] = field(default_factory=dict, compare=False)
    """What is wrong, by field or by the larger part that is missing."""
    texts: Set[Text] = field(default=frozenset(), compare=False)
    """The names and labels that are not ASCII, and so may be noise."""


@dataclass(frozen=True, slots=True)
class State(Page):
    """The `current_state` page."""

    inputs: tuple[DigitalInput, ...]
    analog_inputs: tuple[AnalogInput, ...]
    relays: tuple[Output, ...]
    analog_outputs: tuple[Output, ...]
    program_state: ProgramState | None
    device: Device
    probes: tuple[AnalogInput, ...] = ()
    """Those that are not among the analog inputs."""
    pwm: tuple[Output, ...] = ()
    model: Model = IP_PLC
    """What the page was read as, with the counts and fields that it has shown."""
    other_model: Model | None = None
    """What the page looks like, if that is not the model that was expected."""


@dataclass(frozen=True, slots=True)
class Program(Page):
    """The `program` page."""

    program_state: ProgramState | None
    variables: Mapping[str, int | float | None]
    """The 16 custom variables by DAEL name. A float that is not finite is None."""
    relays: tuple[bool | None, ...]
    analog_outputs: tuple[int | None, ...]
    device: Device
    clock: datetime | None = None
    """The board's local time, to the minute."""
