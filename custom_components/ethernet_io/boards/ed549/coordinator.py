"""Polling and configuring an ED board, or a module behind it."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from contextlib import AbstractAsyncContextManager, nullcontext, suppress
from dataclasses import asdict
from typing import Any, override

from homeassistant.const import CONF_MODEL, CONF_SCAN_INTERVAL, Platform
from homeassistant.core import HomeAssistant
from homeassistant.helpers import entity_registry as er

from ...const import CONF_GATEWAY_MAC, DOMAIN
from ...coordinator import BoardConfigEntry, BoardCoordinator, Poll, Status
from ...descriptions import BoardDescription
from ...errors import failure
from ...localize import localize
from ...protocol.ed549 import (
    CHANNELS,
    ED549,
    MODELS,
    Feature,
    Model,
    Scan,
    Scanner,
    commands,
)
from ...protocol.ed549.client import MODEL
from ...protocol.ed549.family import model_in
from ...protocol.errors import BoardError, InvalidValueError, WrongBoardError
from ...protocol.phrase import Phrase, found_other
from ...values import Identity, Output, Pulse, Repeat, Report, Value, Writes
from .entities import FLAGS, RANGE_BY_NAME, describe, scan_values
from .watchdog import HostWatchdog
from .web import WebPage

WATCHDOG_POLL_RATIO = 5

# The commands that read and write each text.
_TEXTS = {
    "name": (commands.NAME, commands.set_name),
    "location": (commands.LOCATION, commands.set_location),
}
_WATCHDOG_FIELDS = {"watchdog": "enabled", "watchdog_timeout": "timeout"}
_CHANNEL_SWITCHES = {f"enabled_{n}": n for n in CHANNELS}

_SETTING = Output(repeat=Repeat.ALWAYS)
_OUTPUTS = {
    "watchdog_timeout": Output(repeat=Repeat.ALWAYS, tolerance=0.051),
    **dict.fromkeys(_CHANNEL_SWITCHES, Output(repeat=Repeat.ALWAYS, group="enabled")),
}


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
        self.features = set(features)
        name = MODEL if Feature.ED549 in features else entry.data.get(CONF_MODEL, "")
        self._use_model(MODELS.get(name))
        self.watchdog = HostWatchdog(hass, entry, self.connection, client)
        self.on_stop += [self._async_lock_calibration, self.watchdog.async_stop]
        self._is_gateway = bool(self._model and not entry.data[CONF_GATEWAY_MAC])
        self._web = WebPage(hass, entry.data, client.link, is_own=self._is_gateway)
        self._interval: float = options[CONF_SCAN_INTERVAL]
        self._mac = entry.data[CONF_GATEWAY_MAC] or entry.unique_id
        self._has_answered = False

    def _use_model(self, model: Model | None) -> None:
        """Read the channels as this model's; with None, as another maker's module's."""
        self._model, self.manufacturer = model, "Brainboxes" if model else None
        self.scanner = Scanner(self.client, self.features, model)
        self._scan: Scan = self.scanner.scan
        self._report: Report = scan_values(self._scan, self.features)

    def _become_thermometer(self, model: Model) -> None:
        """Serve an entry that has a thermometer down as a module with ranges."""
        self.features.discard(Feature.RANGES)
        self._use_model(model)
        self.values.invalidate_descriptions()
        registry = er.async_get(self.hass)
        for key in ("range", *(f"range_{n}" for n in CHANNELS)):
            unique_id = f"{self.board_id}_{key}"
            if select := registry.async_get_entity_id(
                Platform.SELECT, DOMAIN, unique_id
            ):
                registry.async_remove(select)

    @override
    async def async_explain_outage(self) -> None:
        if Feature.ED549 in self.features:
            await self._web.async_raise_if_modbus()

    @override
    async def async_identify(self) -> Identity:
        client, model = self.client, None
        await self._ping()
        session = self.link.session
        await self._check_mac()
        if Feature.MODEL in self.features:
            model = await client.ask_optional(commands.MODEL)
        if self._model:
            if await client.find_model(model, self._model.name) is not self._model:
                found_model = model or Phrase("a module", "analog_module")
                raise WrongBoardError(found_other(found_model, self._model.name))
        elif (found := model_in(model)) and found.is_thermometer:
            self._become_thermometer(found)
        else:
            model = model or await client.ask_optional(commands.NAME)
        firmware = await client.ask_optional(commands.FIRMWARE)
        if self.link.session != session:
            # An unanswered command has cost the connection.
            await self._check_mac()
        await client.lock_calibration()
        return Identity(
            model=self._model.name
            if self._model
            else model or localize(self.hass, "common.analog_module"),
            firmware=firmware or None,
            url=self._web.url if self._is_gateway else None,
        )

    async def _check_mac(self) -> None:
        if self._mac:
            await self._web.async_check_mac(self._mac)

    async def _ping(self) -> None:
        """Drain late replies, and follow a checksum that was switched on the board."""
        if not self._has_answered:
            # As a poll, it waits less for a dead module while others use the bus.
            with self.link.line.polling():
                await self.client.detect_checksum()
            self._has_answered = True
        elif self.last_update_success:
            await self.client.ask(commands.CONFIGURATION)
        else:
            await self.client.find_again()

    @override
    async def async_read_settings(self) -> Report:
        if self.connection.status is Status.ONLINE:
            # The web page may not have answered when the connection was made.
            await self._web.async_check_mac(self._mac)
        report = dict(await self._read_texts())
        if Feature.WATCHDOG in self.features:
            report |= await self.watchdog.async_read()
        async with self._hold_line_while_syncing():
            await self.scanner.load()
        return {**report, **self._channels()}

    def _hold_line_while_syncing(self) -> AbstractAsyncContextManager[None]:
        """Hold the line until the board is online, as a write does.

        On a busy bus, a dozen questions would otherwise each wait for their turn.
        """
        return (
            nullcontext()
            if self.connection.status is Status.ONLINE
            else self.link.line.turn()
        )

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
        async with self._hold_line_while_syncing():
            # A new reading is shown before the settings behind it are audited.
            await self.poller.async_read(self._read_scan)
            await self.poller.async_read(self._audit_scan)
        return {}

    async def _read_scan(self) -> Report:
        await self.scanner.read()
        return {} if self.scanner.scan is self._scan else self._channels()

    async def _audit_scan(self) -> Report:
        await self.scanner.audit()
        return self._channels()

    def _channels(self) -> Report:
        """Return the values of the latest scan, to be published at once."""
        if (scan := self.scanner.scan) is not self._scan:
            old, new = self._scan.layout, scan.layout
            if (old.ranges, old.unit(0)) != (new.ranges, new.unit(0)):
                self.values.invalidate_descriptions()
            self._scan, self._report = scan, scan_values(scan, self.features)
        return self._report

    async def _read_texts(self) -> Report:
        if Feature.ED549 not in self.features:
            return {}
        return {
            key: await self.client.ask_optional(read)
            for key, (read, _) in _TEXTS.items()
        }

    @override
    def output(self, key: str) -> Output:
        return _OUTPUTS.get(key, _SETTING)

    @override
    def validate(self, key: str, value: Value | Pulse) -> None:
        if key in _TEXTS:
            _TEXTS[key][1](text := str(value))
            # Read back, such a space would be taken for padding.
            if text != text.strip():
                raise InvalidValueError(
                    Phrase("the text must not begin or end with a space", "text_spaces")
                )

    @override
    async def async_send(self, writes: Writes) -> Report:
        key, value = next(iter(writes.items()))
        if key in _TEXTS:
            await self.client.run(_TEXTS[key][1](str(value)))
        elif key in _WATCHDOG_FIELDS:
            await self.client.change_watchdog(**{_WATCHDOG_FIELDS[key]: value})
        elif key in FLAGS:
            flag, _, when_set = FLAGS[key]
            await self.client.set_flag(flag, on=value == when_set)
        elif key in _CHANNEL_SWITCHES:
            await self.client.enable(
                {_CHANNEL_SWITCHES[key]: bool(on) for key, on in writes.items()}
            )
        elif (channel := self.values.descriptions[key].channel) is None:
            await self.client.set_common_range(RANGE_BY_NAME[str(value)])
        else:
            code = RANGE_BY_NAME[str(value)].codes[0]
            await self.client.run(commands.set_type_code(channel, code))
        return {}

    @override
    async def async_read_back(self, keys: Sequence[str]) -> Report:
        if keys[0] in _TEXTS:
            return await self._read_texts()
        if keys[0] in _WATCHDOG_FIELDS:
            return await self.watchdog.async_read()
        await self.scanner.load()
        return self._channels()

    async def async_reset_watchdog(self) -> None:
        """Clear the host watchdog's status."""
        report = await self.watchdog.async_reset()
        self.values.publish(report)
        if report["watchdog_expired"] is None:
            what = self.name_of("watchdog_reset")
            raise failure("outcome_unknown", board=self.name, what=what)
        if report["watchdog_expired"]:
            raise failure("watchdog_still_expired", board=self.name)

    async def _async_lock_calibration(self) -> None:
        if self.client.may_be_unlocked:
            with suppress(BoardError):
                await self.client.lock_calibration()

    @override
    def diagnostics(self) -> dict[str, Any]:
        layout = asdict(self._scan.layout) | {
            "channels": len(self._scan.layout.channels)
        }
        return {"checksum": self.client.checksum, "layout": layout}
