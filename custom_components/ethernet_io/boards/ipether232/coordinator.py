"""Listening and writing to an ipEther232.IO."""

from collections.abc import Iterable, Sequence
from math import inf
from typing import Any, cast, override

from homeassistant.core import HomeAssistant, callback

from ...coordinator import BoardConfigEntry, BoardCoordinator, Poll
from ...descriptions import BoardDescription
from ...protocol.errors import InvalidValueError
from ...protocol.ipether232 import ODD, OUTPUTS, PINS, PULSE_MS, Client, Setting, Update
from ...protocol.phrase import Phrase
from ...values import Identity, Output, Pulse, Repeat, Reply, Report, Value, Writes
from .entities import (
    MODE_KEYS,
    SETTING_KEYS,
    changed_mode,
    describe,
    pin_values,
    setting_values,
    tally_values,
)
from .rs232 import Rs232
from .transmit_rate import StoredRate

MODEL = "ipEther232.IO"
HEARTBEAT = 1.0
# Only the next message shows that the last was lost. If it comes within this many
# milliseconds, a decision can afford to wait for it.
QUICK_CYCLE = 250

_RELAY_PINS = {f"relay_{pin}": pin for pin in OUTPUTS}
_COUNTER_PINS = {f"counter_{pin}": pin for pin in PINS}
_RELAY = Output(
    pulse_range=(PULSE_MS[0] / 1000, PULSE_MS[-1] / 1000), repeat=Repeat.OFF
)


class IpEther232Coordinator(BoardCoordinator):
    """Publishes each message as it arrives. The one poll is a keep-alive."""

    manufacturer = "ipcas"
    tells_wrong_password = False

    def __init__(
        self, hass: HomeAssistant, entry: BoardConfigEntry, client: Client
    ) -> None:
        """Take over the client."""
        super().__init__(hass, entry, client.link)
        self.client = client
        self.rs232 = Rs232(entry, self.connection, self.values, client)
        self._stored_rate = StoredRate(hass, entry.entry_id, client)
        self._message_session: int | None = None
        """The link's session in which the last message came."""
        # Each change is pushed, so a silence is no gap.
        self.values.max_gap = inf
        client.feed.on_update = self._async_on_message
        self.on_start.append(self.rs232.async_offer)
        self.on_stop.append(self.rs232.async_withdraw)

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
        return (
            Poll(
                read=self._keep_alive,
                read_now=self._read_pins,
                interval=HEARTBEAT,
                keep_alive=True,
            ),
        )

    async def _keep_alive(self) -> Report:
        await self.client.keep_alive()
        return setting_values(self.client) | tally_values(self.client)

    async def _read_pins(self) -> Report:
        """Also wait for a message, if one comes soon or a change may be missing."""
        await self.client.keep_alive()
        is_quick = 0 < (self.client.known(Setting.TRANSMIT_RATE) or 0) <= QUICK_CYCLE
        if is_quick or not self._has_every_change:
            await self._async_next_message()
        return setting_values(self.client) | tally_values(self.client)

    @property
    def _has_every_change(self) -> bool:
        """Return whether each change of a pin should have brought a message by now."""
        client = self.client
        return (
            bool(client.known(Setting.ON_CHANGE))
            and self._message_session == self.link.session
            and not (client.feed.is_change_due or client.link.is_shaky)
        )

    async def _async_next_message(self) -> None:
        await self.client.next_update()
        # An earlier write may be hiding a later one, whose reply was lost.
        while self.client.feed.is_overruled:
            await self.client.next_update()

    @callback
    def _async_on_message(self, update: Update | None) -> None:
        """Publish each edge in its turn, and then the state that they lead to."""
        self._message_session = self.link.session if update else None
        values = tally_values(self.client)
        for pin in PINS:
            values |= pin_values(pin, update.levels[pin] if update else None)
            values[f"counter_{pin}"] = (
                update.counters[pin] if update and update.counters else None
            )
        if update is None or update.is_first:
            self.values.publish(values, after_gap=True)
            return
        if self.connection.is_verified:
            self.power.note_contact()
        for edge in update.edges:
            self.values.publish(pin_values(*edge))
        self.values.publish(values)

    @override
    def output(self, key: str) -> Output:
        return _RELAY if key in _RELAY_PINS else super().output(key)

    @override
    def validate(self, key: str, value: Value | Pulse) -> None:
        if key in MODE_KEYS:
            self.rs232.check_free()

    @override
    async def async_send(self, writes: Writes) -> Report:
        ((key, value),) = writes.items()
        if key in _RELAY_PINS:
            return {key: await self._async_switch(_RELAY_PINS[key], value)}
        if key in _COUNTER_PINS:
            await self.client.set_counter(_COUNTER_PINS[key], cast("int", value))
            return {key: Reply.ACCEPTED}
        try:
            await self._async_set(key, value)
        except ODD:
            # Only reading it back has failed, so the board may have taken it.
            return {}
        return setting_values(self.client)

    async def _async_set(self, key: str, value: Value | Pulse) -> None:
        if key in SETTING_KEYS:
            await self.client.write(SETTING_KEYS[key], cast("float", value))
            self.values.invalidate_descriptions()
        # The board takes only a whole mode, whose other parts may have changed.
        elif mode := await self.client.ask_mode():
            await self.client.write_mode(changed_mode(mode, key, value))
        else:
            raise InvalidValueError(
                Phrase(
                    "the other parts of its RS232 mode are unknown",
                    "settings_unreadable",
                )
            )

    async def _async_switch(self, pin: int, value: Value | Pulse) -> bool | Reply:
        if isinstance(value, Pulse):
            is_on = await self.client.pulse(pin, round(value.seconds * 1000))
            return is_on or Reply.ACCEPTED
        await self.client.set_output(pin, bool(value))
        return bool(value)

    @override
    async def async_read_back(self, keys: Sequence[str]) -> Report:
        (key,) = keys
        if key in MODE_KEYS:
            await self.client.ask_mode()
        elif key in SETTING_KEYS:
            await self.client.ask(SETTING_KEYS[key])
            self.values.invalidate_descriptions()
        else:
            await self._async_next_message()
            return {key: self.data[key]}
        return setting_values(self.client)

    @override
    def diagnostics(self) -> dict[str, Any]:
        return {
            "connected": self.client.link.is_open,
            "shaky_network": self.client.link.is_shaky,
            "serial_port_in_use": self.rs232.is_lent,
        }
