"""Setting an entry up as soon as a board that was away answers.

Home Assistant retries a failed set-up too, but ever more rarely: after a while, only
every ten minutes. A relay may be waiting for its "off". Only a board that keeps
failing after it has been identified is tried more rarely, since each try is a reload.
"""

import asyncio
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass

from homeassistant.config_entries import ConfigEntry, ConfigEntryState
from homeassistant.core import HomeAssistant, callback
from homeassistant.exceptions import HomeAssistantError
from homeassistant.util.hass_dict import HassKey

from .const import DOMAIN
from .coordinator import BoardConfigEntry, BoardCoordinator
from .coordinator.poller import retry_period
from .issues import async_withdraw_other_board

FAILED = (ConfigEntryState.SETUP_RETRY, ConfigEntryState.SETUP_ERROR)

# A request that a silent board has swallowed must not hold up the next for long.
# Home Assistant's own retries still wait for the whole time-out.
MAX_TIMEOUT = 2.0
# Seconds from the board's answer to the reload, by the set-ups in a row that failed
# although it answered. The pause also lets a slow socket listen again.
BACK_OFF = (0, 0, 0, 5, 15, 60)

_DATA_WAITING: HassKey[dict[str, _Waiter]] = HassKey(f"{DOMAIN}_waiting")


@dataclass
class Tries:
    """How the tries before a set-up went."""

    failures: int = 0
    """The set-ups in a row that failed although the board answered."""
    has_answered: bool = False
    """The board has answered since the last of them."""


@callback
def async_wait_for_board(
    hass: HomeAssistant,
    entry: BoardConfigEntry,
    create: Callable[[], BoardCoordinator],
    duration: float,
    tries: Tries,
) -> None:
    """Try to identify a board until it answers, for as long as its entry is failed.

    `duration` is how long the set-up took to fail, and `tries` is the result of
    `async_stop_waiting` before it.
    """
    is_there = tries.has_answered or entry.runtime_data.connection.identity is not None
    tries = Tries(tries.failures + 1 if is_there else 0)
    waiter = _Waiter(hass, entry, create, duration, tries)
    hass.data.setdefault(_DATA_WAITING, {})[entry.entry_id] = waiter


async def async_stop_waiting(hass: HomeAssistant, entry: ConfigEntry) -> Tries:
    """Stop trying, and free the connection for a board that takes only one."""
    if (waiter := hass.data.get(_DATA_WAITING, {}).pop(entry.entry_id, None)) is None:
        return Tries()
    waiter.async_cancel()
    await asyncio.wait([waiter.task])
    return waiter.tries


class _Waiter:
    """Reloads a failed entry when its board answers."""

    def __init__(
        self,
        hass: HomeAssistant,
        entry: ConfigEntry,
        create: Callable[[], BoardCoordinator],
        duration: float,
        tries: Tries,
    ) -> None:
        self.tries = tries
        self._hass, self._entry = hass, entry
        self._is_ending = False
        self.task = hass.async_create_background_task(
            self._async_wait(create, duration), f"wait for {entry.title}"
        )

    @callback
    def async_cancel(self) -> None:
        """Cancel the task, unless it is closing its link already."""
        if not self._is_ending:
            self._is_ending = True
            self.task.cancel()

    async def _async_wait(
        self, create: Callable[[], BoardCoordinator], duration: float
    ) -> None:
        hass, entry = self._hass, self._entry
        async with entry.setup_lock:
            if entry.state not in FAILED:
                return
        # The failed set-up has closed its own coordinator's link for good.
        board = create()
        board.link.timeout = min(board.link.timeout, MAX_TIMEOUT)
        unsubscribe = entry.async_on_state_change(self.async_cancel)
        try:
            await _async_until_identified(board, duration)
            self.tries.has_answered = True
        finally:
            self._is_ending = True
            unsubscribe()
            if entry.disabled_by:
                async_withdraw_other_board(hass, entry)
            await board.async_shutdown()
        if entry.state in FAILED:
            self._is_ending = False
            await asyncio.sleep(BACK_OFF[min(self.tries.failures, len(BACK_OFF) - 1)])
        if entry.state in FAILED:
            hass.config_entries.async_schedule_reload(entry.entry_id)


async def _async_until_identified(board: BoardCoordinator, duration: float) -> None:
    while True:
        await asyncio.sleep(retry_period(duration) - duration)
        began = board.hass.loop.time()
        with suppress(HomeAssistantError):
            async with board.session():
                return
        duration = board.hass.loop.time() - began
