"""An entry's repair issues: another board at its address, and odd values."""

from collections.abc import Mapping

from homeassistant.config_entries import SOURCE_IGNORE, ConfigEntry
from homeassistant.core import HomeAssistant, callback
from homeassistant.helpers import issue_registry as ir

from .const import DOMAIN

ODD_VALUES = "odd_values"
OTHER_BOARD = "other_board"

MAX_LISTED = 20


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


@callback
def async_report_odd_values(
    hass: HomeAssistant, entry: ConfigEntry, problems: Mapping[str, str]
) -> None:
    """List the values that are not understood; with none, delete the issue."""
    issue_id = f"{ODD_VALUES}_{entry.entry_id}"
    if not problems:
        ir.async_delete_issue(hass, DOMAIN, issue_id)
        return
    # As code, since a problem may quote the board, and the issue is Markdown.
    lines = [
        "- `{}`".format(" ".join(f"{name}: {problem}".replace("`", "'").split()))
        for name, problem in problems.items()
    ]
    if len(lines) > MAX_LISTED:
        lines[MAX_LISTED:] = ["- …"]
    ir.async_create_issue(
        hass,
        DOMAIN,
        issue_id,
        is_fixable=False,
        severity=ir.IssueSeverity.WARNING,
        translation_key=ODD_VALUES,
        translation_placeholders={"board": entry.title, "values": "\n".join(lines)},
    )


@callback
def async_withdraw_odd_values(hass: HomeAssistant, entry: ConfigEntry) -> None:
    """Delete the issue, unless a reload would then bring back an ignored one."""
    issue_id = f"{ODD_VALUES}_{entry.entry_id}"
    issue = ir.async_get(hass).async_get_issue(DOMAIN, issue_id)
    if issue and not issue.dismissed_version:
        ir.async_delete_issue(hass, DOMAIN, issue_id)
