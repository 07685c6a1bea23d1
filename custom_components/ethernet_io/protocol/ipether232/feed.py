"""The stream of I/O messages: the current state, and whether it is up to date."""

import asyncio
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
import time

from ..errors import BadReplyError
from .link import UdpLink
from .reader import Reader
from .tracker import Tracker, Update

HOLD = 1.0
"""Seconds for which a message may still be from before a confirmed write."""
GRACE = 0.5
"""Seconds within which a change that we know of should bring a message."""
MAX_STALE = 3
MAX_UNREADABLE = 3

type _Predicate = Callable[[Update], bool]


@dataclass(frozen=True, slots=True)
class Unreadable:
    """A message that was not understood, and why."""

    datagram: bytes
    problem: str


@dataclass(frozen=True, slots=True)
class _Hold:
    level: bool
    until: float
    overlaps: bool
    """An earlier write is not yet seen either, so a message may agree by chance."""


class Feed:
    """Turns I/O datagrams into updates, at once."""

    def __init__(self, link: UdpLink) -> None:
        """Initialize the feed, with no state and no listeners."""
        self.tracker = Tracker()
        self.on_update: Callable[[Update | None], None] = lambda update: None
        """Called with None when the state is no longer known."""
        self.on_unreadable: Callable[[Unreadable], None] = lambda message: None
        self.reader = Reader(link.odd_values)
        self.heard_at = time.monotonic()
        self.unreadable_in_a_row = 0
        self.has_given_up = False
        """The state has been reported as unknown, and nothing has happened since."""
        self._link = link
        self._holds: dict[int, _Hold] = {}
        self._watchers: dict[asyncio.Future[Update | None], _Predicate | None] = {}
        self._stale: dict[int, float] = {}
        self._changes_at: dict[int, float] = {}
        self._pulsed_until: dict[int, float] = {}

    @property
    def is_behind(self) -> bool:
        """Return whether the last message is known to be out of date."""
        if self.unreadable_in_a_row:
            return self.unreadable_in_a_row < MAX_UNREADABLE
        overdue = time.monotonic() - GRACE
        return (
            self.tracker.last is None
            or self.tracker.is_in_doubt
            or any(at < overdue for at in self._changes_at.values())
        )

    def restart(self) -> None:
        """Take the next message as the first."""
        self.tracker.restart()
        self._holds.clear()
        self._stale.clear()
        self._changes_at.clear()

    def give_up(self) -> None:
        """Make the state unknown until a message is understood, whenever that is."""
        self.restart()
        self.has_given_up = True
        self.on_update(None)

    def datagram_received(self, datagram: bytes) -> None:
        """Handle a datagram from the I/O port."""
        self.heard_at = time.monotonic()
        try:
            message = self.reader.read(datagram)
        except BadReplyError as err:
            self._handle_unreadable(Unreadable(datagram, str(err)))
            return
        self.unreadable_in_a_row, self.has_given_up = 0, False
        if problem := next(iter(message.problems.values()), None):
            self.on_unreadable(Unreadable(datagram, problem))
        lost = self.tracker.lost_messages
        update = self.tracker.feed(message)
        if update is None or self.tracker.lost_messages != lost:
            self._link.note_mishap()
        self._link.trace.record(
            b"", datagram, problem if update else "repeated or late"
        )
        if update is None:
            if message.number is not None:
                self._handle_stale(message.number)
            return
        self.reader.review(datagram, message, update, self.tracker.expects_events)
        self._stale.clear()
        self._changes_at = {
            pin: at for pin, at in self._changes_at.items() if at > self.heard_at
        }
        self.on_update(self._with_holds(update))
        self._wake(update)

    def _wake(self, update: Update | None) -> None:
        for seen, wish in self._watchers.items():
            if not seen.done() and (wish is None or (update and wish(update))):
                seen.set_result(update)

    def _handle_unreadable(self, message: Unreadable) -> None:
        """Tolerate a garbled message or two; after that the state is unknown."""
        self._link.trace.record(b"", message.datagram, message.problem)
        self.on_unreadable(message)
        self.unreadable_in_a_row += 1
        if self.unreadable_in_a_row >= MAX_UNREADABLE and not self.has_given_up:
            self.give_up()
        self._wake(None)

    def _handle_stale(self, number: int) -> None:
        """Detect a missed restart: message numbers keep rising from a lower value."""
        self._stale.setdefault(number, self.heard_at)
        lasted = self.heard_at - next(iter(self._stale.values()))
        if len(self._stale) >= MAX_STALE and lasted >= self._link.timeout:
            self._link.end_session()

    @contextmanager
    def watch(
        self, wish: _Predicate | None = None
    ) -> Iterator[asyncio.Future[Update | None]]:
        """Yield a future for the next update of a kind.

        Without `wish`, a message that is not understood ends the wait too, with None.
        """
        seen: asyncio.Future[Update | None] = asyncio.Future()
        self._watchers[seen] = wish
        try:
            yield seen
        finally:
            del self._watchers[seen]

    def level(self, pin: int) -> bool | None:
        """Return what a pin was last known to be."""
        if hold := self._holds.get(pin):
            return hold.level
        return self.tracker.last.levels[pin] if self.tracker.last else None

    @property
    def is_change_due(self) -> bool:
        """Return whether an output should have changed since the last message."""
        now = time.monotonic()
        return any(at <= now for at in self._changes_at.values())

    @property
    def is_overruled(self) -> bool:
        """Return whether a confirmed write is shown in place of the last message."""
        last = self.tracker.last
        return last is not None and any(
            hold.level != last.levels[pin] for pin, hold in self._holds.items()
        )

    def is_settled(self, pin: int) -> bool:
        """Return whether messages have caught up with all earlier writes to a pin."""
        return pin not in self._holds and pin not in self._changes_at

    def hold(self, pin: int, level: bool, seconds: float = HOLD) -> None:
        """Keep older messages from undoing a write that the board has confirmed.

        Also if the last message agrees: the next may report changes before the write.
        """
        now = time.monotonic()
        earlier = self._holds.get(pin)
        # The end of a pulse is a change that no message may have reported yet.
        overlaps = (earlier is not None and now < earlier.until) or (
            pin in self._pulsed_until and now < self._pulsed_until.pop(pin) + HOLD
        )
        # So is a write whose reply was lost.
        overlaps = overlaps or self._link.is_shaky
        self._changes_at.pop(pin, None)
        self._holds[pin] = _Hold(level, now + min(seconds, HOLD), overlaps)
        self.has_given_up = False

    def expect_change(self, pin: int, at: float) -> None:
        """Have `is_behind` turn true if no message follows this time."""
        self._changes_at[pin] = self._pulsed_until[pin] = at
        self.has_given_up = False

    def _with_holds(self, update: Update) -> Update:
        for pin, hold in tuple(self._holds.items()):
            agrees = update.levels[pin] == hold.level
            expired = self.heard_at >= hold.until
            if expired or (agrees and not hold.overlaps):
                del self._holds[pin]
            levels = list(update.levels)
            if not expired:
                levels[pin] = hold.level
                if not agrees:
                    self._changes_at.setdefault(pin, hold.until)
            edges = tuple(edge for edge in update.edges if edge[0] != pin)
            update = replace(update, levels=tuple(levels), edges=edges)
        return update
