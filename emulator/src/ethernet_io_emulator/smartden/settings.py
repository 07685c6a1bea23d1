"""What the board's web pages set (manual, chapter 9), and how its firmware varies."""

from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path
from typing import Annotated, Literal

from ..errors import SettingError
from ..schema import Matches, Range
from ..settings import Settings

MAX_COUNT = 2**32 - 1
MAX_PULSE = 65535
MAX_UNITS = 1023
MAX_SCHEDULE_ITEMS = 30

Number = Annotated[int, Range(1, 8)]
NumberOrNone = Annotated[int, Range(0, 8)]
Count = Annotated[int, Range(0, MAX_COUNT)]
Description = Annotated[str, Matches(r".{0,7}", "at most 7 characters")]
Level = Annotated[float, Range(-9999.9, 9999.9)]
Day = Literal["mon", "tue", "wed", "thu", "fri", "sat", "sun"]
InputMode = Literal[
    "normal",
    "inverse",
    "toggle_falling",
    "toggle_rising",
    "normal_falling",
    "normal_rising",
    "inverse_falling",
    "inverse_rising",
]


@dataclass(kw_only=True)
class DigitalInputSettings:
    """A row of the Digital Inputs page (9.8)."""

    name: Description | None = None
    count: Count = 0
    filter_ms: Annotated[int, Range(0, 200)] = 0
    edge: Literal["falling", "rising", "both"] = "falling"


@dataclass(kw_only=True)
class AnalogInputSettings:
    """A row of the Analog Inputs page (9.9). A probe has a name only."""

    name: Description | None = None
    min: Level = 0.0
    max: Level = 10.0
    label: Annotated[str, Matches(r".{0,4}", "at most 4 characters")] = "Volt"


@dataclass(kw_only=True)
class RelaySettings:
    """A row of the Relays Settings page (9.10). `pulse` is in tenths of a second."""

    name: Description | None = None
    mode: Literal["multiple", "regulator"] = "multiple"
    di: NumberOrNone = 0
    di_mode: InputMode = "normal"
    ai_plus: NumberOrNone = 0
    ai_minus: NumberOrNone = 0
    threshold_1: Level = 0
    threshold_2: Level = 0
    pulse: Annotated[int, Range(0, MAX_PULSE)] = 0
    use_filter: bool = False


@dataclass(kw_only=True)
class AnalogOutputSettings:
    """A row of the Analog Outputs page (9.11)."""

    name: Description | None = None
    units: Annotated[int, Range(0, MAX_UNITS)] = 0


@dataclass(kw_only=True)
class ScheduleItem:
    """A row of the Week Schedule page (9.16)."""

    action: Literal["start", "stop"]
    time: Annotated[str, Matches(r"([01]?\d|2[0-3]):[0-5]\d", "a time such as 06:30")]
    days: list[Day] | None = None


@dataclass(kw_only=True)
class SmartDENSettings(Settings):
    """The factory settings (6.1), but for a program, which runs once it is given."""

    password: Annotated[str, Matches(r".{0,10}", "at most 10 characters")] = "admin"
    device_name: Annotated[str, Matches(r".{0,15}", "at most 15 characters")] = (
        "SMARTDEN_IP-PLC"
    )
    fahrenheit: bool = False
    analog_filter_seconds: Annotated[int, Range(0, 30)] = 0
    relay_filter_ms: Annotated[int, Range(0, 9999)] = 0
    save_outputs: bool = False

    enable_access: bool = True
    encrypt_password: bool = False
    multiple_access: bool = True
    session_minutes: Annotated[float, Range(0)] = 3

    digital_inputs: dict[Number, DigitalInputSettings] = field(default_factory=dict)
    analog_inputs: dict[Number, AnalogInputSettings] = field(default_factory=dict)
    relays: dict[Number, RelaySettings] = field(default_factory=dict)
    analog_outputs: dict[Annotated[int, Range(1, 2)], AnalogOutputSettings] = field(
        default_factory=dict
    )

    program: str | None = None
    program_file: Path | None = None
    run: bool = True
    variables: dict[str, float] = field(default_factory=dict)
    schedule: list[ScheduleItem] = field(default_factory=list)
    schedule_start: datetime = datetime.min

    # What differs between firmware versions, or is not documented.
    busy: bool = False
    connections: Annotated[int, Range(1)] = 2
    query_limit: Annotated[int, Range(1)] = 97
    content_type: Annotated[str, Matches(r"[ -~]*", "a media type")] = "text/html"
    content_length: bool = False
    login_key_on_expiry: bool = False
    pad_names: bool = False
    relay_list: Literal["Relay", "Output"] = "Relay"
    program_relays: Literal["OUT", "REL"] = "OUT"
    no_probe: Literal["---", "--- C", "-273.1"] = "---"
    decimals: Annotated[int, Range(1, 9)] = 1
    slow_counters: bool = False

    def __post_init__(self) -> None:
        """Check what spans several keys, and give every channel its row."""
        if self.program is not None and self.program_file:
            raise SettingError("give either program or program_file", "program")
        if len(self.schedule) > MAX_SCHEDULE_ITEMS:
            raise SettingError(f"at most {MAX_SCHEDULE_ITEMS} items fit", "schedule")
        for number in range(1, 9):
            self.digital_inputs.setdefault(number, DigitalInputSettings())
            self.analog_inputs.setdefault(number, AnalogInputSettings())
            self.relays.setdefault(number, RelaySettings())
        for number in (1, 2):
            self.analog_outputs.setdefault(number, AnalogOutputSettings())
