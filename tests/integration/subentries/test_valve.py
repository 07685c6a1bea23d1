"""A valve is never open for longer than its maximum run time."""

import asyncio
from contextlib import suppress
from datetime import timedelta
from functools import partial

from homeassistant.exceptions import HomeAssistantError
from homeassistant.util import dt as dt_util
import probatio
import pytest

from custom_components.ethernet_io.coordinator import timed_runs
from ethernet_io_emulator import ManualClock
from tests.integration.common import raises, requests, until

from .common import on_boards, unpolled, with_relays

ON_AND_OFF = [(1, True), (1, False)]


@pytest.fixture
def stopped_clock(settings, monkeypatch):
    """Let the board never end a pulse, as after a reboot that restores its outputs."""
    monkeypatch.setattr(timed_runs, "OVERDUE", 0)
    settings["clock"] = ManualClock()


@with_relays
async def test_open_and_close(rig):
    valve = await rig.add("valve", relay="relay_1")
    assert rig.state(valve) == "closed"
    await rig.act(valve, "open_valve")
    assert rig.state(valve) == "open"
    await rig.act(valve, "close_valve")
    assert (rig.state(valve), rig.moves) == ("closed", ON_AND_OFF)

    await rig.change(valve, max_run_time=0.3)
    await rig.act(valve, "open_valve")
    await rig.until(valve, "closed")
    assert rig.moves == ON_AND_OFF * 2


@pytest.mark.parametrize("settings", [{"clock": ManualClock()}], ids=[""])
async def test_the_board_keeps_the_time_and_opening_again_adds_none(rig):
    valve = await rig.add("valve", relay="relay_1", max_run_time=600)
    await rig.act_together(valve, "open_valve", "open_valve")
    rig.board.clock.advance(599)
    await rig.restart()
    await rig.act(valve, "open_valve")
    await rig.unload()
    assert rig.board.outputs[1]
    rig.board.clock.advance(1)
    assert rig.moves == ON_AND_OFF


@on_boards("daenetip3_tcp")
async def test_a_run_that_home_assistant_times_ends_with_it(rig):
    valve = await rig.add("valve", relay="relay_1")
    await rig.act(valve, "open_valve")
    await rig.restart()
    assert (rig.state(valve), rig.moves) == ("closed", ON_AND_OFF)


@unpolled
async def test_opening_just_after_a_run_has_ended(rig):
    valve = await rig.add("valve", relay="relay_1", max_run_time=0.1)
    for _ in range(2):
        await rig.act(valve, "open_valve")
        await until(lambda: not rig.board.outputs[1])
    assert rig.moves == ON_AND_OFF * 2


@pytest.mark.parametrize("restart", [False, True])
async def test_a_board_that_has_lost_its_timer(stopped_clock, rig, restart):
    valve = await rig.add("valve", relay="relay_1", max_run_time=0.3)
    await rig.act(valve, "open_valve")
    if restart:
        await rig.restart()
    await rig.until(valve, "closed")
    assert rig.moves == ON_AND_OFF


@unpolled
async def test_a_run_in_doubt_is_ended_all_the_same(stopped_clock, rig):
    valve = await rig.add("valve", relay="relay_1", max_run_time=0.1)
    fail = partial(rig.board.faults.next, "dropped_connection")
    fail(match="Pulse")
    rig.board.watchers.append(lambda change: change.value and fail())
    with raises("outcome_unknown"):
        await rig.act(valve, "open_valve")
    await until(lambda: rig.moves == ON_AND_OFF)


async def test_someone_elses_run_is_left_alone(rig):
    valve = await rig.add("valve", relay="relay_1", max_run_time=0.1)
    rig.board.drive(1, True, "test")
    await rig.until(valve, "open")
    await rig.restart()
    assert not rig.stored("timed_runs")
    assert requests(rig.board, b"Relay") == []


@on_boards("ipether232")
@pytest.mark.parametrize("options", [{"timeout": 0.15}], ids=[""])
async def test_opening_again_after_a_lost_reply_adds_no_time(rig):
    valve = await rig.add("valve", relay="relay_1", max_run_time=60)
    rig.board.faults.next("lost_reply", match="FAF")
    await until(lambda: rig.entry.runtime_data.client.link.is_shaky)
    await rig.act(valve, "close_valve")
    rig.board.faults.next("lost_reply", match="OutPulse")
    with suppress(HomeAssistantError):
        await rig.act(valve, "open_valve")
    await rig.act(valve, "open_valve")
    assert len(requests(rig.board, b"OutPulse")) == 1


@on_boards("ipether232")
@pytest.mark.parametrize("reload", [False, True])
async def test_opening_before_the_end_of_the_last_run_has_been_told(rig, reload):
    valve = await rig.add("valve", relay="relay_1", max_run_time=1)
    await rig.act(valve, "open_valve")
    if reload:
        await rig.restart()
    rig.board.faults.next("udp_loss", 3, match="Pattern=00")
    await until(lambda: not rig.board.outputs[1])
    await rig.act(valve, "open_valve")
    assert rig.started == [1, 1]


@pytest.mark.parametrize("settings", [{"clock": ManualClock()}], ids=[""])
async def test_opening_as_a_run_is_ending_starts_another(rig):
    valve = await rig.add("valve", relay="relay_1", max_run_time=0.1)
    await rig.act_together(valve, "open_valve", "open_valve")
    assert rig.moves == [*ON_AND_OFF, (1, True)]


@unpolled
async def test_a_slow_reply_to_a_write_does_not_hide_that_it_has_closed(rig):
    valve = await rig.add("valve", relay="relay_1")
    await rig.act(valve, "open_valve")
    rig.board.faults.set(latency=0.3)
    write = asyncio.create_task(rig.act("relay_2", "turn_on"))
    await until(lambda: rig.board.outputs[2])
    rig.board.relays.write(1, 0, "web page")
    await rig.act(valve, "open_valve")
    await write
    assert rig.started == [1, 2, 1]


@with_relays
async def test_run_valve_opens_for_a_time_and_tells_its_end(rig):
    valve = await rig.add("valve", relay="relay_1", max_run_time=60)
    closes_at = f"{valve}_closes_at"
    assert rig.state(closes_at) == "unknown"
    before = dt_util.utcnow()
    await rig.act(valve, "ethernet_io.run_valve", duration={"minutes": 1})
    await rig.until(valve, "open")
    began = dt_util.parse_datetime(rig.state(closes_at)) - timedelta(minutes=1)
    second = timedelta(seconds=1)
    assert before - second <= began <= dt_util.utcnow() + second

    await rig.act(valve, "ethernet_io.run_valve", duration=0.2)
    await rig.until(valve, "closed")
    assert (rig.state(closes_at), rig.moves) == ("unknown", [(1, True), (1, False)])


async def test_the_closing_time_outlasts_a_reload(rig):
    valve = await rig.add("valve", relay="relay_1")
    await rig.act(valve, "open_valve")
    shown = dt_util.parse_datetime(rig.state(f"{valve}_closes_at"))
    await rig.restart()
    after = dt_util.parse_datetime(rig.state(f"{valve}_closes_at"))
    assert abs(after - shown) <= timedelta(seconds=1)


async def test_a_run_beyond_one_valves_maximum_opens_none(hass, rig):
    valves = [
        rig.entity_id(await rig.add("valve", relay=f"relay_{n}", max_run_time=limit))
        for n, limit in ((1, 600), (2, 60))
    ]
    data = {"entity_id": valves, "duration": 61}
    with raises("run_too_long"):
        await hass.services.async_call("ethernet_io", "run_valve", data, True)
    for duration in (0, -5, "nan", "inf", "soon"):
        with pytest.raises(probatio.Invalid):
            await hass.services.async_call(
                "ethernet_io", "run_valve", data | {"duration": duration}, True
            )
    assert rig.moves == []
