"""A motor with a relay for each direction, and no sensor.

A run is one pulse, so a board that can time it ends it without us. Commands take turns,
and a new one supersedes any that has not switched its relay on yet.

The position is estimated from how long the board reports a relay on, up to its last
reply. If the motor may have stood still or run unseen for long enough to matter, the
position is unknown.
"""

import asyncio
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from math import inf
import time
from typing import Any, override

from homeassistant.components.cover import (
    ATTR_POSITION,
    CoverDeviceClass,
    CoverEntity,
    CoverEntityFeature,
)
from homeassistant.const import CONF_DEVICE_CLASS
from homeassistant.core import callback
from homeassistant.exceptions import HomeAssistantError

from ..clock import to_loop_time, to_system_time
from ..const import LATE_REQUEST
from ..coordinator.storage import Record
from ..errors import failure, invalid, is_uncertain
from ..tasks import shielded
from ..values import Pulse, Update
from .const import (
    CONF_CLOSE_RELAY,
    CONF_CLOSE_TIME,
    CONF_OPEN_RELAY,
    CONF_OPEN_TIME,
    CONF_REVERSE_PAUSE,
)
from .entity import Subentry, SubentryEntity

OPEN, CLOSED = 100, 0
# The share of the travel time by which the estimate may be off. A run to an end lasts
# this much longer.
TOLERANCE = 0.1
# A relay that is seen on this long after its time was not ended by the board's timer.
LATE = 0.5
# How often the position is updated while the blind moves.
TICK = 1.0


@dataclass(kw_only=True)
class MotorRun:
    """A time in which one relay is on. Times are the event loop's."""

    end: int
    """The position that the motor heads for."""
    began: float = 0
    """When the board reported its start."""
    sent: float | None = None
    """When we asked for it."""
    target: int | None = None
    """Where we have sent the blind. None in someone else's run."""
    limit: float | None = None
    """Seconds after which the board ends the run by itself."""
    downtime: float = 0
    """The board's downtime when it began."""
    unseen: float = 0
    """The seconds before its end in which nobody looked at the relay."""
    has_arrived: bool = False
    """It has lasted long enough to reach its end from anywhere."""

    def seconds(self, now: float) -> float:
        """Return how long the motor has run, if nobody stopped it before `now`."""
        if self.sent and self.limit and now >= self.sent + self.limit:
            return self.limit
        return max(now - self.began, 0)


class Travel:
    """Follows a blind's two relays, whoever switches them."""

    def __init__(self, subentry: Subentry) -> None:
        """Start from the stored position, and catch up with a run."""
        settings, record = subentry.settings, subentry.get_record()
        self._subentry, self._board = subentry, subentry.board
        self.relays: Mapping[int, str] = {
            OPEN: settings[CONF_OPEN_RELAY],
            CLOSED: settings[CONF_CLOSE_RELAY],
        }
        self.times: Mapping[int, float] = {
            OPEN: settings[CONF_OPEN_TIME],
            CLOSED: settings[CONF_CLOSE_TIME],
        }
        self.run: MotorRun | None = None
        self.planned: MotorRun | None = None
        """Our run, while its request is on the way."""
        self._rest: float | None = record.get("position")
        """The position before the run."""
        if record.get("run"):
            self._resume(record["run"])
        self.async_follow(Update(), is_first=True)

    def _resume(self, stored: Record) -> None:
        """Take up a stored run, if the board has timed it and has had power since."""
        hass, power, end = self._board.hass, self._board.power, stored["end"]
        began = to_loop_time(hass, stored["began"])
        if stored["limit"] is not None:
            until = stored["began"] + stored["limit"]
            self._board.timed_runs.async_resume(
                self.relays[end], until, stored["limit"]
            )
        seen = to_loop_time(hass, stored.get("seen") or stored["began"])
        up_since = to_loop_time(hass, stored.get("up_since", 0))
        had_power = (
            power.up_since - seen <= TOLERANCE * self.times[end]
            # A board in its first minute cannot prove more than this.
            or power.up_since - up_since < power.uptime_step
        )
        run = MotorRun(
            end=end,
            began=began,
            sent=stored["sent"] and to_loop_time(hass, stored["sent"]),
            target=stored["target"],
            limit=stored["limit"],
            downtime=power.downtime,
        )
        is_timed = run.limit is not None and began <= power.last_contact
        if had_power and is_timed and (end in self.driven() or self._is_up(run)):
            self.run = run
        else:
            self._rest = None

    @property
    def position(self) -> float | None:
        """Return the position in percent, as of the board's last answer."""
        if (run := self.run) is None:
            return self._rest
        if run.has_arrived:
            return run.end
        seconds, lost = self._seconds(run), self._lost(run)
        if self._rest is None and seconds < self.times[run.end]:
            return None
        far_end = OPEN - run.end
        rest = far_end if self._rest is None else self._rest
        position = self._moved(run, rest, seconds)
        if lost <= TOLERANCE * self.times[run.end]:
            return position
        # A run to an end may have been requested because the blind was moved by hand.
        start = far_end if run.target == run.end else rest
        at_least = self._moved(run, start, max(seconds - lost, 0))
        return position if abs(position - at_least) <= TOLERANCE * OPEN else None

    @property
    def heading(self) -> int | None:
        """Return the end that the blind moves to. A relay may stay on after that."""
        if (run := self.run) is None:
            return None
        is_latched = run.target is None and self._seconds(run) >= self.full_run(run.end)
        return None if is_latched and run.has_arrived else run.end

    @property
    def target(self) -> int | None:
        """Return where our run is taking the blind."""
        # A run whose time is up may only seem to last, until the board's next reply.
        return None if (run := self.run) is None or self._is_up(run) else run.target

    def full_run(self, end: int) -> float:
        """Return the seconds that take the blind to an end from anywhere."""
        return (1 + TOLERANCE) * self.times[end]

    def driven(self) -> list[int]:
        """Return the ends whose relays are on."""
        return [end for end, key in self.relays.items() if self._subentry.is_on(key)]

    def _seconds(self, run: MotorRun) -> float:
        return run.seconds(self._board.power.last_contact)

    def _is_up(self, run: MotorRun) -> bool:
        return self._seconds(run) == run.limit

    def _lost(self, run: MotorRun) -> float:
        """Return the seconds of a run in which the motor may have stood still."""
        return max(self._board.power.downtime - run.downtime, run.unseen)

    def _moved(self, run: MotorRun, start: float, seconds: float) -> float:
        way = OPEN * seconds / self.times[run.end]
        return min(start + way, OPEN) if run.end == OPEN else max(start - way, CLOSED)

    @callback
    def async_follow(self, update: Update, *, is_first: bool = False) -> None:
        """Begin and end runs as the relays do."""
        board, driven = self._board, self.driven()
        if (run := self.run) is not None:
            self._review(run, update, is_first)
            if driven != [run.end]:
                self._rest, self.run = self.position, None
        if self.run is None and len(driven) == 1:
            plan, end = self.planned, driven[0]
            self.run = plan if plan and plan.end == end else MotorRun(end=end)
            self.run.began = board.hass.loop.time()
            self.run.downtime = board.power.downtime
            gap = max(map(update.gap, self.relays.values()))
            is_late = is_first or gap > TOLERANCE * self.times[end]
            if is_late and self._rest != end:
                self._rest = None
        self.async_store()

    def _review(self, run: MotorRun, update: Update, is_first: bool) -> None:
        """Work out for how long the motor has certainly run."""
        key = self.relays[run.end]
        is_on = self._subentry.is_on(key)
        change = update.changes.get(key)
        last_on = change.since if change else self._board.values.reported_at(key)
        if (
            run.limit
            and last_on > run.began + run.limit + LATE
            and (is_on or not is_first)
        ):
            run.limit = None
        if not (is_on or self._is_up(run)):
            run.unseen = inf if is_on is None else update.gap(key)
        elif is_on is False and change and not change.may_be_written:
            power = self._board.power
            if change.since >= power.up_since:
                # The board's timer has outlived each silence, so none was a power cut.
                run.downtime = power.downtime
        run.has_arrived |= self._seconds(run) - self._lost(run) >= self.times[run.end]

    @callback
    def async_lose_position(self) -> None:
        """Forget the position, because a run may have passed unseen."""
        self._rest = None

    @callback
    def async_store(self, *, is_unloading: bool = False) -> None:
        """Store the position, so that it holds or is unknown whenever we may crash."""
        hass, power, run = self._board.hass, self._board.power, self.run
        if (
            run is None
            or run.has_arrived
            or (run.target is None and self._rest == run.end)
        ):
            is_unsure = run is None and self.planned is not None
            position = None if is_unsure else self.position
            self._subentry.async_set_record({"position": position, "run": None})
            return
        stored: Record = {
            "end": run.end,
            "began": round(to_system_time(hass, run.began), 2),
            "sent": run.sent and round(to_system_time(hass, run.sent), 2),
            "target": run.target,
            "limit": run.limit,
        }
        if is_unloading and power.downtime == run.downtime:
            stored["seen"] = to_system_time(hass, power.last_contact)
            stored["up_since"] = to_system_time(hass, power.up_since)
        self._subentry.async_set_record({"position": self._rest, "run": stored})


class Blind(SubentryEntity, CoverEntity):
    """A blind, shutter, awning or curtain."""

    _attr_supported_features = (
        CoverEntityFeature.OPEN
        | CoverEntityFeature.CLOSE
        | CoverEntityFeature.STOP
        | CoverEntityFeature.SET_POSITION
    )

    def __init__(self, subentry: Subentry) -> None:
        """Start from the stored position."""
        super().__init__(subentry)
        self._attr_device_class = CoverDeviceClass(subentry.settings[CONF_DEVICE_CLASS])
        self._travel = Travel(subentry)
        self._relays = self._travel.relays
        # A motor may have been running until just before a reload.
        self._last_on = dict.fromkeys(self._relays, time.monotonic())
        """By end, the latest time at which its relay was on, or may yet go on."""
        self._lock = asyncio.Lock()
        self._superseded = asyncio.Event()
        self._is_unloaded = False
        self._tick = self._create_timer(self._async_tick)
        subentry.board.config_entry.async_on_unload(self._async_on_unload)

    @override
    async def async_added_to_hass(self) -> None:
        """Catch up with a run that is under way."""
        await super().async_added_to_hass()
        self._async_on_update(Update())

    @callback
    def _async_on_unload(self) -> None:
        """Fail the commands that are still waiting."""
        self._is_unloaded = True
        self._superseded.set()
        self._travel.async_store(is_unloading=True)

    @property
    @override
    def current_cover_position(self) -> int | None:
        """Return the position, which is unknown until the first full run."""
        return None if (position := self._travel.position) is None else round(position)

    @property
    @override
    def is_closed(self) -> bool | None:
        """Return whether the blind is at its closed end."""
        position = self.current_cover_position
        return None if position is None else position == CLOSED

    @property
    @override
    def is_opening(self) -> bool:
        """Return whether the motor is driven open."""
        return self._travel.heading == OPEN

    @property
    @override
    def is_closing(self) -> bool:
        """Return whether the motor is driven shut."""
        return self._travel.heading == CLOSED

    @callback
    def _async_update_position(self) -> None:
        self._async_on_update(Update())
        self.async_write_ha_state()

    @callback
    def _async_tick(self) -> None:
        board, travel = self.coordinator, self._travel
        if travel.run is None or travel.target is None or board.poller.is_polled:
            self._async_update_position()
        else:
            board.config_entry.async_create_background_task(
                self.hass, self._async_read_relay(self._relays[travel.run.end]), "blind"
            )

    async def _async_read_relay(self, relay: str) -> None:
        """Watch our own run while no poll does."""
        with suppress(HomeAssistantError):
            await self.coordinator.async_read_output(relay)
        self._async_update_position()

    @callback
    @override
    def _async_on_update(self, update: Update) -> None:
        travel, run = self._travel, self._travel.run
        travel.async_follow(update)
        if run is not None and travel.run is not run:
            self._note_on(run.end)
            if run.target is not None and run.end in travel.driven():
                # Someone else has switched the other relay on. Ours gives way.
                self.coordinator.timed_runs.async_end(self._relays[run.end])
        if travel.heading is not None and self.available:
            self._tick.async_set(TICK)

    @override
    async def async_open_cover(self, **kwargs: Any) -> None:
        """Open fully."""
        await self._async_go(OPEN)

    @override
    async def async_close_cover(self, **kwargs: Any) -> None:
        """Close fully."""
        await self._async_go(CLOSED)

    @override
    async def async_set_cover_position(self, **kwargs: Any) -> None:
        """Move to a position."""
        await self._async_go(kwargs[ATTR_POSITION])

    @override
    @shielded
    async def async_stop_cover(self, **kwargs: Any) -> None:
        """Switch both relays off."""
        self._supersede()
        async with self._lock:
            await self._async_stop_motor()

    def _supersede(self) -> asyncio.Event:
        """Supersede earlier commands. Returns the event that supersedes this one."""
        self._superseded.set()
        self._superseded = asyncio.Event()
        return self._superseded

    def _is_current(self, superseded: asyncio.Event) -> bool:
        """Return whether a command is still the latest. Raises after an unload."""
        if self._is_unloaded:
            raise failure("not_sent", board=self.coordinator.name)
        return not superseded.is_set()

    async def _async_stop_motor(self) -> None:
        await self.subentry.async_write(dict.fromkeys(self._relays.values(), False))

    @shielded
    async def _async_go(self, target: int) -> None:
        superseded = self._supersede()
        async with self._lock:
            if not self._is_current(superseded):
                return
            # A motor that someone started since the last poll needs its pause, too.
            await self.coordinator.async_read_now()
            if self._travel.target == target:
                return
            self._plan(target)  # A refused command must not stop the motor.
            await self._async_stop_motor()
            end, seconds = self._plan(target)
            if seconds and await self._async_wait_to_reverse(end, superseded):
                await self._async_drive(end, seconds, target)

    def _plan(self, target: int) -> tuple[int, float]:
        """Return the end to head for and the time to run, in a board's tenths."""
        travel = self._travel
        if target in self._relays:
            # Someone may have moved the blind by hand.
            return target, round(travel.full_run(target), 1)
        if (position := travel.position) is None:
            raise invalid("position_unknown", name=self.subentry.name)
        end = OPEN if target > position else CLOSED
        return end, round(abs(target - position) / OPEN * travel.times[end], 1)

    async def _async_wait_to_reverse(self, end: int, superseded: asyncio.Event) -> bool:
        """Let the motor come to rest, and return if the command is still current."""
        rested = time.monotonic() - self._last_on[OPEN - end]
        if (pause := self.subentry.settings[CONF_REVERSE_PAUSE] - rested) > 0:
            with suppress(TimeoutError):
                await asyncio.wait_for(superseded.wait(), pause)
            if not self._is_current(superseded):
                return False
            await self.coordinator.async_read_now()
        if self.subentry.is_on(self._relays[OPEN - end]) is not False:
            raise failure("interlock", name=self.subentry.name)
        return self._is_current(superseded)

    async def _async_drive(self, end: int, seconds: float, target: int) -> None:
        board, travel, relay = self.coordinator, self._travel, self._relays[end]
        limit = seconds if board.output(relay).can_time(seconds) else None
        travel.planned = run = MotorRun(end=end, target=target, limit=limit)
        try:
            travel.async_store()
            await board.storage.async_flush()
            run.sent = self.hass.loop.time()
            await self.subentry.async_write({relay: Pulse(seconds)})
        except HomeAssistantError as err:
            if is_uncertain(err) and not run.began:
                # The run may have passed unseen, or have yet to begin.
                self._note_on(end, LATE_REQUEST)
                travel.async_lose_position()
            raise
        finally:
            travel.planned = None
            # Also after an error: the motor may have started all the same.
            self._note_on(end)
            if not self._is_unloaded:
                self._async_update_position()

    def _note_on(self, end: int, ahead: float = 0) -> None:
        self._last_on[end] = max(self._last_on[end], time.monotonic() + ahead)
