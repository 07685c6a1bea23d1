"""The client against the emulator, on a good line and a bad one."""

import asyncio
from contextlib import suppress
from types import SimpleNamespace

import pytest

from custom_components.ethernet_io.protocol import stream
from custom_components.ethernet_io.protocol.ed549 import (
    Calibration,
    Configuration,
    Feature,
    Format,
    Scanner,
    client as client_module,
    commands,
)
from custom_components.ethernet_io.protocol.errors import (
    BadReplyError,
    BoardError,
    InvalidValueError,
    NoReplyError,
)
from ethernet_io_emulator import ED549


def module(address, **settings):
    """Return a module whose channel N reads `address`.N volts."""
    analog = {n: address + n / 10 for n in range(8)}
    return {"address": address, "analog": analog, **settings}


async def test_commands_that_no_poll_uses(emulator, connect):
    board = await emulator.start(ED549())
    board.set_analog(4, 5)
    client = await connect(board)

    await client.configure(2, Configuration(8, 6, Format.PERCENT))

    assert (client.address, board.settings.address) == (2, 2)
    field = await client.read_fields(commands.read_channel(4), Format.PERCENT)
    assert field == ["+050.00"]
    words = await client.ask(commands.READ_ALL_HEX)
    assert [word > words[0] for word in words] == [n == 4 for n in range(8)]


@pytest.mark.parametrize("checksum", [False, True])
async def test_checksum_is_detected(emulator, connect, checksum):
    board = await emulator.start(ED549(checksum=checksum))
    client = await connect(board, checksum=not checksum, timeout=0.4)

    await client.detect_checksum()

    assert client.checksum is checksum


async def test_a_lost_reply_is_not_taken_for_a_missing_command(emulator, connect):
    board = await emulator.start(ED549())
    board.faults.next("dropped_connection", match="M0")

    assert await (await connect(board)).detect_features() == set(Feature)


async def test_commands_that_get_silence_are_missing(emulator, connect, monkeypatch):
    monkeypatch.setattr(client_module, "MIN_BRIEF_TIMEOUT", 0.15)
    board = await emulator.start(
        ED549(gateway_timeout=0.01, modules=[module(2, model="I-7017")])
    )
    client = await connect(board, 2)

    assert await client.detect_features() == {Feature.WATCHDOG}
    assert client.link.timeout == 5


async def test_a_restart_closes_the_connection(connect):
    heard = asyncio.get_running_loop().create_future()

    async def serve(reader, writer):
        heard.set_result(await reader.read())
        writer.close()

    async with await asyncio.start_server(serve, "127.0.0.1", 0) as server:
        port = server.sockets[0].getsockname()[1]
        client = await connect(SimpleNamespace(ports={"tcp": port}))

        await client.restart()

        assert await asyncio.wait_for(heard, 20) == b"$01RS\r"


async def test_a_module_is_never_calibrated(emulator, connect):
    board = await emulator.start(ED549(modules=[module(2, refuses_missing=True)]))
    client = await connect(board, 2)

    with pytest.raises(InvalidValueError, match="only an ED-549"):
        await client.calibrate(0, Calibration.ZERO)

    assert [c.request.strip() for c in board.commands] == [b"$02M0"]


@pytest.mark.parametrize("step", ["~01E1", r"\$010C0", "~01E0"])
async def test_calibration_is_locked_whichever_step_fails(emulator, connect, step):
    board = await emulator.start(ED549())
    client = await connect(board)
    board.faults.next("dropped_connection", match=step)

    with suppress(NoReplyError):
        await client.calibrate(0, Calibration.ZERO)

    requests = [c.request.strip() for c in board.commands]
    assert board.faults.injected["dropped_connection"] == 1
    assert requests.count(b"$010C0") <= 1
    assert requests[-1] == b"~01E0"
    assert not board.own.calibration_enabled


async def test_calibration_is_locked_when_cancelled(emulator, connect):
    board = await emulator.start(ED549())
    client = await connect(board)
    board.faults.next("lost_reply", match=r"\$010C0")
    task = asyncio.create_task(client.calibrate(0, Calibration.ZERO))
    while not board.faults.injected:  # noqa: ASYNC110
        await asyncio.sleep(0.005)
    assert board.own.calibration_enabled

    task.cancel()
    await asyncio.wait([task])

    assert not board.own.calibration_enabled


async def test_a_late_reading_is_not_the_next_modules(emulator, connect):
    board = await emulator.start(ED549(modules=[module(2), module(3)]))
    slow, other = await connect(board, 2, timeout=0.05), await connect(board, 3)
    await other.ask(commands.CONFIGURATION)
    board.configure(gateway_timeout=0.01)
    board.module(2).configure(delay=0.3)
    with pytest.raises(NoReplyError):
        await slow.read_fields(commands.READ_ALL, Format.ENGINEERING)
    # The gateway now passes module 2's reply on, while it waits for module 3's.
    board.configure(gateway_timeout=5)
    board.module(3).configure(delay=0.3)

    fields = await other.read_fields(commands.READ_ALL, Format.ENGINEERING)

    assert fields == [f"+03.{n}00" for n in range(8)]


@pytest.fixture
async def scripted(connect):
    """Return a client whose server gives these replies in turn. None hangs up."""
    replies = []

    class Server(asyncio.Protocol):
        def connection_made(self, transport):
            self.transport = transport

        def data_received(self, data):
            if (reply := replies.pop(0)) is None:
                self.transport.close()
            else:
                self.transport.write(reply + b"\r")

    server = await asyncio.get_running_loop().create_server(Server, "127.0.0.1", 0)
    port = server.sockets[0].getsockname()[1]
    yield await connect(SimpleNamespace(ports={"tcp": port})), replies
    assert replies == []
    server.close()
    server.close_clients()


@pytest.mark.parametrize("late", [b"!0100", b"?01"])
async def test_a_late_reply_is_not_taken_for_another_commands(scripted, late):
    client, replies = scripted
    replies += [None, late, b"!01FF", b"!01FF"]
    with pytest.raises(NoReplyError):
        await client.ask(commands.FAULTS)
    await client.link.open()

    assert await client.ask(commands.ENABLED) == 0xFF


async def test_a_name_that_is_not_ascii_is_told_from_noise(scripted):
    client, replies = scripted
    replies += [b"!01Ta\xb5nk", b"!01Tank", *["!01Küche".encode()] * 2]
    assert await client.ask(commands.NAME) == "Tank"
    assert await client.ask(commands.NAME) == "Küche"

    replies += [b"!01\xb5%d" % n for n in range(4)]
    with pytest.raises(BadReplyError, match="different replies"):
        await client.ask(commands.NAME)


async def test_a_lost_first_reply_does_not_mislead_detection(scripted):
    client, replies = scripted
    replies += [None, None, b"!01080600", b"!01080600"]

    await client.detect_checksum()

    assert client.checksum is False


async def test_an_oversized_reply_is_refused(scripted):
    client, replies = scripted
    replies.append(b">" + b"+00.000" * 1000)

    with pytest.raises(BadReplyError, match="256 bytes"):
        await client.read_fields(commands.READ_ALL, Format.ENGINEERING)


@pytest.mark.parametrize("checksum", [False, True])
async def test_no_value_goes_astray_on_a_bad_line(
    emulator, connect, monkeypatch, checksum
):
    monkeypatch.setattr(stream, "MIN_PATIENCE", 0.02)
    modules = [module(2, checksum=checksum), module(3, enabled=0x3C), module(4)]
    board = await emulator.start(ED549(gateway_timeout=0.01, modules=modules))
    scanners = {}
    for address in (2, 3, 4):
        client = await connect(board, address, checksum=checksum and address == 2)
        scanners[client] = Scanner(client, features=())
        await scanners[client].load()
        client.link.timeout = 0.03
    faults = ("lost_request", "lost_reply", "late_reply", "garbage", "merge", "split")
    board.faults.set(seed=int(checksum), late_by=0.045, **dict.fromkeys(faults, 0.015))

    async def poll(client, scanner):
        good = 0
        while good < 25:
            with suppress(BoardError):
                await client.link.open()
                await scanner.read()
                own = [client.address + n / 10 for n in range(8)]
                if client.address == 3:
                    own = [None, None, *own[2:6], None, None]
                assert [r.value for r in scanner.scan.readings] == pytest.approx(own)
                await scanner.audit()
                good += 1

    await asyncio.gather(*(poll(*pair) for pair in scanners.items()))

    assert board.faults.injected.total() > 10
