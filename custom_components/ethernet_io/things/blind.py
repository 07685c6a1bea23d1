"""A motor with a relay for each direction, and no sensor.

The position is reckoned from how long the board reports a relay on, whoever switched
it. A run is one pulse, so a board that can time it ends it without us. Orders take
turns, and a new one cuts short any that has not switched its relay on yet.
"""

import asyncio
from contextlib import suppress
from dataclasses import asdict, dataclass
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

from ..errors import failure, invalid, is_in_doubt
from ..values import Pulse
from .const import (
    CONF_CLOSE_RELAY,
    CONF_CLOSE_TIME,
    CONF_OPEN_RELAY,
    CONF_OPEN_TIME,
    CONF_REVERSE_PAUSE,
)
from .thing import OVERDUE, Thing, ThingEntity

OPEN, CLOSED = 100, 0
# A run to an end lasts this share of the travel time longer, which undoes any drift.
OVERRUN = 0.1
# How long a request that got no reply may still be on its way to the board.
LATE_REQUEST = 5.0
TICK = 1.0


@dataclass(kw_only=True)
class _Run:
    """A time in which one relay is on. Stored as it is."""

    end: int
    """The position that the motor heads for."""
    began: float = 0
    """Seconds since the epoch, so that it holds after a restart."""
    sent: float | None = None
    """When we asked for the run. We hear later that it has begun."""
    target: int | None = None
    """Where we have sent the blind. None in someone else's run."""
    limit: float | None = None
    """Seconds after which the board ends the run by itself."""

    def seconds(self) -> float:
        """Return how long the motor has run, if it has not been stopped before now."""
        now = time.time()
        if self.sent and self.limit and now >= self.sent + self.limit:
            return self.limit
        return max(now - self.began, 0)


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
        settings, record = thing.settings, thing.recall()
        self._attr_device_class = CoverDeviceClass(settings[CONF_DEVICE_CLASS])
        self._relays: dict[int, str] = {
            OPEN: settings[CONF_OPEN_RELAY],
            CLOSED: settings[CONF_CLOSE_RELAY],
        }
        self._travel: dict[int, float] = {
            OPEN: settings[CONF_OPEN_TIME],
            CLOSED: settings[CONF_CLOSE_TIME],
        }
        self._rest_position: float | None = record.get("position")
        self._run = _Run(**record["run"]) if record.get("run") else None
        self._planned: _Run | None = None
        # A motor may have been running until just before a reload.
        self._last_on = dict.fromkeys(self._relays, time.monotonic())
        """By end, the latest time at which its relay was on, or may yet go on."""
        self._lock = asyncio.Lock()
        self._overtaken = asyncio.Event()
        self._is_unloaded = False
        self._tick = self._new_alarm(self._handle_coordinator_update)
        thing.board.config_entry.async_on_unload(self._async_on_unload)

    @override
    async def async_added_to_hass(self) -> None:
        """Catch up with a run that was under way."""
        await super().async_added_to_hass()
        self._async_follow_relays()

    @callback
    def _async_on_unload(self) -> None:
        """Fail the orders that are still waiting."""
        self._is_unloaded = True
        self._overtaken.set()

    def _position(self) -> float | None:
        if (run := self._run) is None:
            return self._rest_position
        moved = OPEN * run.seconds() / self._travel[run.end]
        if self._rest_position is None:
            return run.end if moved >= OPEN else None
        if run.end == OPEN:
            return min(self._rest_position + moved, OPEN)
        return max(self._rest_position - moved, CLOSED)

    @property
    @override
    def current_cover_position(self) -> int | None:
        """Return the position, which is unknown until the first full run."""
        return None if (position := self._position()) is None else round(position)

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
        return self._run is not None and self._run.end == OPEN

    @property
    @override
    def is_closing(self) -> bool:
        """Tell whether the motor is driven shut."""
        return self._run is not None and self._run.end == CLOSED

    @callback
    @override
    def _handle_coordinator_update(self) -> None:
        self._async_follow_relays()
        super()._handle_coordinator_update()

    def _driven(self) -> list[int]:
        """Return the ends whose relays are on."""
        return [end for end, key in self._relays.items() if self.thing.is_on(key)]

    @callback
    def _async_follow_relays(self) -> None:
        """Begin and end runs as the relays do."""
        driven = self._driven()
        if (run := self._run) is not None and driven != [run.end]:
            if run.end in driven and run.target is not None:
                # Someone else has switched the other relay on. Ours gives way.
                self.coordinator.timed_runs.async_start(self._relays[run.end], 0)
            self._rest_position, self._run = self._position(), None
            self._note_on(run.end)
        if self._run is None and len(driven) == 1:
            plan = self._planned
            self._run = plan if plan and plan.end in driven else _Run(end=driven[0])
            self._run.began = time.time()
        if self._run is not None:
            self._async_watch(self._run)
        self.thing.async_keep(
            {"position": self._rest_position, "run": self._run and asdict(self._run)}
        )

    @callback
    def _async_watch(self, run: _Run) -> None:
        """Show the progress of a run, and end it if the board has failed to."""
        seconds = time.time() - run.began
        if run.limit is not None and seconds > run.limit + OVERDUE:
            self.coordinator.timed_runs.async_start(self._relays[run.end], 0)
        elif seconds <= (run.limit or self._travel[run.end]) + OVERDUE:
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

    async def _async_go(self, target: int) -> None:
        overtaken = self._overtake()
        async with self._lock:
            if not self._stands(overtaken):
                return
            # A motor that someone started since the last poll needs its pause, too.
            await self.coordinator.async_read_now()
            run = self._run
            # A run whose time is up may only seem to last, until the board's next word.
            if run is not None and run.target == target and run.seconds() != run.limit:
                return
            if target not in self._relays and self._position() is None:
                raise invalid("position_unknown", name=self.thing.name)
            await self._async_halt()
            end, seconds = self._plan(target)
            if seconds and await self._async_clear_way(end, overtaken):
                await self._async_drive(end, seconds, target)

    def _plan(self, target: int) -> tuple[int, float]:
        """Return the end to head for and the time to run, in a board's tenths."""
        position = self._position()
        # Asking for the end where the blind should be already puts a wrong guess right.
        if position is None or (target in self._relays and position == target):
            end, way = target, float(OPEN)
        else:
            end, way = OPEN if target > position else CLOSED, abs(target - position)
        share = way / OPEN + (OVERRUN if target in self._relays else 0)
        return end, round(share * self._travel[end], 1)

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
        relay = self._relays[end]
        limit = seconds if self.coordinator.times_pulse(relay, seconds) else None
        self._planned = run = _Run(
            end=end, sent=time.time(), target=target, limit=limit
        )
        try:
            await self.thing.async_write({relay: Pulse(seconds)})
        except HomeAssistantError as err:
            if is_in_doubt(err) and not run.began:
                # The run may have passed unseen, or have yet to begin.
                self._note_on(end, LATE_REQUEST)
                self._rest_position = None
                self._handle_coordinator_update()
            raise
        finally:
            self._planned = None
            # Also after an error: the motor may have started all the same.
            self._note_on(end)

    def _note_on(self, end: int, ahead: float = 0) -> None:
        self._last_on[end] = max(self._last_on[end], time.monotonic() + ahead)
