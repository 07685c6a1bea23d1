"""Watchdog, texts, restart, sampling and calibration."""

from pathlib import Path
import re

from homeassistant.components import persistent_notification
from homeassistant.core import Context
from homeassistant.exceptions import Unauthorized
from homeassistant.helpers import config_validation as cv
from homeassistant.helpers.script import Script
from homeassistant.setup import async_setup_component
import probatio
import pytest
import yaml

from custom_components.ethernet_io.boards.ed549 import watchdog
from custom_components.ethernet_io.const import DOMAIN
from ethernet_io_emulator import ED549, ManualClock
from tests.integration.common import (
    act,
    act_on_board,
    device_id,
    enable,
    raises,
    refresh,
    state,
    until,
)

from .common import add, numbers, sent

DOCS = (Path(__file__).parents[3] / "docs/ed549.md").read_text()


def feeds(board):
    return sent(board).count("~**")


async def until_fed(board, times=3):
    wanted = feeds(board) + times
    await until(lambda: feeds(board) >= wanted)


async def test_watchdog_is_fed_while_it_is_on(hass, board, entry):
    await act(hass, entry, "watchdog_timeout", "set_value", value=0.14)
    assert state(hass, entry, "watchdog_timeout") == "0.1"
    assert feeds(board) == 0

    await act(hass, entry, "watchdog", "turn_on")
    assert (board.own.watchdog.enabled, board.own.watchdog.tenths) == (True, 1)
    await until_fed(board)

    await act(hass, entry, "watchdog", "turn_off")
    assert not board.own.watchdog.enabled
    fed = feeds(board)
    for _ in range(20):
        await refresh(entry)
    assert feeds(board) <= fed + 1


@pytest.mark.parametrize("settings", [{"watchdog": True, "watchdog_tenths": 1}])
async def test_watchdog_is_fed_without_polling_and_after_a_gap(
    hass, board, entry, monkeypatch
):
    monkeypatch.setattr(watchdog, "RETRY_INTERVAL", 0.05)
    hass.config_entries.async_update_entry(entry, pref_disable_polling=True)
    await hass.async_block_till_done()
    await until_fed(board)

    await board.stop()
    trace = entry.runtime_data.link.trace
    await until(lambda: any(item["error"] for item in trace.dump()))
    await board.start()

    await until_fed(board)


async def test_watchdog_status_and_reset(hass, emulator):
    clock = ManualClock()
    board = await emulator.start(ED549(watchdog=True, clock=clock))
    entry = await add(hass, board)
    await until(lambda: feeds(board))
    assert state(hass, entry, "watchdog_expired") == "off"

    clock.advance(26)
    await refresh(entry)
    assert state(hass, entry, "watchdog_expired") == "on"

    await act(hass, entry, "watchdog_reset", "press")
    assert state(hass, entry, "watchdog_expired") == "off"
    assert not board.own.watchdog.tripped


async def test_a_reset_that_does_not_hold_is_an_error(hass, emulator):
    clock = ManualClock()
    board = await emulator.start(ED549(watchdog=True, clock=clock))
    entry = await add(hass, board)
    board.faults.set(latency=0.03)

    press = hass.async_create_task(act(hass, entry, "watchdog_reset", "press"))
    await until(lambda: "~011" in sent(board))
    clock.advance(26)

    with raises("watchdog_still_expired"):
        await press


@pytest.mark.parametrize(
    "settings", [{"address": 0x1C, "baud": 38400, "data_format": "hex"}]
)
async def test_mains_filter_and_fast_mode(hass, board):
    entry = await add(hass, board, "1C")
    await enable(hass, entry, "mains_filter", "fast_mode")
    assert state(hass, entry, "mains_filter") == "60_hz"
    # Changed unknown to us, and the checksum is not in force before a restart.
    board.own.store(data_format="percent", checksum=True)

    await act(hass, entry, "mains_filter", "select_option", option="50_hz")
    await act(hass, entry, "fast_mode", "turn_on")
    await act(hass, entry, "mains_filter", "select_option", option="60_hz")
    assert state(hass, entry, "fast_mode") == "on"
    await act(hass, entry, "fast_mode", "turn_off")

    writes = [command for command in sent(board) if command[0] == "%"]
    assert writes == [f"%1C1C0808{flags}" for flags in ("C1", "E1", "61", "41")]
    board.configure(filter_50hz=True)
    for _ in range(10):
        await refresh(entry)
    assert state(hass, entry, "mains_filter") == "50_hz"


async def test_name_location_and_restart(hass, board, entry):
    await act(hass, entry, "name", "set_value", value="Tank farm")
    await act(hass, entry, "location", "set_value", value="Room1")
    assert (board.settings.device_name, board.settings.location) == (
        "Tank farm",
        "Room1",
    )
    assert state(hass, entry, "location") == "Room1"

    before = sent(board)
    for name in ("x\r$01S1", "Tank "):
        with raises("invalid_value"):
            await act(hass, entry, "name", "set_value", value=name)
    assert sent(board) == before

    boots = board.boots
    await act(hass, entry, "restart", "press")
    await until(lambda: board.boots > boots)
    await refresh(entry)
    assert numbers(hass, entry)[0] == 1


@pytest.mark.parametrize(
    "settings",
    [
        {
            "enabled": 0x07,
            "ranges": {1: "1A", 2: "0A"},
        }
    ],
)
async def test_synchronized_sample(hass, board, entry):
    ours = device_id(hass, entry)

    response = await act_on_board(hass, entry, "synchronized_sample", response=True)

    assert list(response[ours].values())[:4] == [
        {"value": pytest.approx(1, abs=0.001), "unit": "V", "fault": False},
        {"value": pytest.approx(2, abs=0.001), "unit": "mA", "fault": False},
        {"value": None, "unit": "V", "fault": True},
        {"value": None, "unit": "V", "fault": False},
    ]
    board.faults.next("lost_request", match=r"#\*\*")
    with raises("bad_reply"):
        await act_on_board(hass, entry, "synchronized_sample", response=True)


async def test_synchronized_sample_of_several_boards(hass, emulator, entry):
    other = await emulator.start(ED549(mac="00:0a:4f:99:99:99", data_format="hex"))
    other.set_analog(0, -4)
    devices = [device_id(hass, e) for e in (entry, await add(hass, other))]

    response = await act_on_board(
        hass, entry, "synchronized_sample", response=True, device_id=devices
    )

    values = [response[device]["analog_0"]["value"] for device in devices]
    assert values == pytest.approx([1, -4], abs=0.001)


async def test_calibration(hass, board, entry, hass_read_only_user):
    steps = (("calibrate_zero", 0.01, "$010C3"), ("calibrate_span", 9.99, "$011C3"))
    for action, volts, command in steps:
        board.set_analog(3, volts)
        start = len(sent(board))
        await act_on_board(hass, entry, action, channel=3)
        assert sent(board, start) == ["$01M0", "~01E1", command, "$012", "~01E0"]
    await refresh(entry)
    assert state(hass, entry, "analog_3") == "10.0"
    await act_on_board(hass, entry, "calibrate_internally")
    assert sent(board)[-1] == "$01S0"

    with pytest.raises(Unauthorized):
        await hass.services.async_call(
            DOMAIN,
            "calibrate_zero",
            {"device_id": device_id(hass, entry), "channel": 0},
            blocking=True,
            context=Context(user_id=hass_read_only_user.id),
        )
    with raises("confirm_factory_calibration"):
        await act_on_board(hass, entry, "restore_factory_calibration")
    assert sent(board)[-1] == "$01S0"

    await act_on_board(hass, entry, "restore_factory_calibration", confirm=True)
    assert sent(board).count("$01S1") == 1
    assert board.own.channels[3].calibration == {}


async def test_no_channel_is_guessed_for_a_calibration(hass, board, entry):
    before = sent(board)
    for channel in (1.5, -0.5, 8, "one", float("inf"), None):
        with pytest.raises(probatio.Invalid):
            await act_on_board(hass, entry, "calibrate_zero", channel=channel)
    assert sent(board) == before

    await act_on_board(hass, entry, "calibrate_zero", channel="2.0")
    assert "$010C2" in sent(board)


async def test_the_examples_in_the_docs_run(hass, board, entry):
    await async_setup_component(hass, persistent_notification.DOMAIN, {})
    told = []
    persistent_notification.async_register_callback(
        hass, lambda _, items: told.extend(item["message"] for item in items.values())
    )

    for example in re.findall(r"```yaml\n(.*?)```", DOCS, re.DOTALL):
        steps = cv.SCRIPT_SCHEMA(yaml.safe_load(example))
        await Script(hass, steps, "example", DOMAIN).async_run(context=Context())
    await hass.async_block_till_done()

    assert [(round(float(m.split()[0]), 2), m.split()[1]) for m in told] == [(1, "V")]
    assert "$010C0" in sent(board)


@pytest.mark.parametrize("then", ["poll", "unload"])
async def test_calibration_is_locked_once_the_board_answers(hass, board, entry, then):
    board.faults.next("dropped_connection", 3, match=r"\$012")

    with raises("calibration_unlocked"):
        await act_on_board(hass, entry, "calibrate_zero", channel=0)
    assert board.own.calibration_enabled

    if then == "poll":
        await refresh(entry)
    else:
        await hass.config_entries.async_unload(entry.entry_id)
    assert not board.own.calibration_enabled
