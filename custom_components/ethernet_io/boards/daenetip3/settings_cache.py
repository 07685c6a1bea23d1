"""A board's last known settings, so that a set-up need not wait to read them all."""

from typing import Any

from homeassistant.core import HomeAssistant
from homeassistant.helpers.storage import Store

from ...const import DOMAIN
from ...protocol.daenetip3 import DAEnetIP3, Info
from ...protocol.daenetip3.codes import codes_of

STORAGE_VERSION = 1

SCALE_CODES = codes_of("CI", "CA", "CS")
NAME_CODES = codes_of("AC", "BC", "CC")
_CACHED = (*codes_of("AM"), *NAME_CODES, *SCALE_CODES, "MPH")


def settings_store(hass: HomeAssistant, entry_id: str) -> Store[dict[str, Any]]:
    """Return the store of a board's last known settings."""
    key = f"{DOMAIN}.{entry_id}.settings"
    return Store(hass, STORAGE_VERSION, key, atomic_writes=True)


class SettingsCache:
    """Stores the modes, names and scales that a client knows. It holds no secret."""

    def __init__(self, hass: HomeAssistant, entry_id: str, client: DAEnetIP3) -> None:
        """Load nothing yet."""
        self._store = settings_store(hass, entry_id)
        self._client = client
        self._stored: dict[str, Any] = {}

    async def async_identify(self) -> None:
        """Identify the board. If the cache is of it and its firmware, restore that."""
        client = self._client
        stored = self._stored = await self._store.async_load() or {}
        if (
            stored
            and stored["mac"] == await client.mac()
            and stored["firmware"] == (await client.read(["MFV"]))["MFV"]
        ):
            client.info = Info(stored["mac"], stored["firmware"], stored["has_wifi"])
            client.known.update(stored["codes"])
        else:
            await client.identify()

    async def async_save(self) -> None:
        """Store the client's settings, if they have changed."""
        info, known = self._client.info, self._client.known
        data = {
            "mac": info.mac,
            "firmware": info.firmware,
            "has_wifi": info.has_wifi,
            "codes": {code: known[code] for code in _CACHED if code in known},
        }
        if data != self._stored:
            self._stored = data
            await self._store.async_save(data)
