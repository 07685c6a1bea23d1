"""Middleware that blocks cross-site requests and turns errors into JSON.

The control API has no password, so another web site must not use it through the user's
browser. A foreign Origin is refused. So are a POST that is not JSON, and a Host other
than an IP address, localhost or the control host.
"""

from collections.abc import Iterable
from ipaddress import ip_address
import re

from aiohttp import web
from aiohttp.typedefs import Handler, Middleware

from ..errors import EmulatorError

_HOST = re.compile(r"(?:\[(?P<v6>[^\]]+)\]|(?P<name>[^:]+))(?::\d+)?")
_HEADERS = {
    "Cache-Control": "no-store",
    "Content-Security-Policy": (
        "default-src 'self'; img-src data:; base-uri 'none'; frame-ancestors 'none'"
    ),
    "Cross-Origin-Resource-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}


def _is_ours(header: str, names: Iterable[str]) -> bool:
    """Tell whether a Host header is safe from DNS rebinding."""
    if not (match := _HOST.fullmatch(header)):
        return False
    try:
        ip_address(host := match["v6"] or match["name"])
    except ValueError:
        return host in names
    return True


def _check(request: web.Request, names: Iterable[str]) -> None:
    host = request.headers.get("Host", "").lower()
    if not _is_ours(host, names):
        raise web.HTTPForbidden(text="use the emulator's IP address, or localhost")
    origin = request.headers.get("Origin", f"http://{host}").lower()
    # A link on another site may lead to the panel, but nowhere else.
    site = request.headers.get("Sec-Fetch-Site") if request.path != "/" else None
    if origin != f"http://{host}" or site in ("cross-site", "same-site"):
        raise web.HTTPForbidden(text="requests from other web sites are refused")
    # A cross-origin request of this type needs a preflight, which is refused.
    if request.method == "POST" and request.content_type != "application/json":
        raise web.HTTPUnsupportedMediaType(text="send Content-Type: application/json")


def guard(host: str) -> Middleware:
    """Return the middleware for a server that listens on `host`."""

    @web.middleware
    async def middleware(request: web.Request, handler: Handler) -> web.StreamResponse:
        try:
            _check(request, ("localhost", host.lower()))
            response = await handler(request)
        except web.HTTPClientError as err:
            response = web.json_response({"error": err.text}, status=err.status)
            if allowed := err.headers.get("Allow"):
                response.headers["Allow"] = allowed
        except EmulatorError as err:
            response = web.json_response({"error": str(err)}, status=400)
        response.headers.update(_HEADERS)
        return response

    return middleware
