"""The board's RS232 port: ours for lines and the send action, or lent to another."""

import asyncio
from typing import TYPE_CHECKING

from homeassistant.core import callback

from ...errors import invalid
from ...protocol.ipether232 import LineSplitter
from ...protocol.ipether232.proxy import SCHEME, Lender
from .entities import LINE_EVENT, LINE_KEY, setting_values

if TYPE_CHECKING:
    from .coordinator import IpEther232Coordinator


def readable(data: bytes) -> dict[str, str]:
    """Return received bytes in the two forms that automations get them in."""
    return {"text": data.decode(errors="replace"), "hex": data.hex()}


class Rs232:
    """Gives the port to one user at a time."""

    def __init__(self, board: IpEther232Coordinator) -> None:
        """Listen for lines."""
        self._board = board
        self._lines = LineSplitter()
        self._lender = Lender(board.client, board.async_verify, self._async_show_mode)
        self.url = f"{SCHEME}rs232/{board.config_entry.entry_id}"
        board.client.port.readers.append(self._async_received)

    @property
    def is_lent(self) -> bool:
        """Tell whether another integration has the port open."""
        return self._lender.lease is not None

    def check_free(self) -> None:
        """Raise if another integration has the port open."""
        if self.is_lent:
            raise invalid("rs232_in_use", board=self._board.name)

    @callback
    def async_offer(self) -> None:
        """Let other integrations open the port."""
        self._lender.offer(self.url)

    async def async_withdraw(self, grace: float) -> None:
        """Take the port back, after time for its user to switch things off."""
        if grace and (lease := self._lender.lease):
            await asyncio.wait([lease.ended], timeout=grace)
        await self._lender.withdraw(self.url)

    async def async_restore_mode(self) -> None:
        """Give the port's user its speed and framing back, as after a restart."""
        if (lease := self._lender.lease) and lease.mode != self._board.client.port.mode:
            await self._board.client.write_mode(lease.mode)

    @callback
    def _async_show_mode(self) -> None:
        self._lines = LineSplitter()
        self._board.async_publish(setting_values(self._board.client))

    @callback
    def _async_received(self, data: bytes) -> None:
        if not self.is_lent:
            for line in self._lines.feed(data):
                self._board.async_fire(LINE_KEY, LINE_EVENT, readable(line))

    async def async_send(
        self, data: bytes, terminator: bytes | None, timeout: float
    ) -> bytes | None:
        """Send bytes, and return the answer if there is a terminator to wait for."""
        self.check_free()
        client = self._board.client
        async with self._board.command():
            # Nothing confirms the data, and a board that has restarted would drop it.
            await client.check()
            if terminator is not None:
                return await client.port.ask(data, terminator, timeout)
            await client.port.tell(data)
            return None
