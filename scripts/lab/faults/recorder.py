"""Add a unit to Home Assistant, drive its inputs, and record its history."""

from collections.abc import Collection, Iterator
from random import Random
import time
from typing import Any, Self

from homeassistant.config_entries import ConfigEntry
from homeassistant.const import EVENT_STATE_CHANGED, STATE_UNAVAILABLE, STATE_UNKNOWN
from homeassistant.core import Event, EventStateChangedData, HomeAssistant, callback
from homeassistant.helpers import device_registry as dr

from ethernet_io_emulator.faults import Fault
from ethernet_io_emulator.records import Change, Command

from .. import DOMAIN
from ..bench.embedded import add_board, entity_ids
from . import checker
from .blind import check_direction, check_interlock
from .button import ButtonEvents
from .disruptions import Disruptions
from .door import Drive
from .history import History, Role, Transition, Value
from .light import check_light
from .meter import Meter, Reading
from .results import Finding, Violation
from .rigs import Unit
from .subentries import add_subentries

# Of an analog channel's 1024 steps, each channel of each unit has a band of its own.
STEPS = 1024
BANDS = 10
BAND_STEPS = (2, 6, 10)
BAND_WIDTH = 12
FOREIGN_BAND = 9
# At each turn, the chance that a wall button moves, and that it moves back at once.
BUTTON_MOVES = 0.4
BUTTON_BOUNCES = 0.2

_POWER_CAUSES = ("power", "power off", "restored", "boot")


class Recorder:
    """Records the history of each channel of one unit."""

    def __init__(self, hass: HomeAssistant, unit: Unit, entry: ConfigEntry) -> None:
        """Start recording from the board's current state."""
        self.hass, self.unit, self.entry, self.board = hass, unit, entry, unit.board
        self.ids = entity_ids(hass, entry)
        for subentry in entry.subentries.values():
            self.ids[subentry.title] = self.ids[subentry.subentry_id]
            if subentry.title == "meter":
                self.ids["dial"] = self.ids[f"{subentry.subentry_id}_reading"]
        board_id = entry.data.get("mac") or entry.entry_id
        self.device_id = dr.async_get_device_id_by_identifier(
            hass, (DOMAIN, board_id), config_entry_id=entry.entry_id
        )
        self.histories: dict[str, History] = {}
        self.outages = 0
        """How often one of its entities has gone unavailable."""
        self.disruptions = Disruptions()
        self.crashes = 0
        self.is_crashed = False
        """Whether a simulated crash is in progress, so that states are meaningless."""
        self._is_swapped = self._swap_detectable = False
        self._boots = self.board.boots
        self._findings: list[Finding] = []
        self._create_histories()
        self.drive = Drive(self._set_end) if unit.door else None
        self.button = None
        if unit.button is not None:
            self.button = ButtonEvents(self.histories[f"input_{unit.button}"])
        self.meter = Meter(self.ids["meter"], unit.counter) if unit.counter else None
        self.channels = self.histories | (
            {"dial": self.meter.dial} if self.meter else {}
        )
        """The histories, and whatever else takes commands."""
        self._keys = {self.ids[key]: key for key in self.histories}
        for key in self.histories:
            self._record_shown(key)
        self.board.watchers.append(self._output_moved)
        self.board.command_watchers.append(self._request_ran)
        hass.bus.async_listen(EVENT_STATE_CHANGED, self._state_changed, self._is_ours)

    @classmethod
    async def add(cls, hass: HomeAssistant, unit: Unit) -> Self:
        """Add a unit and its subentries through their config flows."""
        for number in unit.analog:
            unit.set_analog(number, _level(unit, number, unit.band, BAND_STEPS[0]))
        if unit.door:
            unit.set_input(unit.door.closed_input, True)
        entry = await add_board(hass, unit.form, unit.fields)
        await add_subentries(hass, entry, unit)
        return cls(hass, unit, entry)

    async def set_fast_options(self, timeout: float) -> None:
        """Set the options for quick polls and a short time-out."""
        flow = self.hass.config_entries.options
        form = await flow.async_init(self.entry.entry_id)
        options = {**self.unit.options, "timeout": timeout}
        await flow.async_configure(form["flow_id"], options)

    def _create_histories(self) -> None:
        unit = self.unit

        def begin(key: str, value: Value, **traits: Any) -> None:
            name = f"{self.ids[key]} ({key})"
            self.histories[key] = History(name, actual=[Transition(0, value)], **traits)

        for number, timer in unit.relays.items():
            begin(f"relay_{number}", False, timer=timer, role=unit.role(number))
        for key, setting in unit.settings.items():
            begin(key, setting.read(), tolerance=setting.tolerance)
        for number in unit.inputs:
            is_closed_end = unit.door is not None and number == unit.door.closed_input
            begin(f"input_{number}", is_closed_end)
        if unit.light:
            feedback = self.histories[f"input_{unit.light.feedback_input}"]
            self.histories["light"] = History(self.ids["light"], actual=feedback.actual)
        for number, scale in unit.analog.items():
            level = _level(unit, number, unit.band, BAND_STEPS[0])
            begin(f"analog_{number}", level, tolerance=1.9 * scale / STEPS)

    @property
    def is_online(self) -> bool:
        """Tell whether the unit is available in Home Assistant."""
        return self.is_available(next(iter(self.histories)))

    def is_available(self, key: str) -> bool:
        """Tell whether Home Assistant would pass an action on to an entity."""
        state = self.hass.states.get(self.ids[key])
        return state is not None and state.state != STATE_UNAVAILABLE

    def relay_of(self, role: Role) -> History:
        """Return the history of the door's, the valve's or the light's relay."""
        return next(
            history for history in self.histories.values() if history.role == role
        )

    def shown(self, key: str) -> Value | None:
        """Return an entity's value, if it has one."""
        state = self.hass.states.get(self.ids[key])
        if state is None or state.state in (STATE_UNAVAILABLE, STATE_UNKNOWN):
            return None
        if state.domain in ("sensor", "number"):
            return float(state.state)
        return {"on": True, "off": False}.get(state.state, state.state)

    @callback
    def _is_ours(self, data: EventStateChangedData) -> bool:
        entity_id = data["entity_id"]
        return entity_id in self._keys or entity_id == self.ids.get("button")

    @callback
    def _state_changed(self, event: Event[EventStateChangedData]) -> None:
        if self.button and event.data["entity_id"] == self.ids["button"]:
            self.button.note_state(event.data["new_state"])
            return
        key = self._keys[event.data["entity_id"]]
        self.outages += not self.is_available(key)
        self._record_shown(key)

    def _record_shown(self, key: str) -> None:
        shown, value = self.histories[key].shown, self.shown(key)
        if value is not None and not (shown and shown[-1].value == value):
            shown.append(Transition(time.monotonic(), value))

    def _output_moved(self, change: Change) -> None:
        if change.analog:
            return
        commanded, by_power = change.cause == "command", change.cause in _POWER_CAUSES
        transition = Transition(change.time, change.value, commanded, by_power)
        self._record_actual(f"relay_{change.output}", transition)
        if not (commanded and change.value):
            return
        if self._is_foreign(self.board.faults.current or ()):
            self.histories[f"relay_{change.output}"].foreign.add(change.time)
        elif self.drive and self.unit.role(change.output) == "door":
            self.drive.press(change.time)
        elif self.unit.light and self.unit.role(change.output) == "light":
            self._invert_input(self.unit.light.feedback_input)

    def _is_foreign(self, faults: Collection[Fault]) -> bool:
        """Tell whether a request reached a swapped-in board that its reply reveals."""
        is_other = self._is_swapped or "other_board" in faults
        return is_other and self.unit.swap == "request"

    def _release_presses(self) -> None:
        """Release the presses made on a swapped-in board, which no action would end."""
        for number in self.unit.relays:
            relay = self.histories[f"relay_{number}"]
            if (
                relay.role in ("door", "light")
                and relay.actual[-1].time in relay.foreign
            ):
                self.board.drive(number, False, "other board")

    def _set_end(self, end: str, level: bool) -> None:
        """Set the limit switch at the door's `closed` or `open` end."""
        self._set_input(getattr(self.unit.door, f"{end}_input"), level)

    def _set_input(self, number: int, level: bool) -> None:
        actual = self.histories[f"input_{number}"].actual
        if actual[-1].value != level:
            actual.append(Transition(time.monotonic(), level))
            self.unit.set_input(number, level)

    def _invert_input(self, number: int) -> None:
        self._set_input(number, not self.histories[f"input_{number}"].actual[-1].value)

    def _request_ran(self, command: Command) -> None:
        for number in self.unit.triggered(command):
            history = self.histories[f"relay_{number}"]
            history.triggers.append(command.time)
            if self._is_foreign(command.faults):
                history.foreign.add(command.time)
        self._release_presses()
        if self.button:
            self.button.note_request(command.time)
        rebooted, self._boots = self._boots != self.board.boots, self.board.boots
        for key, setting in self.unit.settings.items():
            if (value := setting.read()) != self.histories[key].actual[-1].value:
                is_forgotten = rebooted and value == 0 and value is not False
                self._record_actual(
                    key, Transition(command.time, value, not is_forgotten)
                )
        # A reply that rejects the password does not identify the board.
        self._swap_detectable |= "changed_password" not in command.faults

    def _record_actual(self, key: str, transition: Transition) -> None:
        history = self.histories[key]
        history.actual.append(transition)
        if transition.commanded and self._is_swapped and self._swap_detectable:
            self._findings.append(
                history.finding(
                    Violation.UNASKED, "moved on another board", transition.time
                )
            )

    def swap(self, *, foreign: bool) -> None:
        """Apply a swapped-in board's analog signals, or restore the unit's own."""
        self._is_swapped = foreign
        # Over HTTP, the first request is sent before the swap can be detected.
        self._swap_detectable = self.unit.swap != "request"
        for number in self.unit.analog:
            own = float(self.histories[f"analog_{number}"].actual[-1].value)
            other = _level(self.unit, number, FOREIGN_BAND, BAND_STEPS[0])
            self.unit.set_analog(number, other if foreign else own)

    def change_signals(self, random: Random) -> None:
        """Work the meter and the button, and change an input that is up to date."""
        unit = self.unit
        if not self.board.running or self._is_swapped:
            return
        if self.meter:
            self.read_meter()
            self.meter.take_turn(random)
        if unit.button is not None and random.random() < BUTTON_MOVES:
            self._move_button(unit.button, random)
        signals = [("input", n) for n in unit.plain_inputs]
        if not (signals := signals + [("analog", n) for n in unit.analog]):
            return
        kind, number = random.choice(signals)
        history = self.histories[f"{kind}_{number}"]
        if not history.is_up_to_date:
            return
        if kind == "input":
            self._invert_input(number)
        else:
            level = _level(unit, number, unit.band, random.choice(BAND_STEPS))
            history.actual.append(Transition(time.monotonic(), level))
            unit.set_analog(number, level)

    def _move_button(self, number: int, random: Random) -> None:
        """Press or release. Without a counter, each edge has to be seen by a poll."""
        key = f"input_{number}"
        if self.unit.counter:
            for _ in range(1 + (random.random() < BUTTON_BOUNCES)):
                self._invert_input(number)
        elif self.histories[key].is_up_to_date or not self.is_available(key):
            self._invert_input(number)

    def read_meter(self) -> bool:
        """Record the meter's total and dial if its entities are up to date."""
        if (meter := self.meter) is None:
            return True
        total, dial, counted = (
            self.shown("meter"),
            self.shown("dial"),
            meter.counter.read(),
        )
        is_current = self.shown(f"counter_{meter.counter.number}") == counted
        is_there = self.is_available("dial") and not self.is_crashed
        if total is None or not (is_current and is_there):
            return meter.record(None)
        return meter.record(
            Reading(
                time.monotonic(),
                self.board.boots,
                self.crashes,
                meter.given,
                counted,
                int(total),
                None if dial is None else int(dial),
            )
        )

    def unsettled(self) -> Iterator[Finding]:
        """Yield a finding for each entity that does not match the board yet."""
        for key, history in self.histories.items():
            switch = key.replace("analog", "enabled")
            is_disabled = switch != key and self._is_off(switch)
            if not self.is_available(key):
                yield history.finding(Violation.WRONG_VALUE, "stayed unavailable", 0)
            elif not is_disabled:
                yield from checker.check_settled(history)
        if not self.read_meter():
            yield Finding(Violation.METER, f"{self.ids['meter']} never caught up")

    def _is_off(self, key: str) -> bool:
        return key in self.histories and not self.histories[key].actual[-1].value

    def findings(self) -> Iterator[Finding]:
        """Run the checks on the recorded histories."""
        yield from self._findings
        for history in self.histories.values():
            yield from checker.check_channel(history)
        if blind := self.unit.blind:
            check = check_direction if blind.has_direction else check_interlock
            yield from check(*(self.histories[f"relay_{n}"] for n in blind.relays))
        if self.drive:
            yield from self.drive.findings(self.relay_of("door"))
        if self.unit.light:
            yield from check_light(self.relay_of("light"), self.histories["light"])
        if self.button:
            yield from self.button.findings()
        if self.meter:
            yield from self.meter.findings()


def _level(unit: Unit, number: int, band: int, step: int) -> float:
    """Return a signal that no other channel, and no other unit of its kind, has."""
    first = (number % 8 * BANDS + band) * BAND_WIDTH
    return (first + step) * unit.analog[number] / STEPS
