"""Starting a real Home Assistant on loopback, onboarded and logged in."""

import asyncio
from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import AbstractAsyncContextManager, asynccontextmanager
from functools import partial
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
    async with _run(config, python, port, None) as api:
        yield api


def start_again(
    config: Path, before: Api, python: str = sys.executable
) -> AbstractAsyncContextManager[Api]:
    """Restart a stopped Home Assistant with its existing configuration directory."""
    return _run(config, python, before.port, before.token)


@asynccontextmanager
async def _run(
    config: Path, python: str, port: int, token: str | None
) -> AsyncIterator[Api]:
    command = (python, "-I", "-m", "homeassistant", "--skip-pip", "--config", config)
    output = config / "output.log"
    with output.open("ab") as sink:
        async with (
            child(*command, stdout=sink, stderr=sink, cwd=config) as process,
            aiohttp.ClientSession(f"http://{HOST}:{port}") as session,
        ):

            async def request(method: str, path: str, **options: Any) -> Any:
                """Return the JSON of a reply, or None while there is none."""
                if process.returncode is not None:
                    log = await asyncio.to_thread(output.read_text, errors="replace")
                    raise LabError(f"Home Assistant ended at start:\n{log[-3000:]}")
                try:
                    async with session.request(method, path, **options) as reply:
                        return await reply.json() if reply.ok else None
                except aiohttp.ClientConnectionError:
                    return None

            async def is_running() -> bool:
                login = {"Authorization": f"Bearer {token}"}
                found = await request("GET", "/api/config", headers=login)
                return bool(found and found["state"] == "RUNNING")

            token = token or await _onboard(request, port)
            await until("Home Assistant has started", is_running, START_TIMEOUT)
            async with Api.connect(session, token, port, process) as api:
                yield api


async def _onboard(request: Callable[..., Awaitable[Any]], port: int) -> str:
    """Create the first user, and return an access token."""
    client_id = f"http://{HOST}:{port}/"
    user = {
        "client_id": client_id,
        "language": "en",
        "name": "Demo",
        "password": PASSWORD,
        "username": USERNAME,
    }
    create_user = partial(request, "POST", "/api/onboarding/users", json=user)
    created = await until("Home Assistant answers", create_user, START_TIMEOUT)
    grant = {
        "client_id": client_id,
        "code": created["auth_code"],
        "grant_type": "authorization_code",
    }
    return str((await request("POST", "/auth/token", data=grant))["access_token"])
