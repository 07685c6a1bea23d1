"""A motor that relays drive up and down, with no sensor.

A run is one pulse, so a board that can time it ends it without us. Commands take turns,
and a new one supersedes any that has not switched its relay on yet. Only a tilt waits
for the blind to arrive, as a scene needs.
"""

import asyncio
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager, suppress
from functools import partial
from math import ceil
import time
from typing import Any, override

from homeassistant.components.cover import (
    ATTR_POSITION,
    ATTR_TILT_POSITION,
    CoverDeviceClass,
    CoverEntity,
    CoverEntityFeature,
)
from homeassistant.const import CONF_DEVICE_CLASS
from homeassistant.core import callback
from homeassistant.exceptions import HomeAssistantError

from ..const import LATE_REQUEST, LOGGER
from ..errors import failure, invalid, is_uncertain
from ..tasks import shielded
from ..values import Pulse, Update
from .blind_travel import TOLERANCE, MotorRun, Travel
from .blind_wiring import CLOSED, OPEN, Wiring
from .const import CONF_REVERSE_PAUSE, PROGRAM
from .entity import Subentry, SubentryEntity

# How often the position is updated while the blind moves.
TICK = 1.0
# How long a changeover relay's contacts get to settle before they carry current.
CHANGEOVER_TIME = 0.1

_TILT_FEATURES = (
    CoverEntityFeature.OPEN_TILT
    | CoverEntityFeature.CLOSE_TILT
    | CoverEntityFeature.STOP_TILT
    | CoverEntityFeature.SET_TILT_POSITION
)

type Plan = Callable[[], tuple[MotorRun, float]]
"""Returns a run from where the blind is now, and its time in a board's tenths."""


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
        self._wiring = Wiring.of(subentry)
        self._travel = Travel(subentry, self._wiring)
        self._relays = self._wiring.power
        if self._travel.tilt_time:
            self._attr_supported_features |= _TILT_FEATURES
        # A motor may have been running until just before a reload.
        self._last_on = dict.fromkeys(self._relays, time.monotonic())
        """By end, the latest time at which its relay was on, or may yet go on."""
        self._lock = asyncio.Lock()
        self._superseded = asyncio.Event()
        self._next_tilt: int | None = None
        """How to turn the slats once the blind has arrived."""
        self._is_unloaded = False
        self._tick = self._create_timer(self._async_tick)
        subentry.board.config_entry.async_on_unload(self._async_on_unload)
        if direction := self._wiring.direction:
            subentry.board.steady.add(direction)
            # Stopping a board's program switches its relays off, too.
            for key in (direction, PROGRAM):
                guard = partial(self._async_without_power, direction)
                subentry.board.guards[key].append(guard)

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
    def current_cover_tilt_position(self) -> int | None:
        """Return the tilt, which is unknown until the slats have turned fully."""
        return None if (tilt := self._travel.tilt) is None else round(tilt)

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
            if run.target is not None and self.subentry.is_on(self._relays[run.end]):
                # Someone else has switched the other relay. Ours gives way.
                self.coordinator.timed_runs.async_end(self._relays[run.end])
            self._async_tilt_after(run, update)
        if travel.heading is not None and self.available:
            self._tick.async_set(TICK)

    @callback
    def _async_tilt_after(self, run: MotorRun, update: Update) -> None:
        """Give the tilt that has waited for a run, if that has ended as planned."""
        position = self._travel.position
        if (
            self._next_tilt is None
            or position is None
            or run.target is None
            or not update.is_online
            or abs(position - run.target) > TOLERANCE * OPEN
        ):
            self._next_tilt = None
            return
        step = self._async_tilt_or_log(self._superseded)
        self.coordinator.config_entry.async_create_background_task(
            self.hass, step, "tilt", eager_start=False
        )

    async def _async_tilt_or_log(self, superseded: asyncio.Event) -> None:
        try:
            await self._async_tilt(None, superseded)
        except HomeAssistantError as err:
            LOGGER.warning(
                "The slats of %s were not turned: %s", self.subentry.name, err
            )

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
    async def async_open_cover_tilt(self, **kwargs: Any) -> None:
        """Turn the slats open."""
        await self._async_tilt(OPEN, self._superseded)

    @override
    async def async_close_cover_tilt(self, **kwargs: Any) -> None:
        """Turn the slats shut."""
        await self._async_tilt(CLOSED, self._superseded)

    @override
    async def async_set_cover_tilt_position(self, **kwargs: Any) -> None:
        """Turn the slats to a tilt."""
        await self._async_tilt(kwargs[ATTR_TILT_POSITION], self._superseded)

    @override
    async def async_stop_cover_tilt(self, **kwargs: Any) -> None:
        """Stop the one motor that does both."""
        await self.async_stop_cover()

    @override
    @shielded
    async def async_stop_cover(self, **kwargs: Any) -> None:
        """Switch the motor's power off."""
        self._supersede()
        async with self._lock:
            await self._async_stop_motor()

    def _supersede(self) -> asyncio.Event:
        """Supersede earlier commands. Returns the event that supersedes this one."""
        self._superseded.set()
        self._superseded, self._next_tilt = asyncio.Event(), None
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
            if self._travel.target != target:
                await self._async_move(partial(self._plan, target), superseded)

    @shielded
    async def _async_tilt(self, tilt: int | None, superseded: asyncio.Event) -> None:
        """Turn the slats. None stands for the tilt that waits, if one still does."""
        async with self._lock:
            await self.coordinator.async_read_now()
            tilt = self._next_tilt if tilt is None else tilt
            if not self._is_current(superseded) or tilt is None:
                return
            if self._travel.target is None:
                self._next_tilt = None
                await self._async_move(partial(self._plan_tilt, tilt), superseded)
            else:
                self._next_tilt = tilt

    def _plan(self, target: int) -> tuple[MotorRun, float]:
        travel = self._travel
        if target in self._relays:
            # Someone may have moved the blind by hand.
            return MotorRun(end=target, target=target), round(
                travel.full_run(target), 1
            )
        if (position := travel.position) is None:
            raise invalid("position_unknown", name=self.subentry.name)
        end, way = OPEN if target > position else CLOSED, abs(target - position)
        # Less than a tenth of a second's way is not worth turning the slats for.
        is_there = not round(way / OPEN * travel.times[end], 1)
        seconds = 0 if is_there else round(travel.seconds_to_move(end, way), 1)
        return MotorRun(end=end, target=target), seconds

    def _plan_tilt(self, target: int) -> tuple[MotorRun, float]:
        tilt, is_end = self._travel.tilt, target in self._relays
        if tilt is None and not is_end:
            raise invalid("tilt_unknown", name=self.subentry.name)
        start = OPEN - target if tilt is None else tilt
        tenths = round(10 * abs(target - start) / OPEN * self._travel.tilt_time, 3)
        run = MotorRun(
            end=OPEN if target > start else CLOSED, target=target, is_tilt=True
        )
        return run, (ceil(tenths) if is_end else round(tenths)) / 10

    async def _async_move(self, plan: Plan, superseded: asyncio.Event) -> None:
        # A refused command must not stop the motor.
        plan()
        board, direction = self.coordinator, self._wiring.direction
        if direction is not None and not board.output(direction).is_steady:
            what = board.name_of(direction)
            raise invalid("direction_mode", name=self.subentry.name, what=what)
        await self._async_stop_motor()
        run, seconds = plan()
        if seconds and await self._async_prepare(run.end, superseded):
            await self._async_drive(run, seconds)

    async def _async_prepare(self, end: int, superseded: asyncio.Event) -> bool:
        """Get ready to drive to an end, and return if the command is still current."""
        direction, values = self._wiring.direction, self.coordinator.values
        pause = self._pause_after(OPEN - end)
        if direction is not None:
            # A late request must not turn the relay over under power.
            pause = max(pause, values.settles_in(direction))
        if not await self._async_rest(pause, self._relays[OPEN - end], superseded):
            return False
        if direction is None:
            return True
        level, power = self._wiring.levels(end)[direction], self._relays[end]
        # A pulse from before the blind was added would end under power.
        is_timed = direction in self.coordinator.timed_runs
        is_sure = values.is_certain(direction) and not is_timed
        if is_sure and self.subentry.is_on(direction) == level:
            return True
        if not await self._async_rest_for_changeover(superseded):
            return False
        if is_timed and level:
            await self.subentry.async_write({direction: False})
        await self.subentry.async_write({direction: level})
        pause = max(CHANGEOVER_TIME, values.settles_in(direction))
        return await self._async_rest(pause, power, superseded)

    async def _async_rest_for_changeover(self, superseded: asyncio.Event) -> bool:
        """Wait until the motor is at rest, and no late request can start it."""
        power = self._relays[OPEN]
        late = self.coordinator.values.settles_in(power)
        pause = max(late, *map(self._pause_after, self._relays))
        return await self._async_rest(pause, power, superseded)

    def _pause_after(self, end: int) -> float:
        """Return for how much longer the motor has to rest from its run to an end."""
        rested = time.monotonic() - self._last_on[end]
        return float(self.subentry.settings[CONF_REVERSE_PAUSE] - rested)

    async def _async_rest(
        self, seconds: float, relay: str, superseded: asyncio.Event
    ) -> bool:
        """Wait with a relay off, and return whether the command is still current."""
        if seconds > 0:
            with suppress(TimeoutError):
                await asyncio.wait_for(superseded.wait(), seconds)
            if not self._is_current(superseded):
                return False
            await self.coordinator.async_read_now()
        if self.subentry.is_on(relay) is not False:
            raise failure("interlock", name=self.subentry.name)
        return self._is_current(superseded)

    @asynccontextmanager
    async def _async_without_power(
        self, direction: str, on: bool
    ) -> AsyncIterator[None]:
        """Keep the motor at rest while someone switches the direction relay off."""
        if on:
            yield
            return
        self._supersede()
        async with self._lock:
            await self.coordinator.async_read_now()
            if self.subentry.is_on(direction) is not False:
                await self._async_stop_motor()
                await self._async_rest_for_changeover(asyncio.Event())
            yield

    async def _async_drive(self, run: MotorRun, seconds: float) -> None:
        board, travel, end = self.coordinator, self._travel, run.end
        relay = self._relays[end]
        run.limit = seconds if board.output(relay).can_time(seconds) else None
        travel.planned = run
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
        if self._wiring.driven() == [OPEN - end] and self.subentry.is_on(relay):
            # The board has lost the direction in between, as in a restart.
            board.timed_runs.async_end(relay)
            raise failure("direction_lost", name=self.subentry.name)

    def _note_on(self, end: int, ahead: float = 0) -> None:
        self._last_on[end] = max(self._last_on[end], time.monotonic() + ahead)
