"""Reading a DAEnetIP3: who it is, its settings and its channels."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, override

from homeassistant.const import CONF_HOST, CONF_SCAN_INTERVAL
from homeassistant.core import HomeAssistant
from yarl import URL

from ...const import LOGGER
from ...coordinator import BoardConfigEntry, BoardCoordinator, Poll
from ...descriptions import BoardDescription
from ...protocol.daenetip3 import BusWire, DAEnetIP3, HttpWire, Output, Scale
from ...protocol.daenetip3.client import ATTEMPTS
from ...protocol.daenetip3.codes import INPUTS, OUTPUTS, code_of, codes_of
from ...protocol.errors import BoardError, NoReplyError
from ...values import Identity, Report
from . import entities
from .const import CONF_ANALOG_INTERVAL, MODEL
from .wire import async_share_key

# The board echoes a command that an output's mode ignores, and the mode can be changed
# on its web page. So modes are read more often than the other settings.
MODES_INTERVAL = 10.0
DIAGNOSTICS_INTERVAL = 60.0

_SETTINGS = codes_of("AM", "AC", "BC", "CC", "CI", "CA", "CS")
_ANALOG_KEYS = {code_of("CV", n): (f"analog_{n}", f"analog_raw_{n}") for n in INPUTS}


class DAEnetIP3Reader(BoardCoordinator):
    """The half of the coordinator that never writes."""

    manufacturer = "Denkovi"
    tells_wrong_password = False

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
        client.check_mac = self.check_mac
        self._options = options
        self._scales: list[Scale] = []
        self._echoed: set[int] = set()
        """The outputs written since the last poll on the word of an echo alone."""

    async def _reconnect(self, err: BoardError) -> None:
        self.async_doubt(err)
        await self.async_verify()

    @override
    async def async_identify(self) -> Identity:
        client = self.client
        try:
            if hasattr(self, "identity"):
                await client.mac()
                return self.identity
            info = await client.identify()
        except NoReplyError as err:
            if self.in_step:
                raise
            # Only now: finding the cause takes time that would delay "unavailable".
            raise await client.wire.explain(err) from None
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
        known, before = self.client.known, self._scales
        self._scales = [Scale.of(known, n) for n in INPUTS]
        self.async_settings_changed()
        # As bare numbers, or the deadband might keep a value on the old scale.
        rescaled = {
            f"analog_{n}": new.value(known[f"CV{n}"])
            for n, (old, new) in enumerate(zip(before, self._scales, strict=False))
            if new != old and f"CV{n}" in known
        }
        return entities.setting_values(known) | rescaled

    @override
    def describe(self) -> Iterable[BoardDescription]:
        return entities.describe(self.client.info, self.client.known)

    @override
    def polls(self) -> Sequence[Poll]:
        interval = self._options[CONF_SCAN_INTERVAL]
        slow = (
            Poll(read=self._read_modes, interval=MODES_INTERVAL),
            Poll(read=self._read_diagnostics, interval=DIAGNOSTICS_INTERVAL),
        )
        if self.client.wire.takes_many:
            return Poll(read=self._read_all, interval=interval), *slow
        return (
            Poll(read=self._read_ports, interval=interval),
            Poll(read=self._read_analog, interval=self._options[CONF_ANALOG_INTERVAL]),
            *slow,
        )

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
        inputs = entities.input_values((await self.client.read(["BVG"]))["BVG"])
        # A press is told one round trip sooner than the outputs are.
        self.async_publish(inputs, asked_at=self.revision)
        outputs = (await self.client.read(["ASG"]))["ASG"]
        return await self._notice_modes(entities.relay_values(outputs))

    async def _read_all(self) -> Report:
        reply = await self.client.read(["ASG", "BVG", *self._analog_codes()])
        return await self._notice_modes(
            entities.analog_values(reply, self._scales)
            | entities.relay_values(reply["ASG"])
            | entities.input_values(reply["BVG"])
        )

    async def _notice_modes(self, report: Report) -> Report:
        """Read the mode of each On/Off output that is not where we last saw it."""
        echoed, self._echoed = self._echoed, set()
        strays = [
            n
            for n, key in enumerate(entities.RELAY_KEYS)
            if report[key] != self.data.get(key)
            and self.in_step
            and self._output(n).mode == "on_off"
        ]
        if not strays:
            return report
        self.async_publish(report, asked_at=self.revision)
        modes = await self.client.read([code_of("AM", n) for n in strays])
        await self._read_timers(strays)
        for n in echoed.intersection(strays):
            if self._output(n).mode != "on_off":
                LOGGER.warning(
                    "%s may not have followed the last command for %s, "
                    "whose mode has been changed on the board",
                    self.name,
                    self.name_of(f"relay_{n}"),
                )
        return entities.setting_values(modes)

    async def _read_analog(self) -> Report:
        reply = await self.client.read(self._analog_codes())
        return entities.analog_values(reply, self._scales)

    async def _read_modes(self) -> Report:
        if self.in_step:
            await self.client.read(["MMC", *codes_of("AM")])
            await self._read_timers(OUTPUTS)
        return entities.setting_values(self.client.known)

    async def _read_timers(self, channels: Iterable[int]) -> None:
        await self._read_delays(n for n in channels if self._output(n).mode == "timer")

    async def _read_delays(self, channels: Iterable[int]) -> None:
        codes = [code_of(prefix, n) for n in channels for prefix in ("AD", "AT")]
        await self._read_codes(codes, ATTEMPTS)

    async def _read_diagnostics(self) -> Report:
        codes = self._wanted(entities.DIAGNOSTIC_CODES)
        return entities.diagnostic_values(await self._read_codes(codes))

    def _output(self, channel: int) -> Output:
        return Output.of(self.client.known, channel)

    @override
    def diagnostics(self) -> dict[str, Any]:
        wire = self.client.wire
        found = (
            {"crc": wire.crc, "echo": bool(wire.echo)}
            if isinstance(wire, BusWire)
            else {}
        )
        return found | {"codes": self.client.known}
