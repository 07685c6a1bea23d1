"""Polling: at set-up, at each poll's interval, after an outage, and on request.

The first poll in a board's list is its heartbeat, whose failures take it offline. The
other polls then rest, and the heartbeat's timer tries a full refresh once a second.
"""

import asyncio
from collections import Counter
from collections.abc import Awaitable, Callable, Sequence
from contextlib import nullcontext
from dataclasses import dataclass
from functools import cached_property, partial
from math import inf

from homeassistant.config_entries import ConfigEntry
from homeassistant.core import CoreState, HomeAssistant, callback

from ..const import LOGGER
from ..protocol.errors import BoardError, UnreachableError
from ..protocol.phrase import Phrase
from ..tasks import async_cancel
from ..timers import IntervalTimer
from ..values import Report
from .connection import MAX_FAILURES, Connection, Status
from .value_store import MAX_GAP, ValueStore

# Between two tries of a dead board the line rests, unless one try takes long itself.
RETRY_INTERVAL = 1.0
MAX_RETRY_PERIOD = 4.0

type Read = Callable[[], Awaitable[Report]]


def retry_period(duration: float) -> float:
    """Return the time from the start of a try that took this long to the next."""
    return min(duration + RETRY_INTERVAL, MAX_RETRY_PERIOD)


@dataclass(frozen=True, kw_only=True, eq=False)
class Poll:
    """Something to read from a board at an interval."""

    read: Read
    interval: float
    read_now: Read | None = None
    """A more thorough `read`, for when someone asks for current values."""
    keys: Sequence[str] = ()
    """If any, its timer runs only if one of these has a subscriber after set-up."""
    keep_alive: bool = False
    """The board pushes its values, and needs this poll even while polling is off."""
    deferred: bool = False
    """The board is online without it, so its first run is in the background."""


class Poller:
    """Reads a board: at set-up, at each poll's interval, and on request."""

    def __init__(
        self,
        hass: HomeAssistant,
        entry: ConfigEntry,
        connection: Connection,
        values: ValueStore,
        *,
        settings: Poll,
        polls: Callable[[], Sequence[Poll]],
    ) -> None:
        """Prepare the polls. `settings` reads what the others depend on."""
        self.paused = False
        self._hass, self._entry, self._now = hass, entry, hass.loop.time
        self._connection, self._values = connection, values
        self._settings, self._list_polls = settings, polls
        self._timers: dict[Poll, IntervalTimer] = {}
        self._failures: Counter[Poll] = Counter()
        self._reports: dict[Poll, Report] = {}
        self._deferred: asyncio.Task[None] | None = None
        self._refresh_lock = asyncio.Lock()
        self._refreshed_at = -inf
        self._is_prompt_refresh = False

    @cached_property
    def _polls(self) -> Sequence[Poll]:
        return self._list_polls()

    @property
    def _is_enabled(self) -> bool:
        return not (self.paused or self._entry.pref_disable_polling)

    @property
    def interval(self) -> float:
        """Return the seconds between readings of the inputs; 0 if they are pushed."""
        return 0 if self._polls[0].keep_alive else self._polls[0].interval

    @property
    def is_polled(self) -> bool:
        """Return whether values arrive without anyone asking for them."""
        return self._is_enabled or self._polls[0].keep_alive

    @property
    def is_watched(self) -> bool:
        """Return whether the board is polled, by us or by an automation."""
        return self.is_polled or self._is_prompt_refresh

    @callback
    def async_start(self) -> None:
        """Start the timers, once entities have subscribed to what they need."""
        for poll in (*self._polls, self._settings):
            if poll.keys and not self._values.is_wanted(*poll.keys):
                continue
            tick = partial(self._async_tick, poll)
            self._timers[poll] = IntervalTimer(self._hass, self._entry, tick)
            self._timers[poll].async_run_in(self._delay(poll))

    async def async_stop(self) -> None:
        """Stop the timers, and cancel the polls that are under way."""
        for timer in self._timers.values():
            await timer.async_stop()
        await async_cancel(self._deferred)

    async def async_polling_changed(self) -> None:
        """Apply a new `paused` or system option. No queued poll goes out after that."""
        self._connection.async_resync()
        if not self._is_enabled:
            async with self._refresh_lock, self._connection.link.line.turn():
                for timer in self._timers.values():
                    await timer.async_cancel()
                    timer.async_run_in(0)

    @callback
    def async_sync_soon(self) -> None:
        """Run the heartbeat's timer now."""
        if self._timers:
            self._timers[self._polls[0]].async_run_in(0)

    @callback
    def async_read_settings_soon(self) -> None:
        """Run the settings' timer now."""
        if self._timers:
            self._timers[self._settings].async_run_in(0)

    async def async_read(self, read: Read) -> Report:
        """Read from the verified board and publish. Every poll goes through here.

        A poll that has several steps may call this for each, to publish it sooner.
        """
        async with self._connection.session():
            revision = self._values.next_revision()
            other_macs = self._connection.other_macs
            report = await read()
            # The board may have been replaced while the poll waited for the line.
            await self._connection.async_connect()
            if self._connection.other_macs != other_macs:
                raise UnreachableError(
                    Phrase("another board answered in between", "other_board_between")
                )
        if report:
            self._connection.power.note_contact()
        self._values.publish(report, revision=revision)
        return report

    async def async_read_now(self, read: Read | None = None) -> None:
        """Read ahead of the polls; by default, the heartbeat's values."""
        heartbeat, line = self._polls[0], self._connection.link.line
        # While we hold the line, no write's older reply can supersede this reading.
        # Pushed values need no line.
        async with nullcontext() if heartbeat.keep_alive else line.turn():
            await self.async_read(read or heartbeat.read_now or heartbeat.read)

    async def async_refresh(self) -> None:
        """Read everything for a user. Callers that wait for one refresh share it."""
        requested_at = self._now()
        async with self._refresh_lock:
            if self._refreshed_at > requested_at:
                return
            previous, self._refreshed_at = self._refreshed_at, self._now()
            self._is_prompt_refresh = self._refreshed_at - previous <= MAX_GAP
            try:
                await self._async_run_all()
                await self._async_run_deferred()
            finally:
                self._is_prompt_refresh = False

    async def async_sync(self) -> None:
        """Bring the board online, and then run its deferred polls in the background."""
        async with self._refresh_lock:
            await async_cancel(self._deferred)
            await self._async_run_all()
        # Home Assistant would not finish starting before an ordinary task has ended.
        entry, is_started = self._entry, self._hass.state is CoreState.running
        create = (
            entry.async_create_task
            if is_started
            else entry.async_create_background_task
        )
        self._deferred = create(
            self._hass, self._async_run_deferred(), "deferred polls"
        )

    async def _async_run_deferred(self) -> None:
        for poll in self._polls:
            if poll.deferred and self._connection.status is Status.ONLINE:
                # As commands: at the pace of polls this would take three times as long.
                async with self._connection.link.line.bulk:
                    await self._async_run(poll, poll.read)

    async def _async_run_all(self) -> None:
        """Run the polls that are not deferred, after the settings unless online."""
        connection, polls = self._connection, [p for p in self._polls if not p.deferred]
        was_online = connection.status is Status.ONLINE
        for poll in polls if was_online else (self._settings, *polls):
            read = poll.read_now if was_online else None
            if not await self._async_run(poll, read or poll.read):
                return
        connection.async_synced()
        if self.paused:
            connection.async_resync()

    async def _async_tick(self, poll: Poll) -> float:
        """Run a poll if it is wanted, and return the time until its next run."""
        if not (self._is_enabled or poll.keep_alive):
            return poll.interval
        connection, line = self._connection, self._connection.link.line
        is_heartbeat, began = poll is self._polls[0], self._now()
        if connection.status is Status.ONLINE:
            with line.polling(punctual=is_heartbeat):
                await self._async_run(poll, poll.read)
        elif is_heartbeat:
            await self.async_sync()
        if is_heartbeat and connection.status is Status.OFFLINE:
            return retry_period(self._now() - began)
        if is_heartbeat and not connection.failures:
            line.reserve(began + poll.interval)
        return self._delay(poll)

    def _delay(self, poll: Poll) -> float:
        is_heartbeat = poll is self._polls[0]
        failures = self._connection.failures if is_heartbeat else self._failures[poll]
        is_retry = 0 < failures < MAX_FAILURES
        return min(poll.interval, RETRY_INTERVAL) if is_retry else poll.interval

    async def _async_run(self, poll: Poll, read: Read) -> bool:
        """Run a poll and count its failures. Returns False if a refresh has to stop."""
        connection, began = self._connection, self._now()
        is_heartbeat = poll is self._polls[0]
        is_syncing = poll is self._settings and connection.status is not Status.ONLINE
        try:
            self._reports[poll] = await self.async_read(read)
        except Exception as err:  # noqa: BLE001
            is_bug = not isinstance(err, BoardError)
            if is_bug and not isinstance(connection.error, type(err)):
                LOGGER.exception("Unexpected error polling %s", self._entry.title)
            LOGGER.debug("A poll of %s failed: %s", self._entry.title, err)
            if is_heartbeat or is_syncing or is_bug:
                connection.async_poll_failed(err, began)
                return False
            self._failures[poll] += 1
            if self._failures[poll] == MAX_FAILURES:
                self._values.publish(dict.fromkeys(self._reports.get(poll, ())))
            elif timer := self._timers.get(poll):
                timer.async_run_in(self._delay(poll))
        else:
            self._failures[poll] = 0
            if is_heartbeat:
                connection.async_poll_succeeded()
        return True
