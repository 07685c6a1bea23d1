"""Valves that are open while a relay is on, and never for too long."""

import asyncio
from typing import override

from homeassistant.components.valve import (
    ValveDeviceClass,
    ValveEntity,
    ValveEntityFeature,
)

from ..tasks import shielded
from ..values import Pulse
from .const import CONF_MAX_RUN_TIME, CONF_RELAY
from .entity import Subentry, SubentryEntity


class Valve(SubentryEntity, ValveEntity):
    """Opens with one pulse of the maximum run time."""

    _attr_device_class = ValveDeviceClass.WATER
    _attr_reports_position = False
    _attr_supported_features = ValveEntityFeature.OPEN | ValveEntityFeature.CLOSE

    def __init__(self, subentry: Subentry) -> None:
        """Use the subentry's relay."""
        super().__init__(subentry)
        self._relay: str = subentry.settings[CONF_RELAY]
        self._seconds = round(subentry.settings[CONF_MAX_RUN_TIME], 1)
        self._lock = asyncio.Lock()
        if record := subentry.get_record():
            # With version 1 of the timed runs' store, a valve stored its run itself.
            runs = subentry.board.timed_runs
            runs.async_resume(record["relay"], record["until"], self._seconds)
            subentry.async_set_record({})

    @property
    @override
    def is_closed(self) -> bool | None:
        """Return whether the relay is off."""
        is_on = self.subentry.is_on(self._relay)
        return None if is_on is None else not is_on

    @override
    @shielded
    async def async_open_valve(self) -> None:
        """Open for the maximum run time. A run that is under way is not prolonged."""
        async with self._lock:
            if self._relay in self.coordinator.timed_runs:
                await self.coordinator.async_read_output(self._relay)
                if not self.is_closed:
                    # A run that is just ending would not give the user any water.
                    await self.coordinator.timed_runs.async_wait_if_ending(self._relay)
                if not self.is_closed:
                    return
            await self.subentry.async_write({self._relay: Pulse(self._seconds)})

    @override
    @shielded
    async def async_close_valve(self) -> None:
        """Close."""
        async with self._lock:
            await self.subentry.async_write({self._relay: False})
