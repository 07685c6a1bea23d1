"""A door whose drive has one button: the same pulse opens, stops and closes it.

So a pulse at the wrong moment does the opposite of what was asked. The inputs are read
afresh before each, and none is sent to a door that is there already or on its way.
"""

import asyncio
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, override

from homeassistant.components.cover import (
    CoverDeviceClass,
    CoverEntity,
    CoverEntityFeature,
    CoverState,
)
from homeassistant.const import CONF_DEVICE_CLASS
from homeassistant.core import callback
from homeassistant.exceptions import HomeAssistantError

from ..clock import to_loop_time, to_system_time
from ..errors import failure, invalid, is_uncertain
from ..tasks import shielded
from ..values import Pulse, Update
from .const import (
    CONF_CLOSED_INPUT,
    CONF_OPEN_INPUT,
    CONF_PULSE_TIME,
    CONF_RELAY,
    CONF_TRAVEL_TIME,
)
from .entity import Subentry, SubentryEntity

OPEN, CLOSED = CoverState.OPEN, CoverState.CLOSED
_OTHER = {OPEN: CLOSED, CLOSED: OPEN}
# A door that has not left its end this long after the pulse has ignored it.
START_TIME = 5.0


@dataclass
class _Trip:
    """The door's way to one end."""

    goal: CoverState
    began: float
    """By the event loop's clock."""
    seen: bool = False
    """An input has shown the door leave the other end."""
    certain: bool = True
    """False while nobody knows whether the door is moving."""


class GarageDoor(SubentryEntity, CoverEntity):
    """A garage door or gate."""

    def __init__(self, subentry: Subentry) -> None:
        """Offer what the door's inputs make safe."""
        super().__init__(subentry)
        settings = subentry.settings
        self._inputs: dict[CoverState, str] = {
            end: settings[name]
            for end, name in ((CLOSED, CONF_CLOSED_INPUT), (OPEN, CONF_OPEN_INPUT))
            if name in settings
        }
        self._attr_device_class = CoverDeviceClass(settings[CONF_DEVICE_CLASS])
        self._attr_assumed_state = not self._inputs
        features = CoverEntityFeature.OPEN | CoverEntityFeature.CLOSE
        if len(self._inputs) == len(_OTHER):
            # With fewer, the door may have arrived unseen, and "stop" would start it.
            features |= CoverEntityFeature.STOP
        self._attr_supported_features = features
        self._lock = asyncio.Lock()
        self._travel_time: float = settings[CONF_TRAVEL_TIME]
        self._trip_over = self._create_timer(self._async_end_trip)
        self._was_at = self._ends()
        self._trip = self._stored_trip()

    def _stored_trip(self) -> _Trip | None:
        """Return the trip from before a reload or restart, if it may still go on."""
        if not (stored := self.subentry.get_record()):
            return None
        hass, goal = self.coordinator.hass, CoverState(stored["goal"])
        began = min(to_loop_time(hass, stored["began"]), hass.loop.time())
        # From between its ends, a door may arrive at either.
        has_arrived = goal in self._was_at or (self._was_at and stored.get("between"))
        if has_arrived or hass.loop.time() - began > self._travel_time:
            return None
        seen = _OTHER[goal] in self._inputs and not self._was_at
        return _Trip(goal, began, seen, stored["certain"])

    @override
    async def async_added_to_hass(self) -> None:
        """Resume timing a trip."""
        await super().async_added_to_hass()
        self._async_set_trip(self._trip)

    @callback
    def _async_set_trip(self, trip: _Trip | None) -> None:
        """Note that the door is on its way for the travel time, or that it is not."""
        self._trip = trip
        if trip is None:
            self._trip_over.async_cancel()
            self.subentry.async_set_record({})
            return
        self._trip_over.async_set(
            trip.began + self._travel_time - self.hass.loop.time()
        )
        began = to_system_time(self.hass, trip.began)
        record = {"goal": trip.goal, "began": began, "certain": trip.certain}
        self.subentry.async_set_record(record | {"between": not self._was_at})

    def _ends(self) -> set[CoverState]:
        """Return the ends whose inputs are on."""
        return {end for end, key in self._inputs.items() if self.subentry.is_on(key)}

    def _is_readable(self) -> bool:
        """Return whether the inputs are known, and do not contradict each other."""
        states = [self.subentry.is_on(key) for key in self._inputs.values()]
        return None not in states and states.count(True) <= 1

    @property
    @override
    def is_closed(self) -> bool | None:
        """Return if the door is closed. Only its closed input can say that it is."""
        ends = self._ends()
        if self._is_readable() and (ends or CLOSED in self._inputs):
            return CLOSED in ends
        return None

    @property
    @override
    def is_opening(self) -> bool:
        """Return whether the door has just left its closed end."""
        return self._heading() is OPEN

    @property
    @override
    def is_closing(self) -> bool:
        """Return whether the door has just left its open end."""
        return self._heading() is CLOSED

    def _heading(self) -> CoverState | None:
        trip = self._trip
        return trip.goal if trip and trip.seen and trip.certain else None

    @callback
    @override
    def _async_on_update(self, update: Update) -> None:
        # Inputs that are unknown for a while say nothing of the door.
        if None not in map(self.subentry.is_on, self._inputs.values()):
            was_at, self._was_at = self._was_at, self._ends()
            if self._was_at - was_at:
                self._async_set_trip(None)
            elif len(was_at) == 1 and not self._was_at:
                end = was_at.pop()
                gap = update.gap(self._inputs[end])
                self._async_set_trip(self._trip_from(end, gap))

    def _trip_from(self, end: CoverState, gap: float) -> _Trip | None:
        """Return the trip of a door that is found to have left an end."""
        now, goal = self.hass.loop.time(), _OTHER[end]
        if gap and self._trip is not None and self._trip.goal is goal:
            return _Trip(goal, self._trip.began, seen=True)
        if gap < self._travel_time:
            return _Trip(goal, now, seen=True)
        # It has had the time to arrive. If it has not, it may be moving or stopped.
        return _Trip(goal, now, certain=False) if goal in self._inputs else None

    @callback
    def _async_end_trip(self) -> None:
        self.coordinator.config_entry.async_create_background_task(
            self.hass, self._async_arrive(self._trip), "door"
        )

    async def _async_arrive(self, trip: _Trip | None) -> None:
        """End a trip whose time is up, and read the inputs if no poll does."""
        if self._inputs and not self.coordinator.poller.is_polled:
            with suppress(HomeAssistantError):
                await self.coordinator.async_read_now()
        if self._trip is trip:
            self._async_set_trip(None)
            self.async_write_ha_state()

    async def _async_read_inputs(self) -> None:
        """Read the inputs afresh, and drop a trip that the door has not begun."""
        await self.coordinator.async_read_now()
        trip = self._trip
        if trip and self._ends() and self.hass.loop.time() - trip.began >= START_TIME:
            self._async_set_trip(None)

    @override
    async def async_open_cover(self, **kwargs: Any) -> None:
        """Open the door, unless it is open."""
        await self._async_go(OPEN)

    @override
    async def async_close_cover(self, **kwargs: Any) -> None:
        """Close the door, unless it is closed."""
        await self._async_go(CLOSED)

    @override
    @shielded
    async def async_stop_cover(self, **kwargs: Any) -> None:
        """Stop the door, if it is on its way."""
        async with self._lock:
            await self._async_read_inputs()
            if self._trip is None:
                return
            if self._ends() or not self._trip.certain:
                raise invalid("door_moving", name=self.subentry.name)
            await self._async_press(None)

    @override
    @shielded
    async def async_toggle(self, **kwargs: Any) -> None:
        """Press the drive's button, whatever the door is doing."""
        async with self._lock:
            await self._async_read_inputs()
            rests_at = None if self._trip else self._resting_end()
            await self._async_press(rests_at and _OTHER[rests_at])

    def _resting_end(self) -> CoverState | None:
        """Return where a door at rest is. Away from its only input is the other end."""
        if ends := self._ends():
            return min(ends)
        return _OTHER[min(self._inputs)] if len(self._inputs) == 1 else None

    @shielded
    async def _async_go(self, goal: CoverState) -> None:
        async with self._lock:
            await self._async_read_inputs()
            if not self._is_readable():
                raise failure("door_inputs", name=self.subentry.name)
            if (trip := self._trip) is not None:
                if trip.goal is goal and trip.certain:
                    return
                if self._inputs or trip.goal is goal:
                    raise invalid("door_moving", name=self.subentry.name)
            if self._resting_end() is not goal:
                await self._async_press(goal)

    async def _async_press(self, goal: CoverState | None) -> None:
        """Give one pulse, which sends the door to `goal`, or stops or starts it."""
        settings = self.subentry.settings
        relay = settings[CONF_RELAY]
        if self.subentry.is_on(relay):
            # The drive would see one long press.
            raise invalid("door_button_held", name=self.subentry.name)
        before = self._trip
        stops = (before is not None and before.certain) or not self._inputs
        # Without a goal, a press that does not stop the door starts it, either way.
        trip = _Trip(goal or OPEN, self.hass.loop.time(), certain=False)
        self._async_set_trip(trip)
        # The trip's time runs from the pulse, however long that waits for the line.
        self._trip_over.async_cancel()
        try:
            await self.subentry.async_write(
                {relay: Pulse(round(settings[CONF_PULSE_TIME], 1))}
            )
        except HomeAssistantError as err:
            if not is_uncertain(err) and self._trip is trip:
                self._async_set_trip(before)
            raise
        else:
            if goal is not None:
                trip.certain = True
            elif stops and self._trip is trip:
                self._async_set_trip(None)
        finally:
            if self._trip is trip:
                # The pulse may have been given only now.
                trip.began = self.hass.loop.time()
                self._async_set_trip(trip)
            self.async_write_ha_state()
