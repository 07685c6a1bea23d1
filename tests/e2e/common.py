"""Running the commands that a user would."""

import asyncio
from concurrent.futures import ProcessPoolExecutor
import json
from multiprocessing import get_context
import os
from pathlib import Path
import signal
from subprocess import DEVNULL, PIPE, Popen, TimeoutExpired

from lab import INTEGRATION, ROOT
from lab.network import isolate

# Seconds that one step may take. Only a failing test waits this long.
PATIENCE = 600
NET = "/proc/self/ns/net"
MANIFEST = json.loads((INTEGRATION / "manifest.json").read_text(encoding="utf-8"))
# Variables that point into the checkout, and could hide a file that an install lacks.
_OURS = ("PYTHONPATH", "VIRTUAL_ENV")
OUTSIDE = {name: value for name, value in os.environ.items() if name not in _OURS}


def run(*command, cwd, env=OUTSIDE):
    """Run a command that must succeed, and return its output."""
    with Popen(
        command, cwd=cwd, env=env, stdin=DEVNULL, stdout=PIPE, stderr=PIPE, text=True
    ) as process:
        try:
            output, errors = process.communicate(timeout=PATIENCE)
        except TimeoutExpired:
            process.send_signal(signal.SIGINT)  # Killed, it would leave its children.
            raise
    assert process.returncode == 0, f"{command}\n{output}{errors}"
    return output


def run_isolated(scenario, *arguments):
    """Run a coroutine function in a child process whose network has only loopback."""
    with ProcessPoolExecutor(1, get_context("fork")) as pool:
        pool.submit(_isolate_and_run, scenario, *arguments).result()


def _isolate_and_run(scenario, *arguments):
    outside = Path(NET).stat().st_ino
    isolate()
    assert Path(NET).stat().st_ino != outside, "these tests need Linux user namespaces"
    asyncio.run(scenario(*arguments))


def project_files():
    """List the files that a commit of the working tree would hold."""
    command = ("git", "ls-files", "-z", "--cached", "--others", "--exclude-standard")
    names = run(*command, cwd=ROOT).split("\0")
    return [name for name in names if (ROOT / name).is_file()]


class Venv:
    """A new virtual environment."""

    def __init__(self, path, python):
        run("uv", "venv", "--no-project", "--python", python, path, cwd=path.parent)
        self.path = path
        self.python = path / "bin/python"

    def pip(self, *arguments):
        return run("uv", "pip", *arguments, "--python", self.python, cwd=self.path)

    def packages(self):
        return {row["name"] for row in json.loads(self.pip("list", "--format=json"))}


def build_wheel(source, target):
    """Build a wheel by way of the source distribution, which must be whole too."""
    run("uv", "build", "--out-dir", target, source, cwd=target)
    (wheel,) = target.glob("*.whl")
    return wheel
