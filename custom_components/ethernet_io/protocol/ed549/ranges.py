"""Input ranges and data formats (manual, 7.2 and 7.3)."""

from dataclasses import dataclass
from enum import IntEnum

STEPS = 0xFFFF
PERCENT_DECIMALS = 2


class Format(IntEnum):
    """How a module writes its readings."""

    ENGINEERING = 0
    PERCENT = 1
    HEX = 2


@dataclass(frozen=True, slots=True)
class Range:
    """What a channel measures."""

    name: str
    codes: tuple[int, ...]
    """Its type codes. The first is the one that ADAM modules know too."""
    low: float
    high: float
    unit: str
    decimals: int
    """The digits after the point in engineering units."""

    @property
    def span(self) -> float:
        """Return the distance between its ends."""
        return self.high - self.low

    def from_percent(self, percent: float) -> float:
        """Convert a percentage of full scale."""
        zero = max(self.low, 0)
        return self._round(zero + (self.high - zero) * percent / 100)

    def from_hex(self, word: int) -> float:
        """Convert 16 bits, which are signed only if the range is."""
        if self.low >= 0:
            return self._round(self.low + self.span * word / STEPS)
        if word < 0x8000:
            return self._round(self.high * word / 0x7FFF)
        return self._round(self.high * (word - 0x10000) / 0x8000)

    def step(self, value: float) -> int:
        """Return the converter step that a value lies on."""
        return round((value - self.low) / self.span * STEPS)

    def _round(self, value: float) -> float:
        return round(value, self.decimals + 1)


RANGES = (
    Range("10_v", (0x08,), -10, 10, "V", 3),
    Range("5_v", (0x09,), -5, 5, "V", 4),
    Range("2_5_v", (0x05,), -2.5, 2.5, "V", 4),
    Range("1_v", (0x0A, 0x04), -1, 1, "V", 4),
    Range("500_mv", (0x0B, 0x03), -500, 500, "mV", 2),
    Range("250_mv", (0x3B,), -250, 250, "mV", 2),
    Range("150_mv", (0x0C,), -150, 150, "mV", 2),
    Range("75_mv", (0x3A,), -75, 75, "mV", 3),
    Range("20_ma", (0x0D, 0x06), -20, 20, "mA", 3),
    Range("0_20_ma", (0x1A,), 0, 20, "mA", 3),
    Range("4_20_ma", (0x07,), 4, 20, "mA", 3),
)
BY_CODE = {code: item for item in RANGES for code in item.codes}
