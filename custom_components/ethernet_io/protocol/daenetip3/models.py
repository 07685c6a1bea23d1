"""A board's identity, output modes and analog scaling."""

from collections.abc import Mapping
from dataclasses import dataclass
import re
from typing import Any, Self

from .codes import BEHAVIOURS, CODES, Trait, code_of

STEPS = 1024
REFERENCE_VOLTS = 2.048
FACTORY_LABEL = "Units"

UNKNOWN_MODE = "unknown"

_FIRMWARE_1 = re.compile(r"V?0*[01]\.")
_SECONDS = {"seconds": 1, "minutes": 60, "hours": 3600}


@dataclass(frozen=True, slots=True)
class Info:
    """A board's identity."""

    mac: str
    firmware: str
    """Empty if the board does not tell. It may then have any code."""
    has_wifi: bool

    def has(self, code: str) -> bool:
        """Return whether this model and firmware know a function code."""
        traits = CODES[code].traits
        return (self.has_wifi or Trait.WIFI not in traits) and not (
            Trait.FIRMWARE_2 in traits and _FIRMWARE_1.match(self.firmware)
        )


@dataclass(frozen=True, slots=True)
class Output:
    """How an output takes commands (manual, 7.5)."""

    mode: str
    timer: int | None
    """The seconds of one shot, in Timer mode."""

    @classmethod
    def of(cls, known: Mapping[str, Any], channel: int) -> Self:
        """Read an output's settings. Firmware 1.x counts in seconds."""
        mode = known.get(code_of("AM", channel)) or UNKNOWN_MODE
        if mode != "timer":
            return cls(mode, None)
        delay = known.get(code_of("AD", channel))
        unit = known.get(code_of("AT", channel), "seconds")
        return cls(
            mode, None if delay is None or unit is None else delay * _SECONDS[unit]
        )

    @property
    def is_manual(self) -> bool:
        """Return whether it may follow commands, and not the board's own logic."""
        return self.mode in BEHAVIOURS or self.mode == UNKNOWN_MODE

    def level_for(self, wanted: bool, is_on: bool | None) -> bool | None:
        """Return the level to write for a wanted state; None if no write would help."""
        if self.mode == "inverting":
            return None if is_on in (wanted, None) else True
        if self.mode == UNKNOWN_MODE and wanted:
            # It may be inverting.
            return is_on is False or None
        if self.mode == "timer":
            return wanted or None
        return wanted


@dataclass(frozen=True, slots=True)
class Scale:
    """What an analog input reads at the two ends of its range (manual, 9.2)."""

    minimum: float
    maximum: float
    label: str

    @classmethod
    def of(cls, known: Mapping[str, Any], channel: int) -> Self:
        """Read an input's scaling; volts if it has none, or still the factory's."""
        factory = {"CI": 0, "CA": STEPS, "CS": FACTORY_LABEL}
        scale = [known.get(code_of(p, channel), value) for p, value in factory.items()]
        if scale == list(factory.values()):
            return cls(0, REFERENCE_VOLTS, "V")
        return cls(*scale)

    def value(self, raw: int) -> float:
        """Return what a converter reading stands for."""
        return round(self.minimum + (self.maximum - self.minimum) * raw / STEPS, 4)

    @property
    def decimals(self) -> int:
        """Return how many decimals it takes to show one converter step."""
        step = abs(self.maximum - self.minimum) / STEPS
        return next((n for n in range(4) if step * 10**n >= 1), 4)


PRESETS = {
    "lm335z": Scale(-273, 178, "C"),
    "lm35dz": Scale(0, 286.11, "C"),
    "mcp9700a": Scale(-50, 168.95, "C"),
    "hih_4000": Scale(-26, 117, "RH"),
    "gp2y0a21yk0f": Scale(0, 4.55, "V"),
}
"""The sensors of the manual's chapter 22, wired as it shows them."""
