"""Listening and writing to an ipEther232.IO."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from typing import Any, cast, override

from homeassistant.config_entries import ConfigEntryState
from homeassistant.core import HomeAssistant, callback
from homeassistant.exceptions import HomeAssistantError

from ...coordinator import BoardConfigEntry, BoardCoordinator, Poll
from ...descriptions import BoardDescription
from ...protocol.ipether232 import PINS, PULSE_MS, Client, Setting, Update
from ...values import Identity, Pulse, Reply, Report, Value, Writes
from .entities import describe, pin_values, setting_values, tally_values
from .issues import UnreadableIssue
from .rs232 import Rs232
from .transmit_rate import StoredRate

MODEL = "ipEther232.IO"
HEARTBEAT = 1.0
# Only the next message shows that the last was lost. If it comes within this many
# milliseconds, a decision can afford to wait for it.
QUICK_CYCLE = 250


class IpEther232Coordinator(BoardCoordinator):
    """Publishes each message as it arrives. The one poll only keeps in touch."""

    manufacturer = "ipcas"
    tells_wrong_password = False

    def __init__(
        self, hass: HomeAssistant, entry: BoardConfigEntry, client: Client
    ) -> None:
        """Take over the client."""
        super().__init__(hass, entry, client.link)
        self.client = client
        self.rs232 = Rs232(self)
        self._unreadable = UnreadableIssue(hass, entry, client)
        self._stored_rate = StoredRate(hass, entry.entry_id, client)
        self._heard_in: int | None = None
        """The connection that brought the last message."""
        client.feed.on_update = self._async_take

    @override
    async def async_start(self) -> None:
        await super().async_start()
        self.rs232.async_offer()

    @override
    async def async_shutdown(self) -> None:
        # The entry stays loaded when Home Assistant stops.
        is_stopping = self.config_entry.state is ConfigEntryState.LOADED
        await self.rs232.async_withdraw(self.link.timeout if is_stopping else 0)
        await super().async_shutdown()
        self._unreadable.async_clear()

    @override
    async def async_identify(self) -> Identity:
        await self.client.check()
        return Identity(model=MODEL, firmware=await self.client.read_firmware())

    @override
    async def async_read_settings(self) -> Report:
        await self._stored_rate.async_restore()
        await self.client.read_settings()
        await self.rs232.async_restore_mode()
        return setting_values(self.client)

    @override
    def describe(self) -> Iterable[BoardDescription]:
        return describe(self.client)

    @override
    def polls(self) -> Sequence[Poll]:
        return (Poll(read=self._keep_alive, interval=HEARTBEAT, keep_alive=True),)

    async def _keep_alive(self) -> Report:
        await self.client.keep_alive()
        return setting_values(self.client) | tally_values(self.client)

    @override
    async def async_read_now(self) -> None:
        """Also wait for a message, unless each change is sure to have brought one."""
        await super().async_read_now()
        if (
            0 < self.client.settings[Setting.TRANSMIT_RATE] <= QUICK_CYCLE
            or self._heard_in != self.link.session
            or self.client.feed.is_change_due
            or self.client.link.is_shaky
            or not self.client.settings[Setting.ON_CHANGE]
        ):
            async with self.command():
                await self._async_fresh_message()

    async def _async_fresh_message(self) -> None:
        await self.client.next_update()
        # An earlier write may be hiding a later one, whose reply was lost.
        while self.client.feed.is_overruled:
            await self.client.next_update()

    @override
    async def async_read_output(self, key: str) -> None:
        async with self.command():
            await self._async_fresh_message()

    @override
    async def async_request_refresh(self) -> None:
        """Also read the pins, which the poll does not."""
        await super().async_request_refresh()
        if self.last_update_success:
            with suppress(HomeAssistantError):
                await self.async_read_now()

    @callback
    def _async_take(self, update: Update | None) -> None:
        """Publish each change in its turn, and then the state that they lead to."""
        self._heard_in = self.link.session if update else None
        values = tally_values(self.client)
        for pin in PINS:
            values |= pin_values(pin, update.levels[pin] if update else None)
            values[f"counter_{pin}"] = (
                update.counters[pin] if update and update.counters else None
            )
        if update is None or update.is_first:
            # What changed in a gap is no event, but the very next change is one.
            in_step, self.in_step = self.in_step, False
            self.async_publish(values)
            self.in_step = in_step
            return
        if self.is_verified:
            self.power.note_contact()
        for edge in update.edges:
            self.async_publish(pin_values(*edge))
        self.async_publish(values)
        self._unreadable.async_review()

    @override
    def times_pulse(self, key: str, seconds: float) -> bool:
        return round(seconds * 1000) in PULSE_MS

    @override
    async def async_send(self, writes: Writes) -> Report:
        ((key, value),) = writes.items()
        kind, _, channel = key.partition("_")
        reply: Value | Reply = Reply.ACCEPTED
        if kind == "counter":
            await self.client.set_counter(int(channel), cast("int", value))
        elif not isinstance(value, Pulse):
            reply = bool(value)
            await self.client.set_output(int(channel), reply)
        elif await self.client.pulse(int(channel), round(value.seconds * 1000)):
            reply = True
        return {key: reply}

    @override
    async def async_read_back(self, keys: Sequence[str]) -> Report:
        await self.client.next_update()
        return {key: self.data[key] for key in keys}

    @override
    def diagnostics(self) -> dict[str, Any]:
        return {
            "connected": self.client.link.is_open,
            "shaky_network": self.client.link.is_shaky,
            "serial_port_in_use": self.rs232.is_lent,
            "unreadable_messages": self._unreadable.dump(),
        }
