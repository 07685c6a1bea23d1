"""Timers that are finer than Home Assistant's whole seconds, and easy to restart."""

import asyncio
from collections.abc import Callable, Coroutine
from datetime import datetime
from typing import Any

from homeassistant.config_entries import ConfigEntry
from homeassistant.core import CALLBACK_TYPE, HassJob, HomeAssistant, callback
from homeassistant.helpers.event import async_call_later

from .tasks import async_cancel


class Timer:
    """A one-shot timer that can be restarted."""

    def __init__(self, hass: HomeAssistant, action: Callable[[], None]) -> None:
        """Prepare to call `action`."""
        self._hass = hass
        self._action = action
        self._job = HassJob(self._async_fire, cancel_on_shutdown=True)
        self._cancel: CALLBACK_TYPE | None = None

    @callback
    def async_set(self, seconds: float) -> None:
        """Fire after this time, in place of any time set before."""
        self.async_cancel()
        self._cancel = async_call_later(self._hass, seconds, self._job)

    @callback
    def async_cancel(self) -> None:
        """Cancel the timer."""
        if self._cancel is not None:
            self._cancel()
            self._cancel = None

    @callback
    def _async_fire(self, _now: datetime) -> None:
        self._cancel = None
        self._action()


class IntervalTimer:
    """Calls a function again and again, never twice at once."""

    def __init__(
        self,
        hass: HomeAssistant,
        entry: ConfigEntry,
        run: Callable[[], Coroutine[Any, Any, float]],
    ) -> None:
        """Prepare to call `run`, which returns the seconds from start to start."""
        self._hass, self._entry, self._run = hass, entry, run
        self._timer: asyncio.TimerHandle | None = None
        self._task: asyncio.Task[None] | None = None
        self._is_stopped = False

    @callback
    def async_run_in(self, delay: float) -> None:
        """Schedule the next run, unless one is under way."""
        if self._task is None or self._task.done():
            self._schedule(self._hass.loop.time() + delay)

    async def async_cancel(self) -> None:
        """Cancel the next run, and one that is under way."""
        if self._timer is not None:
            self._timer.cancel()
        await async_cancel(self._task)

    async def async_stop(self) -> None:
        """Cancel the timer for good."""
        self._is_stopped = True
        await self.async_cancel()

    def _schedule(self, when: float) -> None:
        if self._timer is not None:
            self._timer.cancel()
        if not self._is_stopped:
            self._timer = self._hass.loop.call_at(when, self._start, when)

    def _start(self, due: float) -> None:
        self._task = self._entry.async_create_background_task(
            self._hass, self._async_tick(due), "poll"
        )

    async def _async_tick(self, due: float) -> None:
        due = min(due, self._hass.loop.time())
        delay = await self._run()
        self._schedule(max(due + delay, self._hass.loop.time()))
