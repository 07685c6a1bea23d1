"""The firmware's filtering, counting and scaling of inputs (manual, 9.3, 9.8, 9.9)."""

import math
from typing import TYPE_CHECKING

from ..clock import Timer
from .models import MAX_UNITS, MODELS
from .settings import MAX_COUNT

if TYPE_CHECKING:
    from .board import SmartDEN

PROBES = MODELS["IP-PLC"].probe_numbers
NO_PROBE = -273.1

_SOFTWARE_COUNTERS = (1, 2, 3, 8)
_IDLE_HOLD = 0.05
_POLLED_HOLD = 0.5
_COUNTED_LEVELS = {"falling": (False,), "rising": (True,), "both": (False, True)}

_OPEN_PROBE_UNITS = 838
_PROBE_BETA = 3988
_KELVIN = 273.15
_SAMPLE_PERIOD = 0.1
_SETTLED = 0.001


class DigitalInputs:
    """Levels and counters, behind their filters."""

    def __init__(self, board: "SmartDEN") -> None:
        """Start from the counts in the settings."""
        self._board = board
        self._rows = board.settings.digital_inputs
        self._pending: dict[int, Timer] = {}
        self.levels = dict(board.inputs)
        self.counters = {n: self._rows[n].count for n in board.input_numbers}

    def power_on(self) -> None:
        """Take the levels as they are, without counting."""
        self.levels.update(self._board.inputs)

    def power_off(self) -> None:
        """Clear the counts."""
        self.counters.update(dict.fromkeys(self.counters, 0))

    def changed(self, number: int, level: bool) -> None:
        """Accept a level once it has held for long enough."""
        if pending := self._pending.pop(number, None):
            pending.cancel()
        if level == self.levels[number]:
            return
        if hold := self._hold(number):
            self._pending[number] = self._board.call_later(
                hold, lambda: self._accept(number, level)
            )
        else:
            self._accept(number, level)

    def _hold(self, number: int) -> float:
        hold = self._rows[number].filter_ms / 1000
        if self._board.settings.slow_counters and (
            hold or number in _SOFTWARE_COUNTERS
        ):
            return max(hold, _POLLED_HOLD if self._board.web.polled else _IDLE_HOLD)
        return hold

    def _accept(self, number: int, level: bool) -> None:
        self.levels[number] = level
        if level in _COUNTED_LEVELS[self._rows[number].edge]:
            self.counters[number] = (self.counters[number] + 1) & MAX_COUNT
        self._board.relays.follow_input(number, level)
        self._board.program.wake()


class AnalogInputs:
    """Measurements of voltage inputs, given in volts, and of probes, given in °C."""

    def __init__(self, board: "SmartDEN") -> None:
        """Start from what is at the terminals."""
        self._board = board
        self._settings = board.settings
        self._probes = board.spec.probe_numbers
        self._sampled = dict(board.analog)
        self._next: Timer | None = None
        self._blind = False
        self.forced: dict[int, float] = {}

    def power_on(self) -> None:
        """Take the values as they are, unfiltered."""
        self._sampled.update(self._board.analog)
        self._next, self._blind = None, False

    def connected(self, number: int) -> bool:
        """Tell whether there is something to measure; only a probe can be missing."""
        return number not in self._probes or self._sampled[number] is not None

    def units(self, number: int) -> int:
        """Return the converter's reading."""
        value = self._sampled[number]
        if number not in self._probes:
            return round(min(max((value or 0) * 102.4, 0), MAX_UNITS))
        if value is None:
            return _OPEN_PROBE_UNITS
        # A thermistor below an equal resistor, the two being equal at 25 °C.
        exponent = 1 / (25 + _KELVIN) - 1 / (_within_probe_range(value) + _KELVIN)
        return round(_OPEN_PROBE_UNITS / (1 + math.exp(_PROBE_BETA * exponent)))

    def measure(self, number: int) -> float:
        """Return the scaled value, which thresholds and programs see."""
        if number in self.forced:
            return self.forced[number]
        if number not in self._probes:
            row = self._settings.analog_inputs[number]
            return row.min + (row.max - row.min) / 1024 * self.units(number)
        if (value := self._sampled[number]) is None:
            return NO_PROBE
        celsius = _within_probe_range(value)
        return celsius * 1.8 + 32 if self._settings.fahrenheit else celsius

    def changed(self) -> None:
        """Measure again: at once, unless a filter is at work."""
        if self._blind:
            return
        if not self._settings.analog_filter_seconds:
            self._sample()
        elif not self._next:
            self._next = self._board.call_later(_SAMPLE_PERIOD, self._sample)

    def blind(self) -> None:
        """Ignore the terminals for the time of the relays' filter."""
        if period := self._settings.relay_filter_ms / 1000:
            if self._next:
                self._next.cancel()
            self._next, self._blind = self._board.call_later(period, self._sample), True

    def _sample(self) -> None:
        self._next, self._blind = None, False
        for number, target in self._board.analog.items():
            self._sampled[number] = self._filtered(self._sampled[number], target)
        if self._sampled != self._board.analog:
            self._next = self._board.call_later(_SAMPLE_PERIOD, self._sample)
        self._board.relays.follow_analog()
        self._board.program.wake()

    def _filtered(self, last: float | None, target: float | None) -> float | None:
        constant = self._settings.analog_filter_seconds
        if not constant or last is None or target is None:
            return target
        rest = (last - target) * math.exp(-_SAMPLE_PERIOD / constant)
        return target + rest if abs(rest) > _SETTLED else target


def _within_probe_range(celsius: float) -> float:
    return min(max(celsius, -55), 155)
