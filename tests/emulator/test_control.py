"""The control API, over HTTP."""

import re
from urllib.parse import quote

import aiohttp
import pytest

from ethernet_io_emulator import EmulatorError, ManualClock
from ethernet_io_emulator.control import serve_control
from ethernet_io_emulator.control.server import MAX_BODY

from .toy import Toy, tcp

TOY = "/api/boards/toy"
JSON = {"Content-Type": "application/json"}


@pytest.fixture
async def board(emulator):
    return await emulator.start(Toy(clock=ManualClock()))


@pytest.fixture
async def url(emulator, board):
    async with serve_control(emulator) as url:
        yield url


@pytest.fixture
async def http(url):
    async with aiohttp.ClientSession(url) as session:
        yield session


@pytest.fixture
def api(http):
    """Give a function that reads, or with a body writes, and checks the status."""

    async def request(path, body=None, status=200, **options):
        method = "GET" if body is None and "data" not in options else "POST"
        async with http.request(method, path, json=body, **options) as response:
            assert response.status == status
            return await response.json()

    return request


async def test_inputs_are_set_and_read(api, board):
    assert await api(f"{TOY}/inputs/2", {"value": "ON"}) == {"value": True, "time": 0}
    await api(f"{TOY}/analog/1", {"value": 2.5})
    await api(f"{TOY}/analog/2", {"value": None})
    assert (board.inputs, board.analog) == ({1: False, 2: True}, {1: 2.5, 2: None})
    assert await api(f"{TOY}/analog") == {"1": 2.5, "2": None}
    [state] = (await api("/api/boards"))["boards"]
    assert state == await api(TOY)
    assert state["ports"] == board.ports
    assert state["inputs"][1] == {"number": 2, "label": "", "value": True}


async def test_outputs_and_records_are_read_without_passwords(api, board):
    async with tcp(board) as client:
        await client.ask(b"toggle \xff\r")
        await client.ask(b"login secret /?pw=wrong&a=1\r")
    assert await api(f"{TOY}/outputs") == {"1": True, "2": False}
    assert await api(f"{TOY}/outputs/1") == {"value": True}
    [change] = (await api(f"{TOY}/history"))["history"]
    assert (change["output"], change["value"], change["command"]) == (1, True, 1)
    hidden = "login *** /?pw=***&a=1\r"
    commands = (await api(f"{TOY}/commands"))["commands"]
    assert [command["request"] for command in commands] == ["toggle ÿ\r", hidden]
    log = (await api(f"{TOY}/log?after=3"))["log"]
    assert [(f["number"], f["direction"], f["data"]) for f in log] == [
        (4, "out", hidden)
    ]


async def test_faults_are_set_counted_and_cleared(api, board):
    await api(f"{TOY}/faults", {"seed": 7, "late_by": 1})
    planned = await api(f"{TOY}/faults/next", {"fault": "lost_request", "port": "TCP"})
    assert planned["settings"]["next"][0]["port"] == "tcp"
    async with tcp(board) as client:
        assert await client.ask(b"lost\rhello\r") == b"hello\r"
    faults = await api(f"{TOY}/faults")
    assert (faults["settings"]["late_by"], faults["injected"]) == (
        1,
        {"lost_request": 1},
    )
    assert (await api(f"{TOY}/faults/clear", {}))["settings"]["late_by"] == 5


async def test_power_and_cable(api):
    states = [
        await api(f"{TOY}/{switch}", data=b"", headers=JSON)
        for switch in ("unplug", "plug", "stop", "start", "reboot")
    ]
    assert [(s["running"], s["plugged"], s["boots"]) for s in states] == [
        (True, False, 1),
        (True, True, 1),
        (False, False, 1),
        (True, True, 2),
        (True, True, 3),
    ]


async def test_a_board_without_power_cannot_be_plugged_into_life(api, board):
    await api(f"{TOY}/stop", {})
    assert "no power" in (await api(f"{TOY}/plug", {}, 409))["error"]
    assert not board.plugged


async def test_the_manual_clock_is_driven(api, board):
    board.call_later(25.5, lambda: board.drive(2, True, "timer"))
    assert (await api("/api/clock", {"advance": 25}))["time"] == 25
    assert not board.outputs[2]
    await api("/api/clock", {"advance": 0.5})
    assert board.outputs[2]
    now = {"manual": True, "time": 25.5, "wall": "2026-01-05 12:00:25.500000"}
    assert await api("/api/clock") == now


async def test_the_real_clock_is_not(api, emulator):
    await emulator.boards.pop("toy").close()
    await emulator.start(Toy())
    assert "--manual-clock" in (await api("/api/clock", {"advance": 1}, 409))["error"]


async def test_actions(api):
    divide = f"{TOY}/actions/divide"
    assert await api(divide, {"number": "3", "by": 2}) == {"result": 1.5}
    assert await api(divide, {"number": 1e308, "by": 0.1}) == {"result": "inf"}


async def test_any_name_can_be_addressed(api, emulator):
    name = "<b>Küche ?#% {1}"
    await emulator.start(Toy(name=name))
    assert (await api(f"/api/boards/{quote(name)}"))["name"] == name


@pytest.mark.parametrize(
    ("path", "body", "status", "message"),
    [
        ("/api/boards/toys", None, 404, "unknown board 'toys'; did you mean toy?"),
        ("/api/nothing", None, 404, "Not Found"),
        (f"{TOY}/inputs/9", {"value": 1}, 404, "no channel 9; this board has 1 to 2"),
        (f"{TOY}/outputs/1", {"value": 1}, 405, "Method Not Allowed"),
        (f"{TOY}/inputs/1", {}, 400, "the key value is missing"),
        (f"{TOY}/inputs/1", {"value": 2}, 400, "value: expected true or false"),
        (f"{TOY}/inputs/1", [1], 400, "must be a JSON object"),
        (f"{TOY}/analog/1", {"value": float("nan")}, 400, "expected a number"),
        (f"{TOY}/log?after=x", None, 400, "after: expected a whole number"),
        (f"{TOY}/faults", {"garbage": 2}, 400, "garbage: 2.0 is not between"),
        (f"{TOY}/faults/next", {"fault": "split", "port": "x"}, 400, "unknown port"),
        (f"{TOY}/actions/fly", {}, 404, "unknown action 'fly'; known: divide"),
        (f"{TOY}/actions/divide", {"number": 1, "by": 0}, 400, "divide by zero"),
        ("/api/clock", {"advance": -1}, 400, "advance: -1.0 is not between"),
    ],
)
async def test_bad_requests_are_explained(api, board, path, body, status, message):
    before = board.snapshot()
    assert message in (await api(path, body, status))["error"]
    assert board.snapshot() == before


@pytest.mark.parametrize(
    ("data", "status"),
    [
        (b"{value", 400),
        (b"\xff", 400),
        (b"[" * 200_000, 400),
        (b" " * MAX_BODY * 2, 413),
    ],
    ids=["syntax", "encoding", "nesting", "size"],
)
async def test_bad_bodies_are_refused(api, data, status):
    assert (await api(f"{TOY}/faults", None, status, data=data, headers=JSON))["error"]


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({"Origin": "http://other.example"}, 403),
        ({"Origin": "http://127.0.0.1:1"}, 403),
        ({"Origin": "null"}, 403),
        ({"Host": "other.example", "Origin": "http://other.example"}, 403),
        ({"Host": "127.0.0.1.other.example"}, 403),
        ({"Sec-Fetch-Site": "cross-site"}, 403),
        ({"Content-Type": "text/plain"}, 415),
        ({"Content-Type": "application/x-www-form-urlencoded"}, 415),
        ({"Host": "LocalHost:8000", "Origin": "http://localhost:8000"}, 200),
        ({"Host": "[::1]:8000", "Sec-Fetch-Site": "same-origin"}, 200),
    ],
)
async def test_only_our_own_pages_are_obeyed(api, board, headers, status):
    body = b'{"value": true}'
    await api(f"{TOY}/inputs/1", None, status, data=body, headers=JSON | headers)
    assert board.inputs[1] is (status == 200)


async def test_a_name_that_another_site_points_here_reads_nothing(api):
    await api("/api/boards", None, 403, headers={"Host": "other.example:80"})


async def test_the_panel_needs_nothing_from_outside(http, url):
    assert url.startswith("http://127.0.0.1:")
    wanted, seen = {""}, set()
    while wanted - seen:
        seen.add(name := (wanted - seen).pop())
        async with http.get(f"/{name}", raise_for_status=True) as response:
            text = await response.text()
        assert "default-src 'self'" in response.headers["Content-Security-Policy"]
        assert not re.search(r"https?://|innerHTML|insertAdjacentHTML", text)
        wanted.update(re.findall(r'"(?:\./)?([\w-]+\.(?:js|css))"', text))
    assert {"panel.js", "panel.css", "dael.js"} < seen


async def test_a_control_port_in_use_is_named(emulator, url):
    port = int(url.rpartition(":")[2])
    with pytest.raises(EmulatorError, match=f"control API .*:{port}: .* in use"):
        async with serve_control(emulator, port=port):
            pass
