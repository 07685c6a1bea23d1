"""A wall button: its edges, and the gestures that they add up to.

A gesture ends by time: a press becomes long, or no further press follows. Silence may
also mean that the board is gone, so the input is read afresh before either is believed.
"""

from typing import Any, override

from homeassistant.components.event import (
    ButtonEventType,
    EventDeviceClass,
    EventEntity,
)
from homeassistant.core import callback
from homeassistant.exceptions import HomeAssistantError

from ..input_edges import InputEdges
from ..values import Update
from .const import CONF_INPUT, CONF_LONG_PRESS_TIME, CONF_MULTI_PRESS_TIME
from .entity import Subentry, SubentryEntity

# Home Assistant 2026.10 has one type for any number of presses; 2026.12 has two.
SINGLE_PRESS, MULTI_PRESS, PRESS_COUNT = (
    ("single_press", "multi_press", "press_count")
    if hasattr(ButtonEventType, "SINGLE_PRESS")
    else ("multi_press_end", "multi_press_end", "multi_press_count")
)
# The presses of a double press may be this short. Without a counter, a poll has to fall
# into each.
QUICK_PRESS = 0.1
# A reading that is this much later than due does not tell when an edge was.
LATE_READING = 1.0


class WallButton(SubentryEntity, EventEntity):
    """Offers the gestures that the board and its poll interval can tell apart."""

    _attr_device_class = EventDeviceClass.BUTTON
    _edges: InputEdges

    def __init__(self, subentry: Subentry) -> None:
        """Work out which gestures there are."""
        board, settings = subentry.board, subentry.settings
        self._channel = int(settings[CONF_INPUT].removeprefix("input_"))
        edges = InputEdges(board.values, self._channel)
        super().__init__(subentry, also=edges.keys[1:])
        self._interval = interval = board.poller.interval
        long, multi = settings[CONF_LONG_PRESS_TIME], settings[CONF_MULTI_PRESS_TIME]
        sees_each_press = edges.counts is not None or interval <= QUICK_PRESS
        self._long_time: float = long if 2 * interval <= long else 0
        self._multi_time: float = multi if sees_each_press and interval <= multi else 0
        offered = (
            (True, ButtonEventType.PRESS_START, ButtonEventType.PRESS_END),
            (self._long_time or self._multi_time, SINGLE_PRESS),
            (self._multi_time, MULTI_PRESS),
            (
                self._long_time,
                ButtonEventType.LONG_PRESS_START,
                ButtonEventType.LONG_PRESS_END,
            ),
        )
        types = (str(name) for can, *names in offered if can for name in names)
        self._attr_event_types = list(dict.fromkeys(types))
        self._timer = self._create_timer(self._async_time_is_up)
        self._is_down = self._is_long = False
        self._presses = 0
        """The presses of the gesture that is under way."""
        self._due: float | None = None
        """When that gesture ends, unless an edge comes first."""

    @override
    async def async_added_to_hass(self) -> None:
        """Start from how the input is now."""
        self._edges = InputEdges(self.coordinator.values, self._channel)
        self._async_forget_press()
        await super().async_added_to_hass()

    @callback
    @override
    def _async_on_update(self, update: Update) -> None:
        edges = self._edges.follow(update)
        if edges is None or any(map(update.gap, self._edges.keys)):
            self._async_forget_press()
            return
        is_unsure = self._edges.has_jumped or self._is_late(update)
        for is_down in edges:
            if is_unsure:
                self._async_drop_gesture()
            if is_down:
                self._async_pressed()
            elif self._is_down:
                self._async_released()
        if is_unsure:
            self._async_drop_gesture()

    def _is_late(self, update: Update) -> bool:
        """Return whether the board has been silent for too long to time an edge."""
        now = self.hass.loop.time()
        if self._due is not None and now > self._due + LATE_READING:
            return True
        limit = self._interval + LATE_READING
        return bool(self._interval) and any(
            now - change.since > limit
            for key, change in update.changes.items()
            if key in self._edges.keys
        )

    @callback
    def _async_pressed(self) -> None:
        self._is_down, self._is_long = True, False
        self._presses += 1
        self._async_wait(self._long_time)
        self._async_fire(ButtonEventType.PRESS_START)

    @callback
    def _async_released(self) -> None:
        self._is_down = False
        self._async_fire(ButtonEventType.PRESS_END)
        if self._is_long:
            self._async_fire(ButtonEventType.LONG_PRESS_END)
        elif self._presses and self._multi_time:
            self._async_wait(self._multi_time)
        elif self._presses and self._long_time:
            self._async_end_gesture()

    @callback
    def _async_wait(self, seconds: float) -> None:
        """End the gesture after this time, or with 0, not by time."""
        self._timer.async_cancel()
        self._due = self.hass.loop.time() + seconds if seconds else None
        if seconds:
            self._timer.async_set(seconds)

    @callback
    def _async_time_is_up(self) -> None:
        self.coordinator.config_entry.async_create_background_task(
            self.hass, self._async_confirm(self._due), "button"
        )

    async def _async_confirm(self, due: float | None) -> None:
        """End the gesture, if the board shows that no edge has come."""
        try:
            await self.coordinator.async_read_now()
        except HomeAssistantError:
            is_sure = False
        else:
            is_sure = self.coordinator.poller.is_polled and not self._is_late(Update())
        if self._due == due:
            self._async_end_gesture() if is_sure else self._async_drop_gesture()

    @callback
    def _async_end_gesture(self) -> None:
        presses = self._presses
        self._async_drop_gesture()
        if self._is_down:
            self._is_long = True
            self._async_fire(ButtonEventType.LONG_PRESS_START)
        else:
            event_type = SINGLE_PRESS if presses == 1 else MULTI_PRESS
            is_counted = event_type == MULTI_PRESS
            self._async_fire(event_type, {PRESS_COUNT: presses} if is_counted else None)

    @callback
    def _async_drop_gesture(self) -> None:
        self._presses = 0
        self._async_wait(0)

    @callback
    def _async_forget_press(self) -> None:
        self._is_down = self._is_long = False
        self._async_drop_gesture()

    @callback
    def _async_fire(self, event_type: str, data: dict[str, Any] | None = None) -> None:
        self._trigger_event(event_type, data)
        self.async_write_ha_state()
