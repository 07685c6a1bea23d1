"""Polling and writing a smartDEN IP-PLC."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from datetime import datetime, timedelta
from typing import Any, override

from homeassistant.const import CONF_SCAN_INTERVAL
from homeassistant.core import CALLBACK_TYPE, HomeAssistant
from homeassistant.exceptions import HomeAssistantError
from homeassistant.helpers.event import async_call_later
from homeassistant.util import dt as dt_util

from ...const import CONF_COUNTER_EDGE
from ...coordinator import BoardConfigEntry, BoardCoordinator, Poll, Status
from ...descriptions import BoardDescription, Edge
from ...errors import failure, invalid
from ...protocol.smartden import Program, ProgramState, SmartDEN, State, requests
from ...protocol.smartden.models import CHANNELS
from ...protocol.smartden.requests import Exec
from ...values import (
    Identity,
    Output,
    Pulse,
    Repeat,
    Reply,
    Report,
    Sample,
    Value,
    Writes,
)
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

_VARIABLES = tuple(VARIABLE_KEYS.values())
_STATE_PAGE, _PROGRAM_PAGE = "current_state", "program"
# By a key without its number: how it is written, and the request's parameter. A value
# may be off by a converter step, or in its last decimal.
_OUTPUTS: dict[str, tuple[Output, Callable[[Any, Any], str]]] = {
    "relay": (
        Output(
            group=_STATE_PAGE, pulse_range=(0, requests.MAX_PULSE), repeat=Repeat.OFF
        ),
        lambda n, v: (
            requests.pulse(n, v.seconds)
            if isinstance(v, Pulse)
            else requests.relay(n, v)
        ),
    ),
    "counter": (Output(group=_STATE_PAGE), requests.counter),
    "analog_output": (
        Output(group=_STATE_PAGE, tolerance=0.0101),
        lambda n, volts: requests.analog_output(n, round(volts * UNITS_PER_VOLT)),
    ),
    "var_i": (
        Output(group=_PROGRAM_PAGE),
        lambda n, value: requests.variable(f"VAR_I{n}", value),
    ),
    "var_f": (
        Output(group=_PROGRAM_PAGE, tolerance=0.1),
        lambda n, value: requests.variable(f"VAR_F{n}", value),
    ),
    "program": (
        Output(group=_PROGRAM_PAGE),
        lambda _, on: requests.execute(Exec.START if on else Exec.STOP),
    ),
}
# The kind and the channel of each key that can be written.
_KEYS: dict[str, tuple[str, int | None]] = {"program": ("program", None)} | {
    f"{kind}_{n}": (kind, n) for kind in _OUTPUTS.keys() - {"program"} for n in CHANNELS
}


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
        return {"pause_polling": self.poller.paused}

    @override
    def describe(self) -> Iterable[BoardDescription]:
        assert self._layout is not None
        return describe(self._layout, self._edge)

    @override
    def polls(self) -> Sequence[Poll]:
        return (
            Poll(read=self._read_state, interval=self._interval),
            Poll(read=self._read_variables, interval=self._interval, keys=_VARIABLES),
        )

    async def _read_state(self, parameters: Sequence[str] = ()) -> Report:
        state = await self._client.state(parameters)
        if state is not self._state:
            self.connection.check_mac(state.device.mac)
            if (layout := Layout.of(state, self._layout)) != self._layout:
                self._layout = layout
                self.values.invalidate_descriptions()
            self._state, self._report = state, state_values(state)
        self._note_uptime(state.device.uptime)
        self._report["last_boot"] = self._boot
        return self._report

    async def _read_program(self, parameters: Sequence[str] = ()) -> Program:
        program = await self._client.program(parameters)
        self.connection.check_mac(program.device.mac)
        self._note_uptime(program.device.uptime)
        return program

    async def _read_variables(self) -> Report:
        assert self._layout is not None
        # At set-up there is no entity yet that could want them.
        is_first = self._layout.has_program and "var_i_1" not in self.data
        if not (is_first or self.values.is_wanted(*_VARIABLES)):
            return {}
        return variable_values(await self._read_program())

    def _note_uptime(self, uptime: timedelta | None) -> None:
        """Notice a restart, and move the time of the last boot only then."""
        if uptime is None:
            return
        before, self.power.uptime = self.power.uptime, uptime.total_seconds()
        has_restarted = self.power.uptime < before
        if (
            has_restarted
            or self._boot is None
            or self.connection.status is not Status.ONLINE
        ):
            boot = (dt_util.utcnow() - uptime).replace(second=0, microsecond=0)
            if (
                has_restarted
                or not self._boot
                or abs(boot - self._boot) > BOOT_TOLERANCE
            ):
                self._boot = boot
        if has_restarted:
            self.connection.async_resync()
        if has_restarted or uptime:
            self.power.note_return()

    @override
    def output(self, key: str) -> Output:
        return _OUTPUTS[_KEYS[key][0]][0]

    @override
    def validate(self, key: str, value: Value | Pulse) -> None:
        if not isinstance(value, Pulse):
            _parameter(key, value)

    @override
    def can_batch(self, writes: Writes) -> bool:
        return self._client.fits(_parameters(writes))

    @override
    async def async_send(self, writes: Writes) -> Report:
        if self.output(next(iter(writes))).group == _STATE_PAGE:
            report = await self._read_state(_parameters(writes))
            # A counter cannot refuse, but may have counted on before the reply.
            self.values.publish(report, written=writes)
            counters = [key for key in writes if _KEYS[key][0] == "counter"]
            return {**report, **dict.fromkeys(counters, Reply.ACCEPTED)}
        if "program" in writes and (
            writes["program"] == self.data["program"] or not self.poller.is_polled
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
        if self.output(keys[0]).group == _STATE_PAGE:
            return await self._read_state()
        return program_values(await self._read_program())

    @override
    def explain_refusal(self, key: str) -> HomeAssistantError:
        if key == "program":
            state = str(self.data["program_state"]).replace("_", " ")
            return failure("program_not_obeyed", board=self.name, state=state)
        what = self.values.name_of(key)
        if self.output(key).group == _PROGRAM_PAGE:
            return failure("variable_overwritten", board=self.name, what=what)
        if self.data["program"]:
            return failure("locked_by_program", board=self.name, what=what)
        return failure("regulator_mode", board=self.name, what=what)

    async def async_set_variables(
        self, values: Mapping[str, float], start: bool
    ) -> None:
        """Set variables by DAEL name, and start the program, in one request."""
        writes: dict[str, Value] = {VARIABLE_KEYS[n]: v for n, v in values.items()}
        self.check_writes(writes)
        if start:
            writes["program"] = True
        if not self.can_batch(writes):
            raise invalid("too_many_variables", limit=requests.MAX_QUERY)
        await self.async_write(writes)

    async def async_restart_program(self) -> None:
        """Start the program anew, with its variables at zero."""
        program = await self._read_program([requests.execute(Exec.START_CLEARED)])
        self.values.publish(program_values(program))
        if program.program_state is not ProgramState.RUNNING:
            raise self.explain_refusal("program")

    async def async_pause(self, paused: bool) -> None:
        """Pause polling for a while, or resume it."""
        self._cancel_resume()
        if paused:
            self._cancel_resume = async_call_later(self.hass, PAUSE, self._async_resume)
        self.poller.paused = paused
        await self.poller.async_polling_changed()
        self.values.publish({"pause_polling": self.poller.paused})

    async def _async_resume(self, _: datetime) -> None:
        await self.async_pause(False)


def _parameter(key: str, value: Value | Pulse) -> str:
    kind, channel = _KEYS[key]
    return _OUTPUTS[kind][1](channel, value)


def _parameters(writes: Writes) -> list[str]:
    return [_parameter(key, value) for key, value in writes.items()]
