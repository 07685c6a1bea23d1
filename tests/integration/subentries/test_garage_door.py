"""A door with one button must get a pulse only when that does what was asked."""

import asyncio
from datetime import timedelta

from homeassistant.components.cover import CoverEntityFeature
from homeassistant.util import dt as dt_util
import pytest
from pytest_homeassistant_custom_component.common import async_fire_time_changed

from custom_components.ethernet_io.subentries import garage_door
from tests.integration.common import raises, until

from .common import on_boards, unpolled, with_relays, without_polls

CLOSED, OPEN = 2, 3
BOTH = {"closed_input": "input_2", "open_input": "input_3"}


async def add_door(rig, at=None, **fields):
    if at is not None:
        rig.set_input(at, True)
    fields = {"pulse_time": 0.1, "travel_time": 600} | fields
    return await rig.add("garage_door", relay="relay_1", **fields)


async def pulses(rig):
    """Return how many pulses the drive got, once the last has ended."""
    await until(lambda: not rig.board.outputs[1])
    return len(rig.started)


@pytest.fixture(autouse=True)
def _patient(monkeypatch):
    monkeypatch.setattr(garage_door, "START_TIME", 600)


@with_relays
async def test_open_and_close(rig):
    door = await add_door(rig, CLOSED, **BOTH)
    assert rig.state(door) == "closed"
    await rig.act(door, "close_cover")
    await rig.act(door, "stop_cover")
    await rig.restart()
    assert rig.moves == []

    for action, start, end, states in (
        ("open_cover", CLOSED, OPEN, ("closed", "opening", "open")),
        ("close_cover", OPEN, CLOSED, ("open", "closing", "closed")),
    ):
        await rig.act_together(door, action, action)
        assert rig.state(door) == states[0]
        rig.set_input(start, False)
        await rig.until(door, states[1])
        await rig.act(door, action)
        rig.set_input(end, True)
        await rig.until(door, states[2])
        await rig.act(door, action)
        await pulses(rig)
        await rig.until("relay_1", "off")
    assert rig.moves == [(1, True), (1, False)] * 2


@unpolled
async def test_a_door_that_has_closed_since_the_last_poll_stays_closed(rig):
    door = await add_door(rig, closed_input="input_2")
    assert rig.state(door) == "open"
    rig.set_input(CLOSED, True)
    await rig.act(door, "close_cover")
    assert (rig.state(door), rig.moves) == ("closed", [])


@unpolled
async def test_a_moving_door(rig):
    door = await add_door(rig, CLOSED, **BOTH)
    await rig.act(door, "open_cover")
    for action in ("close_cover", "stop_cover"):
        with raises("door_moving"):
            await rig.act(door, action)
    rig.set_input(CLOSED, False)
    with raises("door_moving"):
        await rig.act(door, "close_cover")
    assert (rig.state(door), await pulses(rig)) == ("opening", 1)

    await rig.act_together(door, "stop_cover", "stop_cover")
    assert (rig.state(door), await pulses(rig)) == ("open", 2)


async def test_one_input_and_the_remote_control(rig):
    door = await add_door(rig, CLOSED, closed_input="input_2", travel_time=1)
    assert not rig.attributes(door)["supported_features"] & CoverEntityFeature.STOP
    seen = rig.record(door)
    rig.set_input(CLOSED, False)
    await rig.until(door, "open")
    assert seen == ["opening", "open"]
    await rig.act(door, "open_cover")
    assert rig.moves == []
    await rig.act(door, "toggle")
    assert await pulses(rig) == 1


async def test_only_a_closed_input_shows_closed(rig):
    door = await add_door(rig, open_input="input_3")
    assert rig.state(door) == "unknown"
    await rig.act(door, "close_cover")
    assert rig.moves == []


async def test_no_inputs(rig):
    door = await add_door(rig)
    assert rig.attributes(door)["assumed_state"]
    for action, count in (("open_cover", 1), ("open_cover", 1), ("close_cover", 2)):
        await rig.act(door, action)
        assert (rig.state(door), await pulses(rig)) == ("unknown", count)


async def test_contradicting_inputs(rig):
    rig.set_input(OPEN, True)
    door = await add_door(rig, CLOSED, **BOTH)
    with raises("door_inputs"):
        await rig.act(door, "close_cover")
    assert (rig.state(door), rig.moves) == ("unknown", [])


async def test_no_press_while_the_button_is_held(rig):
    door = await add_door(rig, pulse_time=10)
    await rig.act(door, "toggle")
    with raises("door_button_held"):
        await rig.act(door, "toggle")


async def test_a_drive_that_ignores_the_pulse_can_be_asked_again(rig, monkeypatch):
    monkeypatch.setattr(garage_door, "START_TIME", 0)
    door = await add_door(rig, CLOSED, **BOTH)
    for count in (1, 2):
        await rig.act(door, "open_cover")
        assert (rig.state(door), await pulses(rig)) == ("closed", count)


@unpolled
async def test_a_pulse_in_doubt_is_not_repeated(rig):
    door = await add_door(rig, CLOSED, **BOTH)
    rig.board.faults.next("dropped_connection", 1, match="Pulse")
    rig.board.watchers.append(lambda _: rig.board.faults.next("dropped_connection"))
    with raises("outcome_unknown"):
        await rig.act(door, "open_cover")
    assert await pulses(rig) == 1
    rig.board.faults.clear()
    with raises("door_moving"):
        await rig.act(door, "open_cover")
    assert await pulses(rig) == 1


@pytest.mark.parametrize("settings", [{"relays": {1: {"mode": "regulator"}}}])
async def test_a_refused_pulse_starts_no_trip(rig):
    door = await add_door(rig, CLOSED, **BOTH)
    for _ in range(2):
        with raises("regulator_mode"):
            await rig.act(door, "open_cover")


@without_polls
async def test_a_door_that_no_poll_watches(rig, how, monkeypatch):
    monkeypatch.setattr(garage_door, "START_TIME", 0)
    door = await add_door(rig, CLOSED, **BOTH)
    await rig.stop_polling(how)
    await rig.act(door, "open_cover")
    rig.set_input(CLOSED, False)
    await pulses(rig)
    await rig.act(door, "open_cover")
    assert (rig.state(door), await pulses(rig)) == ("opening", 1)
    await rig.act(door, "stop_cover")
    assert (rig.state(door), await pulses(rig)) == ("open", 2)


@without_polls
async def test_it_is_looked_at_when_it_should_have_arrived(rig, how):
    door = await add_door(rig, CLOSED, **BOTH, travel_time=2)
    await rig.stop_polling(how)
    await rig.act(door, "open_cover")
    await until(lambda: not rig.stored("timed_runs"))
    rig.set_input(CLOSED, False)
    rig.set_input(OPEN, True)
    await rig.until(door, "open")


@without_polls
async def test_a_door_found_between_its_ends_may_be_moving(rig, how):
    door = await add_door(rig, CLOSED, **BOTH, travel_time=2)
    await rig.stop_polling(how)
    await asyncio.sleep(2)
    rig.set_input(CLOSED, False)
    with raises("door_moving"):
        await rig.act(door, "stop_cover")
    assert (rig.state(door), rig.moves) == ("open", [])


@with_relays
async def test_a_trip_outlasts_a_reload(rig):
    door = await add_door(rig, CLOSED, **BOTH)
    await rig.act(door, "open_cover")
    rig.set_input(CLOSED, False)
    await pulses(rig)
    await rig.restart()
    await rig.act(door, "open_cover")
    assert (rig.state(door), await pulses(rig)) == ("opening", 1)

    await rig.unload()
    rig.set_input(OPEN, True)
    await rig.load()
    assert rig.state(door) == "open"


@with_relays
async def test_a_door_that_reached_the_other_end_during_a_restart(rig):
    door = await add_door(rig, **BOTH)
    await rig.act(door, "close_cover")
    assert await pulses(rig) == 1
    await rig.unload()
    rig.set_input(OPEN, True)
    await rig.load()
    await rig.act(door, "close_cover")
    assert await pulses(rig) == 2


async def test_a_restarted_script_opens_an_opening_door(hass, rig, caplog):
    door = await add_door(rig, CLOSED, **BOTH)
    run_script = await rig.script(door, ("open_cover", {}))
    rig.board.faults.set(latency=0.1)
    await run_script()
    await until(lambda: rig.started)
    await run_script()
    await until(lambda: hass.states.get("script.test").state == "off")
    assert await pulses(rig) == 1
    assert not [item for item in caplog.records if item.levelname == "ERROR"]


async def test_a_door_that_left_at_the_end_of_a_gap_has_its_whole_time(hass, rig):
    door = await add_door(rig, CLOSED, **BOTH, travel_time=6)
    await rig.stop_polling("paused")
    await asyncio.sleep(3)
    rig.set_input(CLOSED, False)
    await rig.refresh()
    async_fire_time_changed(hass, dt_util.utcnow() + timedelta(seconds=3))
    await hass.async_block_till_done()
    await rig.act(door, "open_cover")
    assert (rig.state(door), rig.moves) == ("opening", [])


async def test_a_toggle_halfway_starts_a_trip_of_unknown_direction(rig):
    door = await add_door(rig, **BOTH)
    await rig.act(door, "toggle")
    await pulses(rig)
    for action in ("open_cover", "close_cover", "stop_cover"):
        with raises("door_moving"):
            await rig.act(door, action)
    assert (rig.state(door), await pulses(rig)) == ("open", 1)


@on_boards("ipether232")
@pytest.mark.parametrize(
    "settings", [{"transmit_rate": 250, "on_change": True}], ids=[""]
)
async def test_a_lost_message_does_not_hide_that_the_door_has_opened(rig):
    door = await add_door(rig, CLOSED, closed_input="input_2")
    await rig.until(door, "closed")
    rig.board.faults.next("udp_loss", port="io")
    rig.set_input(CLOSED, False)
    with raises("door_moving"):
        await rig.act(door, "close_cover")
