"""Derives each pin change, once and in order, from repeated, late or lost messages.

Message numbers filter out repeated and late messages. Event numbers tell which of a
message's events are new. Where events are missing, the counters tell how often a pin
came on meanwhile, and the pattern decides every final level.
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

from .commands import COUNTS, PINS
from .messages import MESSAGE_NUMBERS, Event, EventNumber, Message

# More unreported pulses than this are a meter's, or a counter being set: not presses.
MAX_RECOVERED = 10
# A longer leap of the message number is a restart that went unseen.
MAX_LOST = 1000

type Edge = tuple[int, bool]


@dataclass(frozen=True, slots=True)
class Update:
    """A message's changes in their order, and the state after them."""

    edges: tuple[Edge, ...]
    levels: tuple[bool, ...]
    counters: tuple[int, ...] | None
    is_first: bool
    """Nothing is known of the time before, so a different level is not a change."""


class Tracker:
    """Follows one board's messages."""

    def __init__(self) -> None:
        """Start with no message seen."""
        self.last: Message | None = None
        self.expects_events = True
        self.being_set: set[int] = set()
        """Pins whose counter may jump without a pulse."""
        self.lost_messages = 0
        self.lost_events = 0
        self._last_event: EventNumber | None = None

    def restart(self) -> None:
        """Take the next message as the first, whatever its number."""
        self.last = self._last_event = None

    def feed(self, message: Message) -> Update | None:
        """Return what is new in a message, or None if it is repeated or late."""
        last = self.last
        step = (message.number - last.number) % MESSAGE_NUMBERS if last else 1
        if not 0 < step < MESSAGE_NUMBERS // 2:
            return None
        if step > MAX_LOST:
            self.restart()
            return self.feed(message)
        self.last = message
        events, lost_events = self._new_events(message.events)
        self.lost_messages += step - 1
        self.lost_events += lost_events
        if last is None:
            return Update((), message.levels, message.counters, is_first=True)
        incomplete = step > 1 or lost_events > 0 or not self.expects_events
        edges = _edges(last.levels, events, message.levels, incomplete=incomplete)
        if incomplete:
            edges = self._unreported(last, message, edges) + edges
        return Update(tuple(edges), message.levels, message.counters, is_first=False)

    def _new_events(self, events: Sequence[Event]) -> tuple[Sequence[Event], int]:
        """Return the events not seen before, and how many were lost ahead of them."""
        if not events:
            return (), 0
        events = _oldest_first(events)
        seen, self._last_event = self._last_event, events[-1].number
        if seen is None:
            return events, 0
        steps = [seen.steps_to(event.number) for event in events]
        if 0 in steps:
            return events[steps.index(0) + 1 :], 0
        return events, steps[0] - 1

    def _unreported(self, old: Message, new: Message, edges: list[Edge]) -> list[Edge]:
        """Return the pulses that only the counters show."""
        if old.counters is None or new.counters is None:
            return []
        rises = Counter(pin for pin, level in edges if level)
        pulses: list[Edge] = []
        for pin in PINS:
            missing = (new.counters[pin] - old.counters[pin]) % len(COUNTS) - rises[pin]
            if missing <= MAX_RECOVERED and pin not in self.being_set:
                pulses += [(pin, not old.levels[pin]), (pin, old.levels[pin])] * missing
        return pulses


def _oldest_first(events: Sequence[Event]) -> Sequence[Event]:
    if all(a.number.steps_to(b.number) == 1 for a, b in pairwise(events)):
        return events
    oldest = min(
        (event.number for event in events),
        key=lambda number: max(number.steps_to(event.number) for event in events),
    )
    return sorted(events, key=lambda event: oldest.steps_to(event.number))


def _edges(
    before: Sequence[bool],
    events: Sequence[Event],
    after: Sequence[bool],
    *,
    incomplete: bool,
) -> list[Edge]:
    """Return the changes that lead from one pattern through the events to the next."""
    # A change that has no event was lost, so it came before those that have one.
    silent = [pin for pin in PINS if all(event.pin != pin for event in events)]
    edges = [(pin, after[pin]) for pin in silent if before[pin] != after[pin]]
    levels = [after[pin] if pin in silent else before[pin] for pin in PINS]
    for _, pin, state in events:
        if levels[pin] != state:
            edges.append((pin, state))
        elif incomplete:
            edges += [(pin, not state), (pin, state)]
        levels[pin] = state
    return edges + [(pin, after[pin]) for pin in PINS if levels[pin] != after[pin]]
