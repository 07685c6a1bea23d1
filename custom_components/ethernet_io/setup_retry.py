"""Setting an entry up as soon as a board that was away answers.

Home Assistant retries a failed set-up too, but ever more rarely: after a while, only
every ten minutes. A relay may be waiting for its "off".
"""

import asyncio
from collections.abc import Callable
from contextlib import suppress

from homeassistant.config_entries import ConfigEntry, ConfigEntryState
from homeassistant.core import HomeAssistant, callback
from homeassistant.exceptions import HomeAssistantError
from homeassistant.util.hass_dict import HassKey

from .const import DOMAIN
from .coordinator import BoardCoordinator
from .coordinator.poller import retry_period
from .issues import async_withdraw_other_board
from .tasks import async_cancel

FAILED = (ConfigEntryState.SETUP_RETRY, ConfigEntryState.SETUP_ERROR)

# A request that a silent board has swallowed must not hold up the next for long.
# Home Assistant's own retries still wait for the whole time-out.
MAX_TIMEOUT = 2.0

_DATA_WAITING: HassKey[dict[str, asyncio.Task[None]]] = HassKey(f"{DOMAIN}_waiting")


@callback
def async_wait_for_board(
    hass: HomeAssistant,
    entry: ConfigEntry,
    create: Callable[[], BoardCoordinator],
    duration: float,
) -> None:
    """Ask a board who it is until it answers, for as long as its entry is failed.

    `duration` is how long the set-up took to fail.
    """
    waiting = hass.data.setdefault(_DATA_WAITING, {})
    waiting[entry.entry_id] = hass.async_create_background_task(
        _async_wait(hass, entry, create, duration), f"wait for {entry.title}"
    )


async def async_stop_waiting(hass: HomeAssistant, entry: ConfigEntry) -> None:
    """Stop asking, and free the connection for a board that takes only one."""
    await async_cancel(hass.data.get(_DATA_WAITING, {}).pop(entry.entry_id, None))


async def _async_wait(
    hass: HomeAssistant,
    entry: ConfigEntry,
    create: Callable[[], BoardCoordinator],
    duration: float,
) -> None:
    async with entry.setup_lock:
        if entry.state not in FAILED:
            return
    task = asyncio.current_task()
    assert task is not None

    @callback
    def stop() -> None:
        if not task.cancelling():
            task.cancel()

    # The failed set-up has closed its own coordinator's link for good.
    board = create()
    board.link.timeout = min(board.link.timeout, MAX_TIMEOUT)
    unsubscribe = entry.async_on_state_change(stop)
    try:
        await _async_until_verified(board, duration)
    finally:
        unsubscribe()
        if entry.disabled_by:
            async_withdraw_other_board(hass, entry)
        await board.async_shutdown()
    if entry.state in FAILED:
        hass.config_entries.async_schedule_reload(entry.entry_id)


async def _async_until_verified(board: BoardCoordinator, duration: float) -> None:
    while True:
        await asyncio.sleep(retry_period(duration) - duration)
        began = board.hass.loop.time()
        with suppress(HomeAssistantError):
            async with board.session():
                return
        duration = board.hass.loop.time() - began
