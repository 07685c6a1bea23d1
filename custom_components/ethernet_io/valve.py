"""Valves that are open while a relay is on, and never for too long."""

import asyncio
import time
from typing import override

from homeassistant.components.valve import (
    ValveDeviceClass,
    ValveEntity,
    ValveEntityFeature,
)
from homeassistant.core import HomeAssistant, callback
from homeassistant.exceptions import HomeAssistantError
from homeassistant.helpers.entity_platform import AddConfigEntryEntitiesCallback

from .coordinator import BoardConfigEntry
from .errors import is_in_doubt
from .things.const import CONF_MAX_RUN_TIME, CONF_RELAY
from .things.thing import OVERDUE, Thing, ThingEntity, async_add_things
from .values import Pulse

# The coordinator queues writes itself, and merges those that arrive together.
PARALLEL_UPDATES = 0


async def async_setup_entry(
    hass: HomeAssistant,
    entry: BoardConfigEntry,
    async_add_entities: AddConfigEntryEntitiesCallback,
) -> None:
    """Add the board's valves."""
    async_add_things(entry, async_add_entities, "valve", lambda thing: [Valve(thing)])


class Valve(ThingEntity, ValveEntity):
    """Opens with one pulse of the maximum run time.

    The time at which that ends is stored. Until then, opening again does not prolong
    the run; after it, the valve is closed even if the board has lost its timer.
    """

    _attr_device_class = ValveDeviceClass.WATER
    _attr_reports_position = False
    _attr_supported_features = ValveEntityFeature.OPEN | ValveEntityFeature.CLOSE

    def __init__(self, thing: Thing) -> None:
        """Start with no run."""
        super().__init__(thing)
        self._relay: str = thing.settings[CONF_RELAY]
        self._lock = asyncio.Lock()
        self._overdue = self._new_alarm(self._async_end_run)

    @override
    async def async_added_to_hass(self) -> None:
        """Go on watching a run that has not ended."""
        await super().async_added_to_hass()
        record = self.thing.recall()
        ours = record.get("relay") == self._relay and not self.is_closed
        self._async_watch(record["until"] if ours else None)

    @property
    @override
    def is_closed(self) -> bool | None:
        """Tell whether the relay is off."""
        is_on = self.thing.is_on(self._relay)
        return None if is_on is None else not is_on

    @callback
    @override
    def _handle_coordinator_update(self) -> None:
        if self.is_closed and self.available:
            self._async_watch(None)
        super()._handle_coordinator_update()

    @callback
    def _async_watch(self, until: float | None) -> None:
        """Note when our run ends, in seconds since the epoch, or that there is none."""
        if until is None:
            self._overdue.async_cancel()
            self.thing.async_keep({})
        else:
            self._overdue.async_set(until + OVERDUE - time.time())
            self.thing.async_keep({"relay": self._relay, "until": until})

    @callback
    def _async_end_run(self) -> None:
        self.coordinator.timed_runs.async_start(self._relay, 0)

    @override
    async def async_open_valve(self) -> None:
        """Open for the maximum run time, unless that is running already."""
        seconds = round(self.thing.settings[CONF_MAX_RUN_TIME], 1)
        async with self._lock:
            if self.thing.recall():
                await self.coordinator.async_read_now()
                if not self.is_closed:
                    return
            try:
                await self.thing.async_write({self._relay: Pulse(seconds)})
            except HomeAssistantError as err:
                if is_in_doubt(err):
                    self._async_watch(time.time() + seconds)
                raise
            self._async_watch(time.time() + seconds)

    @override
    async def async_close_valve(self) -> None:
        """Close."""
        async with self._lock:
            await self.thing.async_write({self._relay: False})
            self._async_watch(None)
