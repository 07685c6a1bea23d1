"""Inputs, outputs and the I/O message."""

import re

import pytest


async def messages(client):
    """Return number, pattern and events of each message in the plain layout."""
    return [
        (
            int(re.search("MessageNumber=(.*)", text)[1], 16),
            re.search("Pattern=(.*)", text)[1],
            [
                tuple(int(number, 0) for number in event)
                for event in re.findall("EventNumber=(.*)\nPin=(.)\nState=(.)", text)
            ],
        )
        for text in map(bytes.decode, await client.take("io"))
    ]


LAYOUTS = {
    "plain": "[Info]|Version=1|MessageNumber=0x001A|[IO]|Pattern=100010|RX=0x7000|"
    "TX=0x7000|[Counters]|Counter0=0|Counter1=0|Counter2=0|Counter3=0|Counter4=13|"
    "Counter5=0|[Events]|EventNumber=0x1B|Pin=4|State=1|",
    "spaced": "[HEADER]|VERSION = 1|MESSAGE NUMBER = 001A|[EVENT 1]|"
    "EVENT NUMBER = 0x1B|PIN = 4|STATE = 1|[BUFFERS]|TX = 7000|RX = 7000|[STATUS]|"
    "COUNTER 0 = 0|COUNTER 1 = 0|COUNTER 2 = 0|COUNTER 3 = 0|COUNTER 4 = 13|"
    "COUNTER 5 = 0|PATTERN = 100010|",
    "terse": "[dev]|ver=1|msg_no=001a|pattern=100010|rx=7000|tx=7000|[counter]|"
    "0=0|1=0|2=0|3=0|4=13|5=0|[event]|event_no=0x1b|pin=4|state=1|",
    "opaque": "[A]|q=32;42;15|[B]|z=671|",
}


@pytest.mark.parametrize("layout", LAYOUTS)
async def test_layout(opened, manual_clock, layout):
    client = await opened(
        layout=layout,
        inputs={0: True},
        counters={4: 12},
        message_number=0x1A,
        event_number=0x1B,
    )
    client.board.toggle(4)
    manual_clock.advance(0)
    assert await client.take("io") == [LAYOUTS[layout].replace("|", "\n").encode()]


@pytest.mark.parametrize("layout", ["plain", "spaced", "terse"])
async def test_counters_and_events_can_be_left_out(opened, manual_clock, layout):
    client = await opened(layout=layout, counter=False, events=False)
    client.board.toggle(4)
    manual_clock.advance(0)
    [message] = await client.take("io")
    assert b"000010" in message
    assert not re.search(b"(?i)counter|event", message)


async def test_debounce(opened, manual_clock):
    client = await opened(sample_rate=20, debounce=5)
    for level in (True, False, True):
        client.board.set_input(3, level)
        manual_clock.advance(0.099)
    assert await messages(client) == []
    manual_clock.advance(0.001)
    assert await messages(client) == [(0, "000100", [(1, 3, 1)])]


async def test_changes_are_sent_at_most_every_100_ms(opened, manual_clock):
    client = await opened(repeated_events=0)
    client.board.toggle(2)
    manual_clock.advance(0.05)
    client.board.toggle(2, 2)
    manual_clock.advance(0.049)
    assert await messages(client) == [(0, "001000", [(1, 2, 1)])]
    manual_clock.advance(0.001)
    assert await messages(client) == [(1, "001000", [(2, 2, 0), (3, 2, 1)])]
    manual_clock.advance(50)
    assert await messages(client) == []
    assert client.board.pins.counters == [0, 0, 2, 0, 0, 0]


async def test_cyclic_transmission(opened, manual_clock):
    client = await opened(transmit_rate=2000, on_change=False, repeated_events=0)
    client.board.toggle(5)
    manual_clock.advance(1.999)
    assert await messages(client) == []
    manual_clock.advance(2.001)
    assert await messages(client) == [(0, "000001", [(1, 5, 1)]), (1, "000001", [])]
    await client.ask("TransmitRate 50")
    manual_clock.advance(0.5)
    assert len(await messages(client)) == 10
    await client.ask("TransmitRate 0")
    manual_clock.advance(50)
    assert await messages(client) == []


async def test_numbers_wrap_and_start_anew_after_a_reboot(opened, manual_clock):
    client = await opened(
        message_number=0xFFFF, event_number=0xFF, counters={0: 2**32 - 1, 1: 5}
    )
    for _ in range(2):
        client.board.toggle(0)
        manual_clock.advance(1)
    assert await messages(client) == [
        (0xFFFF, "100000", [(0xFF, 0, 1)]),
        (0, "000000", [(0xFF, 0, 1), (0, 0, 0)]),
    ]
    assert client.board.pins.counters[:2] == [0, 5]
    await client.board.reboot()
    await client.ask("Open")
    client.board.toggle(2)
    manual_clock.advance(1)
    assert await messages(client) == [(0, "001000", [(1, 2, 1)])]
    assert client.board.pins.counters == [0, 0, 1, 0, 0, 0]


async def test_a_message_holds_the_last_32_events(opened, manual_clock):
    client = await opened()
    client.board.toggle(0, 40)
    manual_clock.advance(0)
    client.board.transmit()
    numbers = [[event[0] for event in m[2]] for m in await messages(client)]
    assert numbers == [list(range(9, 41)), [37, 38, 39, 40]]


async def test_every_client_and_nobody_else_gets_messages(
    opened, connect, manual_clock
):
    first = await opened()
    second, stranger = connect(first.board), connect(first.board)
    first.board.configure(greets=True)
    await second.expect(("Open", "ok"), ("Open", "ok"))
    manual_clock.advance(0)
    assert await messages(first) == await messages(second) == [(0, "000000", [])]
    assert await messages(stranger) == []


async def test_outputs(opened, manual_clock):
    client = await opened(repeated_events=0)
    await client.expect(
        ("Output 0 1", "error"),
        ("OutPulse 0 100", "error"),
        ("HasOutput 1", "HasOutput 1"),
        *((f"Output {wrong}", "error") for wrong in ("2 1", "0 2", "0")),
        *((f"OutPulse {wrong}", "error") for wrong in ("2 10", "0 9", "0 65536")),
    )
    assert not client.board.history
    await client.expect(("Output 1 1", "Output 1 1"))
    client.board.set_input(0, True)
    manual_clock.advance(1)
    assert client.board.outputs == {0: False, 1: True}
    assert await messages(client) == [(0, "010000", [(1, 1, 1)])]
    await client.expect(("HasOutput 0", "HasOutput 0"))
    manual_clock.advance(1)
    assert client.board.outputs == {0: False, 1: False}
    assert await messages(client) == [(1, "100000", [(2, 0, 1), (3, 1, 0)])]


async def test_pulse(opened, manual_clock):
    client = await opened(has_output=True)
    await client.expect(("OutPulse 0 250", "OutPulse 0 250"), ("Close", "closed"))
    manual_clock.advance(1)
    await client.expect(("Open", "ok"), ("OutPulse 1 10", "OutPulse 1 10"))
    await client.expect(("Output 1 1", "Output 1 1"))
    manual_clock.advance(1)
    await client.board.reboot()
    assert [(c.time, c.output, c.value, c.cause) for c in client.board.history] == [
        (0, 0, True, "command"),
        (0.25, 0, False, "pulse"),
        (1, 1, True, "command"),
        (2, 1, False, "power"),
    ]
