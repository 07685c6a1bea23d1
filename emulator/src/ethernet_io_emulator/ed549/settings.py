"""The settings of an ED board and of the modules behind its gateway."""

from dataclasses import dataclass, field
from typing import Annotated, Literal

from ..errors import SettingError
from ..faults import Seconds
from ..kinds import choose_model
from ..schema import Matches, Range
from ..settings import Settings
from .models import BOARDS, MODELS, WITH_GATEWAY, DisabledStyle, Markers
from .ranges import DataFormat, RangeCode, TemperatureUnit

Baud = Literal[1200, 2400, 4800, 9600, 19200, 38400, 57600, 115200]
Byte = Annotated[int, Range(0, 255)]
ChannelNumber = Annotated[int, Range(0, 7)]
Text = Annotated[str, Matches(r"[ -~]{0,64}", "at most 64 printable ASCII characters")]


@dataclass(kw_only=True)
class StoredSettings:
    """What a module stores and a factory reset restores. None is the model's own."""

    address: Byte = 1
    device_name: Text | None = None
    location: Text = ""
    baud: Baud = 9600
    """On the board, the gateway's. A module at another rate hears nothing."""
    checksum: bool = False
    data_format: DataFormat = "engineering"
    filter_50hz: bool = False
    fast_mode: bool = False
    """Rounds to 12 bits."""
    temperature_unit: TemperatureUnit = "C"
    range: RangeCode | None = None
    ranges: dict[ChannelNumber, RangeCode] = field(default_factory=dict)
    enabled: Byte = 0xFF
    watchdog: bool = False
    watchdog_tenths: Annotated[int, Range(1, 255)] = 0xFF


@dataclass(kw_only=True)
class ModuleSettings(StoredSettings):
    """Adds the ways in which models and firmware versions differ."""

    firmware: Text | None = None
    disabled_style: DisabledStyle | None = None
    """How a disabled channel shows in a reading of all channels."""
    mask_digits: Literal[2, 4] = 2
    """In the reply to $AA6."""
    markers: Markers | None = None
    """What a reading out of range shows; see MARKERS. With none, it saturates."""
    decimals: Annotated[int, Range(1, 4)] | None = None
    """Of a thermometer's readings."""
    lines: Annotated[int, Range(0, 0xFFFF)] | None = None
    """The 16 bits that a digital board reports. An ED-588's outputs are the top 8."""
    missing: frozenset[str] = frozenset()
    """More commands that it lacks, named as in the manual, such as $AA8Ci."""
    refuses_missing: bool = False
    """A missing command gets ?AA instead of silence."""
    silent: bool = False
    """It hears nothing."""


@dataclass(kw_only=True)
class BusSettings(ModuleSettings):
    """What can change on a running module behind the gateway."""

    delay: Seconds = 0
    """Until the reply."""


@dataclass(kw_only=True)
class BusModuleSettings(BusSettings):
    """A module behind the gateway."""

    model: str = "ADAM-4017"
    address: Byte = 2
    analog: dict[ChannelNumber, float | None] = field(default_factory=dict)

    def __post_init__(self) -> None:
        """Take the model in any spelling."""
        self.model = choose_model(self.model, MODELS)


@dataclass(kw_only=True)
class NetworkSettings:
    """What only the web page sets, and a factory reset restores."""

    protocol: Literal["ascii", "modbus"] = "ascii"
    idle_timeout: Annotated[float, Range(0, 65535)] = 0
    """Seconds until a quiet connection is closed. 0 is never."""
    gateway_timeout: Seconds = 0.2
    """The most real seconds that a command to a module holds up its connection."""


@dataclass(kw_only=True)
class DeviceSettings(NetworkSettings, ModuleSettings):
    """What can change on a running board."""

    web: Literal["on", "not_found", "silent", "closed"] = "on"
    s1_resets: Literal["everything", "calibration"] = "everything"
    """$AAS1 is a factory reset with a reboot, or only does what the manual says."""
    reboot_time: Seconds = 0
    """Real seconds that $AARS and $AAS1 take."""
    paced: bool = False
    """Converts 12 readings a second, shared by the enabled channels."""


@dataclass(kw_only=True)
class ED549Settings(Settings, DeviceSettings):
    """A board and its bus."""

    model: str = "ED-549"
    modules: list[BusModuleSettings] = field(default_factory=list)

    def __post_init__(self) -> None:
        """Take the model in any spelling, and modules only if it has a bus."""
        self.model = choose_model(self.model, BOARDS)
        if self.modules and self.model not in WITH_GATEWAY:
            raise SettingError(f"the {self.model} has no gateway", "modules")
