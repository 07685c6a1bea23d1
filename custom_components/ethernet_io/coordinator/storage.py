"""What subentries store across restarts: totals, positions and runs under way.

Restored entity states would not do. They are written every 15 minutes, and dropped a
week after the entity was last seen.
"""

from math import inf
from typing import Any

from homeassistant.config_entries import ConfigEntry
from homeassistant.const import EVENT_HOMEASSISTANT_FINAL_WRITE
from homeassistant.core import Event, HomeAssistant, callback
from homeassistant.helpers.storage import Store

from ..stores import entry_store
from ..timers import Timer

STORAGE_VERSION = 1

type Record = dict[str, Any]


def subentry_store(hass: HomeAssistant, entry_id: str) -> Store[dict[str, Record]]:
    """Return the store of a board's subentries: a record for each subentry id."""
    return entry_store(hass, entry_id, "things", STORAGE_VERSION)


class SubentryStorage:
    """The records of one board's subentries."""

    def __init__(self, hass: HomeAssistant, entry: ConfigEntry) -> None:
        """Start with no records."""
        self._hass = hass
        self._entry = entry
        self._store = subentry_store(hass, entry.entry_id)
        self._records: dict[str, Record] = {}
        # Not the store's own delay, which can put off a write that is asked for later.
        self._timer = Timer(hass, self._async_flush_soon)
        self._due = inf
        self._is_changed = False

    async def async_load(self) -> None:
        """Load the records of the subentries that still exist."""
        stored = await self._store.async_load() or {}
        self._records = {k: stored[k] for k in self._entry.subentries if k in stored}
        self._entry.async_on_unload(self.async_flush)
        self._entry.async_on_unload(
            self._hass.bus.async_listen(
                EVENT_HOMEASSISTANT_FINAL_WRITE, self.async_flush
            )
        )

    def get_record(self, subentry_id: str) -> Record:
        """Return a subentry's record, which is empty at first."""
        return self._records.get(subentry_id, {})

    @callback
    def async_set_record(
        self, subentry_id: str, record: Record, within: float = 0
    ) -> None:
        """Replace a subentry's record, and have it on disk within so many seconds."""
        if record == self.get_record(subentry_id):
            return
        self._records[subentry_id], self._is_changed = record, True
        if within <= 0:
            self._store.async_delay_save(self._data_to_save)
        # Asking for a later time would put the write off, for good while a meter runs.
        elif (due := self._hass.loop.time() + within) < self._due:
            self._due = due
            self._timer.async_set(within)

    def _data_to_save(self) -> dict[str, Record]:
        self._due = inf
        self._timer.async_cancel()
        return self._records

    @callback
    def _async_flush_soon(self) -> None:
        self._entry.async_create_task(self._hass, self.async_flush(), "store")

    async def async_flush(self, _event: Event | None = None) -> None:
        """Write now, so that the next set-up finds everything."""
        if self._is_changed:
            await self._store.async_save(self._data_to_save())
