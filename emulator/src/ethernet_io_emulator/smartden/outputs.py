"""The relays and analog outputs, and who may write them (manual, 8.7 and 9.10)."""

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING

from ..clock import Timer
from .settings import InputMode, RelaySettings

if TYPE_CHECKING:
    from .board import SmartDEN

OFF, ON, TOGGLE = 0, 1, 2

# What a falling and a rising edge write to the relay.
_INPUT_MODES: Mapping[InputMode, tuple[int | None, int | None]] = {
    "normal": (OFF, ON),
    "inverse": (ON, OFF),
    "toggle_falling": (TOGGLE, None),
    "toggle_rising": (None, TOGGLE),
    "normal_falling": (OFF, None),
    "normal_rising": (None, ON),
    "inverse_falling": (ON, None),
    "inverse_rising": (None, OFF),
}


class Relays:
    """The relays. A write that is not permitted is silently ignored."""

    def __init__(self, board: "SmartDEN") -> None:
        """Start with all off."""
        self._board = board
        self._rows = board.settings.relays
        self._saved: list[int] = []
        self._demands: dict[int, int | None] = {}
        self.pulses: dict[int, Timer] = {}

    def power_on(self) -> None:
        """Restore what was saved, then apply the inputs that control by level."""
        for number in self._saved:
            self.write(number, ON, "restored")
        for number, row in self._rows.items():
            if row.di and row.di_mode in ("normal", "inverse"):
                self._obey_input(number, self._board.digital.levels[row.di])
        self._demands.clear()
        self.follow_analog()

    def power_off(self) -> None:
        """Drop every relay."""
        save = self._board.settings.save_outputs
        self._saved = [n for n, on in self._board.outputs.items() if on and save]
        self.release("power")

    def release(self, cause: str) -> None:
        """Switch every relay off, whatever its mode."""
        for number in self._board.output_numbers:
            self._switch(number, False, cause)

    def write(self, number: int, value: int, cause: str) -> None:
        """Switch off, switch on or toggle; any other value does nothing."""
        if value in (OFF, ON, TOGGLE) and self._accepts(number, cause):
            on = not self._board.outputs[number] if value == TOGGLE else value == ON
            row = self._rows[number]
            tenths = row.pulse if on and row.mode == "multiple" else 0
            self._switch(number, on, cause, tenths)

    def write_all(self, bits: int, cause: str) -> None:
        """Write each relay from its bit, relay 1 from the lowest."""
        for number in self._board.output_numbers:
            self.write(number, bits >> (number - 1) & 1, cause)

    def pulse(self, number: int, tenths: float, cause: str, *, on: bool = True) -> None:
        """Switch on or off, and the other way after some tenths of a second."""
        if tenths and self._accepts(number, cause):
            self._switch(number, on, cause, tenths)

    def follow_input(self, source: int, level: bool) -> None:
        """Pass an edge to the relays that are attached to the input."""
        for number, row in self._rows.items():
            if row.di == source:
                self._obey_input(number, level)

    def follow_analog(self) -> None:
        """Hold regulators to their thresholds; other relays move on a crossing only."""
        for number, row in self._rows.items():
            if row.ai_plus:
                demand = _demand(row, self._board.measurements.measure)
                crossed = demand != self._demands.get(number)
                if demand is not None:
                    self._demands[number] = demand
                    if crossed or row.mode == "regulator":
                        self.write(number, demand, "threshold")

    def _obey_input(self, number: int, level: bool) -> None:
        value = _INPUT_MODES[self._rows[number].di_mode][level]
        if value is not None:
            self.write(number, value, "input")

    def _accepts(self, number: int, cause: str) -> bool:
        if self._rows[number].mode == "regulator" and cause != "threshold":
            return False
        return self._board.program.allows(f"REL{number}", cause)

    def _switch(self, number: int, on: bool, cause: str, tenths: float = 0) -> None:
        if pulse := self.pulses.pop(number, None):
            pulse.cancel()
        if tenths:
            self.pulses[number] = self._board.call_later(
                tenths / 10, lambda: self._switch(number, not on, "pulse_end")
            )
        if self._rows[number].use_filter and on != self._board.outputs[number]:
            self._board.measurements.blind()
        self._board.drive(number, on, cause)


def _demand(row: RelaySettings, measure: Callable[[int], float]) -> int | None:
    """Return ON beyond threshold 1, OFF beyond threshold 2, and None between them."""
    value = measure(row.ai_plus) - (measure(row.ai_minus) if row.ai_minus else 0)
    normal = row.threshold_1 >= row.threshold_2
    if value > max(row.threshold_1, row.threshold_2):
        return ON if normal else OFF
    if value < min(row.threshold_1, row.threshold_2):
        return OFF if normal else ON
    return None


class AnalogOutputs:
    """Outputs on which 0 to 1023 units give 0 to 10 V, or PWM outputs in percent."""

    def __init__(self, board: "SmartDEN") -> None:
        """Start, at the first boot, from the units in the settings."""
        self._board = board
        self._saved = {n: row.units for n, row in board.settings.analog_outputs.items()}
        self.units: dict[int, int] = dict.fromkeys(board.analog_output_numbers, 0)

    def power_on(self) -> None:
        """Restore what was saved."""
        for number, units in self._saved.items():
            self.write(number, units, "restored")

    def power_off(self) -> None:
        """Drop to zero."""
        self._saved = dict(self.units) if self._board.settings.save_outputs else {}
        self.release("power")

    def release(self, cause: str) -> None:
        """Set every output to zero."""
        for number in self.units:
            self.write(number, 0, cause)

    def write(self, number: int, units: int, cause: str) -> None:
        """Set an output to the nearest value in its range, unless it is locked."""
        if self._board.program.allows(f"AOUT{number}", cause):
            spec = self._board.spec
            units = self.units[number] = min(max(units, 0), spec.analog_output_units)
            value = units * spec.analog_output_span.high / spec.analog_output_units
            self._board.drive_analog(number, value, cause)
