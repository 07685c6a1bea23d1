"""Timers for polls, finer than the whole seconds of Home Assistant's own."""

import asyncio
from collections.abc import Awaitable, Callable, Coroutine
from dataclasses import dataclass
from typing import Any

from homeassistant.config_entries import ConfigEntry
from homeassistant.core import HomeAssistant, callback

from ..values import Report


@dataclass(frozen=True, kw_only=True, eq=False)
class Poll:
    """Something to read from a board again and again."""

    read: Callable[[], Awaitable[Report]]
    interval: float
    keep_alive: bool = False
    """The board needs this to stay connected, so it goes on while polling is off."""


class PollTimer:
    """Runs one poll at a steady beat, never twice at once."""

    def __init__(
        self,
        hass: HomeAssistant,
        entry: ConfigEntry,
        run: Callable[[], Coroutine[Any, Any, float]],
    ) -> None:
        """Prepare to call `run`, which returns the seconds from start to start."""
        self._hass = hass
        self._entry = entry
        self._run = run
        self._timer: asyncio.TimerHandle | None = None
        self._task: asyncio.Task[None] | None = None
        self._stopped = False

    @callback
    def async_run_in(self, delay: float) -> None:
        """Set the next run, unless one is under way."""
        if self._task is None or self._task.done():
            self._schedule(self._hass.loop.time() + delay)

    async def async_stop(self) -> None:
        """End the beat, and the run that is under way."""
        self._stopped = True
        if self._timer is not None:
            self._timer.cancel()
        if self._task is not None and self._task.cancel():
            await asyncio.wait([self._task])

    async def async_restart(self) -> None:
        """Give up the run that is under way, and start the next."""
        if self._task is not None and self._task.cancel():
            await asyncio.wait([self._task])
            self.async_run_in(0)

    def _schedule(self, when: float) -> None:
        if self._timer is not None:
            self._timer.cancel()
        if not self._stopped:
            self._timer = self._hass.loop.call_at(when, self._start, when)

    def _start(self, due: float) -> None:
        self._task = self._entry.async_create_background_task(
            self._hass, self._beat(due), "poll"
        )

    async def _beat(self, due: float) -> None:
        due = min(due, self._hass.loop.time())
        delay = await self._run()
        self._schedule(max(due + delay, self._hass.loop.time()))
