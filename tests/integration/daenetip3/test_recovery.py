"""After an outage or a reload, relays and inputs do not wait for the settings."""

import asyncio
import json
from pathlib import Path

from homeassistant.core import callback
from homeassistant.helpers.event import async_track_state_change_event
import pytest

from tests.integration.common import (
    act,
    act_on_board,
    enable,
    entity_id,
    raises,
    record,
    refresh,
    state,
    until,
    until_state,
)

from .common import add, asked, start, writes

SAMPLE = Path(__file__).parents[1] / "stored/version-1-settings.json"


async def go_offline(hass, board, entry):
    await board.unplug()
    for _ in range(3):
        await refresh(entry)
    assert state(hass, entry, "relay_0") == "unavailable"
    board.commands.clear()


def asked_until_shown(hass, board, entry, key):
    """Return a future for the codes that were asked before an entity was available."""
    codes = hass.loop.create_future()

    @callback
    def note(event):
        new = event.data["new_state"]
        if new and new.state != "unavailable" and not codes.done():
            codes.set_result(asked(board))

    async_track_state_change_event(hass, entity_id(hass, entry, key), note)
    return codes


async def test_relays_and_inputs_come_first_after_an_outage(hass, emulator):
    board = await start(emulator, codes={"CS0": "C", "CA0": "1024"})
    board.set_raw(0, 512)
    entry = await add(hass, board, options={"scan_interval": 0.05})
    await go_offline(hass, board, entry)
    for command in ("AS3=1", "CA0=100", "AC3=Pump"):
        board.ask(command)
    board.set_input(2, True)
    board.commands.clear()
    before_relay = asked_until_shown(hass, board, entry, "relay_3")
    analog = record(hass, entry, "analog_0")

    await board.plug()
    assert await before_relay == ["MMC", "BVG", "ASG"]
    assert [state(hass, entry, key) for key in ("relay_3", "input_2")] == ["on", "on"]
    relay = entity_id(hass, entry, "relay_3")
    await until(lambda: hass.states.get(relay).name == "DAEnetIP3 Pump")
    assert analog == ["50.0"]


async def test_a_board_that_was_seen_is_set_up_from_its_cache(hass, emulator):
    board = await start(emulator, codes={"AC3": "Pump"})
    entry = await add(hass, board)
    await hass.config_entries.async_unload(entry.entry_id)
    board.ask("AC4=Fan")
    board.commands.clear()

    await hass.config_entries.async_setup(entry.entry_id)
    await hass.async_block_till_done()
    assert asked(board)[:5] == ["MMC", "MFV", "MPH", "BVG", "ASG"]
    names = [hass.states.get(entity_id(hass, entry, f"relay_{n}")).name for n in (3, 4)]
    assert names == ["DAEnetIP3 Pump", "DAEnetIP3 Fan"]


@pytest.mark.parametrize(
    ("change", "is_used"),
    [
        ({}, True),
        ({"firmware": "1.0.0"}, False),
        ({"mac": "00:11:22:33:44:55"}, False),
        ({"codes": {"AM0": "on_off"}}, False),
        ({"codes": None}, False),
        ({"version": 2}, False),
    ],
)
async def test_a_cache_is_used_only_if_it_is_whole_and_of_this_board(
    hass, emulator, hass_storage, change, is_used
):
    sample = json.loads(SAMPLE.read_text(encoding="utf-8"))
    board = await start(emulator, mac=sample["data"]["mac"])
    entry = await add(hass, board)
    await hass.config_entries.async_unload(entry.entry_id)
    key = f"ethernet_io.{entry.entry_id}.settings"
    hass_storage[key] = sample | {"key": key, "data": sample["data"] | change}
    hass_storage[key]["version"] = hass_storage[key]["data"].pop("version", 1)
    board.commands.clear()

    await hass.config_entries.async_setup(entry.entry_id)
    await hass.async_block_till_done()
    assert (asked(board).index("ASG") < asked(board).index("AC0")) == is_used
    assert state(hass, entry, "analog_0") == "0.0"

    await hass.config_entries.async_remove(entry.entry_id)
    assert key not in hass_storage


@pytest.mark.parametrize(
    ("before", "after", "sent"),
    [("0", "5", ["ASF=1"]), ("1", "0", ["ASF=0"]), ("0", "1", None)],
    ids=["now inverting", "now manual", "now the board's"],
)
async def test_a_write_first_reads_a_mode_that_may_have_changed(
    hass, emulator, before, after, sent
):
    board = await start(emulator, codes={"AMF": before})
    entry = await add(hass, board)
    await hass.config_entries.async_unload(entry.entry_id)
    board.ask("AMF=0")
    board.ask("ASF=1")
    board.ask(f"AMF={after}")
    board.commands.clear()
    # So that the write comes before this mode's turn in the background.
    board.faults.set(latency=0.02)
    await hass.config_entries.async_setup(entry.entry_id)

    if sent is None:
        with raises("board_controls"):
            await act(hass, entry, "relay_15", "turn_off")
        assert writes(board) == []
    else:
        await act(hass, entry, "relay_15", "turn_off")
        assert writes(board) == sent
        await until_state(hass, entry, "relay_15", "off")
    board.faults.set(latency=0)


async def test_a_pending_off_does_not_wait_for_the_settings(hass, emulator):
    board = await start(emulator)
    entry = await add(hass, board)
    await act(hass, entry, "relay_9", "ethernet_io.pulse", duration=3600)
    await board.unplug()
    await hass.config_entries.async_unload(entry.entry_id)
    await board.plug()
    board.commands.clear()

    await hass.config_entries.async_setup(entry.entry_id)
    await until(lambda: not board.outputs[9])
    await hass.async_block_till_done()
    assert asked(board).index("AS9") < asked(board).index("AC0")


async def set_up_slowly(hass, board, entry):
    """Set an entry up again, so slowly that the test's writes find no mode read."""
    await hass.config_entries.async_unload(entry.entry_id)
    board.faults.set(latency=0.05)
    await hass.config_entries.async_setup(entry.entry_id)
    board.commands.clear()


async def test_writes_that_wait_for_their_modes_keep_their_order(hass, emulator):
    board = await start(emulator)
    entry = await add(hass, board)
    await set_up_slowly(hass, board, entry)
    turn_on = act_on_board(hass, entry, "set_relays", turn_on=[15, 14, 13])
    first = hass.async_create_task(turn_on)
    await until(lambda: writes(board))
    await asyncio.gather(first, act(hass, entry, "relay_13", "turn_off"))
    assert writes(board) == ["ASF=1", "ASE=1", "ASD=1", "ASD=0"]
    board.faults.set(latency=0)


async def test_an_unconfirmed_mode_refuses_a_whole_action(hass, emulator):
    board = await start(emulator, codes={"AMF": "1"})
    entry = await add(hass, board)
    await set_up_slowly(hass, board, entry)
    with raises("board_controls"):
        await act_on_board(hass, entry, "set_relays", turn_on=[14, 15])
    assert writes(board) == []
    board.faults.set(latency=0)


async def test_a_pulse_that_waits_behind_a_change_to_timer_mode(hass, emulator):
    board = await start(emulator, codes={"AD3": "60"})
    entry = await add(hass, board)
    await enable(hass, entry, "output_mode_3")
    with raises("mode_changed"):
        await asyncio.gather(
            act(hass, entry, "output_mode_3", "select_option", option="timer"),
            act(hass, entry, "relay_3", "ethernet_io.pulse", duration=1),
        )
    assert writes(board) == ["AM3=F"]


async def test_a_pulse_does_not_start_a_timer_that_was_just_set_up(hass, emulator):
    board = await start(emulator, codes={"AM3": "5", "AD3": "60"})
    entry = await add(hass, board)
    board.ask("AM3=F")
    with raises("mode_changed"):
        await act(hass, entry, "relay_3", "ethernet_io.pulse", duration=1)
    assert not board.outputs[3]
    await act(hass, entry, "relay_3", "turn_on")
    assert board.outputs[3]


async def test_inputs_are_polled_while_a_chain_reads_its_settings(hass, emulator):
    boards = [await start(emulator, bus="yard", address=n) for n in range(2)]
    options = {"scan_interval": 0.05}
    entries = [await add(hass, boards[0], options=options, address=a) for a in "01"]
    for entry in entries:
        await hass.config_entries.async_unload(entry.entry_id)
    boards[0].faults.set(latency=0.01)
    await asyncio.gather(
        *(hass.config_entries.async_setup(e.entry_id) for e in entries)
    )

    boards[0].commands.clear()
    await until(lambda: "BVG" in asked(boards[0]))
    assert asked(boards[0]).index("BVG") < 40
    boards[0].faults.set(latency=0)
