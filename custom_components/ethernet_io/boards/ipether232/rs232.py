"""The board's RS232 port: ours for lines and the send action, or lent to another."""

import asyncio

from homeassistant.config_entries import ConfigEntry, ConfigEntryState
from homeassistant.core import callback

from ...coordinator import Connection, ValueStore
from ...errors import invalid
from ...protocol.ipether232 import Client, LineSplitter
from ...protocol.ipether232.proxy import SCHEME, Lender
from ...values import Update
from .entities import LINE_EVENT, LINE_KEY, setting_values


def readable(data: bytes) -> dict[str, str]:
    """Return received bytes in the two forms that automations get them in."""
    return {"text": data.decode(errors="replace"), "hex": data.hex()}


class Rs232:
    """Gives the port to one user at a time."""

    def __init__(
        self,
        entry: ConfigEntry,
        connection: Connection,
        values: ValueStore,
        client: Client,
    ) -> None:
        """Listen for lines."""
        self._entry = entry
        self._values = values
        self._client = client
        self._lines = LineSplitter()
        self._lender = Lender(client, connection.async_connect, self._async_show_mode)
        self.url = f"{SCHEME}rs232/{entry.entry_id}"
        client.port.readers.append(self._async_received)

    @property
    def is_lent(self) -> bool:
        """Return whether another integration has the port open."""
        return self._lender.lease is not None

    def check_free(self) -> None:
        """Raise if another integration has the port open."""
        if self.is_lent:
            raise invalid("rs232_in_use", board=self._entry.title)

    @callback
    def async_offer(self) -> None:
        """Let other integrations open the port."""
        self._lender.offer(self.url)

    async def async_withdraw(self) -> None:
        """Take the port back, after time for its user to switch things off."""
        # The entry stays loaded when Home Assistant stops.
        is_stopping = self._entry.state is ConfigEntryState.LOADED
        if is_stopping and (lease := self._lender.lease):
            await asyncio.wait([lease.ended], timeout=self._client.link.timeout)
        await self._lender.withdraw(self.url)

    async def async_restore_mode(self) -> None:
        """Give the port's user its speed and framing back, as after a restart."""
        lease = self._lender.lease
        if lease and self._client.known_mode not in (None, lease.mode):
            await self._client.write_mode(lease.mode)

    @callback
    def _async_show_mode(self) -> None:
        self._lines = LineSplitter()
        self._values.publish(setting_values(self._client))

    @callback
    def _async_received(self, data: bytes) -> None:
        if not self.is_lent:
            for line in self._lines.feed(data):
                event = (LINE_EVENT, readable(line))
                self._values.notify([LINE_KEY], Update(event=event))

    async def async_send(
        self, data: bytes, terminator: bytes | None, timeout: float
    ) -> bytes | None:
        """Send bytes, and return the answer if there is a terminator to wait for."""
        # Nothing confirms the data, and a board that has restarted would drop it.
        await self._client.check()
        if terminator is not None:
            return await self._client.port.ask(data, terminator, timeout)
        await self._client.port.tell(data)
        return None
