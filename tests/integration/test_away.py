"""A board that is away at set-up does not wait for Home Assistant's back-off."""

import asyncio
from datetime import timedelta

from homeassistant.config_entries import ConfigEntryDisabler, ConfigEntryState
from homeassistant.util import dt as dt_util
import pytest
from pytest_homeassistant_custom_component.common import async_fire_time_changed

from custom_components.ethernet_io import setup_retry
from custom_components.ethernet_io.coordinator import poller

from .common import add_smartden, reauths, until
from .daenetip3.common import add, start
from .discovery import dhcp
from .subentries.common import Rig, on_boards


async def start_away(hass, rig):
    await rig.board.unplug()
    await hass.config_entries.async_reload(rig.entry.entry_id)
    assert rig.entry.state is ConfigEntryState.SETUP_RETRY


async def back_off(hass, entry):
    """Let Home Assistant retry until its next try is more than a minute away."""
    for _ in range(5):
        async_fire_time_changed(hass, dt_util.utcnow() + timedelta(minutes=11))
        await asyncio.sleep(0)
        async with entry.setup_lock:
            assert entry.state is ConfigEntryState.SETUP_RETRY


@on_boards("smartden", "daenetip3_tcp", "ed549", "ipether232")
async def test_it_is_set_up_when_it_answers(hass, emulator, form, caplog):
    rig = await Rig.start(hass, emulator, form, {"timeout": 0.5}, {})
    await start_away(hass, rig)
    await back_off(hass, rig.entry)
    await rig.board.plug()
    await until(lambda: rig.entry.state is ConfigEntryState.LOADED)
    assert not [record for record in caplog.records if record.levelname == "ERROR"]


async def test_it_gets_its_pending_off(hass, emulator):
    rig = await Rig.start(hass, emulator, "daenetip3_tcp", {}, {})
    await rig.act("relay_1", "ethernet_io.pulse", duration=6000)
    await start_away(hass, rig)
    await back_off(hass, rig.entry)
    await rig.board.plug()
    await until(lambda: rig.moves == [(1, True), (1, False)])


async def test_a_board_that_answers_and_fails_its_set_up_is_not_reloaded_for_ever(
    hass, emulator
):
    board = await start(emulator)
    entry = await add(hass, board, "http")
    other, _ = await add_smartden(emulator, hass, {"scan_interval": 0.05})
    tries = []

    def hang_up_after_identification(command):
        if b"MFV" in command.request:
            tries.append(command)
            board.faults.set(dropped_connection=1)

    board.command_watchers.append(hang_up_after_identification)
    entry.async_on_state_change(board.faults.clear)
    await hass.config_entries.async_reload(entry.entry_id)
    await until(lambda: len(tries) >= 6)
    other.commands.clear()
    await until(lambda: len(other.commands) > 10)

    assert entry.state is ConfigEntryState.SETUP_RETRY
    assert len(tries) == 6


@pytest.mark.parametrize("transport", ["tcp", "telnet"])
async def test_a_socket_that_is_slow_to_listen_again(
    hass, emulator, monkeypatch, transport
):
    monkeypatch.setattr(setup_retry, "BACK_OFF", (0, 0.6))
    board = await start(emulator)
    entry = await add(hass, board, transport)
    board.faults.set(listen_delay=0.4)

    await hass.config_entries.async_reload(entry.entry_id)

    await until(lambda: entry.state is ConfigEntryState.LOADED)


async def test_discovery_wakes_it(hass, emulator, monkeypatch):
    monkeypatch.setattr(poller, "RETRY_INTERVAL", 3600)
    monkeypatch.setattr(poller, "MAX_RETRY_PERIOD", 3600)
    rig = await Rig.start(hass, emulator, "smartden", {}, {})
    await start_away(hass, rig)
    await rig.board.plug()
    await dhcp(hass, rig.board.mac)
    assert rig.entry.state is ConfigEntryState.LOADED


async def test_a_password_that_works_again(hass, emulator):
    board, entry = await add_smartden(emulator, hass)
    board.faults.set(changed_password=1)
    await hass.config_entries.async_reload(entry.entry_id)
    assert entry.state is ConfigEntryState.SETUP_ERROR
    await until(lambda: reauths(hass))
    board.faults.clear()
    await until(lambda: entry.state is ConfigEntryState.LOADED)
    assert not reauths(hass)


@pytest.mark.parametrize("remove", [False, True])
async def test_a_disabled_or_deleted_board_is_left_alone(hass, emulator, remove):
    board, entry = await add_smartden(emulator, hass)
    other, _ = await add_smartden(emulator, hass, {"scan_interval": 0.05})
    board.faults.set(dropped_connection=1)
    await hass.config_entries.async_reload(entry.entry_id)
    board.commands.clear()
    await until(lambda: len(board.commands) > 1)
    if remove:
        await hass.config_entries.async_remove(entry.entry_id)
    else:
        await hass.config_entries.async_set_disabled_by(
            entry.entry_id, ConfigEntryDisabler.USER
        )
    for _ in range(2):  # First for a request that was on its way.
        board.commands.clear()
        other.commands.clear()
        await until(lambda: len(other.commands) > 4)
    assert not board.commands
