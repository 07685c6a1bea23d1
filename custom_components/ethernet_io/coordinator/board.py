"""The coordinator that each board type extends."""

from collections import defaultdict
from collections.abc import AsyncIterator, Awaitable, Callable, Sequence
from contextlib import asynccontextmanager, nullcontext
from math import isfinite
from typing import Any, override

from homeassistant.config_entries import ConfigEntry
from homeassistant.const import EVENT_HOMEASSISTANT_STOP
from homeassistant.core import Event, HassJob, HomeAssistant, callback
from homeassistant.exceptions import HomeAssistantError
from homeassistant.util.hass_dict import HassKey

from ..const import DOMAIN
from ..descriptions import BoardDescription, Relay
from ..errors import failure, invalid, translate
from ..protocol.errors import BoardError, NoReplyError
from ..protocol.link import Link, Pool
from ..values import Pulse, Report, Value, Writes
from .connection import BoardConnection
from .storage import SubentryStorage
from .timed_runs import TimedRuns
from .writing import WriteQueue

type BoardConfigEntry = ConfigEntry[BoardCoordinator]

DATA_POOL: HassKey[Pool] = HassKey(DOMAIN)


@callback
def async_get_pool(hass: HomeAssistant) -> Pool:
    """Return the connections that entries and flows share."""
    return hass.data.setdefault(DATA_POOL, {})


class BoardCoordinator(BoardConnection):
    """Everything that entities and actions do to a board goes through here.

    A board type supplies `async_identify`, `polls` and `describe`; one with outputs
    also `async_send` and `async_read_back`. The other hooks have safe defaults.
    """

    config_entry: BoardConfigEntry

    def __init__(self, hass: HomeAssistant, entry: ConfigEntry, link: Link) -> None:
        """Take over the link, which is closed at shutdown."""
        super().__init__(hass, entry, link)
        self.claims: dict[str, str] = {}
        """The outputs that belong to a subentry, with its id."""
        self.before_write: defaultdict[str, list[Callable[[Any], Awaitable[None]]]] = (
            defaultdict(list)
        )
        """By key, who has to know of a value before it is written."""
        self.storage = SubentryStorage(hass, entry)
        self.writes = WriteQueue(self)
        self.timed_runs = TimedRuns(self)

    async def async_start(self) -> None:
        """Go to work, after the first refresh."""
        self.async_start_polling()
        # Runs end early, while another integration's serial port still works. We stop
        # a stage later, because automations at shutdown may have to switch.
        end_runs = HassJob(self.timed_runs.async_end_all)
        self.config_entry.async_on_unload(self.hass.async_add_shutdown_job(end_runs))
        self.config_entry.async_on_unload(
            self.hass.bus.async_listen(EVENT_HOMEASSISTANT_STOP, self._async_on_stop)
        )

    async def _async_on_stop(self, _event: Event) -> None:
        await self.async_shutdown()

    @override
    async def async_shutdown(self) -> None:
        """End our timed runs, then let go of the board."""
        if self._shutdown_requested:
            return
        await super().async_shutdown()
        await self.writes.async_stop()
        await self.timed_runs.async_end_all()
        await self.async_stop_polling()
        await self.writes.async_stop()
        await self.timed_runs.async_stop()
        await self.link.close()

    def validate(self, writes: Writes, owner: str | None = None) -> None:
        """Raise if any of these writes is known to be impossible.

        An output that a subentry has claimed takes only "off" from anyone else.
        """
        if self._shutdown_requested:
            raise failure("not_sent", board=self.name)
        for key, value in writes.items():
            if key not in self.descriptions:
                raise invalid(
                    "no_such_channel", board=self.name, what=self.name_of(key)
                )
            self._check_number(key, value)
            if (claim := self.claims.get(key, owner)) != owner and value:
                title = self.config_entry.subentries[str(claim)].title
                raise invalid("claimed", what=self.name_of(key), owner=title)
            self.check_write(key, value)

    def _check_number(self, key: str, value: Value | Pulse) -> None:
        """Refuse NaN, which passes Home Assistant's check of a number's range."""
        if isinstance(value, float) and not isfinite(value):
            raise invalid("not_a_number", what=self.name_of(key), value=value)

    async def async_write(self, writes: Writes, *, owner: str | None = None) -> None:
        """Write outputs, and return once the board has confirmed them all."""
        self.validate(writes, owner)
        for key, value in writes.items():
            for notify in self.before_write.get(key, ()):
                await notify(value)
        await self.writes.async_write(writes)

    async def async_set(self, description: BoardDescription, value: Value) -> None:
        """Set an entity's value, and return once the board has confirmed it."""
        key = description.key
        if description.set_fn is None:
            await self.async_write({key: value})
            return
        self._check_number(key, value)
        if description.local:
            report = await description.set_fn(self, description.channel, value)
        else:
            async with self.command(key):
                report = await description.set_fn(self, description.channel, value)
        self.async_publish(report)
        if not self.obeyed(key, value):
            raise self.refusal(key)

    async def async_read_now(self) -> None:
        """Poll at once, for a decision that must not rest on old inputs."""
        poll = self._polls[0]
        # With the line in hand, no write's older reply can supersede this reading.
        # Pushed values need no line.
        turn = nullcontext() if poll.keep_alive else self.link.line.turn()
        async with self.command(), turn:
            await self._read(poll)

    async def async_read_output(self, key: str) -> None:
        """Read one output at once."""
        async with self.command(), self.link.line.turn():
            asked_at = self.next_revision()
            report = await self.async_read_back([key])
            if not self.is_verified:
                raise NoReplyError("the connection was lost meanwhile")
            self.async_publish(report, asked_at=asked_at)

    @asynccontextmanager
    async def command(self, what: str | None = None) -> AsyncIterator[None]:
        """Talk to the verified board, with errors in the user's language.

        `what` names the change being made, if any: a lost reply leaves it in doubt.
        """
        under_way = False
        try:
            await self.async_verify()
            under_way = True
            yield
        except BoardError as err:
            self.async_doubt(err)
            if what and under_way and isinstance(err, NoReplyError):
                raise failure(
                    "outcome_unknown", board=self.name, what=self.name_of(what)
                ) from err
            raise translate(err, self.name) from err

    def check_write(self, key: str, value: Value | Pulse) -> None:
        """Raise if a write is known to be impossible, before any of its group goes."""

    def times_pulse(self, key: str, seconds: float) -> bool:
        """Tell whether the board can time this pulse. If not, Home Assistant does."""
        return False

    def travel_together(self, writes: Writes) -> bool:
        """Tell whether one request can carry all these writes."""
        return False

    async def async_send(self, writes: Writes) -> Report:
        """Send writes that travel together, once, and return what the board said.

        Any error but `NoReplyError` means that none of them was carried out.
        """
        raise NotImplementedError

    async def async_read_back(self, keys: Sequence[str]) -> Report:
        """Read the present values of these outputs."""
        raise NotImplementedError

    def obeyed(self, key: str, wanted: Value) -> bool:
        """Tell whether the value just published is the one that was written."""
        return self.data.get(key) == wanted

    def is_off(self, key: str) -> bool:
        """Tell whether a relay was last seen off, and stays so until it is switched."""
        return self.data.get(key) is False

    def is_harmless(self, key: str, value: Value | Pulse) -> bool:
        """Tell whether a write may reach the board twice."""
        return value is False and isinstance(self.descriptions.get(key), Relay)

    def refusal(self, key: str) -> HomeAssistantError:
        """Return the error for a write that the board took and did not obey."""
        return failure("not_obeyed", board=self.name, what=self.name_of(key))

    def diagnostics(self) -> dict[str, Any]:
        """Return what else helps to understand this board. No passwords."""
        return {}
