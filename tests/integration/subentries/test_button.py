"""A wall button tells gestures apart, and makes none up."""

import asyncio

import pytest

from custom_components.ethernet_io.subentries import button as module
from tests.integration.common import record, until

from .common import on_boards, with_relays

EDGES = ["press_start", "press_end"]
LONG = ["long_press_start", "long_press_end"]
# Home Assistant 2026.10, on which these tests run, counts a single press too.
COUNTED = "multi_press_end"
NEVER = 30


@pytest.fixture(autouse=True)
def patient(monkeypatch):
    """Do not take a busy machine for a silent board."""
    monkeypatch.setattr(module, "LATE_READING", 20)


class Button:
    """A wall button on input 2, and what it has fired."""

    @classmethod
    async def add(cls, rig, **fields):
        self = cls()
        self.rig, self.key = rig, await rig.add("button", input="input_2", **fields)
        self._states = record(rig.hass, rig.entry, self.key, view=lambda _, new: new)
        return self

    @property
    def types(self):
        return self.rig.attributes(self.key)["event_types"]

    @property
    def fired(self):
        events = {s.state: s.attributes for s in self._states if s.state[0].isdigit()}
        return [x.get("multi_press_count", x["event_type"]) for x in events.values()]

    async def set(self, level):
        self.rig.set_input(2, level)
        await self.rig.until("input_2", "on" if level else "off")

    async def press(self, times=1):
        for level in (True, False) * times:
            await self.set(level)

    async def until(self, *wanted):
        await until(lambda: len(self.fired) >= len(wanted))
        assert self.fired == list(wanted)


@with_relays
@pytest.mark.parametrize("times", [1, 2, 3])
async def test_presses_are_counted(rig, times):
    button = await Button.add(rig, long_press_time=NEVER, multi_press_time=1)
    await button.press(times)
    await button.until(*EDGES * times, times)


@with_relays
async def test_a_long_press_is_no_single_press(rig):
    button = await Button.add(rig, long_press_time=0.2, multi_press_time=0.1)
    for holds in (1, 2):
        await button.set(True)
        await until(lambda: button.fired[-1:] == ["long_press_start"])
        await button.set(False)
        await button.until(*["press_start", LONG[0], "press_end", LONG[1]] * holds)


async def test_without_double_presses_a_single_press_does_not_wait(rig):
    button = await Button.add(rig, long_press_time=NEVER, multi_press_time=0)
    await button.press(2)
    await rig.hass.async_block_till_done()
    assert button.fired == [*EDGES, 1] * 2


async def test_a_double_press_between_two_polls(rig):
    button = await Button.add(rig, long_press_time=NEVER, multi_press_time=0.2)
    for level in (True, False) * 2:
        rig.set_input(2, level)
    await button.until(*EDGES * 2, 2)


@pytest.mark.parametrize(
    ("form", "options", "times", "gestures"),
    [
        ("smartden", {}, {}, []),
        ("smartden", {}, {"long_press_time": 2}, [COUNTED, *LONG]),
        ("smartden", {"scan_interval": 0.4}, {}, [COUNTED, *LONG]),
        ("smartden", {}, {"multi_press_time": 1}, [COUNTED]),
        ("daenetip3_tcp", {}, {"long_press_time": 0.4}, []),
        ("daenetip3_tcp", {"scan_interval": 0.1}, {}, [COUNTED, *LONG]),
        ("ipether232", {}, {}, [COUNTED, *LONG]),
    ],
)
async def test_it_offers_what_the_poll_interval_can_tell(rig, times, gestures):
    button = await Button.add(rig, **times)
    assert button.types == EDGES + gestures


@pytest.mark.parametrize("options", [{}], ids=[""])
async def test_the_form_names_the_poll_interval(rig):
    form = await rig.open_form("button")
    assert form["description_placeholders"]["interval"] == "1"


async def test_the_inputs_own_event_stays_as_it_was(rig):
    button = await Button.add(rig, long_press_time=NEVER, multi_press_time=0)
    seen = rig.record("input_event_2")
    await button.press()
    await button.until(*EDGES, 1)
    assert len(seen) == 1
    assert rig.attributes("input_event_2")["event_types"] == ["press_start"]


@with_relays
@pytest.mark.parametrize("options", [{"scan_interval": 0.05, "timeout": 0.3}], ids=[""])
async def test_nothing_fires_across_an_outage(rig):
    button = await Button.add(rig, long_press_time=1, multi_press_time=0)
    await button.set(True)
    await rig.board.unplug()
    rig.set_input(2, False)
    await rig.until(button.key, "unavailable")
    rig.set_input(2, True)
    await rig.board.plug()
    await rig.until("input_2", "on")
    await button.set(False)
    await button.set(True)
    await button.until("press_start", "press_start")


async def test_a_silent_board_makes_no_long_press(rig):
    button = await Button.add(rig, long_press_time=0.5, multi_press_time=0)
    await button.set(True)
    rig.board.faults.set(dropped_connection=1)
    await asyncio.sleep(0.7)
    assert button.fired == ["press_start"]


async def test_late_readings_make_no_gesture(rig, monkeypatch):
    button = await Button.add(rig, long_press_time=NEVER, multi_press_time=0)
    monkeypatch.setattr(module, "LATE_READING", -1)
    await button.press()
    monkeypatch.setattr(module, "LATE_READING", 20)
    await button.press()
    await button.until(*EDGES, *EDGES, 1)


@on_boards("smartden", "ipether232")
async def test_a_button_held_through_a_reload_fires_nothing(rig):
    button = await Button.add(rig, long_press_time=NEVER, multi_press_time=0)
    await button.set(True)
    await rig.restart()
    await button.set(False)
    await button.press()
    await button.until("press_start", *EDGES, 1)


async def test_a_counter_that_restarts_may_have_hidden_a_release(rig):
    button = await Button.add(rig, long_press_time=NEVER, multi_press_time=0)
    await button.press()
    await button.set(True)
    rig.board.set_counter(2, 0)
    await rig.until("counter_2", "0")
    await button.set(False)
    await button.press()
    await button.until(*EDGES, 1, *EDGES, *EDGES, 1)
