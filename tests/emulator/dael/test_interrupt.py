"""Ctrl-C, the progress line and closed pipes, with the command in its own process."""

from contextlib import contextmanager
import json
import os
import re
import signal
from subprocess import PIPE, Popen
import sys

import pytest

from ethernet_io_emulator.cli import main
from ethernet_io_emulator.dael import progress

COMMAND = (sys.executable, "-m", "ethernet_io_emulator")
YEAR = "--seconds=31536000"
# Toggles a relay each second, and keeps busy in between so that the timeline is short.
BUSY = """
while (1) {
    REL1 = 2;
    VAR_I1 = VAR_I1 + 1;
    TIMER = 10;
    while (TIMER != 0) VAR_I2 = VAR_I2 + 1;
}
"""
BLINK = "while (1) { REL1 = 2; delay(1); }"
# The terminal becomes the controlling one, which turns a typed Ctrl-C into SIGINT.
AT_A_TERMINAL = """
import fcntl, runpy, termios
fcntl.ioctl(2, termios.TIOCSCTTY, 0)
runpy.run_module("ethernet_io_emulator", run_name="__main__")
"""
CTRL_C_IN_AN_IMPORT = """
import runpy, signal, sys
def hook(event, arguments):
    if event == "import" and arguments[0] == "asyncio":
        signal.raise_signal(signal.SIGINT)
sys.addaudithook(hook)
runpy.run_module("ethernet_io_emulator", run_name="__main__")
"""


@pytest.fixture(autouse=True)
def programs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("PYTHONUNBUFFERED", raising=False)
    for name, source in {"busy": BUSY, "blink": BLINK, "wrong": "x"}.items():
        (tmp_path / name).write_text(source)


@pytest.fixture(autouse=True)
def interruptible():
    """Keep children from inheriting the ignored SIGINT of a background job."""
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, previous)


@contextmanager
def started(*command, stdout=PIPE, stderr=PIPE):
    with Popen(command, stdout=stdout, stderr=stderr, start_new_session=True) as child:
        try:
            yield child
        finally:
            child.kill()


def interrupted_at_a_terminal(*options):
    """Type Ctrl-C once the progress line shows, and return the standard output."""
    ours, theirs = os.openpty()
    command = (sys.executable, "-c", AT_A_TERMINAL, "dael", "run", "busy", YEAR)
    with (
        os.fdopen(ours, "r+b", buffering=0) as terminal,
        os.fdopen(theirs, "wb", buffering=0) as other_end,
        started(*command, *options, stderr=theirs) as child,
    ):
        screen = b""
        while b"%)" not in screen:
            screen += terminal.read(1000)
        terminal.write(b"\x03")
        output, _ = child.communicate()
        other_end.write(b"$")
        while not screen.endswith(b"$"):
            screen += terminal.read(1000)
    assert child.returncode == 130
    shown = screen.decode().replace("^C", "")
    assert re.fullmatch(r"(\r[\d,]+ of 31,536,000 s \(0%\))+\r {20,}\r\$", shown)
    return output.decode()


def test_ctrl_c_prints_the_timeline_so_far():
    first, *_, last = interrupted_at_a_terminal().splitlines()
    assert first == "       0.0 s  Mon 05/01/2026 12:00:00  REL1 = 1"
    assert re.fullmatch(r"Interrupted after [\d,.]+ of 31,536,000.0 s", last)


def test_ctrl_c_gives_the_json_of_a_run_of_that_length(capsys):
    result = json.loads(interrupted_at_a_terminal("--json"))
    assert result["interrupted"]
    assert len(result["timeline"]) == result["variables"]["VAR_I1"]
    main(["dael", "run", "busy", f"--seconds={result['seconds']}", "--json"])
    assert json.loads(capsys.readouterr().out) == result | {"interrupted": False}


def test_no_progress_without_a_terminal(monkeypatch, capsys):
    monkeypatch.setattr(progress, "INTERVAL", 0)
    handler = signal.getsignal(signal.SIGINT)
    assert main(["dael", "run", "blink", "--seconds=1"]) == 0
    assert not capsys.readouterr().err
    assert signal.getsignal(signal.SIGINT) is handler


def test_ctrl_c_at_start_up():
    with started(sys.executable, "-c", CTRL_C_IN_AN_IMPORT, "--version") as child:
        assert (child.communicate(), child.returncode) == ((b"", b""), 130)


@pytest.mark.parametrize(
    "arguments", [("run", "blink", "--seconds=500"), ("check", *["blink"] * 5000)]
)
def test_ctrl_c_while_printing_into_a_pipe_that_nobody_empties(arguments):
    with started(*COMMAND, "dael", *arguments) as child:
        assert os.read(child.stdout.fileno(), 1)
        child.send_signal(signal.SIGINT)
        assert (child.wait(), child.stderr.read()) == (130, b"")


@pytest.mark.parametrize(
    ("arguments", "status"),
    [
        (("run", "blink", "--seconds=1"), 0),
        (("run", "blink", "--seconds=100", "--json"), 0),
        (("check", "blink", "wrong"), 1),
        (("--help",), 1),
    ],
)
def test_a_closed_pipe(arguments, status):
    reader, writer = os.pipe()
    os.close(reader)
    with started(*COMMAND, "dael", *arguments, stdout=writer) as child:
        os.close(writer)
        assert (child.stderr.read(), child.wait()) == (b"", status)
