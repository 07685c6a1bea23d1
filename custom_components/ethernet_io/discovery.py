"""Updating the entries when discovery has seen a MAC at an IP address."""

from homeassistant.config_entries import SOURCE_IGNORE, ConfigEntry, ConfigEntryState
from homeassistant.const import CONF_ADDRESS, CONF_HOST, CONF_MAC, CONF_TYPE
from homeassistant.core import HomeAssistant, callback
from homeassistant.helpers.device_registry import format_mac
from homeassistant.util.hass_dict import HassKey
from homeassistant.util.network import is_ip_address

from .board_type import BoardType
from .boards import BOARD_OF, FORMS, board_type_of
from .const import CONF_GATEWAY_MAC, CONF_OTHER_BOARD, DOMAIN
from .forms.entry_updates import async_release_mac, async_retry, async_update
from .hosts import async_resolve
from .protocol.errors import BoardError

# Discovery tells of a device once, which may be before the user adds it by hand.
_DATA_SEEN: HassKey[dict[str, str]] = HassKey(f"{DOMAIN}_seen")


async def async_mac_seen_at(
    hass: HomeAssistant, board: BoardType, host: str
) -> str | None:
    """Return the MAC that was last seen at a host, if it is from a board's maker."""
    seen = hass.data.get(_DATA_SEEN, {})
    macs = (seen.get(address) for address in await async_resolve(host))
    return next((mac for mac in macs if mac and mac[:8] == board.mac_prefix), None)


async def async_note_sighting(hass: HomeAssistant, mac: str, host: str) -> bool:
    """Bring the entries up to date, and return if any is about this MAC or host."""
    seen = {k: v for k, v in hass.data.get(_DATA_SEEN, {}).items() if v != mac}
    hass.data[_DATA_SEEN] = seen | {host: mac}
    entries = hass.config_entries.async_entries(DOMAIN, include_ignore=False)
    here = [
        entry
        for entry in entries
        if CONF_HOST in entry.data
        and host in await async_resolve(entry.data[CONF_HOST])
    ]
    owner = hass.config_entries.async_entry_for_domain_unique_id(DOMAIN, mac)
    if owner is not None and owner.source == SOURCE_IGNORE:
        owner = None
    has_arrived = owner is not None and owner not in here
    if owner is not None:
        await _async_follow(hass, owner, host)

    for entry in here:
        if entry is owner or not _may_answer_for(entry, mac):
            continue
        if entry.data.get(CONF_GATEWAY_MAC) == mac:
            async_retry(hass, entry)
        elif _tells_mac(entry):
            # It tells its MAC, but over HTTP only after it has carried out a command.
            if entry.state is ConfigEntryState.LOADED:
                entry.runtime_data.connection.async_invalidate()
        elif entry.unique_id or has_arrived:
            _async_set_other_board(hass, entry, {CONF_MAC: mac, CONF_HOST: host})
        elif owner is None and CONF_ADDRESS not in entry.data:
            # A bus address may be that of a module behind the device that was seen.
            await async_release_mac(hass, mac)
            hass.config_entries.async_update_entry(owner := entry, unique_id=mac)
            async_retry(hass, entry)
    for entry in entries:
        other = entry.data.get(CONF_OTHER_BOARD)
        if other and (other[CONF_MAC] == mac) != (other[CONF_HOST] == host):
            # The other board has left that address.
            _async_set_other_board(hass, entry, None)
    return bool(owner or here)


def _tells_mac(entry: ConfigEntry) -> bool:
    """Return whether an entry's board, or its gateway, has told a MAC and still can."""
    has_told = entry.data.get(CONF_MAC) or entry.data.get(CONF_GATEWAY_MAC)
    return bool(has_told) and board_type_of(entry.data).tells_mac


def _may_answer_for(entry: ConfigEntry, mac: str) -> bool:
    """Return whether a device is from the maker of an entry's board, or may be."""
    return BOARD_OF[entry.data[CONF_TYPE]].mac_prefix in (None, mac[:8])


@callback
def _async_set_other_board(
    hass: HomeAssistant, entry: ConfigEntry, other: dict[str, str] | None
) -> None:
    """Keep an entry from an address where a board would pass for its own, or stop."""
    data = {k: v for k, v in entry.data.items() if k != CONF_OTHER_BOARD}
    if other is not None:
        data[CONF_OTHER_BOARD] = other
    if hass.config_entries.async_update_entry(entry, data=data):
        async_retry(hass, entry)


async def _async_follow(hass: HomeAssistant, entry: ConfigEntry, host: str) -> None:
    """Follow a board to the IP address it was seen at, with the boards behind it."""
    old = entry.data.get(CONF_HOST, "")
    if old == host or not is_ip_address(old):
        # A host name follows the board by itself.
        async_retry(hass, entry)
        return
    behind = [
        other
        for other in hass.config_entries.async_entries(DOMAIN)
        if _is_behind(other, entry)
    ]
    # A chained board may have a network cable of its own, and not have moved at all.
    may_be_chained = behind or entry.data.get(CONF_ADDRESS)
    if may_be_chained and await _async_is_in_place(hass, entry):
        return
    # After two bridges have swapped addresses, those at the old one are the other's.
    moved = [other for other in behind if not await _async_is_in_place(hass, other)]
    for member in (entry, *moved):
        async_update(hass, member, {CONF_HOST: host})


def _is_behind(other: ConfigEntry, entry: ConfigEntry) -> bool:
    """Return whether an entry may be reached through another entry's board."""
    return (
        other.data.get(CONF_ADDRESS) != entry.data.get(CONF_ADDRESS)
        and other.data.get(CONF_GATEWAY_MAC) in (None, entry.unique_id)
        and all(other.data.get(k) == entry.data[k] for k in (CONF_TYPE, CONF_HOST))
    )


async def _async_is_in_place(hass: HomeAssistant, entry: ConfigEntry) -> bool:
    """Return whether an entry's board answers at its address, with its own MAC."""
    if entry.unique_id is None:
        return False
    try:
        probe = await FORMS[entry.data[CONF_TYPE]].probe(hass, entry.data)
    except BoardError:
        return False
    return probe.mac is not None and format_mac(probe.mac) == entry.unique_id
