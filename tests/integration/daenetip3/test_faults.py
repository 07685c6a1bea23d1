"""Nothing misfires when requests and replies are lost, late or garbled."""

import random

from homeassistant.const import EVENT_STATE_CHANGED
from homeassistant.exceptions import HomeAssistantError
import pytest
from pytest_homeassistant_custom_component.common import async_capture_events

from custom_components.ethernet_io.protocol.errors import NoReplyError, UnreachableError
from ethernet_io_emulator import ManualClock
from tests.integration.common import (
    act,
    act_on_board,
    moves,
    raises,
    refresh,
    state,
    until,
)

from .common import add, each_transport, lose, start, writes

MODES = {"AM1": "5", "AM2": "A", "AM3": "F"}


@pytest.mark.parametrize("transport", ["tcp", "http"])
async def test_a_command_whose_reply_is_lost_runs_once(hass, emulator, transport):
    board = await start(emulator, clock=ManualClock(), codes=MODES)
    entry = await add(hass, board, transport)

    for n in range(4):
        lose(board, "lost_reply", f"AS{n}=1")
        await act(hass, entry, f"relay_{n}", "turn_on")
        assert state(hass, entry, f"relay_{n}") == "on"
    lose(board, "lost_reply", "AS3=1")
    with raises("outcome_unknown"):
        await act(hass, entry, "relay_3", "ethernet_io.pulse", duration=5)

    assert writes(board) == ["AS0=1", "AS1=1", "AS2=1", "AS3=1", "AS3=1"]


async def test_of_lost_requests_only_a_harmless_off_is_repeated(hass, emulator):
    clock = ManualClock()
    board = await start(
        emulator, clock=clock, codes=MODES, outputs=dict.fromkeys(range(3), True)
    )
    entry = await add(hass, board)
    clock.advance(1.5)
    for pattern in ("AS0=0", "AS1=1", "AS2=0", "AS4=1"):
        lose(board, "lost_request", pattern)

    await act(hass, entry, "relay_0", "turn_off")
    await act(hass, entry, "relay_2", "turn_off")
    with raises("outcome_unknown"):
        await act(hass, entry, "relay_1", "turn_off")
    with raises("outcome_unknown"):
        await act(hass, entry, "relay_4", "turn_on")
    lose(board, "lost_reply", "AM1|MMC", 4)
    with raises("cannot_connect"):
        await act(hass, entry, "relay_1", "turn_off")

    assert writes(board) == ["AS0=0", "AS2=0"]
    clock.advance(1)
    assert [board.outputs[n] for n in range(5)] == [False, True, False, False, False]


async def test_set_up_survives_lost_replies(hass, emulator):
    board = await start(emulator, codes={"AC9": "Gate"})
    for code in ("AM3", "AC9", "CS7"):
        lose(board, "lost_reply", code, 2)

    await add(hass, board)

    assert hass.states.get("switch.daenetip3_gate").state == "off"


@pytest.mark.parametrize("transport", ["tcp", "http"])
async def test_another_board_at_the_address_is_not_ours(hass, emulator, transport):
    board = await start(emulator)
    entry = await add(hass, board, transport)
    board.mac = "00:11:22:33:44:55"
    await board.reboot()

    await refresh(entry)
    await refresh(entry)

    assert state(hass, entry, "relay_0") == "unavailable"
    with raises("wrong_board"):
        await act_on_board(hass, entry, "set_relays", turn_on=[0])
    assert writes(board) == []


@each_transport
async def test_random_commands_under_random_faults(hass, emulator, transport):
    codes = {"AM1": "5", "AM3": "5"}
    board = await start(emulator, codes=codes, echo=transport == "serial")
    for n in range(8):
        board.set_raw(n, 100 * (n + 1))
    options = {"scan_interval": 0.2}
    if transport != "http":
        options["analog_interval"] = 0.3
    entry = await add(hass, board, transport, options)
    changes = async_capture_events(hass, EVENT_STATE_CHANGED)
    link, dice = entry.runtime_data.link, random.Random(3)
    faults = ("lost_request", "lost_reply", "late_reply", "garbage")

    for turn in range(16):
        n, on = dice.randrange(4), dice.random() < 0.5
        board.history.clear()
        board.faults.set(seed=turn, late_by=0.07, split=0.2)
        # One fault for the command or the reads around it, and now and then a second.
        for fault in (faults[turn % 4], *dice.sample(faults, turn % 3 == 0)):
            board.faults.next(
                fault, match=dice.choice(("AS.=[01]", "AS.=[01]", "ASG", "CV"))
            )
        link.timeout = 0.05
        try:
            await act_on_board(
                hass, entry, "set_relays", **{"turn_on" if on else "turn_off": [n]}
            )
        except HomeAssistantError:
            pass
        else:
            assert board.outputs[n] == entry.runtime_data.data[f"relay_{n}"] == on
        assert moves(board) in ([], [(n, on)])

    assert any(board.faults.injected[fault] for fault in faults)
    board.faults.clear()
    link.timeout = 10
    await until(
        lambda: (
            entry.runtime_data.connection.status.name == "ONLINE"
            and entry.runtime_data.connection.is_verified
        )
    )
    await act_on_board(hass, entry, "set_relays", turn_on=[9])
    assert board.outputs[9]
    for change in changes:
        if "analog" in (entity := change.data["entity_id"]):
            right = str((int(entity[-1]) + 1) / 5)
            assert change.data["new_state"].state in (right, "unknown", "unavailable")


async def test_the_look_before_a_write_tells_of_another_board(hass, emulator):
    board = await start(emulator, codes=MODES)
    entry = await add(hass, board, "http")
    board.mac = "00:11:22:33:44:55"

    with raises("wrong_board"):
        await act(hass, entry, "relay_1", "turn_on")

    assert writes(board) == []


async def test_a_poll_that_met_another_board_is_dropped(hass, emulator):
    board = await start(emulator)
    entry = await add(hass, board)
    coordinator, own = entry.runtime_data, board.mac

    async def read_during_a_swap():
        board.mac = "00:11:22:33:44:55"
        coordinator.connection.async_invalidate()
        with raises("wrong_board"):
            await coordinator.async_read_now()
        board.mac = own
        return {"input_0": True}

    with pytest.raises(UnreachableError, match="another board"):
        await coordinator.poller.async_read(read_during_a_swap)
    assert state(hass, entry, "input_0") == "off"


async def test_a_poll_under_way_takes_nothing_from_another_board(hass, emulator):
    board = await start(emulator)
    entry = await add(hass, board)
    events = async_capture_events(hass, EVENT_STATE_CHANGED)

    async with entry.runtime_data.link.line.turn():
        poll = hass.async_create_task(refresh(entry), eager_start=True)
        board.mac = "00:11:22:33:44:55"
        board.set_input(0, True)
        board.ask("AS0=1")
        await board.reboot()
        await until(lambda: not entry.runtime_data.connection.is_verified)
        with raises("wrong_board"):
            await entry.runtime_data.async_read_now()
    await poll

    assert "on" not in {event.data["new_state"].state for event in events}


async def test_a_long_poll_asks_who_is_there_after_any_doubt(hass, emulator):
    board = await start(emulator)
    entry = await add(hass, board, options={"analog_interval": 0.05})
    doubted = []

    def doubt(command):
        if b"CV3" in command.request and not doubted:
            doubted.append(command.number)
            entry.runtime_data.connection.async_invalidate(
                NoReplyError("a write went unanswered")
            )

    board.command_watchers.append(doubt)
    await until(lambda: doubted and board.commands[-1].number > doubted[0])

    assert board.commands[doubted[0]].request == b"00MMC=?;"
