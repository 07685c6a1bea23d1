"""The emulator installs alone, on the oldest Python that it supports."""

from contextlib import contextmanager
import json
import re
import select
import signal
import subprocess
from urllib.request import ProxyHandler, build_opener

import pytest

from .common import OUTSIDE, PATIENCE, Venv, build_wheel, run

RIG = """
version = 1

[[board]]
kind = "smartden"
name = "plc"
"""


@pytest.fixture(scope="module", params=["wheel", "git"])
def command(request, repository, tmp_path_factory):
    """Install the emulator, and return its command."""
    path = tmp_path_factory.mktemp("emulator")
    venv = Venv(path / "venv", "3.11")
    if request.param == "wheel":
        venv.pip("install", build_wheel(repository / "emulator", path))
    else:
        venv.pip("install", f"git+{repository.as_uri()}#subdirectory=emulator")
    assert not venv.packages() & {"ethernet-io", "homeassistant", "pytest"}
    return venv.path / "bin/ethernet-io-emulator"


@contextmanager
def serving(command, rig):
    """Serve a rig, and yield what the emulator prints when it is ready."""
    with subprocess.Popen(
        (command, "serve", rig, "--json"),
        cwd=rig.parent,
        env=OUTSIDE,
        stdout=subprocess.PIPE,
    ) as process:
        try:
            assert select.select([process.stdout], [], [], PATIENCE)[0]
            yield json.loads(process.stdout.readline())
            process.send_signal(signal.SIGTERM)
            assert process.wait(PATIENCE) == 0
        finally:
            process.kill()


def get(url):
    with build_opener(ProxyHandler({})).open(url, timeout=PATIENCE) as reply:
        return reply.read().decode()


def test_serves_a_board_and_the_panel(command, tmp_path):
    rig = tmp_path / "rig.toml"
    rig.write_text(RIG)
    with serving(command, rig) as ready:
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
