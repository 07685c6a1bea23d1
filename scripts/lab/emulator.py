"""The emulator in a process of its own, driven through its control API."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from dataclasses import dataclass
import json
from pathlib import Path
import sys
from typing import Any

import aiohttp
from yarl import URL

from . import HOST, LabError
from .processes import child

# By kind of board, its usual config flow step and the emulator's port for it.
FORMS = {
    "daenetip3": ("daenetip3_tcp", "tcp"),
    "smartden": ("smartden", "http"),
    "ed549": ("ed549", "tcp"),
    "ipether232": ("ipether232", "control"),
}


@dataclass(frozen=True)
class Rig:
    """A running emulator."""

    port: int
    """The port of the control API and the panel."""
    boards: dict[str, dict[str, Any]]
    """Each board's kind and ports, by name."""
    session: aiohttp.ClientSession

    def form(self, name: str) -> tuple[str, dict[str, Any]]:
        """Return the flow step that adds a board, and what to enter there."""
        board = self.boards[name]
        step, port = FORMS[board["kind"]]
        fields = {"host": HOST, "port": board["ports"][port]}
        if step == "ed549":
            fields["web_port"] = board["ports"]["http"]
        return step, fields

    async def get(self, board: str, path: str) -> Any:
        """GET a board's resource, such as `outputs/1`."""
        return await self._request("GET", board, path, None)

    async def is_on(self, board: str, output: int) -> bool:
        """Return whether a board's output is on."""
        return bool((await self.get(board, f"outputs/{output}"))["value"])

    async def post(self, board: str, path: str, /, **body: Any) -> Any:
        """POST to a board's resource, such as `inputs/1`."""
        return await self._request("POST", board, path, body)

    async def _request(self, method: str, board: str, path: str, body: object) -> Any:
        url = f"/api/boards/{board}/{path}"
        async with self.session.request(method, url, json=body) as reply:
            if not reply.ok:
                raise LabError(f"the emulator refused {url}: {await reply.text()}")
            return await reply.json()


@asynccontextmanager
async def emulator(*arguments: str | Path) -> AsyncIterator[Rig]:
    """Run the `serve` command, usually with a rig file."""
    command = (sys.executable, "-m", "ethernet_io_emulator", "serve", *arguments)
    async with child(
        *command, "--json", stdout=asyncio.subprocess.PIPE, limit=2**24
    ) as process:
        assert process.stdout is not None
        if not (line := await process.stdout.readline()):
            raise LabError("the emulator did not start")
        ready = json.loads(line)
        url = URL(ready["control"])
        assert url.port is not None
        async with aiohttp.ClientSession(url) as session:
            yield Rig(url.port, {b["name"]: b for b in ready["boards"]}, session)
