"""The input ranges and how a reading is written in each data format."""

from dataclasses import dataclass
from typing import Literal

DataFormat = Literal["engineering", "percent", "hex"]
RangeCode = Literal[
    "03", "04", "05", "06", "07", "08", "09", "0A", "0B", "0C", "0D", "1A", "3A", "3B"
]


@dataclass(frozen=True)
class Range:
    """A full-scale range. Signals are in volts or milliamperes."""

    low: float
    high: float
    unit: str
    decimals: int

    @property
    def origin(self) -> float:
        """The signal that reads as 0 %."""
        return max(self.low, 0)

    def _clamp(self, signal: float) -> float:
        return min(max(signal, self.low), self.high)

    def fraction(self, signal: float) -> float:
        """Return the signal as a part of full scale, held within the range."""
        return (self._clamp(signal) - self.origin) / (self.high - self.origin)

    def encode(self, signal: float, data_format: DataFormat) -> str:
        """Write a signal as the module does; beyond the range it saturates."""
        fraction = self.fraction(signal)
        if data_format == "percent":
            return _decimal(fraction * 100, 2)
        if data_format == "hex":
            steps = 0xFFFF if self.low >= 0 else 0x8000 if fraction < 0 else 0x7FFF
            return f"{round(fraction * steps) & 0xFFFF:04X}"
        scale = 1000 if self.unit == "mV" else 1
        return _decimal(self._clamp(signal) * scale, self.decimals)

    def coarsen(self, signal: float) -> float:
        """Round a signal to the 12 bits of fast mode."""
        step = (self.high - self.low) / 4096
        return round(self._clamp(signal) / step) * step


def _decimal(value: float, decimals: int) -> str:
    return f"{value:+z07.{decimals}f}"


RANGES = {
    code: entry
    for codes, entry in {
        "05": Range(-2.5, 2.5, "V", 4),
        "06 0D": Range(-20, 20, "mA", 3),
        "07": Range(4, 20, "mA", 3),
        "08": Range(-10, 10, "V", 3),
        "09": Range(-5, 5, "V", 4),
        "04 0A": Range(-1, 1, "V", 4),
        "03 0B": Range(-0.5, 0.5, "mV", 2),
        "0C": Range(-0.15, 0.15, "mV", 2),
        "1A": Range(0, 20, "mA", 3),
        "3A": Range(-0.075, 0.075, "mV", 3),
        "3B": Range(-0.25, 0.25, "mV", 2),
    }.items()
    for code in codes.split()
}
