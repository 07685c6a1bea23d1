"""A minimal web server like the boards' own: one request per connection."""

from collections.abc import Awaitable, Callable, Mapping
from dataclasses import dataclass
from http import HTTPStatus
import re

from .stream import Session
from .tcp import TcpListener

_REQUEST_LINE = re.compile(r"([A-Z]+) (/[^ ?]*)(?:\?([^ ]*))? HTTP/1\.[01]")


@dataclass(frozen=True)
class HttpRequest:
    """A request as it was sent: nothing is unquoted. Header names are in lower case."""

    method: str
    path: str
    query: str
    headers: Mapping[str, str]
    client: str


Handler = Callable[[HttpRequest], Awaitable[bytes | None]]


def http_response(
    body: str | bytes = b"",
    *,
    status: int = 200,
    content_type: str = "text/html",
    headers: Mapping[str, str] | None = None,
    content_length: bool = False,
) -> bytes:
    """Build a reply, by default one whose end only the closed connection marks."""
    data = body.encode() if isinstance(body, str) else body
    fields = {"Connection": "close", "Content-Type": content_type, **(headers or {})}
    if content_length:
        fields["Content-Length"] = str(len(data))
    lines = [f"HTTP/1.1 {status} {HTTPStatus(status).phrase}"]
    lines += [f"{name}: {value}" for name, value in fields.items()]
    return "\r\n".join([*lines, "", ""]).encode("latin-1") + data


class _HttpSession(Session):
    terminator = b"\r\n\r\n"

    def __init__(self, handler: Handler) -> None:
        self._handler = handler

    async def handle(self, request: bytes) -> bytes | None:
        first, *lines = request.decode("latin-1").strip("\r\n").split("\r\n")
        reply: bytes | None = http_response(status=400)
        if match := _REQUEST_LINE.fullmatch(first):
            method, path, query = match.groups("")
            fields = (line.partition(":") for line in lines)
            headers = {name.lower(): value.strip() for name, _, value in fields}
            client = self.connection.peer.rpartition(":")[0]
            reply = await self._handler(
                HttpRequest(method, path, query, headers, client)
            )
        if reply is not None:
            self.connection.close()
        return reply


class HttpListener(TcpListener):
    """Its handler returns the whole reply, None for silence, or no bytes to hang up."""

    def __init__(self, handler: Handler, *, limit: int | None = None) -> None:
        """Serve at most `limit` clients at a time."""
        super().__init__(lambda: _HttpSession(handler), limit=limit)
