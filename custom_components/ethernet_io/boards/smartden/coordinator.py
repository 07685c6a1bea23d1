"""Polling and writing a board of the smartDEN family."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime, timedelta
from typing import Any, override

from homeassistant.components.sensor import SensorDeviceClass
from homeassistant.const import (
    CONF_SCAN_INTERVAL,
    CONF_TEMPERATURE_UNIT,
    EntityCategory,
)
from homeassistant.core import CALLBACK_TYPE, HomeAssistant
from homeassistant.exceptions import HomeAssistantError
from homeassistant.helpers import entity_registry as er
from homeassistant.helpers.device_registry import format_mac
from homeassistant.helpers.event import async_call_later
from homeassistant.util import dt as dt_util

from ...const import CONF_COUNTER_EDGE
from ...coordinator import BoardConfigEntry, BoardCoordinator, Poll, Status
from ...descriptions import BoardDescription, Edge, LocalSwitch, Sensor
from ...errors import failure, invalid
from ...localize import localize
from ...protocol.errors import WrongBoardError
from ...protocol.phrase import Phrase
from ...protocol.smartden import Model, Program, ProgramState, SmartDEN, State, requests
from ...protocol.smartden.family import product_named
from ...protocol.smartden.requests import Exec
from ...values import Identity, Output, Pulse, Reply, Report, Sample, Value, Writes
from .channels import Layout, channel_values, describe_channels
from .program import (
    VARIABLE_KEYS,
    clock_drift,
    describe_program,
    program_state_values,
    program_values,
    variable_values,
)
from .writes import (
    PROGRAM_PAGE,
    STATE_PAGE,
    output_of,
    parameter,
    parameters,
    split_key,
    was_set,
)

PAUSE = timedelta(minutes=15)
# The board tells its uptime in whole minutes, by a clock that drifts.
BOOT_TOLERANCE = timedelta(minutes=3)
# Not whole minutes, so that readings fall on different seconds of the board's minute.
CLOCK_INTERVAL = 623.0

_VARIABLES = tuple(VARIABLE_KEYS.values())
_LAST_BOOT = Sensor(
    key="last_boot",
    translation_key="last_boot",
    device_class=SensorDeviceClass.TIMESTAMP,
    entity_category=EntityCategory.DIAGNOSTIC,
)
_PAUSE_POLLING = LocalSwitch(
    key="pause_polling",
    translation_key="pause_polling",
    entity_category=EntityCategory.CONFIG,
    set_fn=lambda board, paused: board.async_pause(paused),
)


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
        self._temperature_unit: str | None = options[CONF_TEMPERATURE_UNIT]
        self._is_program_defined = False
        self._state: State | None = None
        self._report: dict[str, Value | Sample] = {}
        self._layout: Layout | None = None
        self._boot: datetime | None = None
        registered = er.async_entries_for_config_entry(
            er.async_get(hass), entry.entry_id
        )
        self._enabled = {
            item.unique_id.removeprefix(f"{self.board_id}_")
            for item in registered
            if not item.disabled
        }
        self._cancel_resume: CALLBACK_TYPE = lambda: None
        entry.async_on_unload(lambda: self._cancel_resume())  # noqa: PLW0108

    @property
    def model(self) -> Model:
        """Return the board's model, with the channels that its page has."""
        assert self._client.model is not None
        return self._client.model

    @override
    async def async_identify(self) -> Identity:
        await self._read_state()
        assert self._state is not None
        device = self._state.device
        return Identity(
            model=product_named(self.model, device.name or "") or self.model.name,
            mac=device.mac,
            url=str(self._client.link.url),
        )

    @override
    async def async_read_settings(self) -> Report:
        return {"pause_polling": self.poller.paused}

    @override
    def describe(self) -> Iterator[BoardDescription]:
        assert self._layout is not None
        yield from describe_channels(self._layout, self._edge, self._temperature_unit)
        yield _PAUSE_POLLING
        if "sysUpTime" not in self.model.lacks:
            yield _LAST_BOOT
        if self.model.has_program:
            yield from describe_program(self._is_program_defined)

    @override
    def polls(self) -> Sequence[Poll]:
        heartbeat = Poll(read=self._read_state, interval=self._interval)
        if not self.model.has_program:
            return (heartbeat,)
        return (
            heartbeat,
            Poll(read=self._read_variables, interval=self._interval, keys=_VARIABLES),
            Poll(read=self._read_clock, interval=CLOCK_INTERVAL, keys=["clock_drift"]),
        )

    async def _read_state(self, parameters: Sequence[str] = ()) -> Report:
        state = await self._client.state(parameters)
        if state is not self._state:
            self._check_board(state)
            self._note_layout(state)
            self._state, self._report = state, channel_values(state)
            self._report |= program_state_values(state.program_state)
        self.link.odd_values.review(f"{STATE_PAGE}/", state.problems)
        self._note_uptime(state.device.uptime)
        self._report["last_boot"] = self._boot
        return self._report

    def _check_board(self, state: State) -> None:
        """Raise if a page is another board's. Short of a MAC, its arrays may tell."""
        self.connection.check_mac(mac := state.device.mac)
        tells_mac = "MAC" not in state.model.lacks
        if state.other_model and not (
            mac and tells_mac and self.config_entry.unique_id
        ):
            raise WrongBoardError(
                Phrase(
                    f"found a {state.other_model.name}, expected a {state.model.name}",
                    "found_other",
                    found=state.other_model.name,
                    expected=state.model.name,
                ),
                mac=mac and format_mac(mac),
            )

    def _note_layout(self, state: State) -> None:
        before = self._layout, self._is_program_defined
        self._layout = Layout.of(state, self._layout)
        if (program := state.program_state) is not None:
            self._is_program_defined = program is not ProgramState.NOT_DEFINED
        if before != (self._layout, self._is_program_defined):
            self.values.invalidate_descriptions()

    async def _read_program(self, parameters: Sequence[str] = ()) -> Program:
        program = await self._client.program(parameters)
        self.connection.check_mac(program.device.mac)
        self.link.odd_values.clear(PROGRAM_PAGE)
        self.link.odd_values.review(f"{PROGRAM_PAGE}/", program.problems)
        # The other page decides whether the uptime is known.
        if self._boot and program.device.uptime is not None:
            self._note_uptime(program.device.uptime)
        return program

    async def _ask_program(self) -> Report:
        """Read what only the `program` page has. The board works without that page."""
        program = await self.link.odd_values.ask(
            PROGRAM_PAGE, self._read_program, self.connection.async_recover
        )
        if program is None:
            return dict.fromkeys((*_VARIABLES, "clock_drift"))
        drift = clock_drift(program.clock, dt_util.now(), self.data.get("clock_drift"))
        return variable_values(program) | {"clock_drift": drift}

    def _is_wanted(self, *keys: str) -> bool:
        """Return whether any of these values is in use, or will be after the set-up."""
        return self.values.is_wanted(*keys) or not self._enabled.isdisjoint(keys)

    async def _read_variables(self) -> Report:
        # A program enables their entities, which at first are not even registered.
        is_first = self._is_program_defined and "var_i_1" not in self.data
        if is_first or self._is_wanted(*_VARIABLES):
            return await self._ask_program()
        return {}

    async def _read_clock(self) -> Report:
        """Read the clock, unless it comes with the variables anyway."""
        if self._is_wanted("clock_drift") and not self._is_wanted(*_VARIABLES):
            return await self._ask_program()
        return {}

    def _note_uptime(self, uptime: timedelta | None) -> None:
        """Notice a restart, and move the time of the last boot only then."""
        if uptime is None:
            self._boot, self.power.uptime, self.power.uptime_step = None, 0, 0
            return
        self.power.uptime_step = 60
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
        return output_of(key)

    @override
    def validate(self, key: str, value: Value | Pulse) -> None:
        if not isinstance(value, Pulse):
            parameter(self.model, key, value)

    @override
    def can_batch(self, writes: Writes) -> bool:
        return self._client.fits(parameters(self.model, writes))

    @override
    async def async_send(self, writes: Writes) -> Report:
        if self.output(next(iter(writes))).group == STATE_PAGE:
            report = await self._read_state(parameters(self.model, writes))
            counters = [
                key
                for key, value in writes.items()
                if split_key(key)[0] == "counter"
                and was_set(self.data[key], value, report[key])
            ]
            self.values.publish(report, written=writes)
            return {**report, **dict.fromkeys(counters, Reply.ACCEPTED)}
        if "program" in writes and (
            self.data["program"] in (writes["program"], None)
            or not self.poller.is_polled
        ):
            # Starting a running program may restart it, and stopping a stopped one
            # may drop the relays. So first see how it is now.
            others = {key: writes[key] for key in writes if key != "program"}
            values: Report = program_values(
                await self._read_program(parameters(self.model, others))
            )
            if "program" not in values:
                values = {**values, **await self._read_state()}
            if values["program"] == writes["program"]:
                return values
        return program_values(await self._read_program(parameters(self.model, writes)))

    @override
    async def async_read_back(self, keys: Sequence[str]) -> Report:
        report: dict[str, Value | Sample | Reply] = {}
        if any(key in _VARIABLES for key in keys):
            report |= await self._ask_program()
        if any(key not in _VARIABLES for key in keys):
            report |= await self._read_state()
        return report

    @override
    def explain_refusal(self, key: str) -> HomeAssistantError:
        if key == "program":
            now = self.data["program_state"]
            path = f"entity.sensor.program_state.state.{now}"
            state = localize(self.hass, path if now else "common.unknown")
            return failure("program_not_obeyed", board=self.name, state=state)
        what = self.name_of(key)
        if self.output(key).group == PROGRAM_PAGE:
            return failure("variable_overwritten", board=self.name, what=what)
        if self.data["program"]:
            return failure("locked_by_program", board=self.name, what=what)
        if self.model.has_regulator_mode and split_key(key)[0] == "relay":
            return failure("regulator_mode", board=self.name, what=what)
        return super().explain_refusal(key)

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
        if program.program_state is None:
            what = self.name_of("restart_program")
            raise failure("outcome_unknown", board=self.name, what=what)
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
