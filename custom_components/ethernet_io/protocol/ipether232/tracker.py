"""Derives each pin change, once and in order, from repeated, late or lost messages.

Message numbers filter out repeated and late messages. Event numbers tell which of a
message's events are new. Where events are missing, the counters tell how often a pin
came on meanwhile, and the pattern decides every final level.

Events that cannot be read count as missing. The next ones that can may repeat them, so
those only tell where the numbering stands.
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

from .commands import COUNTS, PINS
from .messages import EVENT_NUMBERS, MESSAGE_NUMBERS, Event, EventNumber, Message

# More unreported pulses than this are a meter's, or a counter being set: not presses.
MAX_RECOVERED = 10
# A longer leap of the message number is a restart that went unseen.
MAX_LOST = 1000

type Edge = tuple[int, bool]


@dataclass(frozen=True, slots=True)
class Update:
    """A message's changes in their order, and the state after them."""

    edges: tuple[Edge, ...]
    levels: tuple[bool | None, ...]
    counters: tuple[int | None, ...] | None
    is_first: bool
    """Nothing is known of the time before, so a different level is not a change."""
    lacks_events: bool = False
    """The changes had no events, which may be in lines that have no known meaning."""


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
        self.is_in_doubt = False
        """The last message had no number and seemed late. The next one decides."""
        self._number: int | None = None
        self._last_event: EventNumber | None = None
        self._is_ahead_of_events = False

    def restart(self) -> None:
        """Take the next message as the first, whatever its number."""
        self.last = self._number = self._last_event = None
        self.is_in_doubt = self._is_ahead_of_events = False

    def feed(self, message: Message) -> Update | None:
        """Return what is new in a message, or None if it is repeated or late."""
        if (step := self._step(message)) is None:
            return None
        if step > MAX_LOST:
            self.restart()
        last, self.last = self.last, message
        if message.number is not None:
            self._number = message.number
        if last and last.number is not None:
            self.lost_messages += step - 1
        may_hide_events = message.has_other_lines and self._last_event is None
        is_blind = not message.events and (may_hide_events or not self.expects_events)
        is_unsure = self._is_ahead_of_events or message.events is None
        events, lost_events = self._new_events(message.events)
        self.lost_events += lost_events
        if last is None or None in last.levels + message.levels:
            is_first = last is None or None not in message.levels
            return Update((), message.levels, message.counters, is_first)
        incomplete = (
            step > 1
            or lost_events > 0
            or message.number is None
            or not self.expects_events
        )
        before, after = (list(map(bool, m.levels)) for m in (last, message))
        edges = _edges(before, events, after, incomplete=incomplete)
        if incomplete or is_blind or is_unsure:
            edges = self._unreported(last, message, edges) + edges
        lacks_events = is_blind and bool(edges)
        self._is_ahead_of_events |= lacks_events
        return Update(
            tuple(edges),
            message.levels,
            message.counters,
            is_first=False,
            lacks_events=lacks_events and self.expects_events,
        )

    def _step(self, message: Message) -> int | None:
        """Return how many messages later this one is; None if it is not later."""
        if message.number is not None and self._number is not None:
            step = (message.number - self._number) % MESSAGE_NUMBERS
            if not 0 < step < MESSAGE_NUMBERS // 2:
                return None
        elif not self._goes_back(message):
            step = 1
        elif self.is_in_doubt:
            # Twice in a row: the board has restarted, or a counter was lowered.
            step = MAX_LOST + 1
        else:
            self.is_in_doubt = True
            return None
        self.is_in_doubt = False
        return step

    def _goes_back(self, message: Message) -> bool:
        """Return whether events or counters put a message before the last one."""
        if (last := self.last) is None:
            return False
        if message.events and self._last_event:
            newest = _oldest_first(message.events)[-1].number
            if self._last_event.steps_to(newest) >= EVENT_NUMBERS // 2:
                return True
        return any(
            counted >= len(COUNTS) // 2
            or (not counted and last.levels[pin] is False and message.levels[pin])
            for pin, counted in self._counted(last, message).items()
        )

    def _new_events(
        self, events: Sequence[Event] | None
    ) -> tuple[Sequence[Event], int]:
        """Return the events not seen before, and how many were lost ahead of them."""
        if not events:
            self._is_ahead_of_events |= events is None
            return (), 0
        events = _oldest_first(events)
        seen, self._last_event = self._last_event, events[-1].number
        if self._is_ahead_of_events:
            self._is_ahead_of_events = False
            return (), 0
        if seen is None:
            return events, 0
        steps = [seen.steps_to(event.number) for event in events]
        if 0 in steps:
            return events[steps.index(0) + 1 :], 0
        return events, steps[0] - 1

    def _counted(self, old: Message, new: Message) -> dict[int, int]:
        """Return how far each counter has gone on that is known and not being set."""
        pairs = zip(old.counters or (), new.counters or (), strict=False)
        return {
            pin: (after - before) % len(COUNTS)
            for pin, (before, after) in enumerate(pairs)
            if before is not None and after is not None and pin not in self.being_set
        }

    def _unreported(self, old: Message, new: Message, edges: list[Edge]) -> list[Edge]:
        """Return the pulses that only the counters show."""
        rises = Counter(pin for pin, level in edges if level)
        pulses: list[Edge] = []
        for pin, counted in self._counted(old, new).items():
            if (missing := counted - rises[pin]) <= MAX_RECOVERED:
                level = bool(old.levels[pin])
                pulses += [(pin, not level), (pin, level)] * missing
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
