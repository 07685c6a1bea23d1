"""A blind never has both relays on, and knows where it is."""

import asyncio
from contextlib import nullcontext, suppress
from itertools import pairwise
import random
import time

from homeassistant.exceptions import HomeAssistantError
import pytest

from custom_components.ethernet_io.subentries import blind as module
from ethernet_io_emulator import ManualClock
from tests.integration.common import raises, requests, until

from .common import on_boards, unpolled, with_relays, without_polls

PAUSE = 0.1


async def add_blind(rig, travel=600, position=None, **fields):
    """Add a blind; with a position, run it there while it is quick."""
    up, down = (f"relay_{n}" for n in rig.relays)
    times = {"open_time": travel, "close_time": travel, "reverse_pause": PAUSE}
    quick = {} if position is None else {"open_time": 1, "close_time": 0.5}
    key = await rig.add(
        "blind", open_relay=up, close_relay=down, **times | fields | quick
    )
    if position is not None:
        for target in dict.fromkeys((0, position)):
            await rig.act(key, "set_cover_position", position=target)
            await until_at_rest(rig, key)
        await rig.change(key, **times | fields)
        rig.board.history.clear()
        rig.board.commands.clear()
    return key


async def until_at_rest(rig, key):
    await until(lambda: rig.state(key) not in ("opening", "closing"))


def position(rig, key):
    return rig.attributes(key).get("current_position")


def assert_interlocked(rig):
    """Go through the board's own record: one relay at a time, and a rest between."""
    for before, change in pairwise(rig.board.history):
        assert change.value != before.value
        if change.output != before.output:
            assert change.value
            assert change.time - before.time >= PAUSE


@with_relays
async def test_a_full_run_finds_the_position(rig):
    blind = await add_blind(rig, travel=0.5)
    assert (rig.state(blind), position(rig, blind)) == ("unknown", None)
    with raises("position_unknown"):
        await rig.act(blind, "set_cover_position", position=50)

    seen = rig.record(blind)
    await rig.act(blind, "close_cover")
    await rig.until(blind, "closed")
    assert seen[0] == "closing"
    await rig.restart()
    assert (rig.state(blind), position(rig, blind)) == ("closed", 0)
    assert rig.moves == [(rig.relays[1], True), (rig.relays[1], False)]


@pytest.mark.parametrize("settings", [{"clock": ManualClock()}])
async def test_a_run_whose_time_is_up_does_not_stand_for_a_new_order(rig):
    blind = await add_blind(rig, travel=0.5)
    await rig.act(blind, "open_cover")
    await asyncio.sleep(0.61)  # The run's time, which the board's clock does not keep.
    await rig.act(blind, "open_cover")
    assert len(requests(rig.board, b"Pulse")) == 2


async def test_positions_are_pulses_that_the_board_times(rig):
    blind = await add_blind(rig, position=50, open_time=2, close_time=4)
    for target in (60, 55, 55):
        await rig.act(blind, "set_cover_position", position=target)
        await rig.until(blind, "open")
        assert position(rig, blind) == target
    await rig.restart()
    assert position(rig, blind) == 55
    await rig.act(blind, "open_cover")
    sent = [
        request.split(b"&")[-1].split()[0] for request in requests(rig.board, b"Pul")
    ]
    assert sent == [b"Pulse1=2", b"Pulse2=2", b"Pulse1=22"]


@with_relays
async def test_reversing_and_stopping(rig):
    up, down = rig.relays
    blind = await add_blind(rig, position=50)
    start = position(rig, blind)
    await rig.act(blind, "open_cover")
    await rig.act(blind, "open_cover")
    assert rig.state(blind) == "opening"
    await rig.act(blind, "close_cover")
    assert rig.state(blind) == "closing"
    await rig.act(blind, "stop_cover")
    assert rig.state(blind) == "open"
    assert position(rig, blind) == pytest.approx(start, abs=2)
    assert rig.moves == [(up, True), (up, False), (down, True), (down, False)]
    assert_interlocked(rig)


@with_relays
async def test_of_simultaneous_orders_the_last_wins(rig):
    blind = await add_blind(rig)
    await rig.act_together(blind, "close_cover", "open_cover", "stop_cover")
    assert not any(rig.board.outputs.values())
    await rig.act_together(blind, *("open_cover", "close_cover") * 3)
    assert (rig.state(blind), rig.started[-1]) == ("closing", rig.relays[1])
    assert_interlocked(rig)


@pytest.mark.parametrize("unload", [False, True])
async def test_an_order_that_waits_to_reverse_is_dropped(rig, unload):
    blind = await add_blind(rig, reverse_pause=10)
    rig.board.drive(1, True, "test")
    order = asyncio.create_task(rig.act(blind, "close_cover"))
    await until(lambda: not rig.board.outputs[1] and rig.state("relay_1") == "off")
    await (rig.unload() if unload else rig.act(blind, "stop_cover"))
    with raises("not_sent") if unload else nullcontext():
        await order
    assert rig.started == [1]


@unpolled
async def test_a_relay_that_went_on_since_the_last_poll(rig):
    blind = await add_blind(rig)
    await rig.act(blind, "close_cover")
    await rig.act(blind, "stop_cover")
    rig.board.history.clear()
    rig.board.drive(1, True, "test")
    await rig.act(blind, "close_cover")
    assert rig.moves == [(1, True), (1, False), (2, True)]
    assert_interlocked(rig)


@pytest.mark.parametrize(
    "settings", [{"program": "lock(REL1); REL1 = 1; while (1) {}"}]
)
async def test_a_relay_that_does_not_go_off(rig):
    blind = await add_blind(rig)
    with raises("locked_by_program"):
        await rig.act(blind, "close_cover")
    assert rig.moves == [(1, True)]


@unpolled
async def test_a_relay_that_comes_back_on_in_the_pause(rig):
    blind = await add_blind(rig, reverse_pause=0.5)
    rig.board.drive(1, True, "test")
    loop = asyncio.get_running_loop()
    rig.board.watchers.append(
        lambda _: loop.call_soon(rig.board.drive, 1, True, "test")
    )
    with raises("interlock"):
        await rig.act(blind, "close_cover")
    assert set(rig.started) == {1}


async def test_our_run_gives_way_to_someone_elses(rig):
    blind = await add_blind(rig)
    await rig.act(blind, "open_cover")
    rig.board.drive(2, True, "test")
    await rig.until(blind, "closing")
    assert rig.moves == [(1, True), (2, True), (1, False)]


async def test_someone_elses_run_moves_the_position(rig, monkeypatch):
    monkeypatch.setattr(module, "TICK", 0.05)
    blind = await add_blind(rig, travel=0.5, position=0)
    rig.board.drive(1, True, "test")
    await until(lambda: position(rig, blind) == 100)
    assert rig.moves == [(1, True)]


async def test_a_run_that_ends_while_home_assistant_is_down(rig):
    blind = await add_blind(rig, travel=1, position=0)
    await rig.act(blind, "set_cover_position", position=40)
    await rig.unload()
    await until(lambda: not rig.board.outputs[1])
    await rig.load()
    assert (rig.state(blind), position(rig, blind)) == ("open", 40)
    assert [change.cause for change in rig.board.history] == ["command", "pulse_end"]


async def test_a_run_that_the_board_fails_to_end(rig, monkeypatch):
    blind = await add_blind(rig, travel=10, position=0)
    monkeypatch.setattr(rig.board.clock, "call_later", lambda *_: asyncio.Future())
    await rig.act(blind, "set_cover_position", position=1)
    await rig.until(blind, "open")
    assert position(rig, blind) >= 10  # It has run for a second too long.
    assert [change.cause for change in rig.board.history] == ["command", "command"]


@unpolled
async def test_a_run_in_doubt_makes_the_position_unknown(rig):
    blind = await add_blind(rig, position=50)
    rig.board.faults.next("reboot", match="Pulse")
    with raises("outcome_unknown"):
        await rig.act(blind, "open_cover")
    assert position(rig, blind) is None
    with raises("position_unknown"):
        await rig.act(blind, "set_cover_position", position=30)


@unpolled
async def test_a_request_that_arrives_after_it_was_given_up(rig, monkeypatch):
    monkeypatch.setattr(module, "LATE_REQUEST", 0.5)
    blind = await add_blind(rig)
    rig.board.faults.next("reboot", match="Pulse")
    with raises("outcome_unknown"):
        await rig.act(blind, "open_cover")
    await until(lambda: rig.board.boots == 2)
    rig.board.history.clear()
    asyncio.get_running_loop().call_later(0.3, rig.board.drive, 1, True, "test")
    # On a slow machine the late run begins first, and is stopped like any other.
    with suppress(HomeAssistantError):
        await rig.act(blind, "close_cover")
    await until(lambda: 1 in rig.started)
    assert_interlocked(rig)


@with_relays
@pytest.mark.parametrize("options", [{"scan_interval": 0.1, "timeout": 0.2}], ids=[""])
async def test_random_orders_under_faults(rig, monkeypatch):
    monkeypatch.setattr(module, "LATE_REQUEST", 0.2)
    blind = await add_blind(rig, travel=2, position=50)
    rig.board.faults.set(
        seed=1,
        jitter=0.002,
        late_by=0.25,
        **dict.fromkeys(("lost_request", "lost_reply", "late_reply", "garbage"), 0.01),
        **dict.fromkeys(("udp_loss", "udp_repeat", "udp_reorder", "split"), 0.05),
    )
    dice = random.Random(1)
    orders = [("open_cover", {}), ("close_cover", {})] * 3
    orders += [("stop_cover", {}), ("set_cover_position", {"position": 50})]
    rig.board.faults.next("lost_reply", match="Pulse|AS.=1")

    async def user():
        while sum(a != b for a, b in pairwise(rig.started)) < 4:
            action, data = dice.choice(orders)
            with suppress(HomeAssistantError):
                await rig.act(blind, action, **data)
            await asyncio.sleep(dice.uniform(0, 0.3))

    await asyncio.gather(user(), user())
    assert rig.board.faults.injected
    assert_interlocked(rig)


@with_relays
@pytest.mark.parametrize("options", [{"scan_interval": 0.05, "timeout": 0.3}], ids=[""])
async def test_a_power_cut_in_mid_run(rig):
    blind = await add_blind(rig, travel=1, position=80)
    seen = rig.record(blind)
    await rig.act(blind, "close_cover")
    await rig.board.stop()
    await asyncio.sleep(1.3)  # The run's time.
    await rig.board.start()
    await rig.until(blind, "unknown")
    assert "closed" not in seen


@on_boards("smartden", "daenetip3_tcp")
@pytest.mark.parametrize("moment", ["on", "later"])
async def test_a_power_cut_that_also_hits_home_assistant(rig, moment):
    blind = await add_blind(rig, travel=1, position=80)
    disk = rig.copy_disk_when_on(rig.relays[1])
    await rig.act(blind, "close_cover")
    if moment == "later":
        await until(lambda: rig.stored("things")[blind]["run"])
    async with rig.crashed(disk if moment == "on" else None):
        await rig.board.reboot(1.3)
    assert position(rig, blind) is None
    await rig.until(blind, "unknown")


async def test_an_outage_of_a_board_that_kept_its_power(rig):
    rig.board.booted_at -= 3600
    blind = await add_blind(rig, travel=1, position=0)
    await rig.act(blind, "set_cover_position", position=60)
    await rig.board.unplug()
    await rig.until(blind, "unavailable")
    await until(lambda: not rig.board.outputs[1])
    await rig.board.plug()
    await rig.until(blind, "open")
    assert position(rig, blind) == 60


@on_boards("smartden", "daenetip3_tcp")
@pytest.mark.parametrize("step", [3600, -3600])
async def test_a_step_of_the_system_clock(rig, monkeypatch, step):
    monkeypatch.setattr(module, "TICK", 0.05)
    blind = await add_blind(rig, position=0)
    await rig.act(blind, "open_cover")
    real = time.time
    monkeypatch.setattr(time, "time", lambda: real() + step)
    await asyncio.sleep(0.3)
    assert (rig.state(blind), rig.moves) == ("opening", [(1, True)])
    assert position(rig, blind) < 5


async def test_a_run_to_an_end_is_a_full_run(rig):
    blind = await add_blind(rig, travel=30, position=10)
    await rig.act(blind, "close_cover")
    assert len(requests(rig.board, b"Pulse2=330 ")) == 1


@on_boards("smartden", "daenetip3_tcp")
async def test_a_latching_wall_switch(rig, monkeypatch):
    monkeypatch.setattr(module, "TICK", 0.05)
    blind = await add_blind(rig, travel=0.5)
    seen = rig.record(blind)
    rig.board.drive(down := rig.relays[1], True, "test")
    await rig.until(blind, "closed")
    assert seen[0] == "closing"
    await rig.restart()
    assert position(rig, blind) == 0
    await rig.until(blind, "closed")
    assert rig.moves == [(down, True)]


@without_polls
async def test_a_run_that_began_unseen(rig, how):
    blind = await add_blind(rig, travel=1, position=0)
    await rig.stop_polling(how)
    rig.board.drive(1, True, "test")
    await asyncio.sleep(0.2)
    await rig.refresh()
    assert (rig.state(blind), position(rig, blind)) == ("opening", None)


@without_polls
async def test_our_own_runs_need_no_polls(rig, how):
    blind = await add_blind(rig, travel=1, position=0)
    await rig.stop_polling(how)
    await rig.act(blind, "set_cover_position", position=30)
    await rig.until(blind, "open")
    assert position(rig, blind) == 30


async def test_a_power_cut_after_the_blind_was_opened_by_hand(rig):
    blind = await add_blind(rig, travel=1, position=0)
    await rig.act(blind, "close_cover")
    await rig.board.reboot(1.3)
    await rig.until(blind, "unknown")


@on_boards("daenetip3_tcp")
@pytest.mark.parametrize("start", [None, 50])
async def test_a_silence_that_a_full_run_has_made_up_for(rig, start):
    blind = await add_blind(rig, travel=1, position=start)
    await rig.act(blind, "close_cover")
    rig.entry.runtime_data.power.downtime += 0.15
    await rig.until(blind, "closed")


@without_polls
async def test_our_run_is_stopped_at_the_board_while_no_poll_looks(
    rig, how, monkeypatch
):
    monkeypatch.setattr(module, "TICK", 0.05)
    blind = await add_blind(rig, position=0)
    await rig.stop_polling(how)
    await rig.act(blind, "open_cover")
    rig.board.relays.release("web page")
    await until_at_rest(rig, blind)
    assert position(rig, blind) < 5
