"""The emulator installs alone: by the README's lines, and on its oldest Python."""

import asyncio
from contextlib import contextmanager, suppress
import json
import os
import re
import select
import shlex
import shutil
import signal
import socket
import subprocess
from urllib.request import ProxyHandler, build_opener

from Crypto.Cipher import ARC4
from pyroute2 import IPRoute
import pytest

from lab import ROOT

from .common import MANIFEST, OUTSIDE, PATIENCE, Venv, build_wheel, run, run_isolated

README = (ROOT / "README.md").read_text(encoding="utf-8")
SECTION = README.partition("## The emulator on your PC")[2].partition("\n## ")[0]
# Stands for the PC's address. It exists only on the loopback of the test's network.
PC = "192.0.2.1"
RIG = """
version = 1

[[board]]
kind = "smartden"
name = "plc"
"""


@pytest.fixture(scope="module")
def command(repository, tmp_path_factory):
    """Install the emulator, and return its command."""
    path = tmp_path_factory.mktemp("emulator")
    venv = Venv(path / "venv", "3.11")
    venv.pip("install", build_wheel(repository / "emulator", path))
    assert not venv.packages() & {"ethernet-io", "homeassistant", "pytest"}
    return venv.path / "bin/ethernet-io-emulator"


@contextmanager
def serving(*command, cwd, env=OUTSIDE, end="\n"):
    """Run a server, and yield what it prints up to `end`, when it is ready."""
    with subprocess.Popen(
        command, cwd=cwd, env=env, stdout=subprocess.PIPE, bufsize=0, process_group=0
    ) as process:
        try:
            output = b""
            while not output.endswith(end.encode()):
                assert select.select([process.stdout], [], [], PATIENCE)[0], output
                more = process.stdout.read(4096)
                assert more, output
                output += more
            yield output.decode()
            process.send_signal(signal.SIGTERM)
            assert process.wait(PATIENCE) == 0
        finally:
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)  # uvx and its child


def get(url):
    with build_opener(ProxyHandler({})).open(url, timeout=PATIENCE) as reply:
        return reply.read().decode()


def test_serves_a_board_and_the_panel(command, tmp_path):
    rig = tmp_path / "rig.toml"
    rig.write_text(RIG)
    with serving(command, "serve", rig, "--json", cwd=tmp_path) as line:
        ready = json.loads(line)
        control, port = ready["control"], ready["boards"][0]["ports"]["http"]
        relay = f"{control}/api/boards/plc/outputs/1"
        assert json.loads(get(relay)) == {"value": False}
        get(f"http://127.0.0.1:{port}/current_state.json?pw=admin&Relay1=1")
        assert json.loads(get(relay)) == {"value": True}
        parts = re.findall(r'(?:href|src)="/?([^"]+\.(?:css|js))"', get(control))
        assert parts
        assert all(get(f"{control}/{part}") for part in parts)


def test_runs_a_dael_program(command, repository, tmp_path):
    program = repository / "examples/thermostat.dael"
    weather = ("--set", "AIN8=18", "--set", "AIN8=23@30")
    arguments = ("dael", "run", program, "--seconds", "60", *weather, "--json")
    timeline = json.loads(run(command, *arguments, cwd=tmp_path))["timeline"]
    assert [(round(c["time"]), c["output"], c["value"]) for c in timeline] == [
        (0, "REL8", 1),
        (30, "REL8", 0),
    ]


def uvx_line(words, repository):
    """Return the README's command that has these words, with a local git URL."""
    (line,) = re.findall(rf"^ *(uvx .* {words} .*)", SECTION, re.MULTILINE)
    assert MANIFEST["documentation"] in line
    return shlex.split(line.replace(MANIFEST["documentation"], repository.as_uri()))


@pytest.fixture(scope="module")
def checked(repository, tmp_path_factory):
    """Return the output of the line for `dael check`, which also fills uv's cache."""
    path = tmp_path_factory.mktemp("uvx")
    shutil.copy(repository / "examples/thermostat.dael", path / "program.dael")
    return run(*uvx_line("dael check", repository), cwd=path)


def test_the_readmes_line_checks_a_program(checked):
    assert checked.startswith("program.dael: no errors")


@pytest.mark.usefixtures("checked")
def test_the_readmes_line_serves_its_table(repository, tmp_path):
    run_isolated(serve_the_example, uvx_line("serve", repository), tmp_path)


def add_address():
    with IPRoute() as routes:
        (index,) = routes.link_lookup(ifname="lo")
        routes.addr("add", index=index, address=PC, prefixlen=32)


def ask(port, request, kind=socket.SOCK_STREAM):
    with socket.socket(type=kind) as client:
        client.settimeout(PATIENCE)
        client.connect((PC, port))
        client.send(request)
        return client.recv(1024)


def rc4(data):
    return ARC4.new(b"admin").encrypt(data)


async def serve_the_example(line, cwd):
    await asyncio.to_thread(add_address)  # IPRoute runs an event loop of its own.
    rows = re.findall(r"^\| ([^|,]+)(?:,[^|]*)? \| (\d[^|]*)", SECTION, re.MULTILINE)
    ports = {board: map(int, re.findall(r"\d+", cell)) for board, cell in rows}
    (panel,) = re.findall(r"<(http://.*?)>", SECTION)
    offline = OUTSIDE | {"UV_OFFLINE": "1"}
    with serving(*line, cwd=cwd, env=offline, end="Ctrl-C stops.\n") as table:
        assert "0.0.0.0" not in table
        assert f"address: {PC} " in table
        assert panel in table
        assert "<title>Ethernet I/O emulator" in get(panel)
        with pytest.raises(ConnectionRefusedError):  # It has no password.
            ask(int(panel.rpartition(":")[2]), b"")

        (web,) = ports.pop("smartDEN IP-PLC")
        assert "REL1" in get(f"http://{PC}:{web}/current_state.json?pw=admin")
        (tcp,) = ports.pop("DAEnetIP3")
        assert rc4(ask(tcp, rc4(b"00AS0=?;"))) == b"00AS0=0;"
        tcp, web = ports.pop("ED-549")
        assert ask(tcp, b"$01M\r") == b"!01ED-549\r"
        assert "ED-549" in get(f"http://{PC}:{web}/devinfo.xml")
        (control,) = ports.pop("ipEther232.IO")
        assert ask(control, b"Open", socket.SOCK_DGRAM) == b"ok"
        assert not ports
