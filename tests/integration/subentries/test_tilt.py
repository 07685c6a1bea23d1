"""Slats turn before a blind travels, and a changeover relay never moves under power."""

import asyncio
import random
import time

import pytest

from custom_components.ethernet_io.coordinator import value_store
from tests.integration.common import act_on_board, raises, requests, until

from .common import on_boards, unpolled, with_relays
from .test_blind import PAUSE, add_blind, position, until_at_rest


def tilt(rig, key):
    return rig.attributes(key).get("current_tilt_position")


async def move(rig, key, action, **data):
    await rig.act(key, action, **data)
    await until_at_rest(rig, key)
    return position(rig, key), tilt(rig, key)


def pulses(rig):
    """Return the times that a smartDEN was asked for, in tenths of a second."""
    return [
        int(x.rpartition(b"=")[2].split()[0]) for x in requests(rig.board, b"Pulse")
    ]


async def test_a_blind_without_slats_offers_no_tilt(rig):
    assert rig.attributes(await add_blind(rig))["supported_features"] == 15


async def test_slats_turn_first(rig):
    blind = await add_blind(rig, travel=1.4, tilt_time=0.4)
    with raises("tilt_unknown"):
        await rig.act(blind, "set_cover_tilt_position", tilt_position=50)
    assert await move(rig, blind, "open_cover_tilt") == (None, 100)
    assert await move(rig, blind, "close_cover") == (0, 0)
    assert await move(rig, blind, "set_cover_tilt_position", tilt_position=50) == (
        0,
        50,
    )
    await rig.restart()
    assert await move(rig, blind, "set_cover_position", position=30) == (30, 100)
    assert await move(rig, blind, "close_cover_tilt") == (30, 0)
    assert await move(rig, blind, "close_cover_tilt") == (30, 0)
    assert pulses(rig) == [4, 15, 2, 5, 4]


@with_relays
async def test_a_scene_sets_the_position_and_then_the_tilt(rig):
    blind = await add_blind(rig, travel=1, tilt_time=0.4)
    await asyncio.gather(
        rig.act(blind, "close_cover"), rig.act(blind, "open_cover_tilt")
    )
    await until(lambda: len(rig.moves) == 4)
    await until_at_rest(rig, blind)
    assert rig.started == list(reversed(rig.relays))
    assert tilt(rig, blind) > 50 > position(rig, blind)


@pytest.mark.parametrize("stop", ["stop_cover", "stop_cover_tilt", "turn_off"])
async def test_a_stop_drops_the_tilt_that_waits(rig, stop):
    blind = await add_blind(rig, position=0, tilt_time=0.2)
    await rig.act(blind, "open_cover")
    await rig.act(blind, "close_cover_tilt")
    await rig.act("relay_1" if stop == "turn_off" else blind, stop)
    await asyncio.sleep(3 * PAUSE)
    assert rig.moves == [(1, True), (1, False)]


@unpolled
async def test_a_tilt_that_finds_the_run_over_replaces_the_one_that_waits(rig):
    blind = await add_blind(rig, travel=0.5, tilt_time=0.2)
    await rig.act(blind, "close_cover")
    await rig.act(blind, "open_cover_tilt")
    await until(lambda: len(rig.moves) >= 2)
    await rig.act(blind, "close_cover_tilt")
    await asyncio.sleep(3 * PAUSE)
    await until_at_rest(rig, blind)
    assert tilt(rig, blind) == 0


async def test_a_short_run_of_someone_else_leaves_the_tilt_unknown(rig):
    blind = await add_blind(rig, tilt_time=0.2)
    await move(rig, blind, "close_cover_tilt")
    await rig.change(blind, tilt_time=60)
    await rig.stop_polling("paused")
    rig.board.drive(1, True, "web page")
    await rig.refresh()
    assert tilt(rig, blind) is None


async def add_changeover(rig, travel=600, **fields):
    power, direction = (f"relay_{n}" for n in rig.relays)
    times = {"open_time": travel, "close_time": travel, "reverse_pause": PAUSE}
    return await rig.add(
        "blind_with_direction",
        power_relay=power,
        direction_relay=direction,
        **times | fields,
    )


def assert_never_under_power(rig):
    """Go through the board's own record: the direction changes at rest only."""
    power, is_on, off_at = rig.relays[0], False, -1e9
    for change in rig.board.history:
        if change.output == power:
            is_on, off_at = change.value, change.time
        else:
            assert not is_on
            assert change.time - off_at >= PAUSE


@with_relays
@pytest.mark.parametrize("on_means", ["close", "open"])
async def test_the_direction_is_set_before_the_power(rig, on_means):
    blind = await add_changeover(rig, travel=0.5, direction_on=on_means)
    other = "open" if on_means == "close" else "close"
    ends = [(await move(rig, blind, f"{x}_cover"))[0] for x in (on_means, other)]
    assert ends == ([0, 100] if on_means == "close" else [100, 0])
    power, direction = rig.relays
    run = [(power, True), (power, False)]
    assert rig.moves == [(direction, True), *run, (direction, False), *run]
    assert_never_under_power(rig)


@with_relays
async def test_any_commands_leave_the_direction_alone_under_power(rig):
    blind, dice = await add_changeover(rig, tilt_time=0.2), random.Random(1)
    actions = ("open_cover", "close_cover", "stop_cover", "open_cover_tilt", "turn_off")
    for _ in range(12):
        await asyncio.gather(
            *(
                rig.act(f"relay_{rig.relays[1]}" if name == "turn_off" else blind, name)
                for name in dice.choices(actions, (3, 3, 1, 1, 1), k=dice.randint(1, 2))
            )
        )
    assert rig.started.count(rig.relays[1]) > 1
    assert_never_under_power(rig)


@with_relays
async def test_all_off_stops_the_motor_first(hass, rig):
    blind = await add_changeover(rig)
    await rig.act(blind, "close_cover")
    power, direction = rig.relays
    await act_on_board(hass, rig.entry, "set_relays", turn_off=[direction, power])
    assert rig.moves[2:] == [(power, False), (direction, False)]
    assert_never_under_power(rig)


@pytest.mark.parametrize("options", [{"scan_interval": 0.05, "timeout": 0.5}], ids=[""])
async def test_power_waits_for_a_request_that_may_be_late(rig, monkeypatch):
    monkeypatch.setattr(value_store, "LATE_REQUEST", 1)
    blind = await add_changeover(rig)
    rig.board.faults.next("lost_reply", match="Relay2=1")
    await rig.act(blind, "close_cover")
    direction, power = rig.board.history
    assert power.time - direction.time >= 1


async def test_a_direction_changed_at_the_board_ends_the_run(rig):
    blind = await add_changeover(rig)
    await rig.act(blind, "open_cover")
    rig.board.drive(2, True, "web page")
    await rig.until("relay_1", "off")


async def test_a_direction_lost_before_the_power_is_an_error(rig):
    blind = await add_changeover(rig)
    rig.board.watchers.append(
        lambda x: (x.output, x.value) == (1, True) and rig.board.drive(2, False, "boot")
    )
    with raises("direction_lost"):
        await rig.act(blind, "close_cover")
    await rig.until("relay_1", "off")


@pytest.mark.parametrize("options", [{"scan_interval": 0.05, "timeout": 0.5}], ids=[""])
async def test_a_reload_does_not_forget_a_request_that_may_be_late(rig, monkeypatch):
    monkeypatch.setattr(value_store, "LATE_REQUEST", 1.5)
    blind = await add_changeover(rig)
    rig.board.faults.next("lost_request", match="Relay2=1")
    began = time.monotonic()
    with raises("outcome_unknown"):
        await rig.act(blind, "close_cover")
    await rig.restart()
    await rig.act(blind, "open_cover")
    (power,) = rig.board.history
    assert power.time - began >= 1.5


@on_boards("daenetip3_tcp")
@pytest.mark.parametrize("settings", [{"codes": {"AM0": "F"}}], ids=[""])
async def test_a_direction_relay_must_be_in_on_off_mode(hass, rig):
    blind = await add_changeover(rig)
    with raises("direction_mode"):
        await rig.act(blind, "close_cover")
    await act_on_board(hass, rig.entry, "configure_output", channel=0, mode="on_off")
    await rig.act(blind, "close_cover")
    with raises("claimed"):
        await act_on_board(hass, rig.entry, "configure_output", channel=0, mode="timer")
    assert rig.moves == [(0, True), (1, True)]


@pytest.mark.parametrize("settings", [{"program": "while (1) delay(9);"}], ids=[""])
@pytest.mark.parametrize("by_thermostat", [False, True])
async def test_stopping_the_program_stops_the_motor_first(rig, by_thermostat):
    blind = await add_changeover(rig)
    fields = {"setpoint": "var_f_1", "probe": "analog_8", "relay": "relay_8"}
    thermostat = await rig.add("thermostat", **fields)
    await rig.act(blind, "close_cover")
    await rig.act(thermostat if by_thermostat else "program", "turn_off")
    assert rig.moves[2:] == [(1, False), (2, False)]
    assert_never_under_power(rig)


async def test_an_earlier_pulse_on_the_direction_relay_is_ended_first(rig):
    await rig.act("relay_2", "ethernet_io.pulse", duration=600)
    await rig.act(await add_changeover(rig), "close_cover")
    assert rig.moves == [(2, True), (2, False), (2, True), (1, True)]
