"""Polling and configuring an ED-549 or a module behind it."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from contextlib import AbstractAsyncContextManager, nullcontext, suppress
from dataclasses import asdict
import math
from typing import Any, cast, override

from homeassistant.const import CONF_SCAN_INTERVAL
from homeassistant.core import HomeAssistant

from ...const import CONF_GATEWAY_MAC
from ...coordinator import BoardConfigEntry, BoardCoordinator, Poll
from ...descriptions import BoardDescription
from ...errors import translate
from ...protocol.ed549 import ED549, Feature, Scan, Scanner, commands
from ...protocol.ed549.client import MODEL
from ...protocol.errors import (
    BoardError,
    InvalidValueError,
    RejectedError,
    UnreachableError,
    WrongBoardError,
)
from ...values import Identity, Pulse, Report, Value, Writes
from .entities import RANGE_BY_NAME, describe, scan_values
from .watchdog import HostWatchdog
from .web import WebPage

WATCHDOG_POLL_RATIO = 5

# The commands that read and write each text.
_TEXTS = {
    "name": (commands.NAME, commands.set_name),
    "location": (commands.LOCATION, commands.set_location),
}
_WATCHDOG_FIELDS = {"watchdog": "enabled", "watchdog_timeout": "timeout"}


class ED549Coordinator(BoardCoordinator):
    """The board has no outputs; what is written to it are settings."""

    def __init__(
        self,
        hass: HomeAssistant,
        entry: BoardConfigEntry,
        client: ED549,
        features: Collection[Feature],
        options: Mapping[str, Any],
    ) -> None:
        """Take over the client."""
        super().__init__(hass, entry, client.link)
        self.client = client
        self.features = features
        self.manufacturer = "Brainboxes" if Feature.ED549 in features else None
        self.scanner = Scanner(client, features)
        self.watchdog = HostWatchdog(self, client)
        self._web = WebPage(hass, entry.data, client.link)
        self._interval: float = options[CONF_SCAN_INTERVAL]
        self._scan: Scan = self.scanner.scan
        self._report: Report = scan_values(self._scan, features)
        self._mac = entry.data[CONF_GATEWAY_MAC] or entry.unique_id
        self._was_heard = False

    @override
    async def async_verify(self) -> None:
        try:
            await super().async_verify()
        except UnreachableError:
            if Feature.ED549 in self.features:
                await self._web.async_raise_if_modbus()
            raise

    @override
    async def async_identify(self) -> Identity:
        await self._greet()
        await self._web.async_check_mac(self._mac)
        has_model = Feature.MODEL in self.features
        try:
            model = await self.client.ask(
                commands.MODEL if has_model else commands.NAME
            )
        except RejectedError as err:
            raise WrongBoardError("it does not tell its model") from err
        firmware = await self.client.ask(commands.FIRMWARE)
        if Feature.ED549 not in self.features:
            return Identity(model=model, firmware=firmware)
        if not model.startswith(MODEL):
            raise WrongBoardError(f"found {model}, expected {MODEL}")
        await self.client.lock_calibration()
        return Identity(model=model, firmware=firmware, url=self._web.url)

    async def _greet(self) -> None:
        """Drain late replies, and follow a checksum that was switched on the board."""
        if not self._was_heard:
            # As a poll, it waits less for a dead module while others use the bus.
            with self.link.line.polling():
                await self.client.detect_checksum()
            self._was_heard = True
        elif self.last_update_success:
            await self.client.ask(commands.CONFIGURATION)
        else:
            await self.client.find_again()

    @override
    async def async_read_settings(self) -> Report:
        if self.in_step:
            # The web page may not have answered when the connection was made.
            await self._web.async_check_mac(self._mac)
        report = dict(await self._read_texts())
        if Feature.WATCHDOG in self.features:
            report |= await self.watchdog.async_read()
        async with self._catching_up():
            await self.scanner.load()
        return {**report, **self._channels()}

    def _catching_up(self) -> AbstractAsyncContextManager[None]:
        """Keep the line while entities are unavailable, as a write does.

        On a busy bus, a dozen questions would otherwise each wait for their turn.
        """
        return nullcontext() if self.in_step else self.link.line.turn()

    @override
    def describe(self) -> Iterable[BoardDescription]:
        return describe(self._scan.layout, self.features)

    @override
    def polls(self) -> Sequence[Poll]:
        polls = [Poll(read=self._read_channels, interval=self._interval)]
        if Feature.WATCHDOG in self.features:
            interval = WATCHDOG_POLL_RATIO * self._interval
            polls.append(Poll(read=self.watchdog.async_read, interval=interval))
        return polls

    async def _read_channels(self) -> Report:
        async with self._catching_up():
            await self.scanner.read()
            if self.scanner.scan is not self._scan:
                self.async_publish(self._channels(), asked_at=self.revision)
            await self.scanner.audit()
        return self._channels()

    def _channels(self) -> Report:
        """Return the values of the latest scan, to be published at once."""
        if (scan := self.scanner.scan) is not self._scan:
            if scan.layout.ranges != self._scan.layout.ranges:
                self.async_settings_changed()
            self._scan, self._report = scan, scan_values(scan, self.features)
        return self._report

    async def _read_texts(self) -> Report:
        if Feature.ED549 not in self.features:
            return {}
        return {key: await self.client.ask(read) for key, (read, _) in _TEXTS.items()}

    @override
    def check_write(self, key: str, value: Value | Pulse) -> None:
        if key in _TEXTS:
            try:
                _TEXTS[key][1](str(value))
            except InvalidValueError as err:
                raise translate(err, self.name) from err

    @override
    def travel_together(self, writes: Writes) -> bool:
        return all(key.startswith("enabled_") for key in writes)

    @override
    async def async_send(self, writes: Writes) -> Report:
        key, value = next(iter(writes.items()))
        if key in _TEXTS:
            await self.client.run(_TEXTS[key][1](str(value)))
        elif key in _WATCHDOG_FIELDS:
            await self.client.change_watchdog(**{_WATCHDOG_FIELDS[key]: value})
        elif key == "range":
            await self.client.set_common_range(RANGE_BY_NAME[str(value)])
        elif key.startswith("range_"):
            code = RANGE_BY_NAME[str(value)].codes[0]
            await self.client.run(commands.set_type_code(int(key[-1]), code))
        else:
            await self.client.enable({int(k[-1]): bool(v) for k, v in writes.items()})
        return {}

    @override
    async def async_read_back(self, keys: Sequence[str]) -> Report:
        if keys[0] in _TEXTS:
            return await self._read_texts()
        if keys[0] in _WATCHDOG_FIELDS:
            return await self.watchdog.async_read()
        await self.scanner.load()
        return self._channels()

    @override
    def obeyed(self, key: str, wanted: Value) -> bool:
        if key == "watchdog_timeout":
            seconds = cast("float", self.data[key] or 0)
            return math.isclose(seconds, cast("float", wanted), abs_tol=0.051)
        return super().obeyed(key, wanted)

    @override
    def is_harmless(self, key: str, value: Value | Pulse) -> bool:
        return True

    @override
    async def async_stop_polling(self) -> None:
        await self.watchdog.async_stop()
        await super().async_stop_polling()
        if self.client.may_be_unlocked:
            with suppress(BoardError):
                await self.client.lock_calibration()

    @override
    def diagnostics(self) -> dict[str, Any]:
        return {"checksum": self.client.checksum, "layout": asdict(self._scan.layout)}
