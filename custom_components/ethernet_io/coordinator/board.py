"""The coordinator that each board type extends."""

from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import AsyncIterator, Awaitable, Callable, Iterable, Sequence
from contextlib import AbstractAsyncContextManager, AsyncExitStack, asynccontextmanager
from functools import partial
from math import isfinite
from typing import Any, override

from homeassistant.config_entries import ConfigEntry
from homeassistant.const import EVENT_HOMEASSISTANT_STOP
from homeassistant.core import CALLBACK_TYPE, Event, HassJob, HomeAssistant, callback
from homeassistant.exceptions import ConfigEntryAuthFailed, HomeAssistantError
from homeassistant.helpers.update_coordinator import DataUpdateCoordinator, UpdateFailed
from homeassistant.util.hass_dict import HassKey

from ..const import DOMAIN, LOGGER
from ..descriptions import BoardDescription, Relay
from ..devices import board_id_of
from ..errors import failure, invalid, translate
from ..issues import async_report_odd_values, async_withdraw_odd_values
from ..localize import entity_name
from ..options import common_options
from ..protocol.errors import AuthenticationError, BoardError, NoReplyError
from ..protocol.link import Link
from ..protocol.phrase import Phrase
from ..tasks import shielded
from ..values import Identity, Output, Pulse, Repeat, Report, Update, Value, Writes
from .connection import Connection, Status
from .poller import Poll, Poller
from .power import PowerRecord
from .storage import SubentryStorage
from .throttle import async_listen_throttled
from .timed_runs import TimedRuns
from .value_store import RESTART, STATUS, ValueStore
from .write_queue import WriteQueue

type BoardConfigEntry = ConfigEntry[BoardCoordinator]
type Guard = Callable[[Any], AbstractAsyncContextManager[None]]
"""Takes the value that is written."""

# By entry and key, when a write last got no reply. It may arrive after a reload.
LOST_WRITES: HassKey[dict[str, dict[str, float]]] = HassKey(f"{DOMAIN}.lost_writes")

_RELAY, _OTHER = Output(repeat=Repeat.OFF), Output()


class BoardCoordinator(DataUpdateCoordinator[dict[str, Value]], ABC):
    """Owns a board's five parts. A board type supplies the hooks at the end."""

    config_entry: BoardConfigEntry
    manufacturer: str | None
    tells_wrong_password = True
    """False if a board that is stalled or full looks like one with a new password."""
    settings_interval = 120.0

    def __init__(self, hass: HomeAssistant, entry: ConfigEntry, link: Link) -> None:
        """Take over the link, which is closed at shutdown."""
        super().__init__(
            hass, LOGGER, config_entry=entry, name=entry.title, always_update=False
        )
        self.board_id = board_id_of(entry)
        self.link = link
        link.odd_values.board = entry.title
        link.odd_values.on_change = lambda: async_report_odd_values(
            hass, entry, link.odd_values.problems
        )
        self.storage = SubentryStorage(hass, entry)
        self.claims: dict[str, str] = {}
        """The outputs that belong to a subentry, with its id."""
        self.steady: set[str] = set()
        """Those of them that must never move by themselves."""
        self.metered: dict[str, float] = {}
        """The inputs and counters of meters, with the least time between two states."""
        self.guards: defaultdict[str, list[Guard]] = defaultdict(list)
        """By key, what subentries put around a write that comes from anyone else."""
        self.on_start: list[Callable[[], None]] = []
        self.on_stop: list[Callable[[], Awaitable[None]]] = []

        self.values = values = ValueStore(
            common_options(entry),
            describe=self.describe,
            is_online=lambda: self.connection.status is Status.ONLINE,
            is_watched=lambda: self.poller.is_watched,
            now=hass.loop.time,
            lost_at=hass.data.setdefault(LOST_WRITES, {}).setdefault(
                entry.entry_id, {}
            ),
        )
        self.power = PowerRecord(
            hass.loop.time, on_restart=partial(values.notify, [RESTART], Update())
        )
        self.connection: Connection = Connection(
            hass,
            entry,
            link,
            self,
            power=self.power,
            on_status=self._async_on_status,
            on_reconnect=lambda: self.poller.async_read_settings_soon(),  # noqa: PLW0108
        )
        settings = Poll(read=self._async_read_settings, interval=self.settings_interval)
        self.poller: Poller = Poller(
            hass, entry, self.connection, values, settings=settings, polls=self.polls
        )
        self.timed_runs = TimedRuns(
            hass,
            entry,
            self.connection,
            values,
            blinks=lambda key: self.output(key).blinks,
            read=self.async_read_output,
            write=lambda writes: self._queue.async_write(writes, urgent=True),
        )
        self._queue: WriteQueue = WriteQueue(
            hass,
            entry,
            self,
            self.connection,
            values,
            self.timed_runs,
            is_polled=lambda: self.poller.is_polled,
        )
        self.data, self.last_update_success = values.data, False

    @callback
    def async_start(self) -> None:
        """Start polling, after the first refresh."""
        self.poller.async_start()
        # Runs end early, while another integration's serial port still works. We stop
        # a stage later, because automations at shutdown may have to switch.
        end_runs = HassJob(self.timed_runs.async_end_all)
        self.config_entry.async_on_unload(self.hass.async_add_shutdown_job(end_runs))
        self.config_entry.async_on_unload(
            self.hass.bus.async_listen(EVENT_HOMEASSISTANT_STOP, self.async_shutdown)
        )
        for start in self.on_start:
            start()

    @override
    async def async_shutdown(self, _event: Event | None = None) -> None:
        """End our timed runs, then close the link."""
        while self.on_stop:
            await self.on_stop.pop()()
        if self.connection.status is Status.CLOSED:
            return
        self.connection.async_close()
        await super().async_shutdown()
        # First the users' writes, so that the "off"s go at once; then any "off" left.
        await self._queue.async_stop()
        await self.timed_runs.async_end_all()
        await self.poller.async_stop()
        await self._queue.async_stop()
        await self.timed_runs.async_stop()
        await self.link.close()
        async_withdraw_odd_values(self.hass, self.config_entry)

    @callback
    def _async_on_status(self, status: Status) -> None:
        """Pass a new status on to Home Assistant's availability, which logs once."""
        if status is Status.OFFLINE:
            self.async_set_update_error(self._update_error())
        elif status is Status.SYNCING:
            self.poller.async_sync_soon()
        elif status is Status.ONLINE:
            if self.connection.error is not None:
                LOGGER.info("Fetching %s data recovered", self.name)
            self.async_set_updated_data(self.data)

    def _update_error(self) -> Exception:
        # A set-up that is cut short by a shutdown has met no error.
        err = self.connection.error or NoReplyError(
            Phrase("the connection was closed", "connection_closed")
        )
        if not isinstance(err, BoardError):
            return err
        # Any other error lets a set-up retry, as the password may be right after all.
        is_final = isinstance(err, AuthenticationError) and self.tells_wrong_password
        kind = ConfigEntryAuthFailed if is_final else UpdateFailed
        return translate(self.hass, err, self.name, kind)

    @override
    async def _async_update_data(self) -> dict[str, Value]:
        """Bring the board online, at set-up."""
        await self.poller.async_sync()
        if not self.last_update_success:
            raise self._update_error()
        return self.data

    async def _async_read_settings(self) -> Report:
        report = await self.async_read_settings()
        self.values.invalidate_descriptions()
        return report

    @override
    @shielded
    async def async_request_refresh(self) -> None:
        """Read the board for `update_entity`, with no cool-down."""
        await self.poller.async_refresh()

    @callback
    @override
    def async_add_listener(
        self, update_callback: CALLBACK_TYPE, context: Any = None
    ) -> Callable[[], None]:
        """Listen to the status, and to the keys in `context`."""
        keys = context or ()
        if seconds := min((self.metered.get(key, 0) for key in keys), default=0):
            return async_listen_throttled(
                self.hass, self.values, keys, update_callback, seconds
            )
        return self.values.subscribe(keys, lambda _: update_callback())

    @callback
    @override
    def async_update_listeners(self) -> None:
        """Tell all subscribers that the board went offline or came online."""
        self.values.notify([STATUS], Update())

    def name_of(self, key: str) -> str:
        """Return a key's name in the user's language: `Relay 3` or `Relay 3 (Pump)`."""
        if (description := self.values.descriptions.get(key)) is None:
            prefix, _, channel = key.rpartition("_")
            return entity_name(self.hass, prefix, channel)
        plain = (description.translation_key or key).removesuffix("_named")
        name = entity_name(self.hass, plain, description.channel)
        return f"{name} ({description.label})" if description.label else name

    def check_writes(self, writes: Writes, owner: str | None = None) -> None:
        """Raise if any of these writes is known to be impossible.

        An output that a subentry has claimed takes only "off" from anyone else.
        """
        if self.connection.status is Status.CLOSED:
            raise failure("not_sent", board=self.name)
        for key, value in writes.items():
            if key not in self.values.descriptions:
                raise invalid(
                    "no_such_channel", board=self.name, what=self.name_of(key)
                )
            # NaN passes Home Assistant's check of a number's range.
            if isinstance(value, float) and not isfinite(value):
                raise invalid("not_a_number", what=self.name_of(key), value=value)
            if (claim := self.claims.get(key, owner)) != owner and value:
                title = self.config_entry.subentries[str(claim)].title
                raise invalid("claimed", what=self.name_of(key), owner=title)
            try:
                self.validate(key, value)
            except BoardError as err:
                raise translate(self.hass, err, self.name) from err

    async def async_write(self, writes: Writes, *, owner: str | None = None) -> None:
        """Write outputs or settings, and return once the board has confirmed all."""
        self.check_writes(writes, owner)
        async with AsyncExitStack() as stack:
            # Always in the same order, since a guard may hold a lock.
            for key in sorted(writes):
                is_own = owner is not None and self.claims.get(key) == owner
                for guard in () if is_own else self.guards.get(key, ()):
                    await stack.enter_async_context(guard(writes[key]))
            await self._queue.async_write(writes)

    async def async_read_now(self) -> None:
        """Poll at once, for a decision that must not rest on old inputs."""
        async with self.session():
            await self.poller.async_read_now()

    async def async_read_output(self, *keys: str) -> None:
        """Read an output, or several, at once."""
        async with self.session():
            await self.poller.async_read_now(partial(self.async_read_back, keys))

    @asynccontextmanager
    async def session(self, command: str | None = None) -> AsyncIterator[None]:
        """Open the connection's session for an action, with translated errors.

        If the action sends a `command`, a lost reply leaves its outcome unknown.
        The error then quotes `command`, which must be in the user's language.
        """
        may_have_arrived = False
        try:
            async with self.connection.session():
                may_have_arrived = True
                yield
        except BoardError as err:
            if command and may_have_arrived and isinstance(err, NoReplyError):
                raise failure("outcome_unknown", board=self.name, what=command) from err
            raise translate(self.hass, err, self.name) from err

    # The hooks for reading.

    @abstractmethod
    async def async_identify(self) -> Identity:
        """Ask the board who it is, in as few exchanges as possible."""

    async def async_read_settings(self) -> Report:
        """Read what `describe` depends on; return the values of settings entities."""
        return {}

    @abstractmethod
    def describe(self) -> Iterable[BoardDescription]:
        """List the board's entities, as its settings are now."""

    @abstractmethod
    def polls(self) -> Sequence[Poll]:
        """List what to read and how often, the heartbeat first."""

    async def async_explain_outage(self) -> None:
        """Raise a more exact error, if it is known why the board is unreachable."""

    def diagnostics(self) -> dict[str, Any]:
        """Return what else helps to understand this board. No passwords."""
        return {}

    # The hooks for writing.

    def output(self, key: str) -> Output:
        """Return how the board takes writes to a key."""
        is_relay = isinstance(self.values.descriptions.get(key), Relay)
        return _RELAY if is_relay else _OTHER

    def validate(self, key: str, value: Value | Pulse) -> None:
        """Raise if a write is known to be impossible."""

    def can_batch(self, writes: Writes) -> bool:
        """Return whether one request can carry these writes of one group."""
        return True

    async def async_send(self, writes: Writes) -> Report:
        """Send a batch once, and return what the board reported.

        Any error but `NoReplyError` means that none of it was carried out.
        """
        raise NotImplementedError

    async def async_read_back(self, keys: Sequence[str]) -> Report:
        """Read the present values of these outputs."""
        raise NotImplementedError

    def explain_refusal(self, key: str) -> HomeAssistantError:
        """Return the error for a write that the board took and did not carry out."""
        return failure("not_obeyed", board=self.name, what=self.name_of(key))
