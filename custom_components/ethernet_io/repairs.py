"""The repair that makes an entry use the other board that answers at its address."""

from typing import Any

from homeassistant.components.repairs import RepairsFlow, RepairsFlowResult
from homeassistant.config_entries import ConfigEntry
from homeassistant.const import CONF_TYPE
from homeassistant.core import HomeAssistant
from homeassistant.helpers.device_registry import format_mac
import probatio

from .boards import BOARD_OF, FORMS
from .forms.entry_updates import async_replace
from .issues import async_is_taken
from .localize import in_words
from .protocol.errors import BoardError


class ReplaceBoardFlow(RepairsFlow):
    """Asks, and then makes sure that it is still this board which answers."""

    def __init__(self, entry: ConfigEntry, mac: str) -> None:
        """Offer the board with this MAC."""
        self._entry = entry
        self._mac = mac

    async def async_step_init(
        self, user_input: dict[str, Any] | None = None
    ) -> RepairsFlowResult:
        """Begin."""
        return await self.async_step_confirm()

    async def async_step_confirm(
        self, user_input: dict[str, Any] | None = None
    ) -> RepairsFlowResult:
        """Use this board instead."""
        entry, errors = self._entry, {}
        placeholders = {"board": entry.title, "mac": self._mac}
        if user_input is not None:
            try:
                return await self._async_replace()
            except BoardError as err:
                errors["base"] = "cannot_connect"
                placeholders["error"] = in_words(self.hass, err)
        return self.async_show_form(
            step_id="confirm",
            data_schema=probatio.Schema({}),
            errors=errors,
            description_placeholders=placeholders,
        )

    async def _async_replace(self) -> RepairsFlowResult:
        entry, mac, kind = self._entry, self._mac, self._entry.data[CONF_TYPE]
        probe = await FORMS[kind].probe(self.hass, entry.data)
        if probe.mac and format_mac(probe.mac) != mac:
            return self.async_abort(reason="board_changed")
        if async_is_taken(self.hass, entry, mac):
            return self.async_abort(reason="already_configured")
        # For a module, it is the gateway in front of it that is new.
        data = {**entry.data, **probe.detected}
        new_mac = mac if probe.is_host else None
        await async_replace(self.hass, entry, BOARD_OF[kind], data, new_mac)
        return self.async_create_entry(data={})


async def async_create_fix_flow(
    hass: HomeAssistant, issue_id: str, data: dict[str, Any]
) -> RepairsFlow:
    """Return the flow for the one issue that can be fixed here."""
    entry = hass.config_entries.async_get_known_entry(data["entry_id"])
    return ReplaceBoardFlow(entry, data["mac"])
