"""`scripts/demo`, started as from a terminal."""

from contextlib import contextmanager, suppress
import os
import re
import signal
import subprocess
import time

import psutil

from lab import ROOT

from .common import PATIENCE


class Demo:
    """The demo on free ports, with its temporary files in `scratch`."""

    def __init__(self, path, *arguments):
        self.scratch = path / "scratch"
        self.scratch.mkdir()
        self._output = path / "output.txt"
        with self._output.open("wb") as sink:
            self.process = subprocess.Popen(
                (ROOT / "scripts/demo", "--port", "0", "--panel-port", "0", *arguments),
                cwd=path,
                env=os.environ | {"TMPDIR": str(self.scratch)},
                stdin=subprocess.DEVNULL,
                stdout=sink,
                stderr=sink,
                start_new_session=True,
            )

    @property
    def output(self):
        return self._output.read_text(encoding="utf-8")

    def wait_until_ready(self):
        """Read the addresses and the login from what the demo prints."""
        deadline = time.monotonic() + PATIENCE
        while "Ctrl-C" not in self.output:
            assert self.process.poll() is None, self.output
            assert time.monotonic() < deadline, self.output
            time.sleep(0.1)
        self.front, self.dashboard = self._printed(r"Assistant +(http://[^/]+)(\S+)")
        self.username, self.password = self._printed(r"Login +(\S+) / (\S+)")
        (self.panel,) = self._printed(r"Emulator panel +(\S+)")
        self.spare = self._printed(r"A board to add .* host (\S+), port (\d+)")

    def _printed(self, pattern):
        return re.search(pattern, self.output).groups()

    def processes(self):
        """List what the demo has started, orphans too."""
        found = []
        for process in psutil.process_iter():
            with suppress(OSError, psutil.Error):
                if os.getsid(process.pid) == self.process.pid:
                    found.append(process)
        return found

    def press_ctrl_c(self):
        """Signal the foreground process group, and return the exit status."""
        os.killpg(self.process.pid, signal.SIGINT)
        return self.process.wait(PATIENCE)

    def kill(self):
        for process in self.processes():
            with suppress(psutil.NoSuchProcess):
                process.kill()
        self.process.wait()


@contextmanager
def running_demo(path, *arguments):
    demo = Demo(path, *arguments)
    try:
        demo.wait_until_ready()
        yield demo
    finally:
        demo.kill()
