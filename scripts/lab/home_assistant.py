"""Starting a real Home Assistant on loopback, onboarded and logged in."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
import json
from pathlib import Path
import sys
from typing import Any

import aiohttp

from . import DOMAIN, HOST, INTEGRATION, LabError
from .api import Api
from .network import free_port
from .processes import child, until

USERNAME = PASSWORD = "demo"
START_TIMEOUT = 240
CONFIGURATION = """\
homeassistant:
  name: Ethernet I/O demo
  country: DE
  currency: EUR
  time_zone: UTC
  unit_system: metric
"""


def _store(config: Path, key: str, version: int, data: dict[str, Any]) -> None:
    (config / ".storage").mkdir(parents=True, exist_ok=True)
    stored = json.dumps({"version": version, "key": key, "data": data})
    (config / ".storage" / key).write_text(stored, encoding="utf-8")


def prepare(config: Path, port: int, yaml: str, integration: Path | None) -> None:
    """Fill a new configuration directory."""
    # Stored, because `http:` in YAML reverts to all interfaces after five minutes.
    _store(config, "http", 1, {"server_host": [HOST], "server_port": port})
    # The steps after the first would add integrations that need the internet.
    done = ["core_config", "analytics", "integration"]
    _store(config, "onboarding", 4, {"done": done})
    (config / "configuration.yaml").write_text(CONFIGURATION + yaml, encoding="utf-8")
    if integration is not None:
        (config / "custom_components").mkdir(exist_ok=True)
        (config / "custom_components" / DOMAIN).symlink_to(integration)


@asynccontextmanager
async def home_assistant(
    config: Path,
    yaml: str = "",
    *,
    integration: Path | None = INTEGRATION,
    python: str = sys.executable,
) -> AsyncIterator[Api]:
    """Run Home Assistant in a new configuration directory, with more YAML.

    Without `integration`, it has to be installed in `config` or for `python` already.
    """
    port = free_port()
    prepare(config, port, yaml, integration)
    command = (python, "-I", "-m", "homeassistant", "--skip-pip", "--config", config)
    output = config / "output.log"
    with output.open("wb") as sink:
        async with (
            child(*command, stdout=sink, stderr=sink, cwd=config) as process,
            aiohttp.ClientSession(f"http://{HOST}:{port}") as session,
        ):
            token = await _onboard(session, port, process, output)
            async with Api.connect(session, token, port, process) as api:

                async def is_running() -> bool:
                    return bool((await api.ask("get_config"))["state"] == "RUNNING")

                await until("Home Assistant has started", is_running, START_TIMEOUT)
                yield api


async def _onboard(
    session: aiohttp.ClientSession,
    port: int,
    process: asyncio.subprocess.Process,
    output: Path,
) -> str:
    """Create the first user, and return an access token."""
    client_id = f"http://{HOST}:{port}/"
    user = {
        "client_id": client_id,
        "language": "en",
        "name": "Demo",
        "password": PASSWORD,
        "username": USERNAME,
    }

    async def create_user() -> Any:
        if process.returncode is not None:
            log = await asyncio.to_thread(output.read_text, errors="replace")
            raise LabError(f"Home Assistant ended at start:\n{log[-3000:]}")
        try:
            async with session.post("/api/onboarding/users", json=user) as reply:
                return await reply.json() if reply.ok else None
        except aiohttp.ClientConnectionError:
            return None

    created = await until("Home Assistant answers", create_user, START_TIMEOUT)
    grant = {
        "client_id": client_id,
        "code": created["auth_code"],
        "grant_type": "authorization_code",
    }
    async with session.post("/auth/token", data=grant, raise_for_status=True) as reply:
        return str((await reply.json())["access_token"])
