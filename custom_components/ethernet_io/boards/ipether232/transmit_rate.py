"""The user's message interval, kept on disk while the board has ours in its place."""

from homeassistant.core import HomeAssistant
from homeassistant.helpers.storage import Store

from ...protocol.ipether232 import Client
from ...stores import entry_store

STORAGE_VERSION = 1


def rate_store(hass: HomeAssistant, entry_id: str) -> Store[dict[str, int]]:
    """Return the store of the rate that has to be put back on a board."""
    return entry_store(hass, entry_id, "transmit_rate", STORAGE_VERSION)


class StoredRate:
    """Lets a set-up put back what a crash or an outage left changed."""

    def __init__(self, hass: HomeAssistant, entry_id: str, client: Client) -> None:
        """Listen to the client."""
        self._store = rate_store(hass, entry_id)
        self._client = client
        self._is_restored = False
        client.remember_rate = self._async_save

    async def _async_save(self, rate: int | None) -> None:
        if rate is None:
            await self._store.async_remove()
        else:
            await self._store.async_save({"rate": rate})

    async def async_restore(self) -> None:
        """Put back the rate that an earlier set-up left changed, if any."""
        if not self._is_restored:
            stored = await self._store.async_load()
            self._is_restored = not stored or await self._client.restore_rate(
                stored["rate"]
            )
