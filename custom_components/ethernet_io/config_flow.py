"""Adding, finding and changing boards."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, override
from urllib.parse import urlsplit

from homeassistant.config_entries import (
    SOURCE_IGNORE,
    SOURCE_RECONFIGURE,
    ConfigEntry,
    ConfigEntryState,
    ConfigFlow,
    ConfigFlowResult,
    ConfigSubentryFlow,
    OptionsFlow,
)
from homeassistant.const import (
    CONF_ADDRESS,
    CONF_DEVICE,
    CONF_HOST,
    CONF_MAC,
    CONF_PASSWORD,
    CONF_PORT,
    CONF_TYPE,
)
from homeassistant.core import callback
from homeassistant.data_entry_flow import AbortFlow
from homeassistant.helpers.device_registry import format_mac
from homeassistant.helpers.selector import BooleanSelector
from homeassistant.helpers.service_info.dhcp import DhcpServiceInfo
from homeassistant.helpers.service_info.ssdp import (
    ATTR_UPNP_MODEL_NAME,
    ATTR_UPNP_SERIAL,
    SsdpServiceInfo,
)
import probatio

from .board_type import BoardType, Field, Probe, SetupForm
from .boards import BOARD_OF, BOARDS, FORMS, board_type_of, daenetip3, ed549
from .const import CONF_OTHER_BOARD, DOMAIN, LOGGER
from .discovery import async_mac_seen_at, async_note_sighting
from .forms.entry_updates import (
    async_release_mac,
    async_replace,
    async_retry,
    async_update,
)
from .forms.fields import check_numbers, password_field
from .forms.schemas import FieldError, candidates, options_schema, setup_schema
from .hosts import async_resolve
from .issues import async_is_taken
from .localize import async_load_texts, in_words
from .protocol.errors import BoardError
from .subentries.flow import subentry_flows
from .update_listener import options_of

type UserInput = dict[str, Any] | None

CONF_REPLACEMENT = "replacement"

# Two entries for one host that agree in these talk to the same board.
_PLACE = (CONF_TYPE, CONF_PORT, CONF_DEVICE, CONF_ADDRESS)


class EthernetIOConfigFlow(ConfigFlow, domain=DOMAIN):
    """Creates an entry only for a board that has answered."""

    VERSION = 1

    def __init__(self) -> None:
        """Start knowing nothing of the board."""
        self._known: Mapping[str, Any] = {}
        self._errors: dict[str, str] = {}
        self._cause = ""
        self._replacement: tuple[ConfigEntry, dict[str, Any], str | None] | None = None
        """The entry, its new data, and the MAC of the board that is offered."""

    @staticmethod
    @callback
    @override
    def async_get_options_flow(config_entry: ConfigEntry) -> OptionsFlow:
        """Return the options flow."""
        return EthernetIOOptionsFlow()

    @classmethod
    @callback
    @override
    def async_supports_options_flow(cls, config_entry: ConfigEntry) -> bool:
        """Offer no options for an ignored discovery, which is an entry with no data."""
        return config_entry.source != SOURCE_IGNORE

    @classmethod
    @callback
    @override
    def async_get_supported_subentry_types(
        cls, config_entry: ConfigEntry
    ) -> dict[str, type[ConfigSubentryFlow]]:
        """Offer the subentries that this kind of board has the channels for."""
        if config_entry.source == SOURCE_IGNORE:
            return {}
        return subentry_flows(board_type_of(config_entry.data).channels)

    @override
    async def async_step_user(self, user_input: UserInput = None) -> ConfigFlowResult:
        """Ask for the kind of board."""
        return self.async_show_menu(
            step_id="user", menu_options=[board.key for board in BOARDS]
        )

    async def async_step_daenetip3(
        self, user_input: UserInput = None
    ) -> ConfigFlowResult:
        """Ask how the DAEnetIP3 is connected."""
        return self.async_show_menu(
            step_id="daenetip3",
            menu_options=[form.key for form in daenetip3.BOARD.forms],
        )

    async def async_step_daenetip3_tcp(
        self, user_input: UserInput = None
    ) -> ConfigFlowResult:
        """Add a DAEnetIP3 by its TCP socket."""
        return await self._async_add(FORMS["daenetip3_tcp"], user_input)

    async def async_step_daenetip3_http(
        self, user_input: UserInput = None
    ) -> ConfigFlowResult:
        """Add a DAEnetIP3 by its HTTP API."""
        return await self._async_add(FORMS["daenetip3_http"], user_input)

    async def async_step_daenetip3_telnet(
        self, user_input: UserInput = None
    ) -> ConfigFlowResult:
        """Add a DAEnetIP3 by Telnet."""
        return await self._async_add(FORMS["daenetip3_telnet"], user_input)

    async def async_step_daenetip3_serial(
        self, user_input: UserInput = None
    ) -> ConfigFlowResult:
        """Add a DAEnetIP3 on a serial port."""
        return await self._async_add(FORMS["daenetip3_serial"], user_input)

    async def async_step_smartden(
        self, user_input: UserInput = None
    ) -> ConfigFlowResult:
        """Add a board of the smartDEN family, or a DAEnetIP4."""
        return await self._async_add(FORMS["smartden"], user_input)

    async def async_step_ed549(self, user_input: UserInput = None) -> ConfigFlowResult:
        """Add an ED board, or a module behind its gateway."""
        return await self._async_add(FORMS["ed549"], user_input)

    async def async_step_ipether232(
        self, user_input: UserInput = None
    ) -> ConfigFlowResult:
        """Add an ipEther232.IO."""
        return await self._async_add(FORMS["ipether232"], user_input)

    @override
    async def async_step_dhcp(
        self, discovery_info: DhcpServiceInfo
    ) -> ConfigFlowResult:
        """Offer a device whose MAC is from a maker of our boards."""
        mac = format_mac(discovery_info.macaddress)
        board = next((b for b in BOARDS if b.mac_prefix == mac[:8]), None)
        return await self._async_discovered(board, mac, discovery_info.ip)

    @override
    async def async_step_ssdp(
        self, discovery_info: SsdpServiceInfo
    ) -> ConfigFlowResult:
        """Offer an ED board that announced itself, unless it is another model."""
        mac = discovery_info.upnp.get(ATTR_UPNP_SERIAL)
        host = urlsplit(discovery_info.ssdp_location or "").hostname
        board = ed549.announced_as(discovery_info.upnp.get(ATTR_UPNP_MODEL_NAME))
        if not (mac and host and board):
            return self.async_abort(reason="not_supported")
        return await self._async_discovered(board, format_mac(mac), host)

    async def _async_discovered(
        self, board: BoardType | None, mac: str, host: str
    ) -> ConfigFlowResult:
        """Follow a known board. A new one is left alone until the user confirms it."""
        is_known = await async_note_sighting(self.hass, mac, host)
        if await self.async_set_unique_id(mac) or is_known:
            return self.async_abort(reason="already_configured")
        if board is None:
            return self.async_abort(reason="not_supported")
        self._known = {CONF_HOST: host}
        self.context["title_placeholders"] = {"name": f"{board.name} ({host})"}
        return await self._async_add(board.forms[0], None)

    async def _async_add(
        self, form: SetupForm, user_input: UserInput
    ) -> ConfigFlowResult:
        if user_input is None or not (found := await self._try(form, user_input)):
            return self._show(form.key, setup_schema(form, self._known), user_input)
        data, probe = found
        mac = await self._async_mac(data, probe)
        if entry := await self.async_set_unique_id(mac, raise_on_progress=False):
            if entry.data.get(CONF_TYPE) == form.key:
                async_update(self.hass, entry, data)
            self._abort_if_unique_id_configured()
        # A board that has been replaced has left its MAC behind as another entry's id.
        ids = {other.data.get(CONF_MAC) for other in self._async_current_entries()}
        board_id = None if probe.mac in ids else probe.mac
        return self.async_create_entry(
            title=self._unused(probe.title), data=data | {CONF_MAC: board_id}
        )

    def _unused(self, title: str) -> str:
        """Return a title, numbered if another board has it."""
        used = {e.title for e in self._async_current_entries(include_ignore=False)}
        titles = (title, *(f"{title} {n + 2}" for n in range(len(used))))
        return next(item for item in titles if item not in used)

    async def async_step_reconfigure(
        self, user_input: UserInput = None
    ) -> ConfigFlowResult:
        """Change where a board is reached. An empty password stays as it is."""
        entry = self._get_reconfigure_entry()
        form = FORMS[entry.data[CONF_TYPE]]
        secret = {k: v for k, v in entry.data.items() if k == CONF_PASSWORD}
        self._known = {k: v for k, v in entry.data.items() if k not in secret}
        if user_input and (found := await self._try(form, secret | user_input)):
            return await self._async_finish(entry, *found)
        fields = dict(form.fields)
        if CONF_PASSWORD in fields:
            fields[CONF_PASSWORD] = password_field(None)
        if not board_type_of(entry.data).tells_mac:
            fields[CONF_REPLACEMENT] = Field(BooleanSelector(), False)
        schema = setup_schema(replace(form, fields=fields), self._known)
        return self._show("reconfigure", schema, user_input)

    async def async_step_reauth(
        self, entry_data: Mapping[str, Any]
    ) -> ConfigFlowResult:
        """Begin to ask for a new password."""
        return await self.async_step_reauth_confirm()

    async def async_step_reauth_confirm(
        self, user_input: UserInput = None
    ) -> ConfigFlowResult:
        """Ask for the password."""
        entry = self._get_reauth_entry()
        if user_input is not None:
            data = {**entry.data, CONF_PASSWORD: user_input.get(CONF_PASSWORD, "")}
            if found := await self._probe(FORMS[data[CONF_TYPE]], [data]):
                return await self._async_finish(entry, *found)
        field = {probatio.Optional(CONF_PASSWORD): password_field(None).selector}
        return self._show("reauth_confirm", probatio.Schema(field), None)

    async def _async_finish(
        self, entry: ConfigEntry, data: dict[str, Any], probe: Probe
    ) -> ConfigFlowResult:
        """Store an entry's new settings, but ask if they lead to another board."""
        mac = await self._async_mac(data, probe, entry)
        is_other = board_type_of(data) is not board_type_of(entry.data)
        if mac and mac == entry.unique_id and is_other:
            # A board's own word for its MAC counts, and an old sighting does not.
            mac, is_other = probe.mac, not probe.mac
        if mac and async_is_taken(self.hass, entry, mac):
            return self.async_abort(reason="already_configured")
        if data.pop(CONF_REPLACEMENT, False):
            new_mac = None if mac == entry.unique_id else mac
            board = BOARD_OF[entry.data[CONF_TYPE]]
            await async_replace(self.hass, entry, board, data, new_mac)
            return self.async_abort(reason="replace_successful")
        if is_other or (mac and entry.unique_id not in (None, mac)):
            self._replacement = entry, data, mac
            return await self.async_step_replace()
        if mac and entry.unique_id is None:
            await async_release_mac(self.hass, mac)
            self.hass.config_entries.async_update_entry(entry, unique_id=mac)
        async_update(self.hass, entry, data)
        if self.source == SOURCE_RECONFIGURE:
            return self.async_abort(reason="reconfigure_successful")
        return self.async_abort(reason="reauth_successful")

    async def async_step_replace(
        self, user_input: UserInput = None
    ) -> ConfigFlowResult:
        """Offer to use the board that has answered in place of the entry's."""
        assert self._replacement is not None
        entry, data, mac = self._replacement
        if user_input is None:
            found = mac or board_type_of(data).name
            return self.async_show_form(
                step_id="replace",
                description_placeholders={"board": entry.title, "found": found},
            )
        return await self._async_finish(
            entry, data | {CONF_REPLACEMENT: True}, Probe(title=entry.title, mac=mac)
        )

    async def _async_mac(
        self, data: Mapping[str, Any], probe: Probe, entry: ConfigEntry | None = None
    ) -> str | None:
        """Return the MAC that a board has told, or else that was seen at its host."""
        if probe.mac or not (probe.is_host and CONF_HOST in data):
            return probe.mac
        host = data[CONF_HOST]
        mac = await async_mac_seen_at(self.hass, BOARD_OF[data[CONF_TYPE]], host)
        other = entry.data.get(CONF_OTHER_BOARD) if entry else None
        if mac is None and other and other[CONF_HOST] == host:
            mac = other[CONF_MAC]
        # The sighting is out of date if that board is set up at another address.
        return None if mac and async_is_taken(self.hass, entry, mac) else mac

    async def _try(
        self, form: SetupForm, entered: Mapping[str, Any]
    ) -> tuple[dict[str, Any], Probe] | None:
        """Read a filled form and try it on the board."""
        try:
            meanings = candidates(form, entered, self._known.get(CONF_PORT, form.port))
        except FieldError as err:
            self._errors = err.errors
            return None
        # Asked before, so as not to disturb a board that serves one client only, and
        # after, when a detected address is known. But boards may have swapped their
        # addresses, so for Reconfigure it is the MAC that counts, if there is one.
        is_known = self.source == SOURCE_RECONFIGURE
        by_mac = is_known and board_type_of(self._known).tells_mac
        if not by_mac:
            await self._async_abort_if_taken(meanings[0])
        found = await self._probe(form, meanings)
        if found and not (by_mac and found[1].mac):
            await self._async_abort_if_taken(found[0])
        return found

    async def _probe(
        self, form: SetupForm, meanings: list[dict[str, Any]]
    ) -> tuple[dict[str, Any], Probe] | None:
        """Return the first entry data that a board answers to, or note the error."""
        await async_load_texts(self.hass)
        for data in meanings:
            try:
                probe = await form.probe(self.hass, data)
            except BoardError as err:
                self._errors = {"base": err.reason}
                self._cause = in_words(self.hass, err)
            except Exception:  # noqa: BLE001
                LOGGER.exception("Unexpected error while trying a board")
                self._errors = {"base": "unknown"}
            else:
                mac = format_mac(probe.mac) if probe.mac else None
                return data | dict(probe.detected), replace(probe, mac=mac)
        return None

    async def _async_abort_if_taken(self, data: Mapping[str, Any]) -> None:
        own = self.context["entry_id"] if self.source == SOURCE_RECONFIGURE else None
        for entry in self._async_current_entries(include_ignore=False):
            if (
                entry.entry_id != own
                and CONF_OTHER_BOARD not in entry.data
                and all(entry.data.get(key) == data.get(key) for key in _PLACE)
                and (
                    CONF_HOST not in data
                    or await async_resolve(data[CONF_HOST])
                    & await async_resolve(entry.data[CONF_HOST])
                )
            ):
                raise AbortFlow("already_configured")

    def _show(
        self, step_id: str, schema: probatio.Schema, entered: UserInput
    ) -> ConfigFlowResult:
        """Show a form again with what was typed, and why it did not work."""
        return self.async_show_form(
            step_id=step_id,
            data_schema=self.add_suggested_values_to_schema(schema, entered),
            errors=self._errors,
            description_placeholders={"error": self._cause},
        )


class EthernetIOOptionsFlow(OptionsFlow):
    """Timing, and how inputs are read."""

    async def async_step_init(self, user_input: UserInput = None) -> ConfigFlowResult:
        """Show the board's options."""
        entry = self.config_entry
        form = FORMS[entry.data[CONF_TYPE]]
        errors = check_numbers(user_input or {})
        if user_input is not None and not errors:
            # A board that is away has no channels to show, and their options stay.
            kept = {k: v for k, v in entry.options.items() if k not in form.options}
            options = kept | user_input
            self.hass.config_entries.async_update_entry(entry, options=options)
            async_retry(self.hass, entry)
            return self.async_create_entry(data=options)
        board = entry.runtime_data if entry.state is ConfigEntryState.LOADED else None
        typed = {k: v for k, v in (user_input or {}).items() if k not in errors}
        schema = options_schema(form, board, {**options_of(entry), **typed})
        return self.async_show_form(step_id="init", data_schema=schema, errors=errors)
