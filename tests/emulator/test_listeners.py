"""The base board and its listeners, through real sockets."""

import asyncio
import os
import socket
import sys

import pytest

from ethernet_io_emulator import EmulatorError, ManualClock, SettingError
from ethernet_io_emulator.listeners.stream import MAX_PENDING

from .toy import Toy, tcp, udp


async def test_requests_in_any_pieces_are_answered_and_recorded(emulator):
    board = await emulator.start(Toy())
    async with tcp(board) as client:
        assert await client.ask(b"one\rtog") == b"one\r"
        assert await client.ask(b"gle\r") == b"toggle\r"
    assert [command.request for command in board.commands] == [b"one\r", b"toggle\r"]
    assert [frame.direction for frame in board.log] == ["in", "out"] * 2
    assert [(c.output, c.value, c.command) for c in board.history] == [(1, True, 2)]


@pytest.mark.parametrize(
    ("request_line", "start", "end"),
    [
        (b"GET /?a=? HTTP/1.1", b"HTTP/1.1 200 OK\r\n", b"\r\n\r\na=?"),
        (b"hello", b"HTTP/1.1 400 ", b"\r\n\r\n"),
    ],
)
async def test_http_answers_once_and_hangs_up(emulator, request_line, start, end):
    async with tcp(await emulator.start(Toy()), "http") as client:
        client.send(request_line + b"\r\n\r\n")
        reply = await client.rest()
    assert reply.startswith(start)
    assert reply.endswith(end)


async def test_a_udp_port_can_follow_another(emulator):
    board = await emulator.start(Toy())
    assert board.ports["next"] == board.ports["udp"] + 1
    assert await udp(board, [b"hello"], 1, "next") == [b"hello"]


async def test_the_serial_port_outlives_a_reboot_but_not_the_board():
    async with Toy() as board:
        path = board.device
        port = os.open(path, os.O_RDWR | os.O_NOCTTY)
        await board.reboot()
        os.write(port, b"hello\r")
        assert await asyncio.to_thread(os.read, port, 64) == b"hello\r"
        os.close(port)
        assert board.device == path
    assert board.device is None


async def test_an_endless_request_is_dropped(emulator):
    board, received = await emulator.start(Toy()), asyncio.Queue()
    cable = board.wire(received.put_nowait)
    cable.feed(b"x" * (MAX_PENDING + 1))
    cable.feed(b"hello\r")
    assert await received.get() == b"hello\r"


async def test_a_reboot_keeps_the_ports_and_drops_clients_and_timers(emulator):
    clock, fired = ManualClock(), []
    board = await emulator.start(Toy(clock=clock))
    ports = dict(board.ports)
    board.call_later(1, lambda: fired.append("before"))
    async with tcp(board) as client:
        await client.ask(b"hello\r")
        await board.reboot()
        assert await client.rest() == b""
    board.call_later(1, lambda: fired.append("after"))
    clock.advance(1)
    assert (board.ports, board.boots, fired) == (ports, 2, ["after"])


async def test_a_power_cut_at_any_moment_of_a_reboot(emulator):
    board = await emulator.start(Toy())
    for turns in range(30):
        board.reboot_soon()
        for _ in range(turns):
            await asyncio.sleep(0)
        await board.stop()
        await board.start()
        async with tcp(board) as client:
            assert await client.ask(b"hello\r") == b"hello\r"


async def test_an_unplugged_board_refuses_clients_and_runs_on(emulator):
    board = await emulator.start(Toy())
    await board.unplug()
    with pytest.raises(ConnectionRefusedError):
        await asyncio.open_connection(board.host, board.ports["tcp"])
    await board.plug()
    async with tcp(board) as client:
        assert await client.ask(b"hello\r") == b"hello\r"
    assert board.boots == 1


async def test_a_port_in_use_is_named(emulator):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        with pytest.raises(EmulatorError, match=rf"toy \(http\).*:{port}: .* in use"):
            await emulator.start(Toy(ports={"HTTP": port}))


async def test_names_are_unique(emulator):
    assert [emulator.add(Toy()).name for _ in range(3)] == ["toy", "toy-2", "toy-3"]
    with pytest.raises(SettingError, match="two boards are named 'toy'"):
        emulator.add(Toy(name="toy"))


def test_the_manual_clock_runs_each_timer_at_its_moment():
    clock, fired = ManualClock(), []
    for delay in (1, 0.3, 2):
        clock.call_later(delay, lambda: fired.append(clock.now()))
    clock.call_later(0.5, lambda: fired.append("cancelled")).cancel()
    for _ in range(10):
        clock.advance(0.1)
    assert fired == [0.3, 1]
    assert clock.wall().isoformat() == "2026-01-05T12:00:01"
    with pytest.raises(SettingError, match="cannot advance"):
        clock.advance(-1)


@pytest.mark.parametrize("kind", ["daenetip3", "smartden", "ed549", "ipether232"])
def test_each_board_has_a_fixture(request, manual_clock, kind):
    board = request.getfixturevalue(kind)
    assert (board.kind, board.running, board.clock) == (kind, True, manual_clock)


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux keeps the port")
@pytest.mark.parametrize("name", ["udp", "next"])
async def test_a_board_that_is_away_keeps_its_udp_port(emulator, name):
    board = await emulator.start(Toy())
    address = (board.host, board.ports[name])
    await board.unplug()
    with socket.socket(type=socket.SOCK_DGRAM) as other:
        with pytest.raises(OSError, match="in use"):
            other.bind(address)
        await board.close()
        other.bind(address)


async def test_only_a_board_that_is_away_shares_its_udp_port(emulator):
    board = await emulator.start(Toy())
    ports = {name: board.ports[name] for name in ("udp", "next")}
    await board.reboot()
    with pytest.raises(EmulatorError, match="in use"):
        await emulator.start(Toy(ports=ports))
    await board.unplug()
    other = await emulator.start(Toy(ports=ports))
    assert await udp(other, [b"hello"], 1) == [b"hello"]


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux keeps the port")
async def test_a_board_that_is_away_keeps_its_port(emulator):
    board = await emulator.start(Toy())
    address = (board.host, board.ports["tcp"])
    await board.unplug()
    with pytest.raises(ConnectionRefusedError):
        await asyncio.open_connection(*address)
    with socket.socket() as other:
        with pytest.raises(OSError, match="in use"):
            other.bind(address)
        await board.close()
        other.bind(address)
