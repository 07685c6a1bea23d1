"""The state of one module: the board itself or one behind its gateway."""

from collections.abc import Callable
from dataclasses import asdict, fields, replace
from typing import Any, Generic, TypeVar

from ..channels import require
from ..errors import SettingError
from ..quirks import Quirks
from ..schema import arguments, choose, inside
from .channel import Channel
from .commands import commands_of
from .models import MARKERS, MODELS, ModelName
from .ranges import DataFormat, Range
from .settings import ModuleSettings, StoredSettings
from .watchdog import Watchdog

CHANNELS = range(8)

S_co = TypeVar("S_co", bound=ModuleSettings, covariant=True)


class Module(Generic[S_co]):
    """A module's analog inputs and their settings."""

    checksum_in_force: bool
    baud_in_force: int

    def __init__(
        self,
        model: ModelName,
        settings: S_co,
        changeable: type[ModuleSettings],
        now: Callable[[], float],
    ) -> None:
        """Keep `settings` up to date; `configure` takes the keys of `changeable`."""
        self.model = MODELS[model]
        self.settings = settings
        self.channels = [Channel() for _ in CHANNELS[: self.model.channels]]
        self.watchdog = Watchdog(now)
        self.quirks = Quirks()
        self.sample_is_new = False
        self._changeable = changeable
        self.store(**{f.name: getattr(settings, f.name) for f in fields(changeable)})
        self.restart()

    @property
    def firmware(self) -> str:
        """The firmware version."""
        return self.settings.firmware or self.model.firmware

    @property
    def device_name(self) -> str:
        """The name that the user gave, or the model's."""
        return self.settings.device_name or self.model.name

    @property
    def missing(self) -> frozenset[str]:
        """The commands that this module lacks."""
        return self.model.missing | self.settings.missing

    @property
    def lines(self) -> int:
        """The state of a digital model's lines."""
        return self.model.lines if self.settings.lines is None else self.settings.lines

    def set_analog(self, number: int, value: float | None) -> None:
        """Apply volts, milliamperes or °C to an input; None breaks the line."""
        require(range(len(self.channels)), number, "analog input")
        self.channels[number].signal = value

    def configure(self, /, **changes: Any) -> None:
        """Change settings with immediate effect: all or, if one is wrong, none."""
        checked = arguments(self._changeable, changes)
        self.store(**checked)
        self.checksum_in_force = checked.get("checksum", self.checksum_in_force)
        self.baud_in_force = checked.get("baud", self.baud_in_force)

    def store(self, **changes: Any) -> None:
        """Store valid settings. Checksum and baud rate wait for the next start."""
        settings = self.settings
        changes = {key: self._fit(key, value) for key, value in changes.items()}
        kept = {} if "range" in changes else settings.ranges
        given = changes.pop("ranges", {})
        if given and self.model.shared_range:
            changes["range"], given = [*given.values()][-1], {}
        for name, value in (changes | {"ranges": kept | given}).items():
            setattr(settings, name, value)
        for number, channel in enumerate(self.channels):
            channel.code = settings.ranges.get(number, settings.range or channel.code)
            channel.enabled = bool(settings.enabled >> number & 1)
        if changes.keys() & {"watchdog", "watchdog_tenths"}:
            self.watchdog.configure(
                enabled=settings.watchdog, tenths=settings.watchdog_tenths
            )

    def _fit(self, key: str, value: Any) -> Any:
        """Return a setting as this model stores it, or refuse it."""
        model = self.model
        thermometer = model.family == "thermometer"
        with inside(key):
            match key:
                case "missing":
                    known = commands_of(model)
                    return frozenset(choose(name, known, "command") for name in value)
                case "range" if value is None:
                    return model.factory_range
                case "range":
                    return choose(value, model.ranges)
                case "ranges":
                    return {n: self._fit_range(n, code) for n, code in value.items()}
                case "enabled":
                    return value & ((1 << model.channels) - 1)
                case "temperature_unit" if value != "C" and not thermometer:
                    raise SettingError(f"the {model.name} is no thermometer")
                case "protocol" if value == "modbus" and thermometer:
                    raise SettingError(f"the {model.name} has no Modbus")
        return value

    def _fit_range(self, number: int, code: str) -> str:
        with inside(str(number)):
            require(range(len(self.channels)), number, "analog input")
            return choose(code, self.model.ranges)

    def restart(self) -> None:
        """Clear the volatile state, and apply the settings that need a restart."""
        self.checksum_in_force = self.settings.checksum
        self.baud_in_force = self.settings.baud
        self.calibration_enabled = False
        self.sample: list[Channel] | None = None
        self.watchdog.reset()

    def forget_calibration(self) -> None:
        """Go back to the factory's calibration."""
        for channel in self.channels:
            channel.calibration.clear()

    def restore_factory_settings(self) -> None:
        """Reset everything but the signals at the terminals."""
        self.forget_calibration()
        self.store(**asdict(StoredSettings()))

    def render(self, channel: Channel, data_format: DataFormat | None = None) -> str:
        """Write one channel's part of a data reply."""
        data_format = data_format or self.settings.data_format
        if not channel.enabled:
            zero = channel.range.encode(channel.range.origin, data_format)
            return {
                "omitted": "",
                "zeros": zero.replace("4", "0"),  # 4 to 20 mA starts at +04.000
                "blanks": " " * len(zero),
            }[self.settings.disabled_style or self.model.disabled_style]
        reading = channel.reading
        markers = MARKERS[self.settings.markers or self.model.markers]
        if markers and channel.faulty and data_format != "hex":
            return markers[reading < channel.range.low]
        if self.settings.fast_mode:
            reading = channel.range.coarsen(reading)
        return self._as_shown(channel.range).encode(reading, data_format)

    def _as_shown(self, chosen: Range) -> Range:
        if self.model.family != "thermometer":
            return chosen
        decimals = self.settings.decimals or chosen.decimals
        return replace(chosen, unit=self.settings.temperature_unit, decimals=decimals)

    def details(self) -> dict[str, Any]:
        """Return the module's state as JSON."""
        stored = {
            f.name: getattr(self.settings, f.name) for f in fields(StoredSettings)
        }
        del stored["range"]
        return stored | {
            "model": self.model.name,
            "device_name": self.device_name,
            "ranges": [channel.code for channel in self.channels],
            "signals": [channel.signal for channel in self.channels],
            "calibration_enabled": self.calibration_enabled,
            "watchdog_tripped": self.watchdog.tripped,
        }


AnyModule = Module[ModuleSettings]
