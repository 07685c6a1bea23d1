"""The edges of an input, with those between two polls that only its counter shows."""

from typing import cast

from .const import COUNTER_RANGE
from .coordinator.value_store import ValueStore
from .descriptions import Edge, InputEvent
from .values import Update

# More than this between two polls is no finger, but a meter or a counter being set.
MAX_PRESSES = 10

_INVERTED = {Edge.RISING: Edge.FALLING, Edge.FALLING: Edge.RISING, Edge.BOTH: Edge.BOTH}


class InputEdges:
    """Turns the updates of an input and its counter into edges."""

    def __init__(self, values: ValueStore, channel: int | None) -> None:
        """Start from how the input is now."""
        self._values = values
        self._input, self._counter = f"input_{channel}", f"counter_{channel}"
        event = values.descriptions.get(f"input_event_{channel}")
        self.counts = event.counts if isinstance(event, InputEvent) else None
        """What the counter counts, if it can tell of short presses."""
        if self.counts and self._input in values.inverted:
            self.counts = _INVERTED[self.counts]
        self.keys = (self._input, self._counter) if self.counts else (self._input,)
        self.has_jumped = False
        """The counter has just restarted or been set, so edges may be missing."""
        self._last = self._read()

    def _read(self) -> tuple[bool | None, int | None]:
        data = self._values.data
        return cast(
            "tuple[bool | None, int | None]",
            (data.get(self._input), data.get(self._counter)),
        )

    def follow(self, update: Update) -> list[bool] | None:
        """Return each level that the input has just taken, or None after a gap."""
        was_on, old_count = self._last
        is_on, count = self._last = self._read()
        if was_on is None or is_on is None or not update.is_live:
            return None
        rise, counted = is_on - was_on, update.changes.get(self._counter)
        presses, self.has_jumped = max(rise, 0), False
        if (
            self.counts is not None
            and old_count is not None
            and count is not None
            and not (counted and counted.may_be_written)
        ):
            steps = (count - old_count) % COUNTER_RANGE
            by_counter = {
                Edge.RISING: steps,
                Edge.FALLING: steps + rise,
                Edge.BOTH: (steps + rise) // 2,
            }[self.counts]
            self.has_jumped = by_counter > MAX_PRESSES
            if not self.has_jumped:
                presses = max(by_counter, 0)
        return [n % 2 == was_on for n in range(2 * presses - rise)]
