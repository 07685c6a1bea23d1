"""A board's identity, output modes and analog scaling."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

from .codes import BEHAVIOURS, CODES, Trait, code_of

STEPS = 1024
REFERENCE_VOLTS = 2.048
FACTORY_LABEL = "Units"

_SECONDS = {"seconds": 1, "minutes": 60, "hours": 3600}


@dataclass(frozen=True, slots=True)
class Info:
    """A board's identity."""

    mac: str
    firmware: str
    has_wifi: bool

    def has(self, code: str) -> bool:
        """Return whether this model and firmware know a function code."""
        traits = CODES[code].traits
        return (self.has_wifi or Trait.WIFI not in traits) and (
            self.firmware >= "2" or Trait.FIRMWARE_2 not in traits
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
        mode, delay = known[code_of("AM", channel)], known.get(code_of("AD", channel))
        if mode != "timer" or delay is None:
            return cls(mode, None)
        return cls(mode, delay * _SECONDS[known.get(code_of("AT", channel), "seconds")])

    @property
    def is_manual(self) -> bool:
        """Return whether it follows commands, and not the board's own logic."""
        return self.mode in BEHAVIOURS

    def level_for(self, wanted: bool, is_on: bool) -> bool | None:
        """Return the level to write for a wanted state; None if no write would help."""
        if self.mode == "inverting":
            return None if wanted == is_on else True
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
