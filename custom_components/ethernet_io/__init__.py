"""Ethernet I/O: the relays, inputs and analog channels of network I/O boards."""

from functools import partial

from homeassistant.const import CONF_TYPE, Platform
from homeassistant.core import HomeAssistant
from homeassistant.exceptions import ConfigEntryAuthFailed, ConfigEntryNotReady
from homeassistant.helpers import config_validation as cv
from homeassistant.helpers.typing import ConfigType

from .board_type import EntryStore
from .boards import BOARD_OF, FORMS
from .const import DOMAIN
from .coordinator import BoardConfigEntry
from .coordinator.board import LOST_WRITES
from .coordinator.storage import subentry_store
from .coordinator.timed_runs import run_store
from .exposure import async_unexpose_new_settings
from .issues import async_report_odd_values, async_withdraw_other_board
from .services import async_setup_services
from .setup_retry import async_stop_waiting, async_wait_for_board
from .subentries.hiding import async_hide_owned_outputs
from .subentries.kinds import claims, metered
from .update_listener import async_listen_for_updates, options_of

CONFIG_SCHEMA = cv.config_entry_only_config_schema(DOMAIN)

PLATFORMS = [
    Platform.BINARY_SENSOR,
    Platform.BUTTON,
    Platform.CLIMATE,
    Platform.COVER,
    Platform.EVENT,
    Platform.LIGHT,
    Platform.NUMBER,
    Platform.SELECT,
    Platform.SENSOR,
    Platform.SWITCH,
    Platform.TEXT,
    Platform.VALVE,
]


async def async_setup(hass: HomeAssistant, config: ConfigType) -> bool:
    """Register the actions."""
    async_setup_services(hass)
    return True


async def async_setup_entry(hass: HomeAssistant, entry: BoardConfigEntry) -> bool:
    """Connect to a board and add its entities."""
    tries = await async_stop_waiting(hass, entry)
    create = partial(
        FORMS[entry.data[CONF_TYPE]].create, hass, entry, options_of(entry)
    )
    # Both early: a change during the set-up must not be lost, and diagnostics also
    # tell of a board that never answered.
    entry.runtime_data = board = create()
    async_listen_for_updates(entry)
    began = hass.loop.time()
    try:
        await board.async_config_entry_first_refresh()
    except ConfigEntryAuthFailed, ConfigEntryNotReady:
        async_wait_for_board(hass, entry, create, hass.loop.time() - began, tries)
        raise
    board.claims.update(claims(entry))
    board.metered.update(metered(entry))
    await board.storage.async_load()
    await board.timed_runs.async_load()

    with async_unexpose_new_settings(hass, entry):
        await hass.config_entries.async_forward_entry_setups(entry, PLATFORMS)
    async_hide_owned_outputs(hass, entry)
    board.async_start()
    return True


async def async_unload_entry(hass: HomeAssistant, entry: BoardConfigEntry) -> bool:
    """End the board's timed runs, and remove its entities."""
    await entry.runtime_data.async_shutdown()
    async_withdraw_other_board(hass, entry)
    return await hass.config_entries.async_unload_platforms(entry, PLATFORMS)


async def async_remove_entry(hass: HomeAssistant, entry: BoardConfigEntry) -> None:
    """Delete what was stored for a board."""
    await async_stop_waiting(hass, entry)
    async_withdraw_other_board(hass, entry)
    async_report_odd_values(hass, entry, {})
    hass.data.get(LOST_WRITES, {}).pop(entry.entry_id, None)
    own = BOARD_OF[entry.data[CONF_TYPE]].stores
    stores: list[EntryStore] = [run_store, subentry_store, *own]
    for store in stores:
        await store(hass, entry.entry_id).async_remove()
