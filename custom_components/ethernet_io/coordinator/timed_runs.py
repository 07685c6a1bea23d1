"""Relays that are on for a time: pulses, and the runs of doors, blinds and valves.

A run is on disk before its relay goes on, and stays there until the board shows the
relay off or takes a new command for it. Home Assistant sends the "off" when the time is
up. If the board keeps the time, it does so only after the board has failed to.
"""

import asyncio
from collections.abc import Awaitable, Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from math import inf
from typing import Any, override

from homeassistant.config_entries import ConfigEntry
from homeassistant.core import HomeAssistant, callback
from homeassistant.exceptions import HomeAssistantError
from homeassistant.helpers.storage import Store

from ..clock import to_loop_time, to_system_time
from ..const import LATE_REQUEST, LOGGER
from ..errors import is_uncertain
from ..stores import entry_store
from ..values import Update, Writes
from .connection import Connection
from .value_store import TIMED_RUNS, ValueStore

STORAGE_VERSION = 2
# A relay that the board times is read this long after its time, before anyone else is
# likely to have switched it on again. If it is on, it gets until OVERDUE to go off.
FIRST_CHECK = 0.2
OVERDUE = 1.0
RETRY_DELAY = 1
# A board that answers and does not show the relay off this often is asked less often.
MAX_REFUSALS = 5
SLOW_RETRY_FACTOR = 10

type StoredRun = dict[str, float] | None
"""`until` and `seconds` if the board keeps the time, else None: end it at once."""


class _RunStore(Store[dict[str, StoredRun]]):
    @override
    async def _async_migrate_func(
        self, old_major_version: int, old_minor_version: int, old_data: Any
    ) -> dict[str, StoredRun]:
        """Read version 1, a list of the relays that Home Assistant timed."""
        return dict.fromkeys(old_data)


def run_store(hass: HomeAssistant, entry_id: str) -> Store[dict[str, StoredRun]]:
    """Return the store of a board's timed runs, by relay."""
    return entry_store(hass, entry_id, "timed_runs", STORAGE_VERSION, _RunStore)


@dataclass(eq=False)
class Run:
    """A time for which a relay is on."""

    seconds: float
    on_board: bool
    """The board keeps the time."""
    ends_at: float = inf
    """By the event loop's clock."""
    uncertain_until: float = 0
    """Until then an "on" with no reply may still arrive, so "off" proves nothing."""
    was_on: bool = False
    cleanups: list[Callable[[], object]] = field(default_factory=list)

    def as_stored(self, hass: HomeAssistant) -> StoredRun:
        """Return what the next set-up needs to end the run."""
        until = to_system_time(hass, self.ends_at)
        return {"until": until, "seconds": self.seconds} if self.on_board else None

    def stop_watching(self) -> None:
        """Cancel the run's task and listener."""
        while self.cleanups:
            self.cleanups.pop()()


class TimedRuns:
    """Ends each run on time, or as soon after as the board can be reached."""

    def __init__(
        self,
        hass: HomeAssistant,
        entry: ConfigEntry,
        connection: Connection,
        values: ValueStore,
        *,
        blinks: Callable[[str], bool],
        read: Callable[[str], Awaitable[None]],
        write: Callable[[Writes], Awaitable[None]],
    ) -> None:
        """Start with no runs. `read` and `write` raise `HomeAssistantError`."""
        self._hass, self._entry, self._now = hass, entry, hass.loop.time
        self._connection, self._values = connection, values
        self._blinks, self._read, self._write = blinks, read, write
        self._store = run_store(hass, entry.entry_id)
        self._runs: dict[str, Run] = {}
        self.planned: dict[str, Run] = {}
        """The runs whose "on" is about to be sent, or on its way."""
        self._is_changed = False

    def __contains__(self, key: str) -> bool:
        """Return whether a relay is in a run."""
        return key in self._runs

    def __len__(self) -> int:
        """Return how many relays are in a run."""
        return len(self._runs)

    def ends_at(self, key: str) -> float | None:
        """Return when a relay's run ends, by the event loop's clock."""
        return run.ends_at if (run := self._runs.get(key)) else None

    def is_off(self, key: str) -> bool:
        """Return whether a relay was last seen off, and stays so until switched."""
        return self._values.data.get(key) is False and not self._blinks(key)

    async def async_load(self) -> None:
        """Resume the runs of an earlier set-up. The board has just been read."""
        for key, stored in (await self._store.async_load() or {}).items():
            if stored is not None:
                self.async_resume(key, stored["until"], stored["seconds"])
            elif self.is_off(key):
                self._async_save()
            else:
                self.async_end(key)

    @callback
    def async_resume(self, key: str, until: float, seconds: float) -> None:
        """Watch a run that the board was left to time, unless it is over."""
        # The system clock may have been set back since.
        left = min(to_loop_time(self._hass, until) - self._now(), seconds)
        run = Run(seconds, True, self._now() + left)
        is_over = self.is_off(key) or (left < -OVERDUE and self._kept_timer(run))
        if not (is_over or key in self._runs):
            self._async_watch(key, run)
        self._async_save()

    def _kept_timer(self, run: Run) -> bool:
        """Return if the board has had power, and so its timer, since a run began."""
        return self._connection.power.up_since < run.ends_at - run.seconds

    async def async_plan(self, runs: Mapping[str, Run]) -> bool:
        """Store runs that are about to start, and return whether they are on disk."""
        for run in runs.values():
            run.ends_at = self._now() + run.seconds
        self.planned, self._is_changed = dict(runs), True
        await self._store.async_save(self._as_stored())
        # A store only logs that it could not write.
        on_disk = await self._store.async_load() or {}
        if not (is_stored := all(key in on_disk for key in runs)):
            self.async_drop_planned()
        return is_stored

    @callback
    def async_start(self, key: str, began: float, *, is_certain: bool) -> None:
        """Start a planned run. A confirmed one replaces the relay's earlier run."""
        run = self.planned.pop(key)
        run.ends_at = began + run.seconds
        if not is_certain:
            if (earlier := self._runs.get(key)) and earlier.ends_at < run.ends_at:
                run = earlier
            run.uncertain_until = self._now() + LATE_REQUEST
        self._async_watch(key, run)

    @callback
    def async_drop_planned(self) -> None:
        """Drop the planned runs that have not started."""
        if self.planned:
            self.planned = {}
            self._async_save()

    @callback
    def async_switched(self, key: str, on: bool) -> None:
        """Note that the board has confirmed a plain "on" or "off"."""
        if (run := self._runs.get(key)) is None:
            return
        if on or self._now() >= run.uncertain_until:
            self._async_forget(key)
        elif self._now() < run.ends_at:
            self.async_end(key)

    @callback
    def async_end(self, key: str) -> None:
        """Switch a relay off now, and again until the board confirms it."""
        run = Run(0, False, ends_at=self._now())
        if earlier := self._runs.get(key):
            run.uncertain_until = earlier.uncertain_until
        self._async_watch(key, run)

    async def async_wait_if_ending(self, key: str) -> None:
        """Wait briefly for the end of a run whose time is up, or nearly."""
        if (run := self._runs.get(key)) and run.ends_at - self._now() < FIRST_CHECK:
            is_over = asyncio.Event()
            run.cleanups.append(is_over.set)
            with suppress(TimeoutError):
                await asyncio.wait_for(is_over.wait(), 2 * OVERDUE)

    async def async_end_all(self) -> None:
        """End the runs that Home Assistant times, while it still can."""
        now = self._now()
        keys = [
            key
            for key, run in self._runs.items()
            if not run.on_board or now > run.ends_at
        ]
        if keys:
            try:
                await self._write(dict.fromkeys(keys, False))
            except HomeAssistantError as err:
                LOGGER.warning("%s may still be on: %s", ", ".join(keys), err)

    async def async_stop(self) -> None:
        """Leave the remaining runs to the next set-up."""
        for run in self._runs.values():
            run.stop_watching()
        if self._is_changed:
            await self._store.async_save(self._as_stored())

    def _as_stored(self) -> dict[str, StoredRun]:
        """Return the runs. Of two on one relay, the one that a set-up ends first."""
        runs = sorted(
            (*self._runs.items(), *self.planned.items()),
            key=lambda item: item[1].ends_at if item[1].on_board else -inf,
            reverse=True,
        )
        return {key: run.as_stored(self._hass) for key, run in runs}

    @callback
    def _async_save(self) -> None:
        self._is_changed = True
        self._store.async_delay_save(self._as_stored)

    @callback
    def _async_forget(self, key: str) -> None:
        self._runs.pop(key).stop_watching()
        self._async_save()
        self._values.notify([TIMED_RUNS], Update())

    @callback
    def _async_watch(self, key: str, run: Run) -> None:
        if earlier := self._runs.get(key):
            earlier.stop_watching()
            self._async_save()
        self._runs[key] = run

        @callback
        def follow_relay(_: Update) -> None:
            run.was_on |= self._values.data.get(key) is True
            if run.was_on:
                self._async_forget_if_over(key, run)

        run.was_on = self._values.data.get(key) is True
        task = self._entry.async_create_background_task(
            self._hass, self._async_run(key, run), "timed run", eager_start=False
        )
        run.cleanups += [self._values.subscribe([key], follow_relay), task.cancel]
        self._values.notify([TIMED_RUNS], Update())

    @callback
    def _async_forget_if_over(self, key: str, run: Run) -> None:
        if (
            self._runs.get(key) is run
            and self.is_off(key)
            and self._now() >= run.uncertain_until
        ):
            self._async_forget(key)

    async def _async_run(self, key: str, run: Run) -> None:
        """End a run on time. Whatever shows that it is over cancels this task."""
        check_at = run.uncertain_until
        while 0 < check_at < run.ends_at:
            await self._async_sleep_until(check_at)
            if await self._async_check(key, run):
                break
            check_at = self._now() + RETRY_DELAY
        if run.on_board:
            await self._async_sleep_until(run.ends_at + FIRST_CHECK)
            if not await self._async_check(key, run):
                await self._async_check_late(key, run)
        await self._async_sleep_until(run.ends_at + (OVERDUE if run.on_board else 0))
        await self._async_switch_off(key)

    async def _async_sleep_until(self, when: float) -> None:
        await asyncio.sleep(when - self._now())

    async def _async_check(self, key: str, run: Run) -> bool:
        """Read the relay, since polls may be slow or off. Tell whether that worked."""
        try:
            await self._read(key)
        except HomeAssistantError as err:
            LOGGER.debug("Cannot read %s: %s", key, err)
            return False
        self._async_forget_if_over(key, run)
        return True

    async def _async_check_late(self, key: str, run: Run) -> None:
        """Wait for a board that was out of reach when it should have ended a run."""
        while not await self._async_check(key, run):  # noqa: ASYNC110
            await asyncio.sleep(RETRY_DELAY)
        if (
            self._runs.get(key) is run
            and not run.uncertain_until
            and self._kept_timer(run)
        ):
            # It has ended the run, so someone has switched the relay on since.
            self._async_forget(key)

    async def _async_switch_off(self, key: str) -> None:
        refusals = 0
        while key in self._values.descriptions:
            try:
                await self._write({key: False})
            except HomeAssistantError as err:
                LOGGER.debug("Cannot switch %s off yet: %s", key, err)
                is_odd = self._values.data.get(key) is None
                if self._connection.is_verified and (is_odd or not is_uncertain(err)):
                    refusals += 1
                    if refusals == MAX_REFUSALS:
                        board = self._entry.title
                        LOGGER.warning("%s does not show %s off", board, key)
            factor = SLOW_RETRY_FACTOR if refusals >= MAX_REFUSALS else 1
            await asyncio.sleep(RETRY_DELAY * factor)
        self._async_forget(key)
