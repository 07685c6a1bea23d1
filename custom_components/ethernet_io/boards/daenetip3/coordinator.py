"""Switching and configuring a DAEnetIP3."""

import asyncio
from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import cached_property
from typing import override

from homeassistant.exceptions import HomeAssistantError

from ...errors import invalid
from ...protocol.daenetip3 import settings
from ...protocol.daenetip3.client import ATTEMPTS
from ...protocol.daenetip3.codes import BEHAVIOURS, OUTPUTS, code_of
from ...protocol.errors import NoReplyError, UnreachableError
from ...values import Pulse, Reply, Report, Value, Writes
from . import entities
from .reader import DAEnetIP3Reader

_MODE_WORDS = {
    "on_off": "On/Off",
    "_input": " and digital input",
    "_analog": " and analog input",
    "_schedule": " and schedule",
    "_remote": " and remote",
}


class DAEnetIP3Coordinator(DAEnetIP3Reader):
    """What a command does to an output of this board depends on the output's mode."""

    @cached_property
    def configuring(self) -> asyncio.Lock:
        """Return the lock held from planning a change of settings to its end."""
        return asyncio.Lock()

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
        return await self._switch(levels) if levels else report

    async def _switch(self, levels: Mapping[int, bool]) -> Report:
        """Write levels, and report as much as the board's answers prove."""
        more = ("ASG",) if self.client.wire.takes_many else ()
        reply = await self.client.switch(levels, more)
        echoed = [n for n in levels if code_of("AS", n) in reply]
        # A train that was running already may be in a pause, and has obeyed even so.
        trains = [n for n in echoed if levels[n] and self._output(n).mode == "pulses"]
        if trains and not more:
            with suppress(UnreachableError):
                reply |= await self.client.read(["ASG"])
        report: dict[str, Value | Reply] = {}
        if "ASG" in reply:
            report |= entities.relay_values(reply["ASG"])
        for n in echoed:
            key = f"relay_{n}"
            if n in trains:
                report[key] = report.get(key) or Reply.ACCEPTED
            elif not more and self._trusts_echo(n, levels[n]):
                report[key] = reply[code_of("AS", n)]
                self._echoed.add(n)
        return report

    def _trusts_echo(self, channel: int, level: bool) -> bool:
        """Tell whether the echo of a write will do for the output's new level."""
        if self._output(channel).mode != "on_off":
            return not level
        # The mode may be out of date, and the end of a timed run must not go astray.
        return level or f"relay_{channel}" not in self.timed_runs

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
        reply = await self.client.read([*modes, "ASG"], ATTEMPTS)
        await self._read_timers(channels)
        return entities.relay_values(reply["ASG"]) | entities.setting_values(reply)

    @override
    async def async_read_back(self, keys: Sequence[str]) -> Report:
        report = await self._read_outputs([_channel(key) for key in keys])
        for key in keys:
            # A train of pulses is low half of the time, so low does not mean stopped.
            if self._output(_channel(key)).mode == "pulses" and not report[key]:
                del report[key]
        return report

    @override
    def is_off(self, key: str) -> bool:
        return super().is_off(key) and self._output(_channel(key)).mode != "pulses"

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
            await self._read_delays(
                n for n in OUTPUTS if changes.get(code_of("AM", n)) == "timer"
            )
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


def _channel(key: str) -> int:
    return int(key.rpartition("_")[2])


def _in_words(mode: str) -> str:
    """Return a mode's name as the board's web page has it."""
    mode = mode if mode.startswith("on_off") else mode.capitalize()
    for part, words in _MODE_WORDS.items():
        mode = mode.replace(part, words)
    return mode
