"""The repair issue for another board at an entry's address."""

from homeassistant.config_entries import SOURCE_IGNORE, ConfigEntry
from homeassistant.core import HomeAssistant, callback
from homeassistant.helpers import issue_registry as ir

from .const import DOMAIN

OTHER_BOARD = "other_board"


@callback
def async_is_taken(hass: HomeAssistant, entry: ConfigEntry | None, mac: str) -> bool:
    """Return whether a MAC is that of another entry's board."""
    owner = hass.config_entries.async_entry_for_domain_unique_id(DOMAIN, mac)
    return owner is not None and owner is not entry and owner.source != SOURCE_IGNORE


@callback
def async_offer_other_board(hass: HomeAssistant, entry: ConfigEntry, mac: str) -> None:
    """Offer to use a board in place of the entry's, unless it is in use itself."""
    if async_is_taken(hass, entry, mac):
        async_withdraw_other_board(hass, entry)
        return
    ir.async_create_issue(
        hass,
        DOMAIN,
        f"{OTHER_BOARD}_{entry.entry_id}",
        data={"entry_id": entry.entry_id, "mac": mac},
        is_fixable=True,
        severity=ir.IssueSeverity.ERROR,
        translation_key=OTHER_BOARD,
        translation_placeholders={"board": entry.title},
    )


@callback
def async_withdraw_other_board(hass: HomeAssistant, entry: ConfigEntry) -> None:
    """Delete the issue, if there is one."""
    ir.async_delete_issue(hass, DOMAIN, f"{OTHER_BOARD}_{entry.entry_id}")
