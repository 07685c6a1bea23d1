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
    checksum: bool = False
    data_format: DataFormat = "engineering"
    filter_50hz: bool = False
    fast_mode: bool = False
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
    mask_digits: Literal[2, 4] = 2
    markers: Markers | None = None
    decimals: Annotated[int, Range(1, 4)] | None = None
    lines: Annotated[int, Range(0, 0xFFFF)] | None = None
    missing: frozenset[str] = frozenset()
    refuses_missing: bool = False
    silent: bool = False


@dataclass(kw_only=True)
class BusSettings(ModuleSettings):
    """What can change on a running module behind the gateway."""

    delay: Seconds = 0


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
    gateway_timeout: Seconds = 0.2


@dataclass(kw_only=True)
class DeviceSettings(NetworkSettings, ModuleSettings):
    """What can change on a running board."""

    web: Literal["on", "not_found", "silent", "closed"] = "on"
    s1_resets: Literal["everything", "calibration"] = "everything"
    reboot_time: Seconds = 0
    paced: bool = False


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
