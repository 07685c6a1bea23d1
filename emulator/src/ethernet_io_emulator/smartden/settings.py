"""What the board's web pages set (manual, chapter 9), and how its firmware varies."""

from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path
from typing import Annotated, Literal

from ..channels import Group
from ..errors import SettingError
from ..schema import Matches, Range, inside
from ..settings import Settings
from .models import MAX_UNITS, MODELS, Model

MAX_COUNT = 2**32 - 1
MAX_PULSE = 65535
MAX_SCHEDULE_ITEMS = 30
NO_PROGRAM = "only the IP-PLC runs a program"

# Of a channel. The model decides how high it may be.
Number = int
NumberOrNone = int
Count = Annotated[int, Range(0, MAX_COUNT)]
Description = Annotated[str, Matches(r".{0,7}", "at most 7 characters")]
Level = Annotated[float, Range(-9999.9, 9999.9)]
Label = Annotated[str, Matches(r".{0,4}", "at most 4 characters")]
DeviceField = Literal["Name", "MAC", "sysUpTime", "Date", "Time"]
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
    """At the first boot."""
    filter_ms: Annotated[int, Range(0, 200)] = 0
    edge: Literal["falling", "rising", "both"] = "falling"


@dataclass(kw_only=True)
class AnalogInputSettings:
    """A row of the Analog Inputs page (9.9). A probe has a name only."""

    name: Description | None = None
    min: Level = 0.0
    max: Level = 10.0
    label: Label | None = None


@dataclass(kw_only=True)
class RelaySettings:
    """A row of the Relays Settings page (9.10). `pulse` is in tenths of a second."""

    name: Description | None = None
    mode: Literal["multiple", "regulator"] = "multiple"
    di: NumberOrNone = 0
    di_mode: InputMode = "normal"
    """The suffix _falling is the manual's DI=0, and _rising its DI=1."""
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
    """At the first boot. In percent for PWM."""


# The key under which each group's rows are kept, and their class.
ROWS: dict[Group, tuple[str, type]] = {
    "inputs": ("digital_inputs", DigitalInputSettings),
    "outputs": ("relays", RelaySettings),
    "analog": ("analog_inputs", AnalogInputSettings),
    "analog_outputs": ("analog_outputs", AnalogOutputSettings),
}
# The keys of a relay that name another channel, or none with 0.
_SOURCES: dict[str, Group] = {"di": "inputs", "ai_plus": "analog", "ai_minus": "analog"}


@dataclass(kw_only=True)
class ScheduleItem:
    """A row of the Week Schedule page (9.16)."""

    action: Literal["start", "stop"]
    time: Annotated[str, Matches(r"([01]?\d|2[0-3]):[0-5]\d", "a time such as 06:30")]
    days: list[Day] | None = None


@dataclass(kw_only=True)
class SmartDENSettings(Settings):
    """The factory settings (6.1), but for a program, which runs once it is given.

    These defaults are the IP-PLC's. Each other model names those in which it differs.
    """

    model: str = "IP-PLC"
    password: Annotated[str, Matches(r".{0,10}", "at most 10 characters")] = "admin"
    device_name: Annotated[str, Matches(r".{0,15}", "at most 15 characters")] = (
        "SMARTDEN_IP-PLC"
    )
    fahrenheit: bool = False
    analog_filter_seconds: Annotated[int, Range(0, 30)] = 0
    """The time constant of the analog inputs' low-pass filter."""
    relay_filter_ms: Annotated[int, Range(0, 9999)] = 0
    """How long analog inputs are ignored after a relay with `use_filter` moves."""
    save_outputs: bool = False

    enable_access: bool = True
    encrypt_password: bool = False
    """True answers LoginKey to every request."""
    multiple_access: bool = True
    """True wants `pw` in each request, and ends a browser's session.

    False keeps one session, by client address, and redirects others as busy.
    """
    session_minutes: Annotated[float, Range(0)] = 3

    digital_inputs: dict[Number, DigitalInputSettings] = field(default_factory=dict)
    analog_inputs: dict[Number, AnalogInputSettings] = field(default_factory=dict)
    relays: dict[Number, RelaySettings] = field(default_factory=dict)
    analog_outputs: dict[Number, AnalogOutputSettings] = field(default_factory=dict)

    program: str | None = None
    program_file: Path | None = None
    run: bool = True
    variables: dict[str, float] = field(default_factory=dict)
    schedule: list[ScheduleItem] = field(default_factory=list)
    schedule_start: datetime = datetime.min
    """The date from which the schedule applies."""

    # What differs between models and firmware versions, or is not documented.
    busy: bool = False
    """Redirects every request to /login_info.xml."""
    connections: Annotated[int, Range(1)] = 2
    """Further connections are dropped."""
    query_limit: Annotated[int, Range(1)] = 97
    """A longer query, `pw` included, gets status 414."""
    content_type: Annotated[str, Matches(r"[ -~]*", "a media type")] | None = None
    """One type for every reply, in place of each page's own."""
    content_length: bool = False
    """Whether that header is sent."""
    xml_indent: Literal["tab", "spaces", "none"] = "tab"
    """What stands before the fields of a channel or a block. `spaces` is two."""
    login_key_on_expiry: bool = False
    """In single access, the first request after a time-out gets LoginKey regardless."""
    json_pages: bool = True
    """False answers 404 to .json."""
    pad_names: bool = False
    """Pads names and labels with spaces."""
    pad_device_name: bool = False
    device_fields: tuple[DeviceField, ...] = ("Name", "MAC", "sysUpTime")
    """An empty list leaves out a sister's Device block."""
    title_case_keys: bool = False
    """Writes Mac and Auto-Reboot."""
    show_count: bool = True
    show_measure: bool = True
    relay_list: Literal["Relay", "Output"] = "Relay"
    """The name of the list of relays. It does not change the IP-16R's XML."""
    program_relays: Literal["OUT", "REL"] = "OUT"
    """The relays' names on the program page."""
    temperature_form: Literal["degC", "C", "℃", "bare"] = "degC"
    """`bare` has no unit. With `fahrenheit`, the others read degF, F and ℉."""
    no_probe: Literal["---", "--- C", "--- F", "-273.1"] = "---"
    pulse_parameter: Literal["Pulse", "PulseOn", "none"] = "Pulse"
    """PulseOn brings PulseOff too."""
    pulse_unit: Literal["tenths", "seconds", "milliseconds"] = "tenths"
    analog_output_parameter: Literal["AnalogOutput", "AOS", "none"] = "AnalogOutput"
    decimals: Annotated[int, Range(1, 9)] = 1
    """Of floats on the program page."""
    slow_counters: bool = False
    """Inputs 1, 2, 3 and 8 need a level for 50 ms, or 500 ms while being polled."""

    def __post_init__(self) -> None:
        """Check what spans several keys, and give every channel its row."""
        if self.program is not None and self.program_file:
            raise SettingError("give either program or program_file", "program")
        if len(self.schedule) > MAX_SCHEDULE_ITEMS:
            raise SettingError(f"at most {MAX_SCHEDULE_ITEMS} items fit", "schedule")
        model = MODELS[self.model]
        for key in ("program", "program_file", "variables", "schedule"):
            if getattr(self, key) and not model.programmable:
                raise SettingError(NO_PROGRAM, key)
        for group, (key, row_type) in ROWS.items():
            rows = getattr(self, key)
            for number in rows:
                with inside(key, str(number)):
                    _check_number(model, group, number)
            for number in model.numbers(group):
                rows.setdefault(number, row_type())
        self._fit_rows(model)

    def _fit_rows(self, model: Model) -> None:
        for row in self.analog_inputs.values():
            if row.label is None:
                row.label = model.voltage_label
        for number, output in self.analog_outputs.items():
            with inside("analog_outputs", str(number), "units"):
                Range(0, model.analog_output_units).check(output.units)
        for number, relay in self.relays.items():
            for key, group in _SOURCES.items():
                if source := getattr(relay, key):
                    with inside("relays", str(number), key):
                        _check_number(model, group, source, lowest=0)


def _check_number(model: Model, group: Group, number: int, lowest: int = 1) -> None:
    if not (numbers := model.numbers(group)):
        raise SettingError(f"the {model.title} has no such channels")
    Range(lowest, numbers[-1]).check(number)
