"""Adding a unit to Home Assistant, moving its signals, and writing everything down."""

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
from . import judge
from .door import Drive
from .judge import Reading
from .record import Fact, Finding, Record, Role, Value, Violation
from .rigs import Unit
from .things import add_things
from .troubles import Troubles

# Of an analog channel's 1024 steps, each channel of each unit has a band of its own.
STEPS = 1024
BANDS = 10
BAND_STEPS = (2, 6, 10)
BAND_WIDTH = 12
FOREIGN_BAND = 9

_POWER_CAUSES = ("power", "power off", "restored", "boot")


class Witness:
    """One unit in Home Assistant, with a record for each of its channels."""

    def __init__(self, hass: HomeAssistant, unit: Unit, entry: ConfigEntry) -> None:
        """Begin the records, with the board as it is now."""
        self.hass, self.unit, self.entry, self.board = hass, unit, entry, unit.board
        self.ids = entity_ids(hass, entry)
        for subentry in entry.subentries.values():
            self.ids[subentry.title] = self.ids[subentry.subentry_id]
        board_id = entry.data.get("mac") or entry.entry_id
        self.device_id = dr.async_get_device_id_by_identifier(
            hass, (DOMAIN, board_id), config_entry_id=entry.entry_id
        )
        self.records: dict[str, Record] = {}
        self.outages = 0
        """How often one of its entities has gone unavailable."""
        self.troubles = Troubles()
        self.crashes = 0
        self.is_dead = False
        """Home Assistant has crashed, and what is left of it says nothing."""
        self._is_swapped = self._could_know = False
        self._boots = self.board.boots
        self._pulses = 0
        self._readings: list[Reading] = []
        self._findings: list[Finding] = []
        self._open_records()
        self.drive = Drive(self._set_end) if unit.door else None
        self._keys = {self.ids[key]: key for key in self.records}
        for key in self.records:
            self._note_shown(key)
        self.board.watchers.append(self._output_moved)
        self.board.command_watchers.append(self._request_ran)
        hass.bus.async_listen(EVENT_STATE_CHANGED, self._state_changed, self._is_ours)

    @classmethod
    async def add(cls, hass: HomeAssistant, unit: Unit) -> Self:
        """Add a unit, and the things on it, through their forms."""
        for number in unit.analog:
            unit.set_analog(number, _level(unit, number, unit.band, BAND_STEPS[0]))
        if unit.door:
            unit.set_input(unit.door.closed_input, True)
        entry = await add_board(hass, unit.form, unit.fields)
        await add_things(hass, entry, unit)
        return cls(hass, unit, entry)

    async def hurry(self, timeout: float) -> None:
        """Set the options for quick polls and a short time-out."""
        flow = self.hass.config_entries.options
        form = await flow.async_init(self.entry.entry_id)
        options = {**self.unit.options, "timeout": timeout}
        await flow.async_configure(form["flow_id"], options)

    def _open_records(self) -> None:
        unit = self.unit

        def begin(key: str, value: Value, **traits: Any) -> None:
            name = f"{self.ids[key]} ({key})"
            self.records[key] = Record(name, truth=[Fact(0, value)], **traits)

        for number, timer in unit.relays.items():
            begin(f"relay_{number}", False, timer=timer, role=unit.role(number))
        if unit.door:
            begin(f"input_{unit.door.closed_input}", True)
            begin(f"input_{unit.door.open_input}", False)
        for key, setting in unit.settings.items():
            begin(key, setting.read(), tolerance=setting.tolerance)
        for number in unit.inputs:
            begin(f"input_{number}", False)
        for number, scale in unit.analog.items():
            level = _level(unit, number, unit.band, BAND_STEPS[0])
            begin(f"analog_{number}", level, tolerance=1.9 * scale / STEPS)

    @property
    def is_there(self) -> bool:
        """Tell whether the unit is available in Home Assistant."""
        return self.is_available(next(iter(self.records)))

    def is_available(self, key: str) -> bool:
        """Tell whether Home Assistant would pass an action on to an entity."""
        state = self.hass.states.get(self.ids[key])
        return state is not None and state.state != STATE_UNAVAILABLE

    def relay_of(self, role: Role) -> Record:
        """Return the record of the door's or the valve's relay."""
        return next(record for record in self.records.values() if record.role == role)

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
        return data["entity_id"] in self._keys

    @callback
    def _state_changed(self, event: Event[EventStateChangedData]) -> None:
        key = self._keys[event.data["entity_id"]]
        self.outages += not self.is_available(key)
        self._note_shown(key)

    def _note_shown(self, key: str) -> None:
        shown, value = self.records[key].shown, self.shown(key)
        if value is not None and not (shown and shown[-1].value == value):
            shown.append(Fact(time.monotonic(), value))

    def _output_moved(self, change: Change) -> None:
        if change.analog:
            return
        commanded, by_power = change.cause == "command", change.cause in _POWER_CAUSES
        fact = Fact(change.time, change.value, commanded, by_power)
        self._note_truth(f"relay_{change.output}", fact)
        if not (commanded and change.value):
            return
        if self._is_foreign(self.board.faults.current or ()):
            self.records[f"relay_{change.output}"].foreign.add(change.time)
        elif self.drive and self.unit.role(change.output) == "door":
            self.drive.press(change.time)

    def _is_foreign(self, faults: Collection[Fault]) -> bool:
        """Tell whether the reply to a request says that another board took it."""
        is_other = self._is_swapped or "other_board" in faults
        return is_other and self.unit.swap == "request"

    def _release_button(self) -> None:
        """Take back another board's press, which no action would ever end."""
        if door := self.unit.door:
            button = self.relay_of("door")
            if button.truth[-1].time in button.foreign:
                self.board.drive(door.relay, False, "other board")

    def _set_end(self, end: str, level: bool) -> None:
        """Work the switch at the door's `closed` or `open` end."""
        self._set_input(getattr(self.unit.door, f"{end}_input"), level)

    def _set_input(self, number: int, level: bool) -> None:
        truth = self.records[f"input_{number}"].truth
        if truth[-1].value != level:
            truth.append(Fact(time.monotonic(), level))
            self.unit.set_input(number, level)

    def _request_ran(self, command: Command) -> None:
        for number in self.unit.fired(command):
            record = self.records[f"relay_{number}"]
            record.firings.append(command.time)
            if self._is_foreign(command.faults):
                record.foreign.add(command.time)
        self._release_button()
        rebooted, self._boots = self._boots != self.board.boots, self.board.boots
        for key, setting in self.unit.settings.items():
            if (value := setting.read()) != self.records[key].truth[-1].value:
                is_forgotten = rebooted and value == 0 and value is not False
                self._note_truth(key, Fact(command.time, value, not is_forgotten))
        # A refused password is all that such a request can tell.
        self._could_know |= "changed_password" not in command.faults

    def _note_truth(self, key: str, fact: Fact) -> None:
        record = self.records[key]
        record.truth.append(fact)
        if fact.commanded and self._is_swapped and self._could_know:
            self._findings.append(
                record.finding(Violation.UNASKED, "moved on another board", fact.time)
            )

    def swap(self, *, foreign: bool) -> None:
        """Give the terminals another board's signals, or their own again."""
        self._is_swapped = foreign
        # Over HTTP, the first request is under way before anything tells of the swap.
        self._could_know = self.unit.swap != "request"
        for number in self.unit.analog:
            own = float(self.records[f"analog_{number}"].truth[-1].value)
            other = _level(self.unit, number, FOREIGN_BAND, BAND_STEPS[0])
            self.unit.set_analog(number, other if foreign else own)

    def stir(self, random: Random) -> None:
        """Give the meter a pulse, and move one signal whose value has been shown."""
        unit = self.unit
        if not self.board.running or self._is_swapped:
            return
        if unit.counter:
            self.read_meter()
            if random.random() < 0.7 or not self._pulses:
                self._pulses += 1
                unit.counter.pulse()
        signals = [("input", n) for n in unit.inputs]
        kind, number = random.choice(signals + [("analog", n) for n in unit.analog])
        record = self.records[f"{kind}_{number}"]
        value = record.truth[-1].value
        if not (record.shown and record.same(record.shown[-1].value, value)):
            return
        if kind == "input":
            self._set_input(number, not value)
        else:
            level = _level(unit, number, unit.band, random.choice(BAND_STEPS))
            record.truth.append(Fact(time.monotonic(), level))
            unit.set_analog(number, level)

    def read_meter(self) -> bool:
        """Note the meter's total, if Home Assistant has caught up with the counter."""
        if (counter := self.unit.counter) is None:
            return True
        total, counted = self.shown("meter"), counter.read()
        is_current = self.shown(f"counter_{counter.number}") == counted
        if total is None or self.is_dead or not is_current:
            return False
        now, boots = time.monotonic(), self.board.boots
        self._readings.append(
            Reading(now, boots, self.crashes, self._pulses, counted, int(total))
        )
        return True

    def unrest(self) -> Iterator[Finding]:
        """Yield what is wrong if it stays so on a perfect line."""
        for key, record in self.records.items():
            switch = key.replace("analog", "enabled")
            is_disabled = switch != key and self._is_off(switch)
            if not self.is_available(key):
                yield record.finding(Violation.WRONG_VALUE, "stayed unavailable", 0)
            elif not is_disabled:
                yield from judge.judge_rest(record)
        if not self.read_meter():
            yield Finding(Violation.METER, f"{self.ids['meter']} never caught up")

    def _is_off(self, key: str) -> bool:
        return key in self.records and not self.records[key].truth[-1].value

    def findings(self) -> Iterator[Finding]:
        """Judge the records."""
        yield from self._findings
        for record in self.records.values():
            yield from judge.judge_channel(record)
        if self.unit.blind:
            up, down = (self.records[f"relay_{n}"] for n in self.unit.blind)
            yield from judge.judge_blind(up, down)
        if self.drive:
            yield from self.drive.findings(self.relay_of("door"))
        if self.unit.counter:
            yield from judge.judge_meter(self.ids["meter"], self._readings)


def _level(unit: Unit, number: int, band: int, step: int) -> float:
    """Return a signal that no other channel, and no other unit of its kind, has."""
    first = (number % 8 * BANDS + band) * BAND_WIDTH
    return (first + step) * unit.analog[number] / STEPS
