"""Record a wall button's events, and check each against what its input did."""

from bisect import bisect_left
from collections.abc import Iterator
import math
import time
from typing import NamedTuple

from homeassistant.const import STATE_UNAVAILABLE, STATE_UNKNOWN
from homeassistant.core import State

from .history import History
from .results import Finding, Violation
from .subentries import LONG_PRESS

# The seconds by which a message from the board may be out of date when it arrives.
IN_TRANSIT = 0.02


class _Event(NamedTuple):
    time: float
    kind: str
    presses: int
    since: float
    """When the board was first reached after the entity had last been unavailable."""


class ButtonEvents:
    """The events of one wall button."""

    def __init__(self, contact: History) -> None:
        """Start with no events. `contact` is the history of the button's input."""
        self.contact = contact
        self._events: list[_Event] = []
        self._states: set[tuple[str, str]] = set()
        self._since = 0.0

    def note_state(self, state: State | None) -> None:
        """Record a new state of the entity. One that is only restored is no event."""
        if state is None or state.state == STATE_UNAVAILABLE:
            self._since = math.inf
            return
        if self._since == math.inf:
            self.note_request(time.monotonic())
        kind = state.attributes.get("event_type", "")
        if state.state != STATE_UNKNOWN and (state.state, kind) not in self._states:
            self._states.add((state.state, kind))
            # The attribute's name differs between versions of Home Assistant.
            counts = (v for k, v in state.attributes.items() if "press_count" in k)
            event = _Event(time.monotonic(), kind, next(counts, 1), self._since)
            self._events.append(event)

    def note_request(self, at: float) -> None:
        """Note that a request has reached the board, which may end an outage."""
        self._since = min(self._since, at)

    def timeline(self) -> Iterator[tuple[float, str]]:
        """Yield each event, with its time."""
        return ((e.time, f"event: {e.kind}, {e.presses}") for e in self._events)

    def findings(self) -> Iterator[Finding]:
        """Yield the events that the input does not back."""
        for event, what in (*self._unbacked_edges(), *self._unbacked_gestures()):
            yield self.contact.finding(
                Violation.BUTTON, f"gave {event.kind} {what}", event.time
            )

    def _unbacked_edges(self) -> Iterator[tuple[_Event, str]]:
        """Match each edge's event with an edge of its own, after the last outage."""
        for kind, level in (("press_start", True), ("press_end", False)):
            edges = [t.time for t in self.contact.actual[1:] if t.value is level]
            unused = 0
            for event in (event for event in self._events if event.kind == kind):
                unused = max(unused, bisect_left(edges, event.since - IN_TRANSIT))
                if unused < len(edges) and edges[unused] <= event.time:
                    unused += 1
                else:
                    yield event, "with no such edge"

    def _unbacked_gestures(self) -> Iterator[tuple[_Event, str]]:
        """Check each gesture against the presses since the last gesture or outage."""
        starts: list[float] = []
        is_long = False
        for event in self._events:
            starts = [start for start in starts if start >= event.since]
            if event.kind == "press_start":
                starts, is_long = [*starts, event.time], False
            elif event.kind == "long_press_end":
                if not is_long:
                    yield event, "with no long press to end"
                is_long = False
            elif event.kind != "press_end":
                is_long = event.kind == "long_press_start"
                if event.presses > len(starts):
                    yield event, f"for {event.presses} of {len(starts)} presses"
                elif is_long and not self._was_long(starts[-1], event.time):
                    yield event, "for a short press"
                starts = []

    def _was_long(self, seen: float, until: float) -> bool:
        """Tell whether the press that was under way at `seen` was long by `until`."""
        actual, index = self.contact.actual, self.contact.index_at(seen)
        released = actual[index + 1].time if index + 1 < len(actual) else math.inf
        held = min(released, until) - actual[index].time
        return bool(actual[index].value) and held >= LONG_PRESS - IN_TRANSIT
