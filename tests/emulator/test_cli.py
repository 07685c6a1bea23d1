"""The command, in a process of its own where that matters."""

import asyncio
from contextlib import asynccontextmanager
import json
import re
import signal
import sys
import textwrap

import aiohttp
import pytest

from ethernet_io_emulator.cli import main
from ethernet_io_emulator.kinds import CLASS_NAMES
from ethernet_io_emulator.rig import parse_rig


@asynccontextmanager
async def serve(*arguments, stop):
    """Give the command's output; it must end cleanly on the signal `stop`."""
    process = await asyncio.create_subprocess_exec(
        *(
            sys.executable,
            "-Wd::ResourceWarning",
            "-m",
            "ethernet_io_emulator",
            "serve",
        ),
        *arguments,
        stdout=asyncio.subprocess.PIPE,
        stderr=asyncio.subprocess.PIPE,
    )
    try:
        yield process.stdout
    finally:
        if process.returncode is None:
            process.send_signal(stop)
        assert await process.communicate() == (b"", b"")
    assert process.returncode == 0


async def test_serve_starts_one_board_of_each_kind():
    async with serve(stop=signal.SIGINT) as output:
        text = (await output.readuntil(b"Ctrl-C stops.\n")).decode()
        assert re.findall(r"(?m)^(\w+): ", text) == list(CLASS_NAMES)
        address = re.search(r"smartden: .*\n +http +(127\.0\.0\.1:\d+)", text)[1]
        control = re.search(r"http://127\.0\.0\.1:\d+", text)[0]
        async with aiohttp.ClientSession(raise_for_status=True) as http:
            (
                await http.get(f"http://{address}/current_state.json?Relay3=1&pw=admin")
            ).close()
            async with http.get(f"{control}/api/boards/smartden/outputs/3") as reply:
                assert await reply.json() == {"value": True}


async def test_a_hundred_boards_run_in_one_process(tmp_path):
    tables = (f"[[board]]\nkind = '{kind}'\ncount = 25\n" for kind in CLASS_NAMES)
    (path := tmp_path / "rig.toml").write_text("".join(tables))
    async with serve(path, "--json", "--manual-clock", stop=signal.SIGTERM) as output:
        ready = json.loads(await output.readline())
        assert len({board["mac"] for board in ready["boards"]}) == 100
        last = next(b for b in ready["boards"] if b["name"] == "ed549-25")
        reader, writer = await asyncio.open_connection(
            last["host"], last["ports"]["tcp"]
        )
        writer.write(b"$01M\r")
        assert await reader.readuntil(b"\r") == b"!01ED-549\r"
        async with aiohttp.ClientSession(ready["control"]) as http:
            async with http.post("/api/clock", json={"advance": 2}) as reply:
                assert (await reply.json())["time"] == 2
            async with http.get("/api/boards") as reply:
                boards = (await reply.json())["boards"]
        assert [board["running"] for board in boards] == [True] * 100
    writer.close()


async def test_options_move_the_example_off_its_ports():
    options = ("--example", "--json", "--first-port=0", "--control-port=0")
    async with serve(*options, stop=signal.SIGTERM) as output:
        ready = json.loads(await output.readline())
    ports = [port for board in ready["boards"] for port in board["ports"].values()]
    ports.append(int(ready["control"].rpartition(":")[2]))
    assert len(set(ports) - set(range(8500, 8510))) == 10


def test_a_bad_rig_is_one_line_and_status_1(tmp_path, capsys):
    (path := tmp_path / "rig.toml").write_text("[[board]]\nkind = 'ed594'")
    assert main(["serve", str(path)]) == 1
    assert capsys.readouterr() == (
        "",
        (
            f"ethernet-io-emulator: {path}, line 2: kind: unknown kind 'ed594'; "
            "did you mean ed549?\n"
        ),
    )


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([], "COMMAND"),
        (["serve", "--control-port", "70000"], "between 0 and 65535"),
        (["serve", "--example", "rig.toml"], "not allowed with"),
    ],
)
def test_bad_arguments_are_explained(capsys, arguments, message):
    with pytest.raises(SystemExit, match="2"):
        main(arguments)
    assert message in capsys.readouterr().err


def test_the_rig_in_the_help_loads(capsys):
    with pytest.raises(SystemExit, match="0"):
        main(["serve", "--help"])
    text = re.search(r"(?s)a rig file:\n(.*)\nthe control", capsys.readouterr().out)[1]
    assert list(parse_rig(textwrap.dedent(text)).boards) == ["garage"]
