"""The host watchdog: its state, and feeding it while it is on."""

from typing import TYPE_CHECKING

from ...coordinator.polling import PollTimer
from ...errors import failure
from ...protocol.ed549 import ED549, Watchdog, commands
from ...protocol.errors import BoardError
from ...values import Report

if TYPE_CHECKING:
    from .coordinator import ED549Coordinator

# Two feeds in a row may be lost or late.
FEEDS_PER_TIMEOUT = 3
RETRY_INTERVAL = 1.0
IDLE_INTERVAL = 3600.0


class HostWatchdog:
    """Feeds on a timer of its own: ahead of polls, and also while polling is off."""

    def __init__(self, board: ED549Coordinator, client: ED549) -> None:
        """Feed nothing until the watchdog is known to be on."""
        self._board = board
        self._client = client
        self._settings = Watchdog(enabled=False, timeout=0)
        self._timer = PollTimer(board.hass, board.config_entry, self._feed)

    async def async_read(self) -> Report:
        """Read settings and status, and feed accordingly."""
        settings = await self._client.ask(commands.WATCHDOG)
        if settings != self._settings:
            self._settings = settings
            self._timer.async_run_in(0)
        return {
            "watchdog": settings.enabled,
            "watchdog_timeout": settings.timeout or None,
            "watchdog_expired": await self._client.ask(commands.WATCHDOG_EXPIRED),
        }

    async def async_reset(self) -> None:
        """Clear the status."""
        await self._client.tell(commands.HOST_OK)
        await self._client.run(commands.RESET_WATCHDOG)
        report = await self.async_read()
        self._board.async_publish(report)
        if report["watchdog_expired"]:
            raise failure("watchdog_still_expired", board=self._board.name)

    async def async_stop(self) -> None:
        """Stop feeding. The watchdog stays on, and so does its job."""
        await self._timer.async_stop()

    async def _feed(self) -> float:
        """Say that the host is well, and return the time until that is due again."""
        board = self._board
        if not self._settings.enabled:
            return IDLE_INTERVAL
        # Finding a lost board again is the polls' job, if there are any.
        if board.last_update_success or board.config_entry.pref_disable_polling:
            try:
                await board.async_verify()
                await self._client.tell(commands.HOST_OK)
            except BoardError as err:
                board.async_doubt(err)
                return RETRY_INTERVAL
        return max(self._settings.timeout, commands.MIN_WATCHDOG) / FEEDS_PER_TIMEOUT
