"""One analog input, with its user calibration."""

from dataclasses import dataclass, field

from .ranges import RANGES, Range


@dataclass
class Channel:
    """The signal at the terminals and the settings that turn it into a reading."""

    code: str = "08"
    enabled: bool = True
    signal: float | None = 0.0
    # Per range, the signals that the user declared to be zero and full scale.
    calibration: dict[Range, tuple[float, float]] = field(default_factory=dict)

    @property
    def range(self) -> Range:
        """The range that the type code stands for."""
        return RANGES[self.code]

    @property
    def _points(self) -> tuple[float, float]:
        return self.calibration.get(self.range, (0.0, self.range.high))

    @property
    def reading(self) -> float:
        """The calibrated signal. An open line drifts beyond full scale."""
        if self.signal is None:
            return 2 * self.range.high
        if self.range not in self.calibration:
            return self.signal
        zero, span = self._points
        return (self.signal - zero) / (span - zero) * self.range.high

    @property
    def faulty(self) -> bool:
        """Whether the diagnostic bit is set."""
        return self.enabled and not self.range.low <= self.reading <= self.range.high

    def calibrate(self, *, span: bool) -> bool:
        """Take the present signal as zero or full scale, if it is a plausible one."""
        if self.signal is None or abs(self.signal) > 2 * self.range.high:
            return False
        low, high = self._points
        low, high = (low, self.signal) if span else (self.signal, high)
        if low >= high:
            return False
        self.calibration[self.range] = (low, high)
        return True
