"""Outputs, pulses and settings."""

import random

from homeassistant.exceptions import HomeAssistantError, ServiceValidationError
import pytest

from custom_components.ethernet_io.protocol.ipether232 import feed
from tests.integration.common import (
    act,
    moves,
    overview,
    record,
    requests,
    state,
    until,
    until_state,
)

PULSE = "ethernet_io.pulse"


def output_commands(board):
    return [request for request in requests(board) if request.startswith(b"Out")]


async def test_reply_alone_sets_the_state(hass, add):
    board, entry = await add(on_change=False, transmit_rate=0)
    for action, level in (("turn_on", "on"), ("turn_off", "off"), ("turn_on", "on")):
        await act(hass, entry, "relay_1", action)
        assert state(hass, entry, "relay_1") == level
    assert output_commands(board) == [b"Output 1 1", b"Output 1 0", b"Output 1 1"]
    assert (board.outputs[0], board.outputs[1]) == (False, True)


async def test_message_from_before_a_write_does_not_undo_it(hass, add, record):
    board, entry = await add(on_change=False, transmit_rate=0)
    board.faults.next("udp_loss", port="io")
    board.toggle(2)
    board.transmit()
    delayed = board.log[-1].data
    changes = record(entry, "relay_0")
    await act(hass, entry, "relay_0", "turn_on")
    board.send_io(delayed)
    await until_state(hass, entry, "input_2", "on")
    assert [new.state for _, new in changes] == ["on"]


@pytest.mark.parametrize("again", [{}, {"duration": 0.09}])
async def test_unseen_end_of_a_pulse_does_not_undo_a_write(hass, add, record, again):
    board, entry = await add(on_change=False, transmit_rate=0)
    board.pins.switch(0, True, "someone else")
    board.transmit()
    await until_state(hass, entry, "relay_0", "on")
    await act(hass, entry, "relay_0", PULSE, duration=0.01)
    await until(lambda: not board.outputs[0])
    await act(hass, entry, "relay_0", PULSE if again else "turn_on", **again)
    changes = record(entry, "relay_0")
    board.toggle(2)
    board.transmit()
    expected = [] if board.outputs[0] else ["off"]
    await until_state(hass, entry, "input_2", "on")
    assert [new.state for _, new in changes] in ([], expected)


@pytest.mark.parametrize("settings", [{}, {"on_change": False, "transmit_rate": 0}])
async def test_board_times_the_pulse_and_its_end_shows(hass, add, settings):
    board, entry = await add(**settings)
    await act(hass, entry, "relay_0", PULSE, duration=0.25)
    await until(lambda: len(board.history) == 2)
    await until_state(hass, entry, "relay_0", "off")
    await until_state(hass, entry, "counter_0", "1")
    assert output_commands(board) == [b"OutPulse 0 250"]


async def test_long_pulses(hass, add):
    board, entry = await add()
    await act(hass, entry, "relay_0", PULSE, duration=65.535)
    await act(hass, entry, "relay_1", PULSE, duration=66)
    assert state(hass, entry, "relay_0") == state(hass, entry, "relay_1") == "on"
    assert await hass.config_entries.async_unload(entry.entry_id)
    assert output_commands(board) == [
        b"OutPulse 0 65535",
        b"Output 1 1",
        b"Output 1 0",
    ]


async def test_lost_echo_is_settled_by_a_message(hass, add, impatient):
    board, entry = await add(transmit_rate=50)
    board.faults.next("lost_reply", 2, match="^Out")
    await act(hass, entry, "relay_0", "turn_on")
    await act(hass, entry, "relay_1", PULSE, duration=0.1)
    assert output_commands(board) == [b"Output 0 1", b"OutPulse 1 100"]


async def test_only_off_is_sent_again(hass, add, impatient):
    board, entry = await add(transmit_rate=50)
    await act(hass, entry, "relay_0", "turn_on")
    board.faults.next("lost_request", 2, match="^Out")
    with pytest.raises(HomeAssistantError, match="Outcome unknown"):
        await act(hass, entry, "relay_1", PULSE, duration=0.1)
    await act(hass, entry, "relay_0", "turn_off")
    assert moves(board) == [(0, True), (0, False)]


async def test_old_echo_does_not_confirm_a_lost_command(hass, add, impatient):
    board, entry = await add(transmit_rate=50)
    board.faults.next("udp_repeat", match="^Output")
    await act(hass, entry, "relay_0", "turn_on")
    await act(hass, entry, "relay_0", "turn_off")
    board.faults.next("lost_request", match="^Output")
    action = hass.async_create_task(act(hass, entry, "relay_0", "turn_on"))
    await until(lambda: board.faults.injected["lost_request"])
    board.listening["control"].send(b"Output 0 1", *board.clients)
    with pytest.raises(HomeAssistantError, match="Outcome unknown"):
        await action
    assert state(hass, entry, "relay_0") == "off"


@pytest.mark.parametrize(
    ("action", "data"), [("turn_on", {}), (PULSE, {"duration": 9})]
)
async def test_old_message_does_not_confirm_a_lost_command(
    hass, add, impatient, action, data
):
    board, entry = await add(on_change=False, transmit_rate=0)
    await act(hass, entry, "relay_0", "turn_on")
    await until(lambda: board.pins.counters[0])
    board.faults.next("udp_loss", port="io")
    board.transmit()
    delayed = board.log[-1].data
    await act(hass, entry, "relay_0", "turn_off")
    board.faults.next("lost_request", match="^Out")
    lost = hass.async_create_task(act(hass, entry, "relay_0", action, **data))
    await until(lambda: board.faults.injected["lost_request"])
    board.send_io(delayed)
    with pytest.raises(HomeAssistantError, match="Outcome unknown"):
        await lost


async def test_nothing_misfires_on_a_bad_network(hass, add, impatient):
    board, entry = await add(transmit_rate=50)
    board.faults.set(
        seed=3, lost_request=0.04, udp_loss=0.04, udp_repeat=0.2, udp_reorder=0.1
    )
    rng, confirmed = random.Random(3), 0
    # A pulse with an unknown outcome may still arrive, so its pin gets "off" again and
    # again, also during later actions. A confirmed "on" or pulse ends that.
    uncertain = set()
    while confirmed < 25 or board.faults.injected.total() <= 10:
        pin, action = rng.randrange(2), rng.choice(("turn_on", "turn_off", PULSE))
        wanted = action != "turn_off"
        commands, before = len(output_commands(board)), len(board.history)
        repeated = {b"Output %d 0" % n for n in uncertain}
        ended = {(n, False) for n in uncertain}
        data = {"duration": 60} if action == PULSE else {}
        try:
            await act(hass, entry, f"relay_{pin}", action, **data)
        except HomeAssistantError:
            if action == PULSE:
                uncertain.add(pin)
        else:
            if state(hass, entry, f"relay_{pin}") != "unavailable":
                confirmed += 1
                assert board.outputs[pin] == wanted
                assert (state(hass, entry, f"relay_{pin}") == "on") == wanted
                if wanted:
                    uncertain.discard(pin)
        sent = [c for c in output_commands(board)[commands:] if c not in repeated]
        assert len(sent) <= (1 if wanted else 2)
        moved = [move for move in moves(board)[before:] if move not in ended]
        assert moved in ([], [(pin, wanted)])


async def test_output_module_swaps_inputs_for_relays(hass, add):
    board, entry = await add(has_output=False)
    assert "relay_0" not in overview(hass, entry)
    await act(hass, entry, "has_output", "turn_on")
    await hass.async_block_till_done()
    assert state(hass, entry, "relay_0") == "off"
    assert state(hass, entry, "input_0") == "unavailable"
    board.configure(has_output=False)
    with pytest.raises(HomeAssistantError, match="no output module"):
        await act(hass, entry, "relay_0", "turn_on")


@pytest.mark.parametrize("firmware", ["12.1", "11.01"])
async def test_every_setting(hass, add, firmware):
    board, entry = await add(firmware=firmware, has_output=False)
    numbers = {
        "sample_rate": 255,
        "transmit_rate": 65535,
        "debounce": 15,
        "rx_rate": 50,
        "char_timeout": 0,
    }
    for key, value in numbers.items():
        await act(hass, entry, key, "set_value", value=value)
        assert (getattr(board.settings, key), state(hass, entry, key)) == (
            value,
            str(value),
        )
    switches = {
        "on_change": "on_change",
        "send_counters": "counter",
        "send_events": "events",
        "fire_and_forget": "faf",
    }
    for key, name in switches.items():
        for action, level in (("turn_off", "off"), ("turn_on", "on")):
            await act(hass, entry, key, action)
            assert getattr(board.settings, name) == (level == "on")
            assert state(hass, entry, key) == level

    board.configure(mode="9600,7,n,1")
    await act(hass, entry, "baud_rate", "set_value", value=115200)
    await act(hass, entry, "parity", "select_option", option="mark")
    await act(hass, entry, "stop_bits", "select_option", option="2")
    assert board.settings.mode == "115200,7,1,2"
    assert state(hass, entry, "data_bits") == "7"


async def test_setting_survives_a_lost_datagram(hass, add, impatient):
    board, entry = await add()
    board.faults.next("lost_request", match="Debounce 7")
    await act(hass, entry, "debounce", "set_value", value=7)
    assert board.settings.debounce == 7


async def test_fraction_of_a_baud_changes_nothing(hass, add):
    board, entry = await add()
    with pytest.raises(ServiceValidationError, match="as a whole number"):
        await act(hass, entry, "baud_rate", "set_value", value=4800.5)
    assert board.settings.mode == "9600,8,n,1"


async def test_value_between_off_and_the_range_is_refused(hass, add):
    board, entry = await add()
    with pytest.raises(ServiceValidationError, match="or a whole number from 50"):
        await act(hass, entry, "transmit_rate", "set_value", value=20)
    assert board.settings.transmit_rate == 2000


@pytest.mark.parametrize("on_change", [False, True])
async def test_decisions_rest_on_the_inputs_as_they_are(hass, add, on_change):
    board, entry = await add(on_change=on_change, transmit_rate=0)
    if on_change:
        board.faults.next("udp_loss", port="io")
        board.faults.next("udp_repeat", port="control")
        await until(lambda: entry.runtime_data.link.is_shaky)
    board.toggle(2)
    await until(lambda: not on_change or board.faults.injected["udp_loss"])
    await entry.runtime_data.async_read_now()
    assert state(hass, entry, "input_2") == "on"


async def test_a_lost_off_is_not_told_after_the_next_on(hass, add, monkeypatch):
    monkeypatch.setattr(feed, "HOLD", 0)
    board, entry = await add(transmit_rate=0)
    await act(hass, entry, "relay_0", "turn_on")
    await until_state(hass, entry, "counter_0", "1")
    board.toggle(2)
    await until_state(hass, entry, "input_2", "on")
    board.faults.next("udp_loss", 2, port="io")
    for lost, action in enumerate(("turn_off", "turn_on"), 1):
        await act(hass, entry, "relay_0", action)
        await until(lambda lost=lost: board.faults.injected["udp_loss"] == lost)
    seen = record(hass, entry, "relay_0")
    board.toggle(2)
    await until_state(hass, entry, "input_2", "off")
    assert not seen
