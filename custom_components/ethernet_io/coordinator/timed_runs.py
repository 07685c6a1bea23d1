"""Relays that Home Assistant has switched on for a time, and owes an "off"."""

import asyncio
from typing import TYPE_CHECKING

from homeassistant.core import HomeAssistant, callback
from homeassistant.exceptions import HomeAssistantError
from homeassistant.helpers.storage import Store

from ..const import DOMAIN, LOGGER
from ..errors import is_in_doubt

if TYPE_CHECKING:
    from .board import BoardCoordinator

STORAGE_VERSION = 1
SAVE_DELAY = 1
RETRY_DELAY = 1
# A board that answers and still keeps the relay on is not going to change its mind.
MAX_REFUSALS = 5


def run_store(hass: HomeAssistant, entry_id: str) -> Store[list[str]]:
    """Return the store of the relays that a board is owed an "off" for."""
    return Store(hass, STORAGE_VERSION, f"{DOMAIN}.{entry_id}.timed_runs")


class TimedRuns:
    """Ends each run on time, or as soon after as the board can be reached.

    The debt is stored, so it is also paid after a reload or a crash.
    """

    def __init__(self, board: BoardCoordinator) -> None:
        """Start with no debts."""
        self._board = board
        self._store = run_store(board.hass, board.config_entry.entry_id)
        self._runs: dict[str, asyncio.Task[None]] = {}
        self._touched = False

    def __contains__(self, key: str) -> bool:
        """Tell whether a relay is owed an "off"."""
        return key in self._runs

    async def async_load(self) -> None:
        """End the runs that could not be ended before."""
        for key in await self._store.async_load() or ():
            self.async_start(key, 0)

    @callback
    def async_start(self, key: str, seconds: float) -> None:
        """Switch a relay off after this time, in place of any earlier run."""
        self.async_forget(key)
        self._runs[key] = self._board.config_entry.async_create_background_task(
            self._board.hass, self._end(key, seconds), "timed run"
        )
        self._save()

    @callback
    def async_forget(self, key: str) -> None:
        """Drop a relay's run, because the relay is off or has new orders."""
        if (run := self._runs.pop(key, None)) is not None:
            run.cancel()
            self._save()

    async def async_end_all(self) -> None:
        """End every run now, while there is still someone to do it."""
        if self._runs:
            try:
                await self._board.writes.async_write(dict.fromkeys(self._runs, False))
            except HomeAssistantError as err:
                LOGGER.warning("%s may still be on: %s", ", ".join(self._runs), err)

    async def async_stop(self) -> None:
        """Leave the remaining debts to the next set-up."""
        for run in self._runs.values():
            run.cancel()
        if self._touched:
            await self._store.async_save(list(self._runs))

    def _save(self) -> None:
        self._touched = True
        self._store.async_delay_save(lambda: list(self._runs), SAVE_DELAY)

    async def _end(self, key: str, seconds: float) -> None:
        """Write "off" until it is confirmed, which cancels this task."""
        await asyncio.sleep(seconds)
        refusals = 0
        while refusals < MAX_REFUSALS:
            try:
                await self._board.writes.async_write({key: False})
            except HomeAssistantError as err:
                LOGGER.debug("Cannot switch %s off yet: %s", key, err)
                refusals += self._board.is_verified and not is_in_doubt(err)
            await asyncio.sleep(RETRY_DELAY)
        LOGGER.warning("%s refuses to switch %s off", self._board.name, key)
        self.async_forget(key)
