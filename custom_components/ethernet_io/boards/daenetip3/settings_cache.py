"""A board's last known settings, so that a set-up need not wait to read them all."""

from typing import Any

from homeassistant.core import HomeAssistant
from homeassistant.exceptions import HomeAssistantError
from homeassistant.helpers.storage import Store
import probatio

from ...const import LOGGER
from ...protocol.daenetip3 import DAEnetIP3, Info
from ...protocol.daenetip3.codes import OUTPUT_MODES, codes_of
from ...stores import entry_store

STORAGE_VERSION = 1

SCALE_CODES = codes_of("CI", "CA", "CS")
NAME_CODES = codes_of("AC", "BC", "CC")
_CACHED = (*codes_of("AM"), *NAME_CODES, *SCALE_CODES)
_TEXT = probatio.Any(str, None)
_SCHEMA = probatio.Schema(
    {
        "mac": str,
        "firmware": str,
        "has_wifi": bool,
        "codes": {
            **dict.fromkeys(codes_of("AM"), probatio.In([*OUTPUT_MODES, None])),
            **dict.fromkeys(NAME_CODES, _TEXT),
            # Firmware 1.x has no scaling.
            **{probatio.Optional(code): _TEXT for code in codes_of("CS")},
            **{
                probatio.Optional(code): probatio.Any(int, float, None)
                for code in codes_of("CI", "CA")
            },
        },
    },
    required=True,
)


def settings_store(hass: HomeAssistant, entry_id: str) -> Store[dict[str, Any]]:
    """Return the store of a board's last known settings."""
    return entry_store(hass, entry_id, "settings", STORAGE_VERSION)


class SettingsCache:
    """Stores the modes, names and scales that a client knows. It holds no secret."""

    def __init__(self, hass: HomeAssistant, entry_id: str, client: DAEnetIP3) -> None:
        """Load nothing yet."""
        self._store = settings_store(hass, entry_id)
        self._client = client
        self._stored: dict[str, Any] = {}

    async def async_restore(self) -> bool:
        """Restore the settings, if they are of the client's board and firmware."""
        client = self._client
        try:
            stored = self._stored = _SCHEMA(await self._store.async_load())
        except (HomeAssistantError, probatio.Invalid) as err:
            LOGGER.debug("No usable settings in %s: %s", self._store.key, err)
            return False
        if stored["mac"] != await client.mac() or stored["firmware"] != (
            await client.read_fact("MFV") or ""
        ):
            return False
        client.info = Info(stored["mac"], stored["firmware"], stored["has_wifi"])
        client.known.update(stored["codes"])
        return True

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
