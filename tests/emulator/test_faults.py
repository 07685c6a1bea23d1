"""Each kind of fault, as a client sees it."""

import asyncio
import time

import pytest

from ethernet_io_emulator import SettingError
from ethernet_io_emulator.faults import REQUEST_FAULTS, Faults, FaultSettings

from .toy import Toy, tcp, udp, until


@pytest.fixture
async def board(emulator):
    return await emulator.start(Toy())


@pytest.mark.parametrize(
    ("fault", "ran"), [("lost_request", False), ("lost_reply", True)]
)
async def test_losses_differ_in_whether_the_command_ran(board, fault, ran):
    board.faults.next(fault)
    async with tcp(board) as client:
        assert await client.ask(b"toggle\rhello\r") == b"hello\r"
    assert board.outputs[1] is ran
    assert board.log[0].faults == (fault,)
    assert board.faults.injected == {fault: 1}


async def test_latency_delays_both_ways(board):
    board.faults.set(latency=0.06)
    async with tcp(board) as client:
        sent = time.monotonic()
        await client.ask(b"hello\r")
    assert board.commands[0].time - sent >= 0.029
    assert time.monotonic() - board.commands[0].time >= 0.029


def test_jitter_adds_to_the_latency():
    faults = Faults(FaultSettings(latency=0.2, jitter=0.1))
    trips = [2 * faults.one_way() for _ in range(200)]
    assert 0.2 <= min(trips) < 0.21
    assert 0.29 < max(trips) <= 0.3


async def test_a_late_reply_keeps_its_place_in_the_stream(board):
    board.faults.set(late_by=0.06)
    board.faults.next("late_reply")
    async with tcp(board) as client:
        assert await client.ask(b"first\rsecond\r") == b"first\r"
        assert time.monotonic() - board.commands[0].time >= 0.059
        assert await client.ask(b"") == b"second\r"


@pytest.mark.parametrize(("fault", "pieces"), [("split", 5), ("merge", 1)])
async def test_frames_are_split_and_merged(board, fault, pieces):
    received = []
    board.faults.next(fault)
    board.wire(received.append).feed(b"first\rsecond\r")
    await until(lambda: b"".join(received) == b"first\rsecond\r")
    assert len(received) == pieces


async def test_garbage_is_never_ascii(board):
    board.faults.set(garbage=1)
    for reply in await udp(board, [b"hello"] * 20, 20):
        assert not reply.isascii()
        assert bytes(byte for byte in reply if byte < 0x80) in (b"hello", b"")


async def test_a_half_open_connection_stays_deaf_while_new_ones_work(board):
    board.faults.next("half_open")
    async with tcp(board) as deaf:
        deaf.send(b"toggle\rtoggle\r")
        await until(lambda: board.log)
        async with tcp(board) as client:
            assert await client.ask(b"hello\r") == b"hello\r"
        assert not deaf.reader.at_eof()
        await board.unplug()
        assert await deaf.rest() == b""
    assert not board.history


async def test_a_connection_drops_after_the_command_ran(board):
    board.faults.next("dropped_connection")
    async with tcp(board) as client:
        client.send(b"toggle\r")
        assert await client.rest() == b""
    assert board.outputs[1]


async def test_the_connection_limit(board):
    board.faults.set(connection_limit=1)
    async with tcp(board) as first:
        await first.ask(b"hello\r")
        async with tcp(board) as second:
            assert await second.rest() == b""
        assert await first.ask(b"hello\r") == b"hello\r"


async def test_a_reboot_follows_the_command_and_takes_its_downtime(board):
    board.faults.set(downtime=0.05)
    board.faults.next("reboot")
    async with tcp(board) as client:
        client.send(b"toggle\r")
        assert await client.rest() == b""
    await until(lambda: board.boots == 2)
    assert board.booted_at - board.history[0].time >= 0.049


@pytest.mark.parametrize(
    ("fault", "changed"), [("other_board", 0), ("changed_password", 1)]
)
async def test_the_board_takes_another_identity(board, fault, changed):
    async with tcp(board) as client:
        usual = (await client.ask(b"who\r")).split()
        board.faults.set(**{fault: 1})
        other = (await client.ask(b"who\r")).split()
        board.faults.clear()
        assert (await client.ask(b"who\r")).split() == usual
    assert other[changed] != usual[changed]
    assert other[1 - changed] == usual[1 - changed]


@pytest.mark.parametrize(
    ("fault", "replies"), [("udp_loss", [b"2"]), ("udp_repeat", [b"1", b"1", b"2"])]
)
async def test_datagrams_are_lost_and_repeated(board, fault, replies):
    board.faults.next(fault)
    assert await udp(board, [b"1", b"2"], len(replies)) == replies


async def test_datagrams_are_reordered(board, monkeypatch):
    monkeypatch.setattr("ethernet_io_emulator.listeners.udp._REORDER_WINDOW", 60)
    board.faults.next("udp_reorder")
    assert await udp(board, [b"1", b"2"], 2) == [b"2", b"1"]


async def test_a_delayed_datagram_arrives_without_a_next_one(board):
    board.faults.next("udp_reorder")
    async with asyncio.timeout(30):
        assert await udp(board, [b"1"], 1) == [b"1"]


async def test_a_planned_fault_waits_for_its_frames(board):
    board.faults.next("lost_request", 2, match="^b", port="udp")
    async with tcp(board) as client:
        assert await client.ask(b"b\r") == b"b\r"
    assert await udp(board, [b"a", b"b1", b"b2", b"b3"], 2) == [b"a", b"b3"]


def test_the_seed_decides():
    def hits(seed):
        faults = Faults(FaultSettings())
        faults.set(seed=seed, lost_reply=0.3, garbage=0.1)
        return [faults.draw(REQUEST_FAULTS, "tcp", b"") for _ in range(1000)]

    assert hits(1) == hits(1) != hits(2)
    assert 250 < sum("lost_reply" in hit for hit in hits(1)) < 350


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"lost_reply": 10}, "lost_reply: 10.0 is not between 0 and 1"),
        ({"lost_replies": 1}, "did you mean lost_reply?"),
        ({"next": [{"fault": "split", "match": "("}]}, "not a regular expression"),
    ],
)
def test_bad_settings_change_nothing(changes, message):
    faults = Faults(FaultSettings())
    with pytest.raises(SettingError) as caught:
        faults.set(latency=1, **changes)
    assert message in str(caught.value)
    assert faults.settings == FaultSettings()
