"""The DAEnetIP3's coordinator: identifying, switching and configuring the board."""

import asyncio
from collections.abc import Iterable, Mapping, Sequence
from contextlib import nullcontext, suppress
from typing import Any, cast, override

from homeassistant.const import CONF_HOST
from homeassistant.core import HomeAssistant
from homeassistant.exceptions import HomeAssistantError
from yarl import URL

from ...coordinator import BoardConfigEntry, BoardCoordinator, Poll, Status
from ...descriptions import BoardDescription
from ...errors import invalid
from ...localize import in_words, localize
from ...protocol.daenetip3 import BusWire, DAEnetIP3, HttpWire, settings
from ...protocol.daenetip3.codes import BEHAVIOURS, OUTPUTS, code_of, described
from ...protocol.daenetip3.models import UNKNOWN_MODE
from ...protocol.errors import NoReplyError, UnreachableError
from ...values import Identity, Output, Pulse, Repeat, Reply, Report, Value, Writes
from . import entities
from .const import MODEL
from .reader import DAEnetIP3Reader
from .settings_cache import SettingsCache
from .wire import async_share_key

_CHANNELS = {key: n for n, key in enumerate(entities.RELAY_KEYS)}
_SETTING_CODES = entities.MODE_CODES | entities.THRESHOLD_CODES


class DAEnetIP3Coordinator(BoardCoordinator):
    """What a command does to an output of this board depends on the output's mode."""

    manufacturer = "Denkovi"
    tells_wrong_password = False
    # They are over 70 codes, which most transports take one at a time.
    settings_interval = 300.0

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
        self.configuring = asyncio.Lock()
        """Held from planning a change of settings to its end."""
        self._options = options
        self._cache = SettingsCache(hass, entry.entry_id, client)
        self._reader = DAEnetIP3Reader(
            entry,
            client,
            self.connection,
            self.values,
            self._cache,
            read_and_publish=self.poller.async_read,
            outputs_are_in_use=lambda: bool(self.claims or self.timed_runs),
        )
        client.reconnect = self.connection.async_recover
        client.check_mac = self.connection.check_mac

    @override
    async def async_identify(self) -> Identity:
        client = self.client
        try:
            if self.connection.identity is None:
                if not await self._cache.async_restore():
                    await client.identify()
                async_share_key(self.hass, self.config_entry)
            else:
                await client.mac()
        except NoReplyError as err:
            if self.connection.status is Status.ONLINE:
                raise
            # Only now: finding the cause takes time that would delay "unavailable".
            raise await client.wire.explain(err) from None
        if self.connection.status is Status.OFFLINE:
            self._reader.note_outage()
        return Identity(
            model=MODEL,
            mac=client.known["MMC"],
            firmware=client.info.firmware or None,
            url=await self._async_url(),
        )

    async def _async_url(self) -> str | None:
        client = self.client
        if isinstance(client.wire, HttpWire):
            return str(client.wire.link.url)
        if (host := self.config_entry.data.get(CONF_HOST)) is None:
            return None
        if "MPH" not in client.known:
            await client.read_fact("MPH")
        return str(URL.build(scheme="http", host=host, port=client.known["MPH"]))

    @override
    async def async_read_settings(self) -> Report:
        return await self._reader.read_settings()

    @override
    def describe(self) -> Iterable[BoardDescription]:
        return entities.describe(
            self.client.info, self.client.known, self._reader.scales
        )

    @override
    def polls(self) -> Sequence[Poll]:
        return self._reader.polls(self._options)

    @override
    def diagnostics(self) -> dict[str, Any]:
        wire = self.client.wire
        found = (
            {"crc": wire.crc, "echo": bool(wire.echo)}
            if isinstance(wire, BusWire)
            else {}
        )
        return found | {"codes": self.client.known}

    @override
    async def async_write(self, writes: Writes, *, owner: str | None = None) -> None:
        """Let a setting wait for another change of settings."""
        if len(writes) > 1:
            # Better refuse all for an unconfirmed mode than carry out only some.
            for key, value in writes.items():
                self._check_mode(key, value)
        is_setting = not writes.keys().isdisjoint(_SETTING_CODES)
        async with self.configuring if is_setting else nullcontext():
            await super().async_write(writes, owner=owner)

    @override
    def output(self, key: str) -> Output:
        if key not in _CHANNELS:
            return super().output(key)
        output = self._reader.output_settings(_CHANNELS[key])
        return Output(
            group="relays",
            pulse_range=None if output.timer is None else (output.timer, output.timer),
            repeat=Repeat.NEVER if output.mode == "inverting" else Repeat.OFF,
            blinks=output.mode == "pulses",
            is_steady=output.mode == "on_off",
        )

    @override
    def validate(self, key: str, value: Value | Pulse) -> None:
        if key in _CHANNELS and self._reader.is_confirmed(_CHANNELS[key]):
            self._check_mode(key, value)

    def _check_mode(self, key: str, value: Value | Pulse) -> None:
        """Raise if an output's last known mode does not allow a write."""
        if key not in _CHANNELS:
            return
        output = self._reader.output_settings(_CHANNELS[key])
        if not output.is_manual:
            raise self.explain_refusal(key)
        if isinstance(value, Pulse) and output.mode in ("timer", UNKNOWN_MODE):
            # Without its mode or its delay, it is not known how to end the pulse.
            if output.timer is None:
                what = self.name_of(key)
                raise invalid("mode_unknown", board=self.name, what=what)
            if output.timer != value.seconds:
                raise self.explain_refusal(key)

    @override
    def can_batch(self, writes: Writes) -> bool:
        return self.client.wire.takes_many or self._is_whole_port(writes)

    def _is_whole_port(self, writes: Writes) -> bool:
        """Return whether `ASG` can carry these writes: all outputs, all On/Off."""
        return (
            len(writes) == len(OUTPUTS)
            and "ASG" not in self.link.odd_values
            and all(map(self._is_plain, OUTPUTS))
        )

    def _is_plain(self, channel: int) -> bool:
        """Return whether an output is known to simply follow a write."""
        reader = self._reader
        return (
            reader.is_confirmed(channel)
            and reader.output_settings(channel).mode == "on_off"
        )

    @override
    async def async_send(self, writes: Writes) -> Report:
        key, value = next(iter(writes.items()))
        if code := _SETTING_CODES.get(key):
            await self.async_apply(await self.async_plan({code: value}))
            return entities.setting_values({code: self.client.known[code]})
        report = await self._async_read_before_write(writes)
        levels = {}
        for key, value in writes.items():
            self.validate(key, value)
            output = self._reader.output_settings(_CHANNELS[key])
            run = self.timed_runs.planned.get(key)
            if run and output.timer is None:
                self._check_mode(key, Pulse(run.seconds))
            if run and output.timer != (run.seconds if run.on_board else None):
                what = self.name_of(key)
                raise invalid("mode_changed", board=self.name, what=what)
            level = output.level_for(bool(value), cast("bool | None", report.get(key)))
            if level is not None:
                levels[_CHANNELS[key]] = level
        if len(levels) == len(OUTPUTS) and not self.client.wire.takes_many:
            return await self._async_switch_port(levels)
        return await self._async_switch(levels) if levels else report

    async def _async_switch_port(self, levels: Mapping[int, bool]) -> Report:
        """Write all outputs with one command, and report what its echo proves."""
        bits = sum(level << n for n, level in levels.items())
        if await self.client.write("ASG", bits) != bits:
            return {}
        trusted = [n for n in levels if self._trusts_echo(n, levels[n])]
        self._reader.echoed.update(trusted)
        return {entities.RELAY_KEYS[n]: levels[n] for n in trusted}

    async def _async_switch(self, levels: Mapping[int, bool]) -> Report:
        """Write levels, and report as much as the board's reply proves."""
        has_port = "ASG" not in self.link.odd_values
        more = ("ASG",) if self.client.wire.takes_many and has_port else ()
        reply = await self.client.switch(levels, more)
        echoed = [n for n in levels if code_of("AS", n) in reply]
        # A train that was running already may be in a pause, and has obeyed even so.
        output = self._reader.output_settings
        trains = [n for n in echoed if levels[n] and output(n).mode == "pulses"]
        if trains and has_port and not more:
            with suppress(UnreachableError):
                reply |= await self.client.read(["ASG"])
        report: dict[str, Value | Reply] = {}
        if "ASG" in reply:
            report |= entities.port_values(entities.RELAY_KEYS, reply["ASG"])
        for n in echoed:
            key = entities.RELAY_KEYS[n]
            if n in trains:
                report[key] = report.get(key) or Reply.ACCEPTED
            elif not more and self._trusts_echo(n, levels[n]):
                report[key] = reply[code_of("AS", n)]
                self._reader.echoed.add(n)
        return report

    def _trusts_echo(self, channel: int, level: bool) -> bool:
        """Return whether the echo of a write will do for the output's new level."""
        if not self._is_plain(channel):
            return not level and self._reader.output_settings(channel).mode == "pulses"
        # The mode may be out of date, and the end of a timed run must not go astray.
        return level or entities.RELAY_KEYS[channel] not in self.timed_runs

    async def _async_read_before_write(self, writes: Writes) -> Report:
        """Confirm the modes, and read anew the outputs that are not On/Off."""
        channels = [_CHANNELS[key] for key in writes]
        try:
            await self._reader.confirm_modes(channels)
            channels = [n for n in channels if not self._is_plain(n)]
            return await self._async_read_outputs(channels) if channels else {}
        except NoReplyError as err:
            raise UnreachableError(err.message) from err

    async def _async_read_outputs(self, channels: Sequence[int]) -> dict[str, Value]:
        reply = await self._reader.read_modes(channels, "ASG")
        levels = await self._reader.port_values("ASG", reply, channels)
        return levels | entities.setting_values(reply)

    @override
    async def async_read_back(self, keys: Sequence[str]) -> Report:
        if code := _SETTING_CODES.get(keys[0]):
            return entities.setting_values(await self.client.read([code]))
        report = await self._async_read_outputs([_CHANNELS[key] for key in keys])
        for key in keys:
            # A train of pulses is low half of the time, so low does not mean stopped.
            if self.output(key).blinks and report[key] is False:
                del report[key]
        return report

    @override
    def explain_refusal(self, key: str) -> HomeAssistantError:
        if key in _CHANNELS:
            output = self._reader.output_settings(_CHANNELS[key])
            what = self.name_of(key)
            if not output.is_manual:
                path = f"entity.select.output_mode.state.{output.mode}"
                mode = localize(self.hass, path)
                return invalid("board_controls", board=self.name, what=what, mode=mode)
            if output.timer is not None:
                return invalid(
                    "timer_mode", board=self.name, what=what, seconds=output.timer
                )
        return super().explain_refusal(key)

    async def async_plan(self, wanted: Mapping[str, object]) -> settings.Settings:
        """Check settings against the board, and return the changes in their order."""
        async with self.session():
            changes = await settings.plan(self.client, wanted)
            await self._reader.read_delays(
                n for n in OUTPUTS if changes.get(code_of("AM", n)) == "timer"
            )
        for key, claim in self.claims.items():
            allowed = ("on_off",) if key in self.steady else BEHAVIOURS
            if changes.get(code_of("AM", _CHANNELS[key]), "on_off") not in allowed:
                title = self.config_entry.subentries[claim].title
                raise invalid("claimed", what=self.name_of(key), owner=title)
        return changes

    async def async_apply(self, changes: settings.Settings) -> None:
        """Write planned changes, and show them in the entities."""
        what = in_words(self.hass, list(map(described, changes)))
        try:
            async with self.session(what):
                await settings.apply(self.client, changes)
        except HomeAssistantError:
            self.connection.async_resync()
            raise
        finally:
            self.values.publish(await self._reader.apply_settings())

    async def async_set_clock(self, code: str, value: object) -> Report:
        """Set the clock, or have the board set it."""
        await self.client.write(code, value)
        return await self._reader.read_diagnostics()

    async def async_restart(self, code: str) -> None:
        """Restart the board, with or without its settings."""
        await self.client.write(code, 1)
        self.connection.async_resync()
