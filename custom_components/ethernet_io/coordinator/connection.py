"""Keeping in touch with a board: who it is, what it reports, and whether it is there.

The first poll in a board's list is its heartbeat. When that keeps failing the board is
unavailable, the other polls rest, and the heartbeat starts over once a second: who are
you, what are your settings, what are your values. After any lost reply or connection
the board is asked who it is before anything else, which also flushes out late replies.
"""

from abc import abstractmethod
import asyncio
from collections import Counter
from collections.abc import Sequence
from functools import partial
from math import inf
from typing import override

from homeassistant.config_entries import SOURCE_REAUTH, ConfigEntry
from homeassistant.const import CONF_HOST, CONF_MAC
from homeassistant.core import HomeAssistant, callback
from homeassistant.exceptions import ConfigEntryAuthFailed, ConfigEntryNotReady
from homeassistant.helpers import device_registry as dr
from homeassistant.helpers.update_coordinator import UpdateFailed

from ..const import CONF_OTHER_BOARD, DOMAIN, LOGGER
from ..errors import translate
from ..hosts import async_resolve
from ..issues import async_offer_other_board, async_withdraw_other_board
from ..protocol.errors import (
    AuthenticationError,
    BoardError,
    InvalidValueError,
    RejectedError,
    UnreachableError,
    WrongBoardError,
)
from ..protocol.link import Link
from ..tasks import shielded
from ..values import Identity, Report, Value
from .polling import Poll, PollTimer
from .power import PowerRecord
from .state import RESTART, BoardState

# Between two tries of a dead board the line rests, unless one try takes long itself.
RETRY_INTERVAL = 1.0
MAX_RETRY_PERIOD = 4.0
SETTINGS_INTERVAL = 120.0
# A board is gone after this many failures in a row, or two that took this long.
MAX_FAILURES = 3
MAX_SILENCE = 6.0
# Two readings that are further apart than this do not tell when something happened.
MAX_GAP = 10.0


def retry_period(duration: float) -> float:
    """Return the time from the start of a try that took this long to the next."""
    return min(duration + RETRY_INTERVAL, MAX_RETRY_PERIOD)


class BoardConnection(BoardState):
    """Polls a board and judges its health."""

    config_entry: ConfigEntry
    manufacturer: str | None
    identity: Identity
    tells_wrong_password = True
    """False if a board that is stalled or full looks like one with a new password."""

    def __init__(self, hass: HomeAssistant, entry: ConfigEntry, link: Link) -> None:
        """Take over the link, which is closed at shutdown."""
        super().__init__(hass, entry)
        self.link = link
        link.verify = self._verify_again
        self.board_id: str = entry.data.get(CONF_MAC) or entry.entry_id
        self.paused = False
        self.in_step = False
        """Settings and values have been read since the board was last lost."""
        self.power = PowerRecord(hass.loop.time)
        # As they were at set-up: a change of either reloads the entry.
        self._host = entry.data.get(CONF_HOST)
        self._expected_mac = entry.unique_id
        self._refreshing = asyncio.Lock()
        self._refreshed_at = -inf
        self._is_prompt_refresh = False
        self._verified: int | None = None
        self._is_verifying = False
        self._settings_session: int | None = None
        self._settings_poll = Poll(read=self._read_settings, interval=SETTINGS_INTERVAL)
        self._polls: Sequence[Poll] = ()
        self._timers: dict[Poll, PollTimer] = {}
        self._failures: Counter[Poll] = Counter()
        self._reports: dict[Poll, Report] = {}
        self._silent_since = 0.0

    @abstractmethod
    async def async_identify(self) -> Identity:
        """Ask the board who it is, in as few exchanges as possible."""

    async def async_read_settings(self) -> Report:
        """Read what `describe` depends on; return the values of settings entities."""
        return {}

    @abstractmethod
    def polls(self) -> Sequence[Poll]:
        """List what to read and how often, the heartbeat first."""

    @property
    def is_verified(self) -> bool:
        """Tell whether the configured board has answered since the last doubt."""
        return self._verified == self.link.session

    @property
    def is_polled(self) -> bool:
        """Tell whether values come without anyone asking for them."""
        return self._wants_polls or self._polls[0].keep_alive

    @property
    def _wants_polls(self) -> bool:
        return not (self.paused or self.config_entry.pref_disable_polling)

    @property
    def is_live(self) -> bool:
        """Tell whether a change that is being published has only just happened."""
        return self.in_step and (self.is_polled or self._is_prompt_refresh)

    def gap(self, key: str) -> float:
        """Return for how long a changed key was out of sight; 0 if it was watched."""
        seconds = self.hass.loop.time() - self.heard_at.get(key, -inf)
        is_watched = self.is_live and (seconds <= MAX_GAP or self._polls[0].keep_alive)
        return 0 if is_watched else seconds

    async def async_verify(self) -> None:
        """Connect, and make sure that this is the configured board."""
        if self.is_verified:
            return
        async with self.link.line.turn():
            if self.is_verified:
                return
            await self._async_check_address()
            self._is_verifying = True
            try:
                await self.link.open()
                identity = await self.async_identify()
            finally:
                self._is_verifying = False
            self.check_mac(identity.mac)
            self._verified = self.link.session
        self._update_device(identity)
        async_withdraw_other_board(self.hass, self.config_entry)
        self.async_note_return()
        if self._timers and self._settings_session != self._verified:
            self._timers[self._settings_poll].async_run_in(0)

    async def _verify_again(self) -> None:
        """Catch up with what has happened between two exchanges of a poll."""
        if not (self._is_verifying or self.is_verified):
            await self.async_verify()

    async def _async_check_address(self) -> None:
        """Leave an address alone where discovery knows better than the board tells."""
        data = self.config_entry.data
        other = data.get(CONF_OTHER_BOARD)
        # A host name may have caught up with its board since.
        if other and other[CONF_HOST] in await async_resolve(data[CONF_HOST]):
            mac = other[CONF_MAC]
            raise WrongBoardError(f"{mac} has been given this address", mac=mac)
        if not data.get(CONF_MAC) and data.get(CONF_HOST) != self._host:
            raise UnreachableError("it has a new address")

    def check_mac(self, mac: str | None) -> None:
        """Raise if a reply carries another board's MAC."""
        expected = self._expected_mac
        if mac and expected and (found := dr.format_mac(mac)) != expected:
            raise WrongBoardError(f"found {found}, expected {expected}", mac=found)

    @callback
    def async_note_return(self) -> None:
        """Tell listeners if the board may have restarted since it was last heard."""
        if self.power.note_return():
            self._async_notify([RESTART])

    @callback
    @override
    def async_publish(self, report: Report, *, asked_at: int | None = None) -> None:
        """Take a poll's values only from the configured board."""
        if asked_at is not None:
            if not self.is_verified:
                return
            self.power.note_contact()
        super().async_publish(report, asked_at=asked_at)

    @callback
    def async_doubt(self, err: BoardError | None = None) -> None:
        """Have the board say again who it is, unless its error shows all is well."""
        if not isinstance(err, InvalidValueError | RejectedError):
            self._verified = None
        if isinstance(err, WrongBoardError) and err.mac:
            async_offer_other_board(self.hass, self.config_entry, err.mac)

    @callback
    def async_start_over(self) -> None:
        """Read everything anew, and take no change until then for an event."""
        self.in_step = False
        if self._timers:
            self._timers[self._polls[0]].async_run_in(0)

    @callback
    def async_start_polling(self) -> None:
        """Begin the beat, once entities have said what they need."""
        for poll in (*self._polls, self._settings_poll):
            timer = PollTimer(self.hass, self.config_entry, partial(self._beat, poll))
            self._timers[poll] = timer
            timer.async_run_in(poll.interval)

    async def async_stop_polling(self) -> None:
        """End the beat."""
        for timer in self._timers.values():
            await timer.async_stop()

    async def async_polling_changed(self) -> None:
        """Begin or end a time without polls. None that was queued goes out in it."""
        self.async_start_over()
        if not self._wants_polls:
            async with self._refreshing, self.link.line.turn():
                for timer in self._timers.values():
                    await timer.async_restart()

    @override
    @shielded
    async def async_request_refresh(self) -> None:
        """Read the board for `update_entity`, with no cool-down."""
        await self._async_refresh_once()

    async def _async_refresh_once(self) -> None:
        """Read everything. Callers that wait for the same reading share it."""
        asked_at = self.hass.loop.time()
        async with self._refreshing:
            if self._refreshed_at > asked_at:
                return
            before, self._refreshed_at = self._refreshed_at, self.hass.loop.time()
            # With polling off, an automation may be doing the polling.
            is_prompt = self._refreshed_at - before <= MAX_GAP
            self._is_prompt_refresh = is_prompt and not self.paused
            try:
                await self.async_refresh()
            finally:
                self._is_prompt_refresh = False

    @override
    async def async_config_entry_first_refresh(self) -> None:
        """Ask for a refused password, but keep trying if it may be right after all."""
        try:
            await super().async_config_entry_first_refresh()
        except ConfigEntryAuthFailed as err:
            if self.tells_wrong_password:
                raise
            self.config_entry.async_start_reauth(self.hass)
            raise ConfigEntryNotReady(
                translation_domain=err.translation_domain,
                translation_key=err.translation_key,
                translation_placeholders=err.translation_placeholders,
            ) from err

    @override
    async def _async_update_data(self) -> dict[str, Value]:
        """Read everything: at set-up, after a gap, and on the user's request."""
        began = self.hass.loop.time()
        try:
            await self.async_verify()
            if not self.in_step:
                await self._read(self._settings_poll)
            self._polls = self._polls or self.polls()
            await self._read(self._polls[0])
        except BoardError as err:
            self.async_doubt(err)
            working = self.last_update_success and self._timers
            if working and not self._is_gone(err, began):
                return self.data
            self.in_step = False
            if isinstance(err, AuthenticationError):
                raise translate(err, self.name, ConfigEntryAuthFailed) from err
            raise translate(err, self.name, UpdateFailed) from err
        for poll in self._polls[1:]:
            await self._try(poll)
        return self.data

    @callback
    @override
    def _async_refresh_finished(self) -> None:
        if not self.last_update_success or self._failures[self._polls[0]]:
            return
        if not self.in_step:
            # Listeners take their bearings first; only later changes are news.
            self.async_update_listeners()
            self.in_step = True
            # The password works after all, so there is nothing left to ask.
            for flow in self.config_entry.async_get_active_flows(
                self.hass, {SOURCE_REAUTH}
            ):
                self.hass.config_entries.flow.async_abort(flow["flow_id"])

    async def _beat(self, poll: Poll) -> float:
        """Run a poll if it is due to run, and return the time until the next."""
        wanted = self._wants_polls
        if not (wanted or poll.keep_alive):
            return poll.interval
        is_heartbeat, began = poll is self._polls[0], self.hass.loop.time()
        if is_heartbeat and not self.in_step:
            await self._async_refresh_once()
        elif self.in_step or (poll.keep_alive and not wanted):
            with self.link.line.polling(punctual=is_heartbeat):
                await self._try(poll)
        if is_heartbeat and not self.last_update_success:
            return retry_period(self.hass.loop.time() - began)
        if 0 < self._failures[poll] < MAX_FAILURES:
            return min(poll.interval, RETRY_INTERVAL)
        if is_heartbeat:
            self.link.line.reserve(began + poll.interval)
        return poll.interval

    async def _try(self, poll: Poll) -> None:
        """Run a poll, and put up with a failure or two."""
        began = self.hass.loop.time()
        try:
            await self._read(poll)
        except BoardError as err:
            LOGGER.debug("A poll of %s failed: %s", self.name, err)
            self.async_doubt(err)
            if poll is not self._polls[0]:
                self._failures[poll] += 1
                if self._failures[poll] == MAX_FAILURES:
                    self.async_publish(dict.fromkeys(self._reports.get(poll, ())))
            elif self._is_gone(err, began):
                self.in_step = False
                self.async_set_update_error(translate(err, self.name))
        except Exception as err:  # noqa: BLE001
            # The next refresh logs the traceback. Stale values must not look alive.
            self.in_step = False
            self.async_set_update_error(err)

    async def _read(self, poll: Poll) -> None:
        await self.async_verify()
        asked_at = self.next_revision()
        report = await poll.read()
        # The board may have been replaced while the poll waited for the line.
        await self.async_verify()
        self._failures[poll] = 0
        self._reports[poll] = report
        self.async_publish(report, asked_at=asked_at)

    async def _read_settings(self) -> Report:
        report = await self.async_read_settings()
        self._settings_session = self.link.session
        self.async_settings_changed()
        return report

    def _is_gone(self, err: BoardError, began: float) -> bool:
        """Count a failed heartbeat, and tell whether it was one too many."""
        heartbeat = self._polls[0]
        self._failures[heartbeat] += 1
        if self._failures[heartbeat] == 1:
            self._silent_since = began
            return isinstance(err, WrongBoardError)
        return (
            self._failures[heartbeat] >= MAX_FAILURES
            or self.hass.loop.time() - self._silent_since >= MAX_SILENCE
        )

    def _update_device(self, identity: Identity) -> None:
        if identity == getattr(self, "identity", None):
            return
        self.identity = identity
        registry = dr.async_get(self.hass)
        device = registry.async_get_or_create(
            config_entry_id=self.config_entry.entry_id,
            identifiers={(DOMAIN, self.board_id)},
            configuration_url=identity.url,
            manufacturer=self.manufacturer,
            model=identity.model,
            name=self.config_entry.title,
            sw_version=identity.firmware,
        )
        # In place of the old ones, which may be those of a board that was replaced.
        mac = self.config_entry.unique_id
        connections = {(dr.CONNECTION_NETWORK_MAC, mac)} if mac else set()
        registry.async_update_device(device.id, new_connections=connections)
