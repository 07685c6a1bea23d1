"""Polling and writing a smartDEN IP-PLC."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from datetime import datetime, timedelta
import math
from typing import Any, cast, override

from homeassistant.const import CONF_SCAN_INTERVAL
from homeassistant.core import CALLBACK_TYPE, HomeAssistant
from homeassistant.exceptions import HomeAssistantError
from homeassistant.helpers.event import async_call_later
from homeassistant.util import dt as dt_util

from ...const import CONF_COUNTER_EDGE
from ...coordinator import BoardConfigEntry, BoardCoordinator, Poll
from ...descriptions import BoardDescription, Edge
from ...errors import failure, invalid, translate
from ...protocol.errors import InvalidValueError
from ...protocol.smartden import Program, ProgramState, SmartDEN, State, requests
from ...protocol.smartden.requests import Exec
from ...values import Identity, Pulse, Reply, Report, Sample, Value, Writes
from .entities import (
    UNITS_PER_VOLT,
    VARIABLE_KEYS,
    Layout,
    describe,
    program_values,
    state_values,
    variable_values,
)

MODEL = "smartDEN IP-PLC"
PAUSE = timedelta(minutes=15)
# The board tells its uptime in whole minutes, by a clock that drifts.
BOOT_TOLERANCE = timedelta(minutes=3)

_PROGRAM_KEYS = {"program", *VARIABLE_KEYS.values()}
_PARAMETERS: dict[str, Callable[[int, Any], str]] = {
    "relay": requests.relay,
    "counter": requests.counter,
    "analog_output": lambda n, v: requests.analog_output(n, round(v * UNITS_PER_VOLT)),
    "var_i": lambda n, value: requests.variable(f"VAR_I{n}", value),
    "var_f": lambda n, value: requests.variable(f"VAR_F{n}", value),
}
# How far a value may be from the one written: a converter step, or the last decimal.
_TOLERANCES = {"analog_output": 0.0101, "var_f": 0.1}


class SmartDENCoordinator(BoardCoordinator):
    """Every reply of this board holds its whole state, names and MAC included."""

    manufacturer = "Denkovi"

    def __init__(
        self,
        hass: HomeAssistant,
        entry: BoardConfigEntry,
        client: SmartDEN,
        options: Mapping[str, Any],
    ) -> None:
        """Take over the client."""
        super().__init__(hass, entry, client.link)
        self._client = client
        self._interval: float = options[CONF_SCAN_INTERVAL]
        self._edge = Edge(options[CONF_COUNTER_EDGE])
        self._state: State | None = None
        self._report: dict[str, Value | Sample] = {}
        self._layout: Layout | None = None
        self._boot: datetime | None = None
        self.power.uptime_step = 60
        self._cancel_resume: CALLBACK_TYPE = lambda: None
        entry.async_on_unload(lambda: self._cancel_resume())  # noqa: PLW0108

    @override
    async def async_identify(self) -> Identity:
        await self._read_state()
        assert self._state is not None
        return Identity(
            model=MODEL, mac=self._state.device.mac, url=str(self._client.link.url)
        )

    @override
    async def async_read_settings(self) -> Report:
        return {"pause_polling": self.paused}

    @override
    def describe(self) -> Iterable[BoardDescription]:
        assert self._layout is not None
        return describe(self._layout, self._edge)

    @override
    def polls(self) -> Sequence[Poll]:
        return (
            Poll(read=self._read_state, interval=self._interval),
            Poll(read=self._read_variables, interval=self._interval),
        )

    async def _read_state(self, parameters: Sequence[str] = ()) -> Report:
        state = await self._client.state(parameters)
        if state is not self._state:
            self.check_mac(state.device.mac)
            if (layout := Layout.of(state, self._layout)) != self._layout:
                self._layout = layout
                self.async_settings_changed()
            self._state, self._report = state, state_values(state)
        self._note_uptime(state.device.uptime)
        self._report["last_boot"] = self._boot
        return self._report

    async def _read_program(self, parameters: Sequence[str] = ()) -> Program:
        program = await self._client.program(parameters)
        self.check_mac(program.device.mac)
        self._note_uptime(program.device.uptime)
        return program

    async def _read_variables(self) -> Report:
        assert self._layout is not None
        # At set-up there is no entity yet that could want them.
        is_first = self._layout.has_program and "var_i_1" not in self.data
        if not (is_first or self.is_wanted(*VARIABLE_KEYS.values())):
            return {}
        return variable_values(await self._read_program())

    def _note_uptime(self, uptime: timedelta | None) -> None:
        """Notice a restart, and move the time of the last boot only then."""
        if uptime is None:
            return
        before, self.power.uptime = self.power.uptime, uptime.total_seconds()
        has_restarted = self.power.uptime < before
        if has_restarted or self._boot is None or not self.in_step:
            boot = (dt_util.utcnow() - uptime).replace(second=0, microsecond=0)
            if (
                has_restarted
                or not self._boot
                or abs(boot - self._boot) > BOOT_TOLERANCE
            ):
                self._boot = boot
        if has_restarted:
            self.async_start_over()
        if has_restarted or uptime:
            self.async_note_return()

    @override
    def check_write(self, key: str, value: Value | Pulse) -> None:
        if not isinstance(value, Pulse):
            try:
                _parameter(key, value)
            except InvalidValueError as err:
                raise translate(err, self.name) from err

    @override
    def times_pulse(self, key: str, seconds: float) -> bool:
        return seconds <= requests.MAX_PULSE

    @override
    def travel_together(self, writes: Writes) -> bool:
        pages = {key in _PROGRAM_KEYS for key in writes}
        return len(pages) == 1 and self._client.fits(_parameters(writes))

    @override
    async def async_send(self, writes: Writes) -> Report:
        if _PROGRAM_KEYS.isdisjoint(writes):
            report = await self._read_state(_parameters(writes))
            # A counter cannot refuse, but may have counted on before the reply.
            self.async_publish(report)
            counters = [key for key in writes if key.startswith("counter_")]
            return {**report, **dict.fromkeys(counters, Reply.ACCEPTED)}
        if "program" in writes and (
            writes["program"] == self.data["program"] or not self.is_polled
        ):
            # Starting a running program may restart it, and stopping a stopped one
            # may drop the relays. So first see how it is now.
            others = {key: writes[key] for key in writes if key != "program"}
            values = program_values(await self._read_program(_parameters(others)))
            if values["program"] == writes["program"]:
                return values
        return program_values(await self._read_program(_parameters(writes)))

    @override
    async def async_read_back(self, keys: Sequence[str]) -> Report:
        if _PROGRAM_KEYS.isdisjoint(keys):
            return await self._read_state()
        return program_values(await self._read_program())

    @override
    def obeyed(self, key: str, wanted: Value) -> bool:
        tolerance = _TOLERANCES.get(key.rpartition("_")[0])
        if tolerance is None or (value := self.data.get(key)) is None:
            return super().obeyed(key, wanted)
        return math.isclose(
            cast("float", value), cast("float", wanted), rel_tol=1e-6, abs_tol=tolerance
        )

    @override
    def refusal(self, key: str) -> HomeAssistantError:
        if key == "program":
            state = str(self.data["program_state"]).replace("_", " ")
            return failure("program_not_obeyed", board=self.name, state=state)
        what = self.name_of(key)
        if key in _PROGRAM_KEYS:
            return failure("variable_overwritten", board=self.name, what=what)
        if self.data["program"]:
            return failure("locked_by_program", board=self.name, what=what)
        return failure("regulator_mode", board=self.name, what=what)

    async def async_set_variables(
        self, values: Mapping[str, float], start: bool
    ) -> None:
        """Set variables by DAEL name, and start the program, in one request."""
        writes: dict[str, Value] = {VARIABLE_KEYS[n]: v for n, v in values.items()}
        for key, value in writes.items():
            self.check_write(key, value)
        if start:
            writes["program"] = True
        if not self.travel_together(writes):
            raise invalid("too_many_variables", limit=requests.MAX_QUERY)
        await self.async_write(writes)

    async def async_restart_program(self) -> None:
        """Start the program anew, with its variables at zero."""
        program = await self._read_program([requests.execute(Exec.START_CLEARED)])
        self.async_publish(program_values(program))
        if program.program_state is not ProgramState.RUNNING:
            raise self.refusal("program")

    async def async_pause(self, paused: bool) -> Report:
        """Leave the board alone for a while, or stop doing so."""
        self._cancel_resume()
        if paused:
            self._cancel_resume = async_call_later(self.hass, PAUSE, self._async_resume)
        self.paused = paused
        await self.async_polling_changed()
        return {"pause_polling": self.paused}

    async def _async_resume(self, _: datetime) -> None:
        self.async_publish(await self.async_pause(False))


def _parameter(key: str, value: Value | Pulse) -> str:
    if key == "program":
        return requests.execute(Exec.START if value else Exec.STOP)
    kind, _, channel = key.rpartition("_")
    if isinstance(value, Pulse):
        return requests.pulse(int(channel), value.seconds)
    return _PARAMETERS[kind](int(channel), value)


def _parameters(writes: Writes) -> list[str]:
    return [_parameter(key, value) for key, value in writes.items()]
