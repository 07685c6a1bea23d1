"""Valves that are open while a relay is on, and never for too long."""

import asyncio
from datetime import datetime
from typing import override

from homeassistant.components.sensor import SensorDeviceClass, SensorEntity
from homeassistant.components.valve import (
    ValveDeviceClass,
    ValveEntity,
    ValveEntityFeature,
)
from homeassistant.util import dt as dt_util

from ..clock import to_system_time
from ..coordinator.value_store import TIMED_RUNS
from ..errors import invalid
from ..tasks import shielded
from ..values import Pulse
from .const import CONF_MAX_RUN_TIME, CONF_RELAY
from .entity import Subentry, SubentryEntity


class Valve(SubentryEntity, ValveEntity):
    """Opens with one pulse, by default of the maximum run time."""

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

    def check_run(self, seconds: float) -> None:
        """Raise if the valve cannot be opened for this time."""
        if seconds > self._seconds:
            name, limit = self.subentry.name, f"{self._seconds:g}"
            raise invalid("run_too_long", name=name, limit=limit)
        self.coordinator.check_writes({self._relay: Pulse(seconds)}, self.subentry.id)

    @shielded
    async def async_run(self, seconds: float) -> None:
        """Open for this time from now, in place of any run that is under way."""
        async with self._lock:
            await self.subentry.async_write({self._relay: Pulse(seconds)})

    @override
    @shielded
    async def async_close_valve(self) -> None:
        """Close."""
        async with self._lock:
            await self.subentry.async_write({self._relay: False})


class ValveClosingTime(SubentryEntity, SensorEntity):
    """When a valve will close by itself."""

    _attr_device_class = SensorDeviceClass.TIMESTAMP
    _attr_translation_key = "closes_at"

    def __init__(self, subentry: Subentry) -> None:
        """Follow the relay and its timed run."""
        super().__init__(subentry, "closes_at", also=[TIMED_RUNS])

    @property
    @override
    def native_value(self) -> datetime | None:
        """Return the time, unless the valve is closed or was opened at the board."""
        relay = self.subentry.settings[CONF_RELAY]
        ends_at = self.coordinator.timed_runs.ends_at(relay)
        if ends_at is None or not self.subentry.is_on(relay):
            return None
        return dt_util.utc_from_timestamp(round(to_system_time(self.hass, ends_at)))
