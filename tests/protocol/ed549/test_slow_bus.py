"""Slow replies, and commands that get none, on a gateway that modules share."""

import pytest

from custom_components.ethernet_io.protocol import stream
from custom_components.ethernet_io.protocol.ed549 import (
    Feature,
    Scanner,
    client as client_module,
    commands,
)
from ethernet_io_emulator import ED549, Quirk

from .test_client import module


@pytest.mark.parametrize(
    ("address", "seconds"),
    [pytest.param(1, 0.67, id="conversion"), pytest.param(2, 0.3, id="2400 baud")],
)
async def test_quick_replies_do_not_shorten_the_wait_for_readings(
    emulator, connect, address, seconds
):
    board = await emulator.start(ED549(modules=[module(2), module(3)]))
    board.set_analog(0, 1)
    board.quirks.set(Quirk(match=f"#0{address}", delay=seconds))
    slow, other = await connect(board, address), await connect(board, 3)
    await other.ask(commands.CONFIGURATION)
    scanner = Scanner(slow, features=())
    await scanner.load()
    # As when the settings are read, or every channel has moved.
    for _ in range(25):
        await slow.ask(commands.CONFIGURATION)

    with slow.link.line.polling():
        await scanner.read()

    assert scanner.scan.readings[0].value == address


@pytest.fixture
async def slow_gateway(emulator, connect, monkeypatch):
    """Return a board whose gateway waits longer than our short time-outs."""
    monkeypatch.setattr(stream, "MIN_PATIENCE", 0.05)
    monkeypatch.setattr(client_module, "MIN_BRIEF_TIMEOUT", 0.05)
    board = await emulator.start(ED549(gateway_timeout=0.15, modules=[module(2)]))
    await (await connect(board)).ask(commands.CONFIGURATION)
    return board


async def test_a_lacking_command_is_not_taken_for_a_dead_module(slow_gateway, connect):
    client = await connect(slow_gateway, 2)

    assert await client.try_command(commands.FAULTS) is None
    with client.link.line.polling():
        assert await client.ask_optional(commands.WATCHDOG) is None

    assert list(client.link.odd_values.problems) == ["~022"]


async def test_a_module_that_is_slow_in_everything_is_found(slow_gateway, connect):
    slow_gateway.module(2).configure(delay=0.075)
    client = await connect(slow_gateway, 2)

    with client.link.line.polling():
        await client.detect_checksum()

    assert client.checksum is False


async def test_a_slow_command_is_not_taken_for_a_lacking_one(slow_gateway, connect):
    slow_gateway.module(2).configure(refuses_missing=True)
    slow_gateway.quirks.set(
        Quirk(match=r"#02|\$02B", delay=0.1), Quirk(match=r"\$02B", reply="!0200")
    )
    client = await connect(slow_gateway, 2)

    await client.check_inputs()

    assert await client.detect_features() == {Feature.FAULTS}
