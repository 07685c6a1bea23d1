"""What the four forms detect, and what they say when they fail."""

import asyncio

from homeassistant.config_entries import ConfigEntryState
import pytest

from custom_components.ethernet_io.boards.daenetip3 import const
from custom_components.ethernet_io.protocol.daenetip3 import Socket, Telnet, client
from tests.integration.common import (
    act,
    add_board,
    moves,
    reauths,
    state,
    submit,
    until,
)

from .common import add, each_transport, lose, place, start


@pytest.fixture
def time_outs(monkeypatch):
    """Yield ever longer time-outs, for as long as a slow machine spoils an attempt."""

    def lengthen():
        for seconds in (0.1, 0.5, 3):
            for name in ("TIMEOUT", "HTTP_TIMEOUT"):
                monkeypatch.setattr(const, name, seconds)
            yield

    return lengthen


async def error(hass, board, transport, **fields):
    where = place(board, transport) | fields
    result = await submit(hass, f"daenetip3_{transport}", **where)
    return result["errors"]["base"], result["description_placeholders"]["error"]


async def test_rc4_off_and_the_address_are_found(hass, emulator):
    board = await start(emulator, rc4=False, address=0x1E, codes={"MNA": "Barn"})

    entry = await add_board(hass, "daenetip3_tcp", **place(board, "tcp"), address="ff")

    assert (entry.title, entry.data["rc4"], entry.data["address"]) == (
        "Barn",
        False,
        30,
    )
    result = await submit(hass, "daenetip3_http", **place(board, "http"))
    assert result["reason"] == "already_configured"


async def test_a_serial_board_is_followed_when_its_checksum_goes_off(hass, emulator):
    board = await start(emulator, crc=True, address=5, firmware="1.0.0")
    entry = await add_board(
        hass, "daenetip3_serial", device=board.device, address="FF", baud_rate="115200"
    )
    assert (entry.title, entry.data["address"]) == ("DAEnetIP3 05", 5)

    board.configure({"S16": "0"})
    await board.reboot()
    await until(lambda: not entry.runtime_data.diagnostics()["crc"])

    await act(hass, entry, "relay_0", "turn_on")
    assert moves(board) == [(0, True)]


@pytest.mark.parametrize(
    ("transport", "reactions"),
    [
        ("tcp", ["silence", "hang_up", "error"]),
        ("http", ["ask_again", "silence", "hang_up", "error", "empty"]),
        ("telnet", ["ask_again", "silence", "hang_up", "error"]),
    ],
)
async def test_wrong_password(hass, emulator, transport, reactions, caplog, time_outs):
    for reaction in reactions:
        board = await start(emulator, wrong_password=reaction)
        for _ in time_outs():
            reason, told = await error(hass, board, transport, password="hunter2&")
            if reason == "invalid_auth":
                break
        assert reason == "invalid_auth", reaction
        assert "hunter2" not in told + caplog.text


async def test_a_board_that_stops_hanging_up_has_no_wrong_password(hass, emulator):
    board = await start(emulator)
    entry = await add(hass, board, "tcp")
    for _ in range(2):
        board.faults.next("dropped_connection", match="MMC")

    await hass.config_entries.async_reload(entry.entry_id)

    assert entry.state is ConfigEntryState.SETUP_RETRY
    assert "connection was closed" in entry.reason
    assert not reauths(hass)


async def test_impossible_passwords_are_not_sent(hass, emulator):
    board = await start(emulator)
    for transport, password in (
        ("tcp", "x" * 11),
        ("http", ""),
        ("telnet", "a\rYDF=1;"),
    ):
        reason, _ = await error(hass, board, transport, password=password)
        assert reason == "invalid_value"
    assert not board.log


@pytest.mark.parametrize("transport", ["tcp", "serial"])
async def test_wrong_address_names_the_right_one(hass, emulator, transport, time_outs):
    board = await start(emulator, address=0x0A, echo=True)
    for _ in time_outs():
        reason, told = await error(hass, board, transport)
        if "but there is one" in told:
            break
    assert reason == "cannot_connect"
    assert told == "There is no board at bus address 00, but there is one at 0A."


async def test_busy_and_absent(hass, emulator, tmp_path):
    board = await start(emulator, faults={"connection_limit": 0})
    for transport in ("tcp", "telnet"):
        assert (await error(hass, board, transport))[0] == "busy"
    await board.stop()
    for transport in ("tcp", "http", "telnet"):
        assert (await error(hass, board, transport))[0] == "cannot_connect"
    reason, told = await error(hass, board, "serial", device=str(tmp_path / "none"))
    assert reason == "cannot_connect"
    assert told.endswith("none cannot be opened. There is no such device.")
    (file := tmp_path / "file").touch()
    _, told = await error(hass, board, "serial", device=str(file))
    assert told.endswith(
        "file cannot be opened. Technical detail: inappropriate ioctl for device."
    )


async def test_another_kind_of_device(hass):
    async def serve(reader, writer):
        writer.write(b"HTTP/1.0 200 OK\r\n\r\n<body>A printer</body>")
        writer.write_eof()
        await reader.read()
        writer.close()

    async with await asyncio.start_server(serve, "127.0.0.1", 0) as server:
        where = {"host": "127.0.0.1", "port": server.sockets[0].getsockname()[1]}
        for transport in ("tcp", "http", "telnet"):
            result = await submit(hass, f"daenetip3_{transport}", **where)
            assert result["errors"] == {"base": "bad_reply"}, transport


@pytest.mark.parametrize(
    ("port", "service"), [("http", "A web server"), ("telnet", "A Telnet server")]
)
async def test_a_wrong_port_is_not_blamed_on_the_password(
    hass, emulator, port, service, time_outs
):
    board = await start(emulator)
    for _ in time_outs():
        reason, told = await error(hass, board, "tcp", port=board.ports[port])
        if reason == "bad_reply":
            break
    assert (reason, told) == (
        "bad_reply",
        f"{service} answers on port {board.ports[port]}.",
    )


@pytest.mark.parametrize("transport", ["tcp", "telnet"])
async def test_a_socket_that_listens_again_late(hass, emulator, monkeypatch, transport):
    for dialect in (Socket, Telnet):
        monkeypatch.delattr(dialect, "reconnect_delay")
    monkeypatch.setattr(const, "TIMEOUT", 0.5)
    board = await start(emulator, rc4=False, faults={"listen_delay": 0.1})
    entry = await add(hass, board, transport)
    lose(board, "lost_reply", "AS0=1")

    await act(hass, entry, "relay_0", "turn_on")

    assert moves(board) == [(0, True)]


@each_transport
async def test_a_need_for_a_gap_is_found(hass, emulator, monkeypatch, transport):
    monkeypatch.setattr(client, "GAPS", (0, 0.012, 0.05))
    for name in ("TIMEOUT", "HTTP_TIMEOUT"):
        monkeypatch.setattr(const, name, 0.3)
    board = await start(emulator, firmware="1.0.0" if transport != "http" else "2.0.0")
    board.faults.set(min_gap=0.01)
    entry = await add_board(hass, f"daenetip3_{transport}", **place(board, transport))

    await act(hass, entry, "relay_0", "turn_on")

    assert (entry.data["found_gap"], moves(board)) == (0.012, [(0, True)])
    assert not entry.runtime_data.link.odd_values.problems


async def test_a_board_that_seemed_locked_at_start_up_comes_back_unaided(
    hass, emulator
):
    board = await start(emulator)
    entry = await add(hass, board, "telnet")
    board.password = "other"
    await hass.config_entries.async_reload(entry.entry_id)
    assert entry.state is ConfigEntryState.SETUP_RETRY
    assert len(reauths(hass)) == 1

    board.password = "admin"
    await until(lambda: entry.state is ConfigEntryState.LOADED)

    assert state(hass, entry, "relay_0") == "off"
    assert reauths(hass) == []
