"""Reading a DAEnetIP3's settings and channels.

A socket or serial port takes one code at a time, so reading all settings is slow. After
an outage, relays and inputs are therefore read first. The settings that were known
count as unconfirmed, and are read again before a value or a write depends on them.

Every code but the MAC is optional: one that is odd reads as None. If that is a whole
port, its channels are read one by one.
"""

from collections.abc import Awaitable, Callable, Iterable, Mapping, Sequence
from math import inf
import time
from typing import Any

from homeassistant.config_entries import ConfigEntry
from homeassistant.const import CONF_SCAN_INTERVAL

from ...const import LOGGER
from ...coordinator import Connection, Poll, Status, ValueStore
from ...coordinator.poller import Read
from ...protocol.daenetip3 import DAEnetIP3, Output, Scale
from ...protocol.daenetip3.client import ATTEMPTS
from ...protocol.daenetip3.codes import INPUTS, OUTPUTS, code_of, codes_of
from ...values import Report, Value
from . import entities
from .const import CONF_ANALOG_INTERVAL
from .settings_cache import NAME_CODES, SCALE_CODES, SettingsCache

# The board echoes a command that an output's mode ignores, and the mode can be changed
# on its web page. So modes are read more often than the other settings.
MODES_INTERVAL = 10.0
DIAGNOSTICS_INTERVAL = 60.0
# Outputs that only we switch are read with every fourth poll, and once a second.
OUTPUTS_INTERVAL = 1.0
OUTPUTS_RATIO = 4

_MODE_CODES = codes_of("AM")
_OTHER_CODES = (*NAME_CODES, *entities.THRESHOLD_CODES.values())
_PORT_KEYS = {"ASG": entities.RELAY_KEYS, "BVG": entities.INPUT_KEYS}
_ANALOG_KEYS = {code_of("CV", n): (f"analog_{n}", f"analog_raw_{n}") for n in INPUTS}
_KEYS_READ_LATER = (
    *(key for keys in _ANALOG_KEYS.values() for key in keys),
    *entities.MODE_CODES,
    *entities.THRESHOLD_CODES,
    *entities.DIAGNOSTIC_CODES,
)


class DAEnetIP3Reader:
    """The board's polls, and what they know of its settings."""

    def __init__(
        self,
        entry: ConfigEntry,
        client: DAEnetIP3,
        connection: Connection,
        values: ValueStore,
        cache: SettingsCache,
        *,
        read_and_publish: Callable[[Read], Awaitable[object]],
        outputs_are_in_use: Callable[[], bool],
    ) -> None:
        """Read nothing yet."""
        self.echoed: set[int] = set()
        """The outputs whose last write only an echo has confirmed, until a poll."""
        self.scales: entities.Scales = []
        self._client, self._connection, self._values = client, connection, values
        self._cache, self._read_and_publish = cache, read_and_publish
        self._outputs_are_in_use = outputs_are_in_use
        self._entry = entry
        self._unconfirmed: set[str] = set()
        self._outputs_interval = OUTPUTS_INTERVAL
        self._outputs_read_at = -inf
        self._moved: dict[int, bool] = {}
        """The On/Off outputs that moved by themselves, and whether after an echo."""

    @property
    def _is_online(self) -> bool:
        return self._connection.status is Status.ONLINE

    def polls(self, options: Mapping[str, Any]) -> Sequence[Poll]:
        """List the polls, the heartbeat first."""
        interval = options[CONF_SCAN_INTERVAL]
        modes = Poll(read=self._poll_modes, interval=MODES_INTERVAL)
        if self._client.wire.takes_many:
            return (
                Poll(read=self._read_all, interval=interval),
                modes,
                Poll(read=self.read_diagnostics, interval=DIAGNOSTICS_INTERVAL),
            )
        slow = min(OUTPUTS_RATIO * interval, OUTPUTS_INTERVAL)
        self._outputs_interval = slow - interval / 2
        analog_interval = options[CONF_ANALOG_INTERVAL]
        return (
            Poll(read=self._poll_ports, read_now=self._read_ports, interval=interval),
            modes,
            Poll(read=self._read_analog, interval=analog_interval, deferred=True),
            Poll(read=self._read_unconfirmed, interval=MODES_INTERVAL, deferred=True),
            Poll(
                read=self.read_diagnostics, interval=DIAGNOSTICS_INTERVAL, deferred=True
            ),
        )

    def output_settings(self, channel: int) -> Output:
        """Return an output's settings, as they were last read."""
        return Output.of(self._client.known, channel)

    def is_confirmed(self, channel: int) -> bool:
        """Return whether an output's mode has been read since the last outage."""
        return _MODE_CODES[channel] not in self._unconfirmed

    def note_outage(self) -> None:
        """Trust no setting, and show no value but relays and inputs, until read."""
        client = self._client
        self._values.unread.update(_KEYS_READ_LATER)
        if not client.wire.takes_many and NAME_CODES[-1] in client.known:
            codes = (*_MODE_CODES, *SCALE_CODES, *_OTHER_CODES)
            self._unconfirmed = set(filter(client.info.has, codes))

    async def read_settings(self) -> Report:
        """Read all settings, unless that can wait until the board is online."""
        if self._is_online or not self._unconfirmed:
            await self.read_modes(OUTPUTS)
            thresholds = self._wanted(entities.THRESHOLD_CODES)
            # Names last: once they are known, all that describes the entities is.
            await self._read_codes([*SCALE_CODES, *thresholds, *NAME_CODES], ATTEMPTS)
            self._unconfirmed.clear()
        return await self.apply_settings()

    async def apply_settings(self) -> Report:
        """Put the settings that were read or written to use. Returns their values."""
        await self._cache.async_save()
        before, self.scales = self.scales, [self._scale(n) for n in INPUTS]
        self._values.invalidate_descriptions()
        # As bare numbers, or the deadband might keep a value on the old scale.
        rescaled = {
            key: None if new is None else new.value(raw)
            for n, (old, new) in enumerate(zip(before, self.scales, strict=False))
            if new != old
            and (raw := self._client.known.get(f"CV{n}")) is not None
            and (key := f"analog_{n}") not in self._values.unread
        }
        return self._setting_values() | rescaled

    def _scale(self, channel: int) -> Scale | None:
        client, codes = self._client, SCALE_CODES[channel :: len(INPUTS)]
        if not client.info.firmware and client.refused.issuperset(codes):
            return Scale.of({}, channel)
        is_odd = any(client.known.get(code, "") is None for code in codes)
        return None if is_odd else Scale.of(client.known, channel)

    def _setting_values(self) -> dict[str, Value]:
        known = self._client.known
        return entities.setting_values(
            {code: known[code] for code in known.keys() - self._unconfirmed}
        )

    async def _confirm(self, codes: Iterable[str]) -> None:
        """Read those of some settings that nobody has read since the outage."""
        for code in codes:
            if code in self._unconfirmed:
                await self._read_codes([code], ATTEMPTS)
                self._unconfirmed.discard(code)

    async def confirm_modes(self, channels: Iterable[int]) -> None:
        """Read those of some outputs' modes that nobody has read since the outage."""
        for channel in channels:
            if not self.is_confirmed(channel):
                await self.read_modes([channel])

    async def _read_unconfirmed(self) -> Report:
        if not self._unconfirmed:
            return {}
        await self.confirm_modes(OUTPUTS)
        await self._confirm((*SCALE_CODES, *_OTHER_CODES))
        return await self.apply_settings()

    async def read_modes(
        self, channels: Sequence[int], *also: str, attempts: int = ATTEMPTS
    ) -> dict[str, Any]:
        """Read some outputs' modes and timers. Returns the modes, and `also`."""
        codes = [_MODE_CODES[n] for n in channels]
        reply = await self._read_codes([*codes, *also], attempts)
        await self.read_delays(
            n for n in channels if self.output_settings(n).mode == "timer"
        )
        self._unconfirmed.difference_update(codes)
        return reply

    async def read_delays(self, channels: Iterable[int]) -> None:
        """Read the time of one shot, for outputs in Timer mode."""
        codes = [code_of(prefix, n) for n in channels for prefix in ("AD", "AT")]
        await self._read_codes(codes, ATTEMPTS)

    async def _poll_modes(self) -> Report:
        """Read the modes, and the odd settings that are due to be asked for again."""
        if not self._is_online:
            return self._setting_values()
        await self.read_modes(OUTPUTS, attempts=1)
        client, odd = self._client, self._client.link.odd_values
        if not client.wire.takes_many:
            # On a bus, another board may take this one's place with no reply lost.
            await client.read(["MMC"])
        if due := [
            c for c in (*SCALE_CODES, *_OTHER_CODES) if c in odd and odd.is_due(c)
        ]:
            await self._read_codes(due)
            return await self.apply_settings()
        await self._cache.async_save()
        return self._setting_values()

    async def _poll_ports(self) -> Report:
        """Read the inputs, and the outputs if they are due or may have moved."""
        known = self._client.known
        if (
            time.monotonic() - self._outputs_read_at >= self._outputs_interval
            or self.echoed
            or not self._is_online
            or self._outputs_are_in_use()
            or any(known[code] != "on_off" for code in _MODE_CODES)
        ):
            return await self._read_ports()
        return await self._read_inputs()

    async def _read_ports(self) -> Report:
        self._outputs_read_at = time.monotonic()
        # Each part is published as soon as it has been read.
        await self._read_and_publish(self._read_inputs)
        await self._read_and_publish(self._read_outputs)
        return await self._read_modes_of_moved()

    async def _read_all(self) -> Report:
        await self._read_and_publish(self._read_channels)
        return await self._read_modes_of_moved()

    async def _read_inputs(self) -> Report:
        return await self.port_values("BVG", await self._client.read_optional(["BVG"]))

    async def _read_outputs(self) -> Report:
        return await self._relay_values(await self._client.read_optional(["ASG"]))

    async def _read_channels(self) -> Report:
        reply = await self._client.read_optional(["ASG", "BVG", *self._analog_codes()])
        return (
            entities.analog_values(reply, self.scales)
            | await self.port_values("BVG", reply)
            | await self._relay_values(reply)
        )

    async def port_values(
        self, code: str, reply: entities.Known, channels: Iterable[int] | None = None
    ) -> dict[str, Value]:
        """Return a port's levels in a reply, or else read those of some channels."""
        keys = _PORT_KEYS[code]
        if reply[code] is not None:
            return entities.port_values(keys, reply[code])
        wanted = {code_of(code[:2], n): keys[n] for n in channels or range(len(keys))}
        levels = await self._client.read_optional(wanted)
        return {key: levels[single] for single, key in wanted.items()}

    async def _relay_values(self, reply: entities.Known) -> dict[str, Value]:
        """Return the relays' values, and note the On/Off outputs that have moved."""
        values, echoed = await self.port_values("ASG", reply), self.echoed
        self.echoed = set()
        self._moved = {
            n: n in echoed
            for n, key in enumerate(entities.RELAY_KEYS)
            if values[key] != self._values.data.get(key)
            and self._is_online
            and self.output_settings(n).mode == "on_off"
        }
        return values

    async def _read_modes_of_moved(self) -> Report:
        """Find out whether outputs have moved because their mode was changed."""
        moved, self._moved = self._moved, {}
        if not moved:
            return {}
        modes = await self.read_modes(list(moved), attempts=1)
        for n, was_echoed in moved.items():
            if was_echoed and self.output_settings(n).mode != "on_off":
                LOGGER.warning(
                    "%s may not have followed the last command for relay %d, "
                    "whose mode has been changed on the board",
                    self._entry.title,
                    n,
                )
        return entities.setting_values(modes)

    async def _read_analog(self) -> Report:
        if "analog_0" in self._values.unread:
            await self._confirm(SCALE_CODES)
            await self._read_and_publish(self.apply_settings)
        reply = await self._client.read_optional(self._analog_codes())
        return entities.analog_values(reply, self.scales)

    async def read_diagnostics(self) -> Report:
        """Read the Wi-Fi signal and the clock."""
        codes = self._wanted(entities.DIAGNOSTIC_CODES)
        return entities.diagnostic_values(await self._read_codes(codes))

    def _analog_codes(self) -> list[str]:
        is_wanted = self._values.is_wanted
        return [code for code, keys in _ANALOG_KEYS.items() if is_wanted(*keys)]

    def _wanted(self, codes: Mapping[str, str]) -> list[str]:
        return [code for key, code in codes.items() if self._values.is_wanted(key)]

    async def _read_codes(self, codes: list[str], attempts: int = 1) -> dict[str, Any]:
        """Read those of some codes that this board has."""
        client = self._client
        return await client.read_optional(filter(client.info.has, codes), attempts)
