"""A motor with a relay for each direction, and no sensor.

A run is one pulse, so a board that can time it ends it without us. Orders take turns,
and a new one cuts short any that has not switched its relay on yet.
"""

import asyncio
from contextlib import suppress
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

from ..const import LATE_REQUEST
from ..coordinator.tasks import shielded
from ..errors import failure, invalid, is_in_doubt
from ..values import Pulse
from .const import CONF_REVERSE_PAUSE
from .thing import Thing, ThingEntity
from .travel import CLOSED, OPEN, Run, Travel

TICK = 1.0


class Blind(ThingEntity, CoverEntity):
    """A blind, shutter, awning or curtain."""

    _attr_supported_features = (
        CoverEntityFeature.OPEN
        | CoverEntityFeature.CLOSE
        | CoverEntityFeature.STOP
        | CoverEntityFeature.SET_POSITION
    )

    def __init__(self, thing: Thing) -> None:
        """Start from the stored position."""
        super().__init__(thing)
        self._attr_device_class = CoverDeviceClass(thing.settings[CONF_DEVICE_CLASS])
        self._travel = Travel(thing)
        self._relays = self._travel.relays
        # A motor may have been running until just before a reload.
        self._last_on = dict.fromkeys(self._relays, time.monotonic())
        """By end, the latest time at which its relay was on, or may yet go on."""
        self._lock = asyncio.Lock()
        self._overtaken = asyncio.Event()
        self._is_unloaded = False
        self._tick = self._new_alarm(self._async_tick)
        thing.board.config_entry.async_on_unload(self._async_on_unload)

    @override
    async def async_added_to_hass(self) -> None:
        """Catch up with a run that is under way."""
        await super().async_added_to_hass()
        self._async_follow_relays()

    @callback
    def _async_on_unload(self) -> None:
        """Fail the orders that are still waiting."""
        self._is_unloaded = True
        self._overtaken.set()
        self._travel.async_store(is_unloading=True)

    @property
    @override
    def current_cover_position(self) -> int | None:
        """Return the position, which is unknown until the first full run."""
        return None if (position := self._travel.position) is None else round(position)

    @property
    @override
    def is_closed(self) -> bool | None:
        """Tell whether the blind is at its closed end."""
        position = self.current_cover_position
        return None if position is None else position == CLOSED

    @property
    @override
    def is_opening(self) -> bool:
        """Tell whether the motor is driven open."""
        return self._travel.heading == OPEN

    @property
    @override
    def is_closing(self) -> bool:
        """Tell whether the motor is driven shut."""
        return self._travel.heading == CLOSED

    @callback
    @override
    def _handle_coordinator_update(self) -> None:
        self._async_follow_relays()
        super()._handle_coordinator_update()

    @callback
    def _async_tick(self) -> None:
        board, travel = self.coordinator, self._travel
        if travel.run is None or travel.target is None or board.is_polled:
            self._handle_coordinator_update()
        else:
            board.config_entry.async_create_background_task(
                self.hass, self._async_look(self._relays[travel.run.end]), "blind"
            )

    async def _async_look(self, relay: str) -> None:
        """Watch our own run while no poll does."""
        with suppress(HomeAssistantError):
            await self.coordinator.async_read_output(relay)
        self._handle_coordinator_update()

    @callback
    def _async_follow_relays(self) -> None:
        travel, run = self._travel, self._travel.run
        travel.async_follow()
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
        self._overtake()
        async with self._lock:
            await self._async_halt()

    def _overtake(self) -> asyncio.Event:
        """Cut earlier orders short, and return what tells this one of a later one."""
        self._overtaken.set()
        self._overtaken = asyncio.Event()
        return self._overtaken

    def _stands(self, overtaken: asyncio.Event) -> bool:
        """Tell whether an order is still the latest. Raises if nobody will run it."""
        if self._is_unloaded:
            raise failure("not_sent", board=self.coordinator.name)
        return not overtaken.is_set()

    async def _async_halt(self) -> None:
        await self.thing.async_write(dict.fromkeys(self._relays.values(), False))

    @shielded
    async def _async_go(self, target: int) -> None:
        overtaken = self._overtake()
        async with self._lock:
            if not self._stands(overtaken):
                return
            # A motor that someone started since the last poll needs its pause, too.
            await self.coordinator.async_read_now()
            if self._travel.target == target:
                return
            self._plan(target)  # An order that is refused must not stop the motor.
            await self._async_halt()
            end, seconds = self._plan(target)
            if seconds and await self._async_clear_way(end, overtaken):
                await self._async_drive(end, seconds, target)

    def _plan(self, target: int) -> tuple[int, float]:
        """Return the end to head for and the time to run, in a board's tenths."""
        travel = self._travel
        if target in self._relays:
            # Someone may have moved the blind by hand.
            return target, round(travel.full_run(target), 1)
        if (position := travel.position) is None:
            raise invalid("position_unknown", name=self.thing.name)
        end = OPEN if target > position else CLOSED
        return end, round(abs(target - position) / OPEN * travel.times[end], 1)

    async def _async_clear_way(self, end: int, overtaken: asyncio.Event) -> bool:
        """Let the motor come to rest, and tell whether the order still stands."""
        rested = time.monotonic() - self._last_on[OPEN - end]
        if (pause := self.thing.settings[CONF_REVERSE_PAUSE] - rested) > 0:
            with suppress(TimeoutError):
                await asyncio.wait_for(overtaken.wait(), pause)
            if not self._stands(overtaken):
                return False
            await self.coordinator.async_read_now()
        if self.thing.is_on(self._relays[OPEN - end]) is not False:
            raise failure("interlock", name=self.thing.name)
        return self._stands(overtaken)

    async def _async_drive(self, end: int, seconds: float, target: int) -> None:
        board, travel, relay = self.coordinator, self._travel, self._relays[end]
        limit = seconds if board.times_pulse(relay, seconds) else None
        travel.planned = run = Run(end=end, target=target, limit=limit)
        try:
            travel.async_store()
            await board.memory.async_flush()
            run.sent = self.hass.loop.time()
            await self.thing.async_write({relay: Pulse(seconds)})
        except HomeAssistantError as err:
            if is_in_doubt(err) and not run.began:
                # The run may have passed unseen, or have yet to begin.
                self._note_on(end, LATE_REQUEST)
                travel.async_lose_position()
            raise
        finally:
            travel.planned = None
            # Also after an error: the motor may have started all the same.
            self._note_on(end)
            if not self._is_unloaded:
                self._handle_coordinator_update()

    def _note_on(self, end: int, ahead: float = 0) -> None:
        self._last_on[end] = max(self._last_on[end], time.monotonic() + ahead)
