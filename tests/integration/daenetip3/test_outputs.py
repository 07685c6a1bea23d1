"""Outputs follow their mode."""

import pytest

from custom_components.ethernet_io.boards.daenetip3 import reader
from ethernet_io_emulator import ManualClock
from tests.integration.common import (
    act,
    act_on_board,
    moves,
    raises,
    refresh,
    requests,
    state,
    until,
    until_state,
)

from .common import add, start, writes

PULSE = "ethernet_io.pulse"
BOARD_DRIVEN = {
    "1": "On/Off and digital input",
    "2": "On/Off and analog input",
    "3": "On/Off and schedule",
    "4": "On/Off and remote",
    "6": "Inverting and digital input",
    "7": "Inverting and analog input",
    "8": "Inverting and schedule",
    "9": "Inverting and remote",
    "B": "Pulses and digital input",
    "C": "Pulses and analog input",
    "D": "Pulses and schedule",
    "E": "Pulses and remote",
    "G": "Timer and digital input",
    "H": "Timer and analog input",
    "I": "Timer and remote",
}
both_kinds_of_wire = pytest.mark.parametrize("transport", ["tcp", "http"])


async def test_the_boards_own_logic_is_shown_and_not_overruled(hass, emulator):
    codes = {f"AM{n:X}": mode for n, mode in enumerate(BOARD_DRIVEN)} | {"BM0": "1"}
    board = await start(emulator, codes=codes)
    entry = await add(hass, board, "http")

    for n, name in enumerate(BOARD_DRIVEN.values()):
        for action, data in (
            ("turn_on", {}),
            ("turn_off", {}),
            (PULSE, {"duration": 5}),
        ):
            with raises("board_controls") as caught:
                await act(hass, entry, f"relay_{n}", action, **data)
            assert f'"{name}"' in str(caught.value)
    with raises("board_controls"):
        await act_on_board(hass, entry, "set_relays", turn_off=[15], turn_on=[0])
    assert writes(board) == []

    board.set_input(0, True)
    await refresh(entry)
    assert state(hass, entry, "relay_0") == "on"


@both_kinds_of_wire
async def test_inverting_toggles_only_when_the_level_is_wrong(
    hass, emulator, transport
):
    board = await start(emulator, codes={"AM0": "5"})
    entry = await add(hass, board, transport)

    await act(hass, entry, "relay_0", "turn_off")
    board.ask("AS0=1")
    await act(hass, entry, "relay_0", "turn_on")
    assert writes(board) == []
    assert state(hass, entry, "relay_0") == "on"

    await act(hass, entry, "relay_0", "turn_off")
    await act(hass, entry, "relay_0", PULSE, duration=0.05)
    await until_state(hass, entry, "relay_0", "off")
    assert moves(board) == [(0, True), (0, False)] * 2
    assert writes(board) == ["AS0=1"] * 3


@both_kinds_of_wire
async def test_pulses_start_and_stop_also_in_a_pause(hass, emulator, transport):
    clock = ManualClock()
    board = await start(emulator, clock=clock, codes={"AM0": "A"})
    entry = await add(hass, board, transport)

    await act(hass, entry, "relay_0", "turn_on")
    assert state(hass, entry, "relay_0") == "on"
    clock.advance(3.5)
    await act(hass, entry, "relay_0", "turn_on")
    await act(hass, entry, "relay_0", "turn_off")
    clock.advance(10)
    await act(hass, entry, "relay_0", PULSE, duration=3600)
    await act(hass, entry, "relay_0", "turn_off")

    assert moves(board) == [(0, True), (0, False)] * 3


@both_kinds_of_wire
async def test_the_timer_times_a_pulse_of_its_own_length(hass, emulator, transport):
    clock = ManualClock()
    codes = {"AM0": "F", "AD0": 2, "AT0": 1}
    board = await start(emulator, clock=clock, codes=codes)
    entry = await add(hass, board, transport)

    await act(hass, entry, "relay_0", "turn_off")
    with raises("timer_mode") as caught:
        await act(hass, entry, "relay_0", PULSE, duration=2)
    assert "120 s" in str(caught.value)
    await act(hass, entry, "relay_0", PULSE, duration=120)
    with raises("timer_mode"):
        await act(hass, entry, "relay_0", "turn_off")
    assert state(hass, entry, "relay_0") == "on"
    clock.advance(120)
    await act(hass, entry, "relay_0", "turn_on")
    await hass.config_entries.async_unload(entry.entry_id)
    clock.advance(120)

    assert writes(board) == ["AS0=1"] * 2
    assert [change.cause for change in board.history] == ["command", "timer"] * 2


async def test_a_pulse_that_home_assistant_times_ends_after_a_reconnect(hass, emulator):
    board = await start(emulator)
    entry = await add(hass, board, options={"scan_interval": 0.05})
    entry.runtime_data.link.timeout = 0.5
    board.faults.set(downtime=0.3)
    board.faults.next("lost_request", match="AS0=0")
    board.faults.next("reboot", match="AS0=0")

    await act(hass, entry, "relay_0", PULSE, duration=0.05)

    await until_state(hass, entry, "relay_0", "off")
    last = board.history[-1]
    assert (last.value, last.cause, board.faults.injected["reboot"]) == (
        False,
        "command",
        1,
    )


async def test_a_mode_changed_on_the_web_page_is_seen_before_it_matters(hass, emulator):
    board = await start(emulator, codes={"AM0": "5", "AM1": "F", "AM2": "A"})
    entry = await add(hass, board, "http")
    board.ask("AS0=1")
    board.configure({"AM0": "0", "AM1": "0", "AM2": "4", "AM3": "4"})

    await act(hass, entry, "relay_0", "turn_off")
    with raises("mode_changed"):
        await act(hass, entry, "relay_1", PULSE, duration=5)
    for key in ("relay_2", "relay_3"):
        with raises("board_controls"):
            await act(hass, entry, key, "turn_on")

    assert writes(board) == ["AS0=0", "AS3=1"]
    assert not any(board.outputs.values())


async def test_modes_are_polled(hass, emulator, monkeypatch):
    monkeypatch.setattr(reader, "MODES_INTERVAL", 0.05)
    board = await start(emulator)
    entry = await add(hass, board)

    board.configure({"AM5": "F", "AD5": 7})
    await until(lambda: entry.runtime_data.data["output_mode_5"] == "timer")

    await act(hass, entry, "relay_5", PULSE, duration=7)
    assert writes(board) == ["AS5=1"]


async def test_the_next_poll_finds_out_a_false_echo(hass, emulator, caplog):
    board = await start(emulator)
    entry = await add(hass, board)
    board.configure({"AM0": "4"})
    await act(hass, entry, "relay_0", "turn_on")

    await entry.runtime_data.async_read_now()

    assert state(hass, entry, "relay_0") == "off"
    assert "may not have followed the last command for relay 0" in caplog.text
    with raises("board_controls"):
        await act(hass, entry, "relay_0", "turn_on")
    assert writes(board) == ["AS0=1"]


@both_kinds_of_wire
async def test_an_output_that_moves_unasked_has_its_mode_read(
    hass, emulator, transport, caplog
):
    board = await start(emulator)
    entry = await add(hass, board, transport)
    board.configure({"AM0": "5"})
    board.ask("AS0=1")
    board.commands.clear()

    await entry.runtime_data.async_read_now()
    await entry.runtime_data.async_read_now()

    assert len(requests(board, b"AM")) == 1
    await act(hass, entry, "relay_0", "turn_on")
    assert (state(hass, entry, "relay_0"), writes(board)) == ("on", [])
    assert "may not have followed" not in caplog.text


async def test_a_pulse_ends_although_the_mode_changes_under_it(hass, emulator):
    board = await start(emulator)
    entry = await add(hass, board)
    board.configure({"AM0": "5"})

    await act(hass, entry, "relay_0", PULSE, duration=0.05)

    await until_state(hass, entry, "relay_0", "off")
    assert moves(board) == [(0, True), (0, False)]
