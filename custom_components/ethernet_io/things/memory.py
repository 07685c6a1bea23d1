"""What things remember across restarts: totals, positions and runs under way.

Restored entity states would not do. They are written every 15 minutes, and dropped a
week after the entity was last seen.
"""

from typing import Any

from homeassistant.config_entries import ConfigEntry
from homeassistant.core import HomeAssistant, callback
from homeassistant.helpers.storage import Store
from homeassistant.util.hass_dict import HassKey

from ..const import DOMAIN

STORAGE_VERSION = 1

type Record = dict[str, Any]

DATA_MEMORY: HassKey[dict[str, Memory]] = HassKey(f"{DOMAIN}_memory")


def memory_store(hass: HomeAssistant, entry_id: str) -> Store[dict[str, Record]]:
    """Return the store of a board's things: a record for each subentry id."""
    key = f"{DOMAIN}.{entry_id}.things"
    return Store(hass, STORAGE_VERSION, key, atomic_writes=True)


class Memory:
    """The records of one board's things."""

    def __init__(
        self, store: Store[dict[str, Record]], records: dict[str, Record]
    ) -> None:
        """Start from what was stored."""
        self._store = store
        self._records = records
        self._unsaved = False
        self._touched = False

    def recall(self, subentry_id: str) -> Record:
        """Return a thing's record, which is empty at first."""
        return self._records.get(subentry_id, {})

    @callback
    def async_keep(self, subentry_id: str, record: Record, within: float = 0) -> None:
        """Replace a thing's record, and have it on disk within so many seconds."""
        if record == self.recall(subentry_id):
            return
        self._records[subentry_id] = record
        # Asking again would put the write off, for good while a meter runs.
        if not (within and self._unsaved):
            self._unsaved = self._touched = True
            self._store.async_delay_save(self._take, within)

    def _take(self) -> dict[str, Record]:
        self._unsaved = False
        return self._records

    async def async_flush(self) -> None:
        """Finish writing, so that the next set-up finds everything."""
        if self._touched:
            await self._store.async_save(self._take())


async def async_load_memory(hass: HomeAssistant, entry: ConfigEntry) -> None:
    """Load the records of the things that still exist, until the entry unloads."""
    store = memory_store(hass, entry.entry_id)
    stored = await store.async_load() or {}
    memories = hass.data.setdefault(DATA_MEMORY, {})
    memories[entry.entry_id] = Memory(
        store, {id_: stored[id_] for id_ in entry.subentries if id_ in stored}
    )
    entry.async_on_unload(lambda: memories.pop(entry.entry_id).async_flush())
