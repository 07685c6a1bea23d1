"""The generated test of the rule that one odd value costs one entity.

A healthy conversation is recorded. Each command in it, and each field of its reply,
then gets each mutation in turn: while the board runs, in its form, and at set-up.
Commands and fields that differ only in their channel are a family, of which a seeded
choice takes part. The suite plays a seeded sample that covers families and mutations
evenly. `EVERY_QUIRK=1 scripts/test -n 2 -k test_generated` plays all.
"""

from abc import ABC, abstractmethod
import asyncio
from collections import defaultdict
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from itertools import zip_longest
import os
import random
import re
import time

from homeassistant.config_entries import ConfigEntryState
from homeassistant.const import EVENT_STATE_CHANGED
from homeassistant.core import callback
from homeassistant.exceptions import HomeAssistantError
from homeassistant.helpers import entity_registry as er
import pytest

from custom_components.ethernet_io.coordinator import Status
from custom_components.ethernet_io.diagnostics import async_get_config_entry_diagnostics
from custom_components.ethernet_io.protocol import odd_values
from ethernet_io_emulator import Quirk

from .common import act, board_id, enable, reconfigure, refresh, until

EVERY = bool(os.environ.get("EVERY_QUIRK"))
SEED = int(os.environ.get("QUIRK_SEED", "1"))
PARTS = 16 if EVERY else 1
each_part = pytest.mark.parametrize(
    "part", [pytest.param(n, marks=pytest.mark.timeout(0)) for n in range(PARTS)]
)

ESSENTIAL = "essential"
"""The cost of what identifies a board: it may be lost, but shows no wrong value."""
NO_VALUE = ("unknown", "unavailable")

# What becomes of a field, whose head, value and tail are the groups of its pattern.
FIELD_MUTATIONS = {
    "dropped": "",
    "emptied": "{head}{tail}",
    "padded": "{head} {value} {tail}",
    "zero_padded": "{head}00{value}{tail}",
    "latin_1": "{head}\xb0{value}{tail}",
    "utf_8": "{head}{value}\xc3\xbc{tail}",
    "out_of_range": "{head}99999999999{tail}",
}
REPLY_MUTATIONS = {
    "silence": {"find": "(?s).+"},
    "indented": {"find": r"\A", "replace": " "},
    "line_end": {"append": "\r\n"},
    "nul": {"find": r"\Z", "replace": "\0"},
}


@dataclass(frozen=True)
class Case:
    """One mutation of a command's reply, or of one field in it."""

    mutation: str
    command: str
    reply: str
    quirk: Quirk
    field: re.Match | None = None
    index: int | None = None
    """The field's place in the reply."""

    def __str__(self):
        return (
            f"{self.mutation}: {self.command!r} {self.field[0] if self.field else ''}"
        )


class Subject(ABC):
    """A board on one transport, and what each of its values may cost."""

    sample = 30
    """How many cases the suite plays."""
    relay = None
    """The number of a relay that is on. It must always go off."""
    texts = ()
    """The keys whose state is the board's own text, whatever that is."""
    moving = "(?!)"
    """A pattern for the fields whose letters change in a run. They keep their case."""
    tolerances = ()
    """Pairs of a key and how far its number may move by itself."""

    def __init__(self, hass, board, entry, form):
        """Take a board that has been added, and the fields for Reconfigure."""
        self.hass, self.board, self.entry, self.form = hass, board, entry, form

    @abstractmethod
    def field_pattern(self, command):
        """Return the pattern of a reply's fields, with three groups."""

    @abstractmethod
    def refusal(self, command):
        """Return the reply of a firmware that lacks a command."""

    @abstractmethod
    def family(self, case):
        """Return what a case has in common with those of the other channels."""

    @abstractmethod
    def cost(self, case):
        """Return the keys that may become unknown, ESSENTIAL, or None to skip."""

    def match(self, command):
        """Return a pattern for a command, alone and within its whole request."""
        return re.escape(command)

    def switch_on(self):
        """Switch the relay on at the board."""
        raise NotImplementedError

    async def read_again(self):
        """Have everything read, settings too, as after a restart of the board."""
        connection = self.entry.runtime_data.connection
        connection.async_resync()
        await until(lambda: connection.status is not Status.SYNCING)
        await refresh(self.entry)

    async def set_up_again(self):
        """Submit the board's form and set it up. Return whether both worked."""
        hass, entry = self.hass, self.entry
        await hass.config_entries.async_unload(entry.entry_id)
        result = await reconfigure(hass, entry, **self.form)
        if "reason" not in result:
            hass.config_entries.flow.async_abort(result["flow_id"])
        await hass.config_entries.async_setup(entry.entry_id)
        await hass.async_block_till_done()
        is_loaded = entry.state is ConfigEntryState.LOADED
        return is_loaded and result.get("reason") == "reconfigure_successful"


def _literal(text):
    return text.replace("\\", r"\\")


def _other_case(text):
    return text.encode("latin-1").swapcase().decode("latin-1")


def _cases(subject, command, reply):
    def case(mutation, field=None, index=None, **keys):
        quirk = Quirk(match=subject.match(command), **keys)
        return Case(mutation, command, reply, quirk, field, index)

    yield case("refused", reply=subject.refusal(command))
    yield from (case(name, **keys) for name, keys in REPLY_MUTATIONS.items())
    pattern = subject.field_pattern(command)
    for index, field in enumerate(re.finditer(pattern, reply)):
        # By its place, so that it is found again when values have changed.
        before = rf"\A(?>((?>(?s:.*?)(?:{pattern})){{{index}}}(?s:.*?))(?={pattern}))"
        groups = {"head": r"\g<8>", "value": r"\g<9>", "tail": r"\g<10>"}
        for name, template in FIELD_MUTATIONS.items():
            replace = r"\g<1>" + template.format(**groups)
            yield case(
                name, field, index, find=f"{before}(?:{pattern})", replace=replace
            )
        if _other_case(field[0]) != field[0]:
            head, value, tail = (_literal(_other_case(text)) for text in field.groups())
            if value == field[2] or re.search(subject.moving, field[1]):
                value = groups["value"]
            find, replace = f"{before}(?:{pattern})", rf"\g<1>{head}{value}{tail}"
            yield case("other_case", field, index, find=find, replace=replace)


def _chosen(subject, conversation, part):
    """Return one case for each family and mutation, or an even sample of them."""
    # Each variant of a test gets its own sample, and its parts one choice of cases.
    test = os.environ["PYTEST_CURRENT_TEST"].rpartition("::")[2]
    chance = random.Random(SEED if EVERY else f"{SEED} {test}")
    families = defaultdict(lambda: defaultdict(list))
    for command, reply in sorted(conversation.items()):
        for case in _cases(subject, command, reply):
            if subject.cost(case) is not None:
                family = subject.family(case), case.field is None
                families[family][case.mutation].append(case)
    rows = [
        chance.sample([chance.choice(cases) for cases in row.values()], len(row))
        for row in families.values()
    ]
    chance.shuffle(rows)
    cases = [case for column in zip_longest(*rows) for case in column if case]
    return cases[part::PARTS] if EVERY else cases[: subject.sample]


class _Trial:
    """Plays cases, and compares the entities with those of the healthy board."""

    def __init__(self, subject):
        self.subject, self.hass, self.board = subject, subject.hass, subject.board
        entry = self.entry = subject.entry
        self.keys = {
            item.entity_id: item.unique_id.removeprefix(f"{board_id(entry)}_")
            for item in er.async_entries_for_config_entry(
                er.async_get(self.hass), entry.entry_id
            )
        }
        self.relay = None if subject.relay is None else f"relay_{subject.relay}"
        self.healthy = {}
        self.skipped_time = 0

    def states(self):
        return {key: self.hass.states.get(name) for name, key in self.keys.items()}

    def is_right(self, key, state):
        wanted = self.healthy[key].state
        with suppress(KeyError, ValueError):
            tolerance = dict(self.subject.tolerances)[key]
            return abs(float(state.state) - float(wanted)) <= tolerance
        return state.state == wanted

    def is_allowed(self, key, state, cost):
        if cost is ESSENTIAL or key in cost:
            is_free = key in self.subject.texts or state.state in NO_VALUE
            return is_free or self.is_right(key, state)
        unit = self.healthy[key].attributes.get("unit_of_measurement")
        is_same_unit = state.attributes.get("unit_of_measurement") == unit
        return is_same_unit and self.is_right(key, state)

    async def check(self, cost):
        def wrong():
            return {
                key: (state.state, self.healthy[key].state)
                for key, state in self.states().items()
                if not self.is_allowed(key, state, cost)
            }

        with suppress(TimeoutError):
            await until(lambda: not wrong(), 10)
        assert not wrong(), wrong()

    @contextmanager
    def watching(self, cost):
        """Check every state that is written, however briefly it stands."""
        wrong = []

        @callback
        def note(event):
            key, state = self.keys.get(event.data["entity_id"]), event.data["new_state"]
            if key and state and not self.is_allowed(key, state, cost):
                wrong.append((key, state.state))

        stop = self.hass.bus.async_listen(EVENT_STATE_CHANGED, note)
        yield
        stop()
        assert not wrong, wrong

    async def switch_off_and_on(self, cost):
        """Only a relay whose own state is odd may go off without confirmation."""
        if self.relay is None or cost is ESSENTIAL:
            return
        with suppress(*[HomeAssistantError] * (self.relay in cost)):
            await act(self.hass, self.entry, self.relay, "turn_off")
            assert self.states()[self.relay].state == "off"
        assert not self.board.outputs[self.subject.relay]
        self.subject.switch_on()
        await refresh(self.entry)
        await self.check(cost)

    async def record(self):
        """Return the commands of a healthy board, each with its first reply."""
        conversation = {}
        self.board.quirks.watchers[:] = [conversation.setdefault]
        assert await self.subject.set_up_again()
        await self.subject.read_again()
        self.healthy = self.states()
        await self.switch_off_and_on(())
        assert not await self.odd_values()
        return dict(conversation)

    async def odd_values(self):
        diagnostics = await async_get_config_entry_diagnostics(self.hass, self.entry)
        return diagnostics["odd_values"]

    async def play(self, case):
        subject, cost, hits = self.subject, self.subject.cost(case), []

        def count(command, reply):
            if re.search(case.quirk.match, command):
                hits.append(re.search(case.quirk.find or "", reply))

        self.board.quirks.watchers[:] = [count]
        self.board.quirks.set(case.quirk)
        with self.watching(cost):
            await subject.read_again()
            await self.check(cost)
        await self.switch_off_and_on(cost)

        with self.watching(ESSENTIAL):
            assert await subject.set_up_again() or cost is ESSENTIAL
            await self.check(cost)
        await self.switch_off_and_on(cost)
        assert any(hits), "the quirk changed nothing"
        if cost is not ESSENTIAL and any(
            state.state in NO_VALUE and not self.is_right(key, state)
            for key, state in self.states().items()
        ):
            assert await self.odd_values(), "it is not in the diagnostics"

        self.board.quirks.set()
        self.skipped_time += odd_values.RETRY_DELAYS[-1]
        await until(lambda: self.entry.state is ConfigEntryState.LOADED)
        await subject.read_again()
        await self.check(())


async def play_quirks(subject, part, monkeypatch):
    """Play a part of a board's cases."""
    hass, entry = subject.hass, subject.entry
    trial = _Trial(subject)
    monkeypatch.setattr(
        odd_values, "monotonic", lambda: time.monotonic() + trial.skipped_time
    )
    await enable(hass, entry, *trial.keys.values())
    cases = _chosen(subject, await trial.record(), part)
    assert cases
    for case in cases:
        try:
            async with asyncio.timeout(60):
                await trial.play(case)
        except Exception as err:
            err.add_note(f"The case: {case}\n{case.quirk}")
            raise
