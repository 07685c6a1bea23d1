"""A board's inputs and outputs, and the history of its output changes."""

from collections import deque
from collections.abc import Callable, Collection, Sequence
from typing import Any, Literal, NamedTuple

from .clock import Clock
from .errors import SettingError
from .records import Change

Group = Literal["inputs", "outputs", "analog", "analog_outputs"]


class Span(NamedTuple):
    """The range of an analog channel, which the panel's slider covers."""

    low: float
    high: float
    unit: str


class Channels:
    """Inputs and outputs, by the numbers printed on the board."""

    input_numbers: Sequence[int] = ()
    output_numbers: Sequence[int] = ()
    analog_numbers: Sequence[int] = ()
    analog_output_numbers: Sequence[int] = ()

    def __init__(self, clock: Clock, keep: int) -> None:
        """Start with everything off."""
        self.clock = clock
        self.inputs = dict.fromkeys(self.input_numbers, False)
        self.outputs = dict.fromkeys(self.output_numbers, False)
        self.analog: dict[int, float | None] = dict.fromkeys(self.analog_numbers, 0.0)
        self.analog_outputs = dict.fromkeys(self.analog_output_numbers, 0.0)
        self.history: deque[Change] = deque(maxlen=keep)
        self.watchers: list[Callable[[Change], object]] = []
        self.running = False
        self.command_in_hand: int | None = None

    def input_changed(self, number: int, value: bool) -> None:
        """React to an edge, while the board runs. For boards to override."""

    def analog_changed(self, number: int, value: float | None) -> None:
        """React to a new analog value, while the board runs. For boards to override."""

    def label(self, group: Group, number: int) -> str:
        """Return the name that the user gave a channel. For boards to override."""
        return ""

    def span(self, group: Group, number: int) -> Span:
        """Return an analog channel's range. For boards to override."""
        return Span(0, 10, "V")

    def set_input(self, number: int, value: bool) -> None:
        """Apply a level to a digital input."""
        require(self.inputs, number, "input")
        if self.inputs[number] != bool(value):
            self.inputs[number] = bool(value)
            if self.running:
                self.input_changed(number, bool(value))

    def set_analog(self, number: int, value: float | None) -> None:
        """Apply a value to an analog input; None disconnects it."""
        require(self.analog, number, "analog input")
        self.analog[number] = value
        if self.running:
            self.analog_changed(number, value)

    def drive(self, number: int, value: bool, cause: str) -> None:
        """Switch an output, as the firmware does."""
        if self.outputs[number] != value:
            self.outputs[number] = value
            self._record(number, value, cause, analog=False)

    def drive_analog(self, number: int, value: float, cause: str) -> None:
        """Set an analog output, as the firmware does."""
        if self.analog_outputs[number] != value:
            self.analog_outputs[number] = value
            self._record(number, value, cause, analog=True)

    def _record(self, number: int, value: float, cause: str, *, analog: bool) -> None:
        change = Change(
            self.clock.now(), number, value, cause, analog, self.command_in_hand
        )
        self.history.append(change)
        for watcher in self.watchers:
            watcher(change)

    def describe(self, group: Group) -> list[dict[str, Any]]:
        """Return a group of channels as JSON."""
        return [
            {"number": number, "label": self.label(group, number), "value": value}
            | (self.span(group, number)._asdict() if "analog" in group else {})
            for number, value in getattr(self, group).items()
        ]


def require(channels: Collection[int], number: int, what: str) -> None:
    """Raise an error for a channel number that the board does not have."""
    if number not in channels:
        known = f"{min(channels)} to {max(channels)}" if channels else "none"
        raise SettingError(f"there is no {what} {number}; this board has {known}")
