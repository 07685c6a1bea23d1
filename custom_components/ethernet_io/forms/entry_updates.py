"""Giving entries a new address, a new password or a new board."""

from collections.abc import Mapping
from typing import Any

from homeassistant.config_entries import SOURCE_IGNORE, ConfigEntry, ConfigEntryState
from homeassistant.const import CONF_HOST, CONF_PORT
from homeassistant.core import HomeAssistant, callback

from ..board_type import BoardType
from ..const import (
    CONF_GATEWAY_MAC,
    CONF_OTHER_BOARD,
    CONF_REPLACEMENTS,
    CONF_WEB_PORT,
    DOMAIN,
)
from ..issues import async_withdraw_other_board
from ..setup_retry import FAILED


@callback
def async_update(
    hass: HomeAssistant, entry: ConfigEntry, data: Mapping[str, Any]
) -> None:
    """Store data that leads to the entry's board, and put it to use."""
    hass.config_entries.async_update_entry(entry, data=_merged(entry, data))
    async_retry(hass, entry)


def _merged(entry: ConfigEntry, data: Mapping[str, Any]) -> dict[str, Any]:
    merged = {**entry.data, **data}
    merged.pop(CONF_OTHER_BOARD, None)
    return merged


@callback
def async_retry(hass: HomeAssistant, entry: ConfigEntry) -> None:
    """Set a failed entry up again. A loaded one reloads by itself when it changes."""
    if entry.state in FAILED:
        hass.config_entries.async_schedule_reload(entry.entry_id)


async def async_release_mac(hass: HomeAssistant, mac: str) -> None:
    """Remove the discovery, offered or ignored, of a MAC that an entry is to get."""
    entry = hass.config_entries.async_entry_for_domain_unique_id(DOMAIN, mac)
    if entry is not None and entry.source == SOURCE_IGNORE:
        await hass.config_entries.async_remove(entry.entry_id)
    flows = hass.config_entries.flow
    for flow in flows.async_progress_by_handler(
        DOMAIN, match_context={"unique_id": mac}
    ):
        flows.async_abort(flow["flow_id"])


async def async_replace(
    hass: HomeAssistant,
    entry: ConfigEntry,
    board: BoardType,
    data: Mapping[str, Any],
    mac: str | None,
) -> None:
    """Give an entry another board. Its board id stays, and with it every entity."""
    if entry.state is ConfigEntryState.LOADED:
        # The old board may still be there, and is out of reach afterwards.
        await entry.runtime_data.timed_runs.async_end_all()
    # What is stored about the old board must not be applied to the new one.
    for store in board.stores:
        await store(hass, entry.entry_id).async_remove()
    if mac is not None:
        await async_release_mac(hass, mac)

    old_mac, count = entry.unique_id, entry.data.get(CONF_REPLACEMENTS, 0) + 1
    hass.config_entries.async_update_entry(
        entry, unique_id=mac, data=_merged(entry, data) | {CONF_REPLACEMENTS: count}
    )
    async_withdraw_other_board(hass, entry)
    async_retry(hass, entry)
    for module in hass.config_entries.async_entries(DOMAIN):
        if old_mac and module.data.get(CONF_GATEWAY_MAC) == old_mac:
            place = {key: data[key] for key in (CONF_HOST, CONF_PORT, CONF_WEB_PORT)}
            async_update(hass, module, place | {CONF_GATEWAY_MAC: mac})
