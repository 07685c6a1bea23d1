"""The rules for writes, which all boards share. A smartDEN stands in for them."""

import asyncio
from dataclasses import replace

from homeassistant.const import EVENT_STATE_CHANGED
from homeassistant.setup import async_setup_component
import pytest
from pytest_homeassistant_custom_component.common import async_capture_events

from custom_components.ethernet_io.boards.smartden.coordinator import (
    SmartDENCoordinator,
)
from custom_components.ethernet_io.coordinator import timed_runs
from ethernet_io_emulator import ManualClock

from .common import (
    act,
    act_on_board,
    add_board,
    add_smartden,
    entity_id,
    moves,
    raises,
    refresh,
    requests,
    state,
    until,
)


@pytest.fixture
def _host_times_pulses(monkeypatch):
    """Make a short pulse too long for the board, so that Home Assistant times it."""
    output = SmartDENCoordinator.output
    monkeypatch.setattr(
        SmartDENCoordinator, "output", lambda *a: replace(output(*a), pulse_range=None)
    )


async def test_set_up_reload_and_removal_write_nothing(emulator, hass):
    board, entry = await add_smartden(emulator, hass)
    await board.reboot()
    await refresh(entry)
    await hass.config_entries.async_reload(entry.entry_id)
    await hass.config_entries.async_remove(entry.entry_id)
    assert requests(board)
    assert not requests(board, b"&")


async def test_a_scene_is_one_request(emulator, hass):
    board, entry = await add_smartden(emulator, hass)

    await async_setup_component(hass, "homeassistant", {})
    await async_setup_component(hass, "scene", {})
    await hass.async_block_till_done()
    entities = {entity_id(hass, entry, f"relay_{n}"): "on" for n in range(1, 9)}
    board.commands.clear()
    await hass.services.async_call("scene", "apply", {"entities": entities}, True)
    assert len(requests(board)) == 1
    assert all(board.outputs.values())


async def test_writes_to_one_relay_keep_their_order(emulator, hass):
    board, entry = await add_smartden(emulator, hass)
    actions = ("turn_on", "turn_off", "turn_on")
    await asyncio.gather(*(act(hass, entry, "relay_1", action) for action in actions))
    assert moves(board) == [(1, True), (1, False), (1, True)]


async def test_no_state_before_the_reply_and_no_flip_after_it(emulator, hass):
    board, entry = await add_smartden(emulator, hass, {"scan_interval": 0.05})
    board.faults.set(latency=0.04)
    events = async_capture_events(hass, EVENT_STATE_CHANGED)
    for action, before in (("turn_on", "off"), ("turn_off", "on")) * 2:
        write = asyncio.create_task(act(hass, entry, "relay_1", action))
        await asyncio.sleep(0)
        assert state(hass, entry, "relay_1") == before
        await write
        await refresh(entry)
    assert [event.data["new_state"].state for event in events] == ["on", "off"] * 2


async def test_a_lost_reply_is_settled_by_reading_back(emulator, hass):
    board, entry = await add_smartden(emulator, hass, clock=ManualClock())
    board.faults.next("dropped_connection", match="Pulse1")
    await act(hass, entry, "relay_1", "ethernet_io.pulse", duration=5)
    assert len(requests(board, b"Pulse1")) == 1
    assert state(hass, entry, "relay_1") == "on"


async def test_a_pulse_on_a_relay_that_was_on_cannot_be_read_back(emulator, hass):
    board, entry = await add_smartden(emulator, hass, clock=ManualClock())
    await act(hass, entry, "relay_1", "turn_on")
    board.faults.next("dropped_connection", match="Pulse1")
    with raises("outcome_unknown"):
        await act(hass, entry, "relay_1", "ethernet_io.pulse", duration=5)


async def test_nor_can_a_pulse_on_a_relay_that_may_be_on(emulator, hass):
    board, entry = await add_smartden(emulator, hass)
    board.faults.next("dropped_connection", 2)
    with raises("outcome_unknown"):
        await act(hass, entry, "relay_1", "turn_on")
    board.faults.next("lost_request", match="Pulse1")
    board.faults.next("dropped_connection", match="Pulse1")
    with raises("outcome_unknown"):
        await act(hass, entry, "relay_1", "ethernet_io.pulse", duration=5)


async def test_on_is_never_repeated_and_off_is(emulator, hass):
    board, entry = await add_smartden(emulator, hass, {"timeout": 0.7})
    await act(hass, entry, "relay_2", "turn_on")
    board.faults.next("lost_request", 2, match="Relay")
    with raises("outcome_unknown"):
        await act(hass, entry, "relay_1", "turn_on")
    await act(hass, entry, "relay_2", "turn_off")
    assert moves(board) == [(2, True), (2, False)]


async def test_a_button_whose_reply_is_lost(emulator, hass):
    board, entry = await add_smartden(emulator, hass)
    board.faults.next("dropped_connection", match="Exec")
    with raises("outcome_unknown"):
        await act(hass, entry, "restart_program", "press")
    assert len(requests(board, b"Exec")) == 1


@pytest.mark.parametrize(
    ("key", "action"), [("relay_1", "turn_on"), ("restart_program", "press")]
)
async def test_a_board_that_is_off(emulator, hass, key, action):
    board, entry = await add_smartden(emulator, hass)
    await board.stop()
    with raises("cannot_connect"):
        await act(hass, entry, key, action)


async def test_a_cancelled_action_is_not_sent(emulator, hass):
    board, entry = await add_smartden(emulator, hass)
    async with entry.runtime_data.link.line.turn():
        write = asyncio.create_task(act(hass, entry, "relay_1", "turn_on"))
        await asyncio.sleep(0.01)
        write.cancel()
    await act(hass, entry, "relay_2", "turn_on")
    assert moves(board) == [(2, True)]


async def test_unloading_fails_the_writes_that_wait(emulator, hass):
    board, entry = await add_smartden(emulator, hass)
    coordinator = entry.runtime_data
    async with coordinator.link.line.turn():
        write = asyncio.create_task(act(hass, entry, "relay_1", "turn_on"))
        await asyncio.sleep(0.01)
        await hass.config_entries.async_unload(entry.entry_id)
    with raises("not_sent"):
        await write
    with raises("not_sent"):
        await coordinator.async_write({"relay_1": True})
    assert not moves(board)


@pytest.mark.usefixtures("_host_times_pulses")
class TestPulsesThatHomeAssistantTimes:
    async def test_off_is_tried_until_the_board_is_back(self, emulator, hass):
        board, entry = await add_smartden(emulator, hass)
        await act(hass, entry, "relay_1", "ethernet_io.pulse", duration=0.1)
        await board.unplug()
        await asyncio.sleep(0.3)
        await board.plug()
        await until(lambda: moves(board) == [(1, True), (1, False)])

    async def test_lost_requests_are_no_refusals(self, emulator, hass):
        board, entry = await add_smartden(emulator, hass)
        for fault in ("lost_request", "dropped_connection"):
            board.faults.next(fault, 2 * timed_runs.MAX_REFUSALS, match="Relay1=0")
        await act(hass, entry, "relay_1", "ethernet_io.pulse", duration=0.01)
        await until(lambda: moves(board) == [(1, True), (1, False)])

    async def test_it_ends_though_the_rest_of_its_request_fails(self, emulator, hass):
        board, entry = await add_smartden(emulator, hass, relays={2: {"di": 1}})
        board.watchers.append(lambda _: board.relays.follow_input(1, True))
        board.faults.next("dropped_connection", match="Relay1=1")
        board.faults.next("changed_password", 2, match="pw=admin&Relay2=0 ")
        pulse, off = await asyncio.gather(
            act(hass, entry, "relay_1", "ethernet_io.pulse", duration=0.01),
            act(hass, entry, "relay_2", "turn_off"),
            return_exceptions=True,
        )
        assert (pulse, off.translation_key) == (None, "invalid_auth")
        await until(lambda: (1, False) in moves(board))

    async def test_a_new_command_cancels_the_pending_off(self, emulator, hass):
        board, entry = await add_smartden(emulator, hass)
        await act(hass, entry, "relay_1", "ethernet_io.pulse", duration=60)
        await act(hass, entry, "relay_2", "ethernet_io.pulse", duration=60)
        await act(hass, entry, "relay_1", "turn_on")
        await hass.config_entries.async_unload(entry.entry_id)
        assert moves(board) == [(1, True), (2, True), (2, False)]

    async def test_stopping_home_assistant_ends_it(self, emulator, hass):
        board, entry = await add_smartden(emulator, hass)
        await act(hass, entry, "relay_1", "ethernet_io.pulse", duration=60)
        await hass.async_stop()
        assert moves(board) == [(1, True), (1, False)]

    async def test_the_pending_off_is_sent_at_the_next_start(
        self, emulator, hass, caplog
    ):
        board, entry = await add_smartden(emulator, hass)
        await act(hass, entry, "relay_1", "ethernet_io.pulse", duration=60)
        await board.unplug()
        await hass.config_entries.async_unload(entry.entry_id)
        assert "relay_1 may still be on" in caplog.text
        await board.plug()
        await hass.config_entries.async_setup(entry.entry_id)
        await until(lambda: moves(board) == [(1, True), (1, False)])

    async def test_a_board_that_keeps_refusing(self, emulator, hass, caplog):
        board, entry = await add_smartden(emulator, hass)
        relay = board.settings.relays[1]
        board.watchers.append(lambda _: setattr(relay, "mode", "regulator"))
        await act(hass, entry, "relay_1", "ethernet_io.pulse", duration=0.01)
        await until(lambda: "does not show relay_1 off" in caplog.text)


@pytest.mark.parametrize(
    ("data", "error"),
    [
        ({}, "no_relays"),
        ({"turn_on": [1, 2], "turn_off": [2]}, "on_and_off"),
        ({"turn_on": [1, 9]}, "no_such_channel"),
    ],
)
async def test_bad_set_relays_switches_nothing(emulator, hass, data, error):
    board, entry = await add_smartden(emulator, hass)
    with raises(error):
        await act_on_board(hass, entry, "set_relays", **data)
    assert not moves(board)


async def test_actions_on_the_wrong_target(emulator, hass, daenetip3):
    _, entry = await add_smartden(emulator, hass)
    with raises("not_a_relay"):
        await act(hass, entry, "program", "ethernet_io.pulse", duration=1)
    with raises("not_a_counter"):
        await act(hass, entry, "analog_1", "ethernet_io.set_counter")
    other = await add_board(hass, "daenetip3_tcp", port=daenetip3.ports["tcp"])
    with raises("wrong_kind_of_board"):
        await act_on_board(hass, other, "set_variables", variables={"VAR_I1": 1})
