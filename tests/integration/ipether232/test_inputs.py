"""Pushed inputs, counters and events, on a good network and a bad one."""

import random
import socket

from homeassistant.exceptions import HomeAssistantError
from homeassistant.helpers import issue_registry as ir
import pytest

from custom_components.ethernet_io.diagnostics import async_get_config_entry_diagnostics
from tests.integration.common import HOST, act, requests, state, until, until_state

EVENTS = [f"input_event_{pin}" for pin in range(2, 6)]


def pins_of(presses):
    return [int(key[-1]) for key, _ in presses]


def issues(hass):
    return list(ir.async_get(hass).issues.values())


def press(board, pin):
    """Press and release, and send a message at once."""
    board.toggle(pin, 2)
    board.transmit()


@pytest.mark.parametrize(
    ("layout", "firmware"), [("plain", "12.1"), ("spaced", "12.1"), ("terse", "11.01")]
)
async def test_events_fire_once_and_in_order_across_the_wraps(
    hass, add, record, layout, firmware
):
    board, entry = await add(
        layout=layout,
        firmware=firmware,
        has_output=False,
        message_number=0xFFFC,
        event_number=0xF8,
        counters={2: 2**32 - 2},
    )
    presses = record(entry, *EVENTS)
    order = [2, 5, 2, 3, 2, 2, 4] * 2
    for first, second in zip(order[::2], order[1::2], strict=True):
        board.toggle(first, 2)
        press(board, second)
    board.set_input(3, True)
    await until_state(hass, entry, "input_3", "on")
    await hass.async_block_till_done()
    assert pins_of(presses) == [*order, 3]
    assert state(hass, entry, "counter_2") == "6"
    assert (
        state(hass, entry, "lost_messages") == state(hass, entry, "lost_events") == "0"
    )


async def test_lost_message_is_counted_and_made_good(hass, add, record):
    board, entry = await add(repeated_events=0, on_change=False, transmit_rate=0)
    press(board, 5)
    await until_state(hass, entry, "counter_5", "1")
    await hass.async_block_till_done()
    presses = record(entry, *EVENTS)
    board.faults.next("udp_loss", port="io")
    board.toggle(2, 2)
    board.toggle(4)
    board.transmit()
    press(board, 3)
    await until_state(hass, entry, "counter_3", "1")
    await hass.async_block_till_done()
    assert pins_of(presses) == [2, 4, 3]
    assert state(hass, entry, "input_4") == "on"
    assert state(hass, entry, "lost_messages") == "1"
    assert state(hass, entry, "lost_events") == "3"


@pytest.mark.parametrize(
    ("settings", "keeps_order"),
    [
        ({"repeated_events": 16}, True),
        ({"repeated_events": 0}, False),
        ({"events": False}, False),
    ],
)
async def test_no_press_is_lost_or_doubled_on_a_bad_network(
    hass, add, record, settings, keeps_order
):
    board, entry = await add(on_change=False, transmit_rate=0, **settings)
    presses = record(entry, *EVENTS)
    order = random.Random(1).choices(range(2, 5), k=60)
    for n, pin in enumerate(order):
        for fault, every in (("udp_loss", 7), ("udp_repeat", 5), ("udp_reorder", 4)):
            if n % every == 1:
                board.faults.next(fault, port="io")
        press(board, pin)
        await until(lambda: len(presses) > n - 5)  # noqa: B023
    board.faults.clear()
    press(board, 5)
    await until_state(hass, entry, "counter_5", "1")
    await hass.async_block_till_done()
    assert sorted(pins_of(presses)) == sorted([*order, 5])
    assert not keeps_order or pins_of(presses) == [*order, 5]
    assert int(state(hass, entry, "lost_messages")) >= board.faults.injected["udp_loss"]


async def test_state_is_written_while_the_datagram_is_handled(hass, add):
    board, entry = await add(on_change=False, transmit_rate=0)
    board.faults.next("udp_loss", port="io")
    board.toggle(2)
    board.transmit()
    entry.runtime_data.client.io_received(board.log[-1].data)
    assert state(hass, entry, "input_2") == "on"
    assert state(hass, entry, "input_event_2") != "unknown"


async def test_nothing_is_written_while_nothing_changes(hass, add):
    board, _ = await add(transmit_rate=50)
    before = {item.entity_id: item.last_reported for item in hass.states.async_all()}
    number = board.pins.message_number
    await until(lambda: board.pins.message_number > number + 3)
    assert before == {i.entity_id: i.last_reported for i in hass.states.async_all()}


async def test_datagrams_from_elsewhere_are_ignored(hass, add):
    board, entry = await add(on_change=False, transmit_rate=0)
    (ours,) = board.clients
    message = b"[IO]\nMessageNumber=0x0020\nPattern=001000\n"
    for source in ((HOST, 0), ("127.0.0.2", board.ports["io"])):
        with socket.socket(type=socket.SOCK_DGRAM) as stranger:
            stranger.bind(source)
            stranger.sendto(message, ours)
    press(board, 3)
    await until_state(hass, entry, "counter_3", "1")
    assert state(hass, entry, "input_event_2") == "unknown"
    board.send_io(message)
    await until_state(hass, entry, "input_2", "on")


async def test_restart_that_went_unseen_is_caught_up_with(hass, add, impatient):
    board, entry = await add(transmit_rate=50, message_number=0x4000)
    board.pins.message_number = 0
    board.toggle(2)
    await until_state(hass, entry, "input_2", "on")
    assert state(hass, entry, "input_event_2") == "unknown"


async def test_inverted_input_fires_when_the_pin_falls(hass, add, record):
    board, entry = await add({"inverted_inputs": ["2"]}, inputs={2: True})
    presses = record(entry, *EVENTS)
    board.toggle(2)
    await until_state(hass, entry, "input_2", "on")
    await hass.async_block_till_done()
    assert pins_of(presses) == [2]


async def test_unknown_layout_raises_an_issue_and_no_state(hass, add):
    board, entry = await add(layout="opaque", transmit_rate=50, inputs={2: True})
    (issue,) = await until(lambda: issues(hass))
    assert issue.translation_key == "odd_values"
    assert state(hass, entry, "input_2") == state(hass, entry, "counter_2") == "unknown"
    diagnostics = await async_get_config_entry_diagnostics(hass, entry)
    kept = diagnostics["odd_values"][0]["received"].encode("latin-1")
    assert kept in [frame.data for frame in board.log]
    await act(hass, entry, "debounce", "set_value", value=5)
    assert board.settings.debounce == 5
    assert await hass.config_entries.async_unload(entry.entry_id)
    assert not issues(hass)


async def test_garbled_messages_never_become_a_state(hass, add):
    board, entry = await add(inputs={2: True}, transmit_rate=0)
    receive = entry.runtime_data.client.io_received
    for garbled in (b"\xfe\xff", b"Pattern=000000"):
        receive(garbled)
        assert state(hass, entry, "input_2") == "on"
        assert not issues(hass)
    receive(b"\xfe\xff")
    assert state(hass, entry, "input_2") == "unknown"
    assert issues(hass)
    board.transmit()
    await until_state(hass, entry, "input_2", "on")
    assert state(hass, entry, "input_event_2") == "unknown"
    assert not issues(hass)


@pytest.mark.parametrize(("firmware", "operand"), [("12.1", 70), ("11.01", 30)])
async def test_counter_is_set_in_both_dialects(hass, add, firmware, operand):
    board, entry = await add(
        firmware=firmware, has_output=False, counters={2: 100}, transmit_rate=0
    )
    await act(hass, entry, "counter_2", "ethernet_io.set_counter", value=30)
    assert state(hass, entry, "counter_2") == "30"
    await act(hass, entry, "reset_counter_2", "press")
    assert state(hass, entry, "counter_2") == "0"
    assert requests(board, b"RC") == [b"RC 2 %d" % operand, b"RC 2"]
    assert state(hass, entry, "input_event_2") == "unknown"


async def test_counter_at_its_value_is_left_alone(hass, add):
    board, entry = await add(counters={2: 100}, transmit_rate=50)
    await act(hass, entry, "counter_2", "ethernet_io.set_counter", value=100)
    assert not requests(board, b"RC")


async def test_counter_that_cannot_be_set_says_why(hass, add):
    board, entry = await add(counters={2: 100}, transmit_rate=50)
    with pytest.raises(HomeAssistantError, match="can only lower a counter"):
        await act(hass, entry, "counter_2", "ethernet_io.set_counter", value=101)
    await act(hass, entry, "send_counters", "turn_off")
    await until_state(hass, entry, "counter_2", "unknown")
    with pytest.raises(HomeAssistantError, match="can only be set to 0"):
        await act(hass, entry, "counter_2", "ethernet_io.set_counter", value=5)
    assert board.pins.counters[2] == 100


async def test_counter_is_never_lowered_twice(hass, add, impatient):
    board, entry = await add(counters={2: 100}, transmit_rate=50)
    board.faults.next("lost_reply", match="RC")
    await act(hass, entry, "counter_2", "ethernet_io.set_counter", value=70)
    board.faults.next("lost_request", match="RC")
    with pytest.raises(HomeAssistantError, match="Outcome unknown"):
        await act(hass, entry, "counter_2", "ethernet_io.set_counter", value=5)
    assert board.pins.counters[2] == 70
