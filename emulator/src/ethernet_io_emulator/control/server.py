"""The HTTP server for the control API and the panel."""

from collections.abc import AsyncIterator, Awaitable, Callable, Mapping
from contextlib import asynccontextmanager
from dataclasses import is_dataclass
from enum import Enum
from functools import partial
from importlib.resources import files
import inspect
import json
import math
from typing import Any

from aiohttp import web

from ..clock import Clock
from ..emulator import Emulator
from ..errors import EmulatorError
from ..listeners.base import cannot_listen
from .api import BoardApi, ClockApi, find, run
from .guard import guard

MAX_BODY = 1 << 18

_GROUP = "/{group:inputs|outputs|analog|analog_outputs}"
_NUMBER = "/{number:[0-9]{1,9}}"
_BOARD_ROUTES = (
    ("GET", "", "get"),
    ("GET", _GROUP, "get_group"),
    ("GET", _GROUP + _NUMBER, "get_channel"),
    ("POST", "/{group:inputs}" + _NUMBER, "post_input"),
    ("POST", "/{group:analog}" + _NUMBER, "post_analog"),
    ("GET", "/history", "get_history"),
    ("GET", "/commands", "get_commands"),
    ("GET", "/log", "get_log"),
    ("GET", "/faults", "get_faults"),
    ("POST", "/faults", "post_faults"),
    ("POST", "/faults/next", "post_faults_next"),
    ("POST", "/faults/clear", "post_faults_clear"),
    ("GET", "/quirks", "get_quirks"),
    ("POST", "/quirks", "post_quirks"),
    ("POST", "/{switch:start|stop|plug|unplug}", "post_power"),
    ("POST", "/reboot", "post_reboot"),
    ("POST", "/actions/{action}", "post_action"),
)
_CONTENT_TYPES = {"html": "text/html", "css": "text/css", "js": "text/javascript"}

Endpoint = Callable[[web.Request], Callable[..., Any]]


def _plain(value: Any) -> Any:
    """Reduce a value to what JSON can hold; bytes become Latin-1 text."""
    if isinstance(value, float):
        return value if math.isfinite(value) else str(value)
    if value is None or isinstance(value, str | int):
        return value
    if isinstance(value, bytes):
        return value.decode("latin-1")
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if is_dataclass(value):
        return {key: _plain(getattr(value, key)) for key in value.__dataclass_fields__}
    return value.name.lower() if isinstance(value, Enum) else str(value)


async def _values(request: web.Request) -> Mapping[str, Any]:
    """Return a read's query, or a write's body."""
    if request.method != "POST":
        return dict(request.query)
    try:
        body = json.loads(await request.read() or b"{}")
    except (RecursionError, ValueError) as err:
        raise EmulatorError(f"the body is not JSON: {err}") from None
    if not isinstance(body, dict):
        raise EmulatorError('the body must be a JSON object, as in {"value": true}')
    return body


def _handler(endpoint: Endpoint) -> Callable[[web.Request], Awaitable[web.Response]]:
    """Call an endpoint with the request's values: as keywords, or whole as `body`."""

    async def handle(request: web.Request) -> web.Response:
        function, values = endpoint(request), await _values(request)
        if "body" in inspect.signature(function).parameters:
            values = {"body": values}
        return web.json_response(_plain(await run(function, values)))

    return handle


async def _page(content: bytes, content_type: str, _: web.Request) -> web.Response:
    return web.Response(body=content, content_type=content_type, charset="utf-8")


def _application(emulator: Emulator, host: str) -> web.Application:
    def boards() -> object:
        return {"boards": [board.snapshot() for board in emulator.boards.values()]}

    def board(method: str, request: web.Request) -> Any:
        name = find(request.match_info["name"], emulator.boards, "board")
        return getattr(BoardApi(emulator.boards[name], request.match_info), method)

    def clock() -> ClockApi:
        return ClockApi(next((b.clock for b in emulator.boards.values()), Clock()))

    app = web.Application(middlewares=[guard(host)], client_max_size=MAX_BODY)
    app.router.add_get("/api/boards", _handler(lambda _: boards))
    app.router.add_get("/api/clock", _handler(lambda _: clock().get))
    app.router.add_post("/api/clock", _handler(lambda _: clock().post))
    for verb, path, method in _BOARD_ROUTES:
        route = "/api/boards/{name:[^/]+}" + path
        app.router.add_route(verb, route, _handler(partial(board, method)))
    for file in (files(__package__) / "panel").iterdir():
        if content_type := _CONTENT_TYPES.get(file.name.rpartition(".")[2]):
            path = "/" + file.name.removesuffix("index.html")
            app.router.add_get(path, partial(_page, file.read_bytes(), content_type))
    return app


@asynccontextmanager
async def serve_control(
    emulator: Emulator, host: str = "127.0.0.1", port: int = 0
) -> AsyncIterator[str]:
    """Serve an emulator's control API and panel, and yield their URL."""
    app = _application(emulator, host)
    runner = web.AppRunner(app, access_log=None, shutdown_timeout=0.5)
    await runner.setup()
    try:
        try:
            await web.TCPSite(runner, host, port).start()
        except (OSError, OverflowError, ValueError) as err:
            raise cannot_listen("the control API", host, port, err) from err
        address, port = runner.addresses[0][:2]
        address = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(address, address)
        yield f"http://{f'[{address}]' if ':' in address else address}:{port}"
    finally:
        await runner.cleanup()
