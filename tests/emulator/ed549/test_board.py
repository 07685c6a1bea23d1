"""The web server, the settings and the control actions."""

import asyncio
import json

from defusedxml.ElementTree import fromstring
import pytest

from ethernet_io_emulator import ED549, SettingError
from ethernet_io_emulator.schema import call


async def get(board, path="/devinfo.xml"):
    reader, writer = await asyncio.open_connection(board.host, board.ports["http"])
    writer.write(f"GET {path} HTTP/1.1\r\n\r\n".encode())
    writer.write_eof()
    head, _, body = (await reader.read()).partition(b"\r\n\r\n")
    writer.close()
    return head[9:12], body


async def devinfo(board):
    status, body = await get(board)
    root = fromstring(body)
    assert (status, root.tag) == (b"200", "lines")
    return {child.tag: child.text for child in root}


async def test_devinfo(console):
    client = await console(mac="00:0a:4f:05:22:78", location="Pit")
    await client.expect([("~01O<a>&", "!01")])
    assert await devinfo(client.board) == {
        "macaddr": "00:0A:4F:05:22:78",
        "model": "ED-549",
        "fwver": "3.65",
        "devname": "<a>&",
        "loc": "Pit",
        "dtcpport": str(client.board.ports["tcp"]),
        "currpro": "ASCII",
    }
    assert (await get(client.board, "/other"))[0] == b"404"


async def test_modbus_mode_replaces_ascii(console):
    client = await console()
    client.board.configure(protocol="modbus")
    await client.board.reboot()
    assert (await devinfo(client.board))["currpro"] == "Modbus TCP"
    with pytest.raises(ConnectionRefusedError):
        await client.connect()
    client.board.configure(protocol="ascii")
    await client.board.reboot()
    await client.connect()
    assert await client.ask("$01M") == "!01ED-549"


@pytest.mark.parametrize(("web", "status"), [("not_found", b"404"), ("silent", b"")])
async def test_no_devinfo(emulator, web, status):
    assert await get(await emulator.start(ED549(web=web))) == (status, b"")


async def test_closed_web_port(emulator):
    board = await emulator.start(ED549(web="closed"))
    with pytest.raises(ConnectionRefusedError):
        await get(board)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"range": "99"}, "range: unknown value '99'"),
        ({"ranges": {8: "08"}}, "ranges.8: 8 is not between 0 and 7"),
        ({"device_name": "a\r"}, "device_name: expected at most 64 printable"),
        ({"missing": ["nothing"]}, "missing: unknown command 'nothing'"),
        ({"modules": [{"address": 1}]}, "modules.0.address: 1 is taken"),
        ({"modules": [{}, {}]}, "modules.1.address: 2 is taken"),
        ({"modules": [{"model": "x"}]}, "modules.0.model: unknown value 'x'"),
    ],
)
def test_wrong_setting(settings, message):
    with pytest.raises(SettingError, match=message):
        ED549(**settings)


async def test_actions(console):
    client = await console(modules=[{}])
    board = client.board

    def act(name, **values):
        call(board.actions()[name], values)

    act("configure", settings={"ranges": {"1": "07"}})
    act("configure", module=2, settings={"ranges": {"3": "09"}})
    act("set_module_analog", module=2, number=0, value=2.5)
    await client.expect([("$018C1", "!01C1R07"), ("#020", ">+2.5000")])
    with pytest.raises(SettingError, match=r"settings\.missing: unknown command"):
        act("configure", settings={"location": "Pit", "missing": ["x"]})
    with pytest.raises(SettingError, match="no module has address 9; the bus has 2"):
        act("set_module_analog", module=9, number=0, value=0)
    with pytest.raises(SettingError, match="no analog input 8"):
        act("set_module_analog", module=2, number=8, value=0)

    state = json.loads(json.dumps(board.snapshot()))
    assert state["details"]["location"] == ""
    assert state["details"]["modules"][0]["ranges"] == ["09"] * 8
    assert state["analog"][1].items() >= {"low": 4, "high": 20, "unit": "mA"}.items()

    act("factory_reset")
    await client.reconnect_after_reboot()
    await client.expect([("$018C1", "!01C1R08"), ("#020", ">+2.5000")])
