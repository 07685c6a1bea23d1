"""Home Assistant's REST and WebSocket APIs, used as its front end uses them."""

import asyncio
from collections.abc import AsyncIterator, Mapping
from contextlib import asynccontextmanager
import itertools
from typing import Any, Self

import aiohttp

from . import DOMAIN, LabError
from .processes import until


class Api:
    """A logged-in connection to a running Home Assistant."""

    def __init__(
        self,
        session: aiohttp.ClientSession,
        socket: aiohttp.ClientWebSocketResponse,
        token: str,
        port: int,
        process: asyncio.subprocess.Process,
    ) -> None:
        """Initialize with open connections; use `connect` to make them."""
        self.token = token
        self.port = port
        self.process = process
        self._session = session
        self._socket = socket
        self._ids = itertools.count(1)
        self._turn = asyncio.Lock()

    @classmethod
    @asynccontextmanager
    async def connect(
        cls,
        session: aiohttp.ClientSession,
        token: str,
        port: int,
        process: asyncio.subprocess.Process,
    ) -> AsyncIterator[Self]:
        """Log in with an access token."""
        session.headers["Authorization"] = f"Bearer {token}"
        async with session.ws_connect("/api/websocket", max_msg_size=0) as socket:
            await socket.receive_json()
            await socket.send_json({"type": "auth", "access_token": token})
            await socket.receive_json()
            yield cls(session, socket, token, port, process)

    async def ask(self, command: str, /, **fields: Any) -> Any:
        """Send a WebSocket command, and return its result."""
        async with self._turn:
            message = {"id": next(self._ids), "type": command, **fields}
            await self._socket.send_json(message)
            answer = await self._socket.receive_json()
        if not answer["success"]:
            raise LabError(f"{command}: {answer['error']['message']}")
        return answer["result"]

    async def request(self, method: str, path: str, body: object = None) -> Any:
        """Make a REST request, and return its JSON."""
        async with self._session.request(method, f"/api/{path}", json=body) as reply:
            if not reply.ok:
                raise LabError(f"{path}: status {reply.status}, {await reply.text()}")
            return await reply.json()

    async def act(self, action: str, entity_id: str, **data: Any) -> None:
        """Call an action such as `switch.turn_on`, and wait for it."""
        domain, service = action.split(".")
        data["entity_id"] = entity_id
        await self.ask(
            "call_service", domain=domain, service=service, service_data=data
        )

    async def until_state(self, entity_id: str, wanted: str | None = None) -> None:
        """Wait until an entity has this state or, without one, is available."""

        async def is_reached() -> bool:
            async with self._session.get(f"/api/states/{entity_id}") as reply:
                state = (await reply.json()).get("state", "unavailable")
            return bool(state == wanted if wanted else state != "unavailable")

        await until(f"{entity_id} is {wanted or 'available'}", is_reached)

    async def add_board(self, step: str, fields: Mapping[str, Any]) -> str:
        """Add a board through the config flow, and return its entry's id."""
        menus = dict.fromkeys((step.partition("_")[0], step))
        result = await self._run_flow("flow", DOMAIN, *menus, fields=fields)
        entry_id: str = result["result"]["entry_id"]
        await self._until_loaded(entry_id)
        return entry_id

    async def add_subentry(
        self, entry_id: str, *path: str, fields: Mapping[str, Any]
    ) -> None:
        """Add a subentry; `path` is its type, then its kind if there is a menu."""
        handler = [entry_id, path[0]]
        await self._run_flow("subentries/flow", handler, *path[1:], fields=fields)
        await self._until_loaded(entry_id)

    async def entities(self, entry_id: str) -> dict[str, str]:
        """Return the ids of a board's own enabled entities by key, as `relay_1`."""
        return {
            entity["unique_id"].partition("_")[2]: entity["entity_id"]
            for entity in await self.ask("config/entity_registry/list")
            if entity["config_entry_id"] == entry_id and not entity["disabled_by"]
        }

    async def _run_flow(
        self, kind: str, handler: object, *menus: str, fields: Mapping[str, Any]
    ) -> Any:
        path = f"config/config_entries/{kind}"
        result = await self.request("POST", path, {"handler": handler})
        for answer in (*({"next_step_id": menu} for menu in menus), dict(fields)):
            result = await self.request("POST", f"{path}/{result['flow_id']}", answer)
        if result["type"] != "create_entry":
            why = result.get("errors") or result.get("reason")
            detail = result.get("description_placeholders")
            raise LabError(f"cannot add {fields}: {why} {detail}")
        return result

    async def _until_loaded(self, entry_id: str) -> None:
        async def is_loaded() -> bool:
            entry = await self.ask("config_entries/get_single", entry_id=entry_id)
            return bool(entry["config_entry"]["state"] == "loaded")

        await until("the board is loaded", is_loaded)
