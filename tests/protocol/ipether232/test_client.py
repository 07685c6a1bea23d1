"""The client on its own, where a board or the network misbehaves."""

import asyncio
from contextlib import suppress

import pytest

from custom_components.ethernet_io.protocol.errors import (
    BadReplyError,
    NoReplyError,
    UnreachableError,
)
from custom_components.ethernet_io.protocol.ipether232 import (
    Client,
    Setting,
    UdpLink,
    port,
)
from ethernet_io_emulator import IpEther232
from lab.faults.leaks import open_connections
from tests.integration.common import HOST, requests, until


@pytest.fixture
async def connect(emulator):
    links = []

    async def start(timeout=5, **settings):
        board = await emulator.start(IpEther232(char_timeout=5, **settings))
        links.append(UdpLink(HOST, board.ports["control"], timeout=timeout))
        client = Client(links[-1])
        await client.link.open()
        await client.read_settings()
        return board, client

    yield start
    for link in links:
        await link.close()


def inject(board, name, datagram):
    board.listening[name].send(datagram, *board.clients)


async def test_closed_link_stays_closed(connect):
    _, client = await connect()
    await client.link.close()
    for use in (client.link.open, client.check, lambda: client.port.send(b"a")):
        with pytest.raises(UnreachableError):
            await use()


async def test_link_that_is_closed_while_it_opens(emulator):
    board = await emulator.start(IpEther232())
    before = open_connections()
    for turns in range(20):
        link = Client(UdpLink(HOST, board.ports["control"], timeout=0.2)).link
        opening = asyncio.create_task(link.open())
        for _ in range(turns):
            await asyncio.sleep(0)
        await link.close()
        with suppress(UnreachableError, NoReplyError):
            await opening
        assert not link.is_open
        assert not open_connections() - before
        await until(lambda: not board.clients)


async def test_host_without_an_ipv4_address():
    link = Client(UdpLink("::1", timeout=1)).link
    with pytest.raises(UnreachableError, match="no usable address"):
        await link.open()


async def test_garbled_replies_are_no_value_and_no_restart(connect):
    board, client = await connect(timeout=0.3)
    board.faults.next("lost_request", 100, match="FAF")
    asking = asyncio.create_task(client.check())
    await until(lambda: board.faults.injected["lost_request"])
    inject(board, "control", b"FAF 1\xff" * 1000)
    inject(board, "control", b"FAF 0")
    with pytest.raises(BadReplyError):
        await asking
    assert client.link.is_open
    assert client.settings[Setting.FIRE_AND_FORGET] == 1


async def test_late_reply_does_not_bring_an_old_setting_back(connect):
    board, client = await connect(debounce=7)
    inject(board, "control", b"stray")
    await until(lambda: client.link.is_shaky)
    inject(board, "control", b"Debounce 3")
    assert await client.read(Setting.DEBOUNCE) == 7


async def test_late_error_is_not_taken_for_a_refusal(connect):
    board, client = await connect(has_output=True)
    inject(board, "control", b"error")
    with pytest.raises(NoReplyError, match="another command"):
        await client.set_output(0, True)


async def test_repeated_pulse_gets_an_echo_of_its_own_on_a_shaky_network(connect):
    board, client = await connect(has_output=True)
    await client.pulse(0, 500)
    await client.pulse(0, 500)
    client.link.note_mishap()
    await client.pulse(0, 500)
    pulses = requests(board, b"OutPulse")
    assert pulses == [b"OutPulse 0 500", b"OutPulse 0 500", b"OutPulse 0 501"]


async def test_borrowed_transmit_rate_is_returned_after_an_outage(connect):
    board, client = await connect(timeout=0.2, transmit_rate=0)
    board.faults.next("lost_request", 100, match="TransmitRate 0")
    await client.next_update()
    assert board.settings.transmit_rate == 50
    board.faults.clear()
    await client.read_settings()
    assert board.settings.transmit_rate == client.settings[Setting.TRANSMIT_RATE] == 0


async def test_hurrying_the_board_does_not_undo_a_change_of_its_rate(connect):
    board, client = await connect(transmit_rate=0)
    await asyncio.gather(
        client.write(Setting.TRANSMIT_RATE, 9000), client.next_update()
    )
    assert board.settings.transmit_rate == 9000
    board.configure(transmit_rate=7000)
    await client.next_update()
    assert board.settings.transmit_rate == 7000


async def test_data_without_a_header_counts_only_while_the_mode_is_in_doubt(connect):
    board, client = await connect(faf=False)
    received = []
    client.port.readers.append(received.append)
    inject(board, "rs232", b"noise")
    board.feed_serial(b"block")
    await until(lambda: received)
    client.port.fire_and_forget = None
    inject(board, "rs232", b"raw")
    await until(lambda: len(received) == 2)
    assert received == [b"block", b"raw"]


async def test_endless_answer_is_refused(connect, monkeypatch):
    monkeypatch.setattr(port, "MAX_ANSWER", 10)
    _, client = await connect(loopback=True)
    with pytest.raises(NoReplyError, match="within 10 bytes"):
        await client.port.ask(b"x" * 11, b"\n", 20)


async def test_answer_cut_short_by_a_lost_connection(connect):
    board, client = await connect()
    board.serial_watchers.append(lambda _: client.link.end_session())
    with pytest.raises(UnreachableError):
        await client.port.ask(b"?", b"\n", 0.3)
