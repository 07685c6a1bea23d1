"""Polling, switching and configuring a DAEnetIP3."""

import asyncio
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from typing import Any, override

from homeassistant.const import CONF_HOST, CONF_SCAN_INTERVAL
from homeassistant.core import HomeAssistant
from homeassistant.exceptions import HomeAssistantError
from yarl import URL

from ...coordinator import BoardConfigEntry, BoardCoordinator, Poll
from ...descriptions import BoardDescription
from ...errors import invalid
from ...protocol.daenetip3 import BusWire, DAEnetIP3, HttpWire, Output, Scale, settings
from ...protocol.daenetip3.client import ATTEMPTS
from ...protocol.daenetip3.codes import BEHAVIOURS, INPUTS, OUTPUTS, code_of, codes_of
from ...protocol.errors import BoardError, NoReplyError, UnreachableError
from ...values import Identity, Pulse, Report, Value, Writes
from . import entities
from .const import CONF_ANALOG_INTERVAL, MODEL
from .wiring import async_share_key

# The board echoes a command that an output's mode ignores, and the mode can be changed
# on its web page. So modes are read more often than the other settings.
MODES_INTERVAL = 10.0
DIAGNOSTICS_INTERVAL = 60.0

_SETTINGS = codes_of("AM", "AC", "BC", "CC", "CI", "CA", "CS")
_ANALOG_KEYS = {code_of("CV", n): (f"analog_{n}", f"analog_raw_{n}") for n in INPUTS}
_MODE_WORDS = {
    "on_off": "On/Off",
    "_input": " and digital input",
    "_analog": " and analog input",
    "_schedule": " and schedule",
    "_remote": " and remote",
}


class DAEnetIP3Coordinator(BoardCoordinator):
    """What a command does to an output of this board depends on the output's mode."""

    manufacturer = "Denkovi"

    def __init__(
        self,
        hass: HomeAssistant,
        entry: BoardConfigEntry,
        client: DAEnetIP3,
        options: Mapping[str, Any],
    ) -> None:
        """Take over the client."""
        super().__init__(hass, entry, client.link)
        self.client = client
        client.reconnect = self._reconnect
        self.configuring = asyncio.Lock()
        """Held from planning a change of settings until it is written."""
        self._options = options
        self._scales: list[Scale] = []

    async def _reconnect(self, err: BoardError) -> None:
        self.async_doubt(err)
        await self.async_verify()

    @override
    async def async_identify(self) -> Identity:
        client = self.client
        if self.in_step:
            self.check_mac(await client.mac())
            return self.identity
        try:
            info = await client.identify()
        except NoReplyError as err:
            raise await client.wire.explain(err) from None
        self.check_mac(info.mac)
        async_share_key(self.hass, self.config_entry)
        return Identity(
            model=MODEL, mac=info.mac, firmware=info.firmware, url=await self._url()
        )

    async def _url(self) -> str | None:
        if isinstance(self.client.wire, HttpWire):
            return str(self.client.wire.link.url)
        if (host := self.config_entry.data.get(CONF_HOST)) is None:
            return None
        port = (await self.client.read(["MPH"]))["MPH"]
        return str(URL.build(scheme="http", host=host, port=port))

    @override
    async def async_read_settings(self) -> Report:
        thresholds = self._wanted(entities.THRESHOLD_CODES)
        await self._read_codes([*_SETTINGS, *thresholds], ATTEMPTS)
        await self._read_timers(OUTPUTS)
        return self._take_settings()

    def _take_settings(self) -> Report:
        self._scales = [Scale.of(self.client.known, n) for n in INPUTS]
        self.async_settings_changed()
        return entities.setting_values(self.client.known)

    @override
    def describe(self) -> Iterable[BoardDescription]:
        return entities.describe(self.client.info, self.client.known)

    @override
    def polls(self) -> Sequence[Poll]:
        polls = [
            Poll(read=self._read_ports, interval=self._options[CONF_SCAN_INTERVAL]),
            Poll(read=self._read_modes, interval=MODES_INTERVAL),
            Poll(read=self._read_diagnostics, interval=DIAGNOSTICS_INTERVAL),
        ]
        if not self.client.wire.takes_many:
            interval = self._options[CONF_ANALOG_INTERVAL]
            polls.insert(1, Poll(read=self._read_analog, interval=interval))
        return polls

    def _wanted(self, codes: Mapping[str, str]) -> list[str]:
        """Return the codes of the keys in use; all, until entities have said which."""
        everything = not self.in_step
        return [
            code for key, code in codes.items() if everything or self.is_wanted(key)
        ]

    def _analog_codes(self) -> list[str]:
        return [
            code
            for code, keys in _ANALOG_KEYS.items()
            if not self.in_step or self.is_wanted(*keys)
        ]

    async def _read_codes(self, codes: list[str], attempts: int = 1) -> dict[str, Any]:
        """Read those of some codes that this board has."""
        return await self.client.read(filter(self.client.info.has, codes), attempts)

    async def _read_ports(self) -> Report:
        # With no connection to lose, only the MAC would tell of another board.
        more = [*self._analog_codes(), "MMC"] if self.client.wire.takes_many else []
        said = await self.client.read(["ASG", "BVG", *more])
        self.check_mac(said.get("MMC"))
        return (
            entities.analog_values(said, self._scales if more else [])
            | entities.relay_values(said["ASG"])
            | entities.input_values(said["BVG"])
        )

    async def _read_analog(self) -> Report:
        said = await self.client.read(self._analog_codes())
        return entities.analog_values(said, self._scales)

    async def _read_modes(self) -> Report:
        if self.in_step:
            self.check_mac((await self.client.read(["MMC", *codes_of("AM")]))["MMC"])
            await self._read_timers(OUTPUTS)
        return entities.setting_values(self.client.known)

    async def _read_timers(self, channels: Iterable[int]) -> None:
        timers = [n for n in channels if self._output(n).mode == "timer"]
        codes = [code_of(prefix, n) for n in timers for prefix in ("AD", "AT")]
        await self._read_codes(codes, ATTEMPTS)

    async def _read_diagnostics(self) -> Report:
        codes = self._wanted(entities.DIAGNOSTIC_CODES)
        return entities.diagnostic_values(await self._read_codes(codes))

    def _output(self, channel: int) -> Output:
        return Output.of(self.client.known, channel)

    @override
    def check_write(self, key: str, value: Value | Pulse) -> None:
        output = self._output(_channel(key))
        if not output.is_manual:
            raise self.refusal(key)
        if (
            output.mode == "timer"
            and isinstance(value, Pulse)
            and output.timer != value.seconds
        ):
            raise self.refusal(key)

    @override
    def times_pulse(self, key: str, seconds: float) -> bool:
        return self._output(_channel(key)).timer == seconds

    @override
    def travel_together(self, writes: Writes) -> bool:
        return self.client.wire.takes_many

    @override
    async def async_send(self, writes: Writes) -> Report:
        report = await self._look_before(writes)
        levels = {}
        for key, value in writes.items():
            self.check_write(key, value)
            if isinstance(value, Pulse) and not self.times_pulse(key, value.seconds):
                raise invalid("mode_changed", board=self.name, what=self.name_of(key))
            output = self._output(_channel(key))
            level = output.level_for(bool(value), bool(report.get(key)))
            if level is not None:
                levels[_channel(key)] = level
        if not levels:
            return report

        more = ("ASG", "MMC") if self.client.wire.takes_many else ()
        said = await self.client.switch(levels, more)
        self.check_mac(said.get("MMC"))
        if "ASG" in said:
            return entities.relay_values(said["ASG"])
        return {
            f"relay_{n}": said[code_of("AS", n)]
            for n, level in levels.items()
            if code_of("AS", n) in said and self._output(n).echo_is_state(level)
        }

    async def _look_before(self, writes: Writes) -> Report:
        """Read mode and level anew for outputs that do not simply follow a write."""
        channels = [
            n for n in map(_channel, writes) if self._output(n).mode != "on_off"
        ]
        if not channels:
            return {}
        try:
            return await self._read_outputs(channels)
        except NoReplyError as err:
            raise UnreachableError(str(err)) from err

    async def _read_outputs(self, channels: Sequence[int]) -> dict[str, Value]:
        modes = [code_of("AM", n) for n in channels]
        said = await self.client.read([*modes, "ASG"], ATTEMPTS)
        await self._read_timers(channels)
        return entities.relay_values(said["ASG"]) | entities.setting_values(said)

    @override
    async def async_read_back(self, keys: Sequence[str]) -> Report:
        report = await self._read_outputs([_channel(key) for key in keys])
        for key in keys:
            # A train of pulses is low half of the time, so low does not mean stopped.
            if self._output(_channel(key)).mode == "pulses" and not report[key]:
                del report[key]
        return report

    @override
    def is_harmless(self, key: str, value: Value | Pulse) -> bool:
        return value is False and self._output(_channel(key)).mode != "inverting"

    @override
    def refusal(self, key: str) -> HomeAssistantError:
        if key.startswith("relay_"):
            output, what = self._output(_channel(key)), self.name_of(key)
            if not output.is_manual:
                mode = _in_words(output.mode)
                return invalid("board_controls", board=self.name, what=what, mode=mode)
            if output.timer is not None:
                return invalid(
                    "timer_mode", board=self.name, what=what, seconds=output.timer
                )
        return super().refusal(key)

    async def async_plan(self, wanted: Mapping[str, object]) -> settings.Settings:
        """Check settings against the board, and return the changes in their order."""
        async with self.command():
            changes = await settings.plan(self.client, wanted)
        for key, claim in self.claims.items():
            if changes.get(code_of("AM", _channel(key)), "on_off") not in BEHAVIOURS:
                title = self.config_entry.subentries[claim].title
                raise invalid("claimed", what=self.name_of(key), owner=title)
        return changes

    async def async_apply(self, changes: settings.Settings) -> None:
        """Write planned changes, and show them in the entities."""
        try:
            async with self.command(", ".join(changes)):
                await settings.apply(self.client, changes)
        except HomeAssistantError:
            self.async_start_over()
            raise
        finally:
            self.async_publish(self._take_settings())
        # These are right again after the next poll, if the connection is gone now.
        with suppress(BoardError):
            await self._read_timers(OUTPUTS)
            said = await self.client.read(_ANALOG_KEYS)
            self.async_publish(entities.analog_values(said, self._scales))

    async def async_set_code(self, code: str, value: Value) -> Report:
        """Change the setting behind an entity."""
        async with self.configuring:
            await self.async_apply(await self.async_plan({code: value}))
        return {}

    async def async_set_clock(self, code: str, value: object) -> Report:
        """Set the clock, or have the board set it."""
        await self.client.write(code, value)
        return await self._read_diagnostics()

    async def async_restart(self, code: str) -> None:
        """Restart the board, with or without its settings."""
        await self.client.write(code, 1)
        self.async_start_over()

    @override
    def diagnostics(self) -> dict[str, Any]:
        wire = self.client.wire
        found = (
            {"crc": wire.crc, "echo": bool(wire.echo)}
            if isinstance(wire, BusWire)
            else {}
        )
        return found | {"codes": self.client.known}


def _channel(key: str) -> int:
    return int(key.rpartition("_")[2])


def _in_words(mode: str) -> str:
    """Return a mode's name as the board's web page has it."""
    mode = mode if mode.startswith("on_off") else mode.capitalize()
    for part, words in _MODE_WORDS.items():
        mode = mode.replace(part, words)
    return mode
