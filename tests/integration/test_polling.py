"""The rules for polls and failures. A smartDEN stands in for all boards."""

import json
import logging

from homeassistant.config_entries import ConfigEntryState
from homeassistant.const import EVENT_STATE_CHANGED
from homeassistant.core import callback
from homeassistant.helpers.entity import Entity
from homeassistant.setup import async_setup_component
import pytest
from pytest_homeassistant_custom_component.common import async_capture_events
from pytest_homeassistant_custom_component.components.diagnostics import (
    get_diagnostics_for_config_entry,
)

from ethernet_io_emulator import ManualClock

from .common import (
    act,
    add_smartden,
    moves,
    raises,
    refresh,
    requests,
    state,
    until,
    until_state,
)
from .subentries.common import Rig

QUICK = {"scan_interval": 0.05}


async def polls(board, count):
    board.commands.clear()
    await until(lambda: len(board.commands) > count)


async def test_only_what_changed_writes_state(emulator, hass, monkeypatch):
    board, entry = await add_smartden(emulator, hass, QUICK)
    written, write = [], Entity._async_write_ha_state  # noqa: SLF001
    monkeypatch.setattr(
        Entity,
        "_async_write_ha_state",
        lambda entity: (written.append(entity.entity_description.key), write(entity)),
    )
    await polls(board, 3)
    assert not written
    board.set_analog(1, 5)
    await until_state(hass, entry, "analog_1", "5.0")
    await polls(board, 2)
    assert written == ["analog_1"]


async def test_one_lost_poll_changes_nothing(emulator, hass):
    board, _ = await add_smartden(emulator, hass, QUICK)
    events = async_capture_events(hass, EVENT_STATE_CHANGED)
    board.faults.next("dropped_connection")
    await polls(board, 4)
    assert board.faults.injected
    assert not events


async def test_a_dead_board_logs_once_and_comes_back(emulator, hass, caplog):
    board, entry = await add_smartden(emulator, hass, QUICK)
    caplog.clear()
    board.faults.set(dropped_connection=1)
    await until_state(hass, entry, "relay_1", "unavailable")
    await polls(board, 3)
    assert state(hass, entry, "pause_polling") == "off"
    board.faults.clear()
    await until_state(hass, entry, "relay_1", "off")
    logged = [
        record.levelname
        for record in caplog.records
        if "ethernet_io" in record.name and record.levelno > logging.DEBUG
    ]
    assert logged == ["ERROR", "INFO"]


async def test_a_board_that_is_off_at_start_is_retried(emulator, hass):
    board, entry = await add_smartden(emulator, hass)
    await board.stop()
    await hass.config_entries.async_reload(entry.entry_id)
    assert entry.state is ConfigEntryState.SETUP_RETRY
    assert entry.error_reason_translation_key == "cannot_connect"


async def test_another_board_is_neither_read_nor_written(emulator, hass):
    board, entry = await add_smartden(emulator, hass)
    board.faults.set(other_board=1)
    board.set_input(1, True)
    await refresh(entry)
    assert state(hass, entry, "input_1") == "unavailable"
    assert entry.runtime_data.data["input_1"] is False
    with raises("wrong_board"):
        await entry.runtime_data.async_write({"relay_1": True})
    assert not moves(board)


async def test_polling_can_be_switched_off(emulator, hass):
    board, entry = await add_smartden(emulator, hass, QUICK)
    other, _ = await add_smartden(emulator, hass, QUICK)
    hass.config_entries.async_update_entry(entry, pref_disable_polling=True)
    await hass.async_block_till_done()
    board.commands.clear()
    await polls(other, 4)
    assert not requests(board)
    await act(hass, entry, "relay_1", "turn_on")
    assert state(hass, entry, "relay_1") == "on"


@pytest.mark.parametrize(
    ("options", "shown"),
    [({}, ["0.98", "0.98", "1.0"]), ({"deadband": 0}, ["0.99", "0.98", "1.0"])],
)
async def test_the_deadband(emulator, hass, options, shown):
    clock = ManualClock()
    board, entry = await add_smartden(
        emulator, hass, options, clock=clock, analog={1: 100.2 / 102.3}
    )
    seen = []
    for step in (101.2, 100.2, 102.2):
        board.set_analog(1, step / 102.3)
        clock.advance(1)
        await refresh(entry)
        seen.append(state(hass, entry, "analog_1"))
    assert seen == shown


async def test_a_bug_in_a_poll_does_not_look_like_a_live_board(emulator, hass):
    _, entry = await add_smartden(emulator, hass, QUICK)
    link = entry.runtime_data.link
    trace, link.trace = link.trace, None
    await until_state(hass, entry, "relay_1", "unavailable")
    link.trace = trace
    await until_state(hass, entry, "relay_1", "off")


async def test_a_bug_in_one_entity_spares_the_others(emulator, hass, caplog):
    board, entry = await add_smartden(emulator, hass)
    entry.runtime_data.async_add_listener(callback(lambda: 1 / 0), ["input_1"])
    board.set_input(1, True)
    board.set_input(2, True)
    await entry.runtime_data.async_read_now()
    assert state(hass, entry, "input_2") == "on"
    assert "ZeroDivisionError" in caplog.text


async def test_diagnostics(emulator, hass, hass_client, caplog):
    caplog.set_level(logging.DEBUG, "custom_components.ethernet_io")
    board, entry = await add_smartden(emulator, hass, password="s3 cret")
    for _ in range(100):
        await refresh(entry)
    board.faults.next("dropped_connection")
    await refresh(entry)
    file = await get_diagnostics_for_config_entry(hass, hass_client, entry)
    assert len(file["exchanges"]) == 100
    assert file["exchanges"][-1]["sent"] == "/current_state.json?pw=**REDACTED**"
    assert "connection broke" in file["exchanges"][-1]["error"]
    assert file["values"]["relay_1"] is False
    assert "s3" not in json.dumps(file) + caplog.text

    await hass.config_entries.async_unload(entry.entry_id)
    file = await get_diagnostics_for_config_entry(hass, hass_client, entry)
    assert file["data"]["password"] == "**REDACTED**"


async def test_no_poll_goes_out_once_a_pause_has_begun(emulator, hass):
    board, entry = await add_smartden(emulator, hass, QUICK, program="while (1) {}")
    other, _ = await add_smartden(emulator, hass, QUICK)
    board.faults.set(latency=0.1)  # Slow enough for the next poll to be waiting.
    await polls(board, 2)
    await act(hass, entry, "pause_polling", "turn_on")
    board.commands.clear()
    await polls(other, 8)
    assert not requests(board)
    await act(hass, entry, "pause_polling", "turn_off")
    await until(lambda: len(requests(board, b"program.json")) > 1)


@pytest.mark.parametrize(
    ("form", "settings"),
    [
        ("smartden", {}),
        ("daenetip3_tcp", {}),
        ("ipether232", {"transmit_rate": 0, "on_change": False}),
    ],
    ids=["smartden", "daenetip3", "ipether232"],
)
async def test_update_entity_reads_each_time(emulator, hass, form, settings):
    rig = await Rig.start(hass, emulator, form, {}, settings)
    await rig.stop_polling("off")
    for level in (True, False, True):
        rig.set_input(2, level)
        await rig.refresh()
        assert rig.state("input_2") == ("on" if level else "off")


async def test_update_entity_for_many_entities_shares_its_reading(emulator, hass):
    board, entry = await add_smartden(emulator, hass)
    await refresh(entry)
    board.commands.clear()
    targets = {"entity_id": hass.states.async_entity_ids("sensor")}
    await hass.services.async_call("homeassistant", "update_entity", targets, True)
    assert len(requests(board)) <= 2 < len(targets["entity_id"])


async def test_update_entity_in_a_script_that_is_stopped(emulator, hass):
    rig = await Rig.start(hass, emulator, "smartden", {"scan_interval": 3600}, {})
    assert await async_setup_component(hass, "homeassistant", {})
    run_script = await rig.script("input_1", ("homeassistant.update_entity", {}))
    rig.board.faults.set(latency=0.2)
    rig.board.commands.clear()
    await run_script()
    await until(lambda: rig.board.commands)
    await run_script("turn_off")
    await rig.act("relay_1", "turn_on")
    assert rig.state("relay_1") == "on"


async def test_an_older_reading_never_overwrites_a_newer(emulator, hass):
    _, entry = await add_smartden(emulator, hass)
    board = entry.runtime_data
    older, newer = board.values.next_revision(), board.values.next_revision()
    board.values.publish({"input_1": True}, revision=newer)
    board.values.publish({"input_1": False, "input_2": True}, revision=older)
    assert [state(hass, entry, f"input_{n}") for n in (1, 2)] == ["on", "on"]
