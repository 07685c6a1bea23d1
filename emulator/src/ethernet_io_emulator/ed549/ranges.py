"""The input ranges and how a reading is written in each data format."""

from dataclasses import dataclass
from typing import Literal

DataFormat = Literal["engineering", "percent", "hex"]
RangeCode = str
TemperatureUnit = Literal["C", "F", "K"]

# The factor and the offset that turn a signal into each unit that needs them.
_CONVERSIONS = {"mV": (1000, 0), "F": (1.8, 32), "K": (1, 273.15)}


@dataclass(frozen=True)
class Range:
    """A full-scale range. Signals are in volts, milliamperes or °C."""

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
        factor, offset = _CONVERSIONS.get(self.unit, (1, 0))
        return _decimal(self._clamp(signal) * factor + offset, self.decimals)

    def coarsen(self, signal: float) -> float:
        """Round a signal to the 12 bits of fast mode."""
        step = (self.high - self.low) / 4096
        return round(self._clamp(signal) / step) * step


def _decimal(value: float, decimals: int) -> str:
    return f"{value:+z07.{decimals}f}"


ELECTRICAL = {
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
# Only 0F and 80 are known of Brainboxes boards. The rest are those of DCON modules.
THERMOCOUPLES = {
    "0E": Range(-210, 760, "°C", 1),  # J
    "0F": Range(-270, 1372, "°C", 1),  # K
    "10": Range(-270, 400, "°C", 1),  # T
    "11": Range(-270, 1000, "°C", 1),  # E
    "12": Range(0, 1768, "°C", 1),  # R
    "13": Range(0, 1768, "°C", 1),  # S
    "14": Range(0, 1820, "°C", 1),  # B
    "15": Range(-270, 1300, "°C", 1),  # N
}
RTDS = dict.fromkeys(("80", "81"), Range(-200, 600, "°C", 1))
RANGES = ELECTRICAL | THERMOCOUPLES | RTDS
