"""The RS232 side."""

import asyncio
import os
import random
import re

import pytest

from ethernet_io_emulator import ED549, IpEther232, SettingError

from .conftest import until

RING = 0x7000


def parse(message):
    head = rb"\[RS232]\nPos=0x(\w{4})\nLen=0x(\w{4})\nOverrun=([01])\n\[Data]\n(.*)"
    position, length, overrun, data = re.fullmatch(head, message, re.DOTALL).groups()
    assert int(length, 16) == len(data)
    return int(position, 16), data, overrun == b"1"


def ack(position, length):
    return b"[RS232]\nPos=0x%04X\nLen=0x%04X\n[Data]\n" % (position, length)


async def acknowledge_all(client):
    """Return the data and the overrun flags of all that the device has to offer."""
    received, flags = b"", []
    while offers := await client.take("rs232"):
        position, data, overrun = parse(offers[-1])
        received += data
        flags.append(overrun)
        await client.send(ack(position, len(data)))
    return received, flags


async def test_raw_data_waits_for_the_rx_rate(opened, connect, manual_clock):
    first = await opened()
    second = connect(first.board)
    await second.ask("Open")
    for piece in (b"\x00a", b"\xff\n"):
        first.board.feed_serial(piece)
        manual_clock.advance(0.149)
    assert await first.take("rs232") == []
    manual_clock.advance(5)
    assert await first.take("rs232") == await second.take("rs232") == [b"\x00a\xff\n"]


async def test_gap_detection(opened, manual_clock):
    client = await opened(char_timeout=20)
    for piece, pause in ((b"a", 0.019), (b"b", 0.02), (b"c", 0.02)):
        client.board.feed_serial(piece)
        manual_clock.advance(pause)
    assert await client.take("rs232") == [b"ab", b"c"]


async def test_full_datagrams_do_not_wait(opened):
    client = await opened()
    client.board.feed_serial(bytes(2050))
    assert await client.take("rs232") == [bytes(1024)] * 2


async def test_the_manuals_message_is_repeated_until_acknowledged(opened, manual_clock):
    client = await opened(faf=False, position=9)
    message = b"[RS232]\nPos=0x0009\nLen=0x0005\nOverrun=0\n[Data]\nHello"
    client.board.feed_serial(b"Hello")
    manual_clock.advance(0.3)
    for wrong in (ack(8, 5), ack(9, 6), ack(9, 0)):
        await client.send(wrong)
    manual_clock.advance(0.3)
    assert await client.take("rs232") == [message] * 2
    await client.send(b"[RS232]\nPos=0x0009\nLen=0x0005\n[Data]\n")
    manual_clock.advance(5)
    assert await client.take("rs232") == []
    assert client.board.serial_out == b""


async def test_position_wraps_and_a_repeat_may_grow(opened, manual_clock):
    client = await opened(faf=False, position=RING - 2)
    for piece in (b"abc", b"de"):
        client.board.feed_serial(piece)
        manual_clock.advance(0.3)
    await client.send(ack(RING - 2, 3))
    assert [parse(message)[:2] for message in await client.take("rs232")] == [
        (RING - 2, b"abc"),
        (RING - 2, b"abcde"),
        (1, b"de"),
    ]


async def test_switching_to_fire_and_forget_sends_the_rest(opened, manual_clock):
    client = await opened(faf=False)
    client.board.feed_serial(b"abc")
    manual_clock.advance(0.3)
    await client.ask("FAF 1")
    manual_clock.advance(5)
    assert (await client.take("rs232"))[1:] == [b"abc"]


async def test_overrun_loses_the_newest_bytes_and_is_flagged_once(opened):
    client = await opened(faf=False)
    client.board.feed_serial(b"a" * RING + b"lost", at_once=True)
    client.board.transmit()
    assert b"RX=0x0000" in (await client.take("io"))[0]
    assert await acknowledge_all(client) == (b"a" * RING, [True] + [False] * 27)


@pytest.mark.parametrize(("pause", "lost"), [(29.8, False), (31, True)])
async def test_a_stalled_client_overruns_at_the_baud_rate(
    opened, manual_clock, pause, lost
):
    client = await opened(faf=False, rx_rate=5000)
    client.board.feed_serial(bytes(RING + 2048))
    manual_clock.advance(pause)
    received, flags = await acknowledge_all(client)
    assert (len(received) < RING + 2048, any(flags)) == (lost, lost)


async def test_64_kb_survive_a_bad_network(opened, manual_clock):
    client = await opened(faf=False, rx_rate=50)
    board, sent, received = client.board, random.Random(1).randbytes(65536), b""
    board.faults.set(seed=1, udp_loss=0.1, udp_repeat=0.1, lost_request=0.1)
    board.feed_serial(sent)
    while len(received) < len(sent):
        try:
            position, data, overrun = parse(client.socket.recv(2048))
        except BlockingIOError:
            await asyncio.sleep(0.001)
            manual_clock.advance(0.01)
            continue
        assert not overrun
        received += data[(len(received) - position) % RING :]
        client.post("rs232", ack(position, len(data)))
    assert received == sent
    assert board.faults.injected.keys() == {"udp_loss", "udp_repeat", "lost_request"}


@pytest.mark.parametrize("faf", [True, False])
async def test_only_clients_can_send(opened, connect, faf):
    client = await opened(faf=faf)
    seen = []
    client.board.serial_watchers.append(seen.append)
    await connect(client.board).send(b"stranger")
    await client.send(b"wrong port", "io")
    await client.send(b"\x00\xff")
    await client.send(ack(0, 1))
    assert seen == [b"\x00\xff", ack(0, 1)][: 1 + faf]


async def test_transmit_buffer_empties_at_the_baud_rate(opened, manual_clock):
    client = await opened(tx_buffer=100)
    await client.send(b"a" * 150)
    manual_clock.advance(0.05)
    client.board.transmit()
    assert b"TX=0x0030" in (await client.take("io"))[0]
    await client.send(b"b" * 150)
    assert client.board.serial_out == b"a" * 100 + b"b" * 48


async def test_nothing_crosses_in_the_wrong_mode(opened, manual_clock):
    client = await opened(far_mode="19200,8,e,1", loopback=True)
    client.board.feed_serial(b"in")
    await client.send(b"out")
    await client.ask("Mode 19200,8,e,1")
    await client.send(b"echo")
    manual_clock.advance(1)
    assert await client.take("rs232") == [b"echo"]


async def test_pseudo_terminal(opened):
    client = await opened(clock=None, char_timeout=5)
    device = os.open(client.board.device, os.O_RDWR | os.O_NOCTTY)
    try:
        os.write(device, b"\r")
        assert await client.receive() == ("rs232", b"\r")
        await client.send(b"\n")
        assert os.read(device, 10) == b"\n"
    finally:
        os.close(device)


async def test_cable_survives_a_reboot(opened, manual_clock):
    far = await opened(name="far")
    near = await opened(cable="far")
    await near.board.reboot()
    await near.ask("Open")
    await near.send(b"ping")
    await until(lambda: far.board.rs232.position)
    await far.send(b"pong")
    manual_clock.advance(1)
    assert await far.take("rs232") == [b"ping"]
    assert await near.take("rs232") == [b"pong"]


@pytest.mark.parametrize(
    ("name", "message"),
    [("nobody", "cable: unknown .* 'nobody'"), ("ed549", "ed549 has no serial port")],
)
async def test_cable_to_nowhere(emulator, name, message):
    await emulator.start(ED549())
    with pytest.raises(SettingError, match=message):
        await emulator.start(IpEther232(cable=name))
