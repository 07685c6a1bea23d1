"""The host watchdog: its state, and feeding it while it is on."""

from homeassistant.config_entries import ConfigEntry
from homeassistant.core import HomeAssistant

from ...coordinator import Connection, Status
from ...protocol.ed549 import ED549, Watchdog, commands
from ...protocol.errors import BoardError
from ...timers import IntervalTimer
from ...values import Report

# Two feeds in a row may be lost or late.
FEEDS_PER_TIMEOUT = 3
RETRY_INTERVAL = 1.0
IDLE_INTERVAL = 3600.0


class HostWatchdog:
    """Feeds on a timer of its own: ahead of polls, and also while polling is off."""

    def __init__(
        self,
        hass: HomeAssistant,
        entry: ConfigEntry,
        connection: Connection,
        client: ED549,
    ) -> None:
        """Feed nothing until the watchdog is known to be on."""
        self._entry = entry
        self._connection = connection
        self._client = client
        self._settings = Watchdog(enabled=False, timeout=0)
        self._timer = IntervalTimer(hass, entry, self._feed)

    async def async_read(self) -> Report:
        """Read settings and status. Odd settings leave the feeding as it is."""
        settings = await self._client.ask_optional(commands.WATCHDOG)
        if settings and settings != self._settings:
            self._settings = settings
            self._timer.async_run_in(0)
        expired = await self._client.ask_optional(commands.WATCHDOG_EXPIRED)
        return {
            "watchdog": settings.enabled if settings else None,
            "watchdog_timeout": settings.timeout
            if settings and settings.timeout
            else None,
            "watchdog_expired": expired,
        }

    async def async_reset(self) -> Report:
        """Clear the status, and read it again."""
        await self._client.tell(commands.HOST_OK)
        await self._client.run(commands.RESET_WATCHDOG)
        return await self.async_read()

    async def async_stop(self) -> None:
        """Stop feeding. The watchdog stays on, and so does its job."""
        await self._timer.async_stop()

    async def _feed(self) -> float:
        """Send "host OK", and return the time until that is due again."""
        if not self._settings.enabled:
            return IDLE_INTERVAL
        # Finding a lost board again is the polls' job, if there are any.
        is_offline = self._connection.status is Status.OFFLINE
        if not is_offline or self._entry.pref_disable_polling:
            try:
                async with self._connection.session():
                    await self._client.tell(commands.HOST_OK)
            except BoardError:
                return RETRY_INTERVAL
        return max(self._settings.timeout, commands.MIN_WATCHDOG) / FEEDS_PER_TIMEOUT
