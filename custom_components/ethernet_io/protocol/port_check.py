"""Finding out what listens on a port where a board's own protocol got no answer."""

import asyncio
from contextlib import closing, suppress
import re

from .errors import BadReplyError
from .phrase import Phrase

_SERVICES = (
    (re.compile(rb"HTTP/"), "a web server", "web_server"),
    (
        re.compile(rb"\xff[\xfb-\xfe]|(?i:.*password)", re.DOTALL),
        "a Telnet server",
        "telnet_server",
    ),
    (re.compile(rb"[ -:<-~\s]{12}"), "another program", "other_program"),
)


async def raise_if_other_service(host: str, port: int, timeout: float) -> None:
    """Raise if the port greets, or answers a request for a web page, with text."""
    reply = b""
    with suppress(OSError):
        async with asyncio.timeout(timeout):
            reader, writer = await asyncio.open_connection(host, port)
            with closing(writer):
                writer.write(b"GET / HTTP/1.0\r\n\r\n")
                reply = await reader.read(256)
    for pattern, service, key in _SERVICES:
        if pattern.match(reply):
            raise BadReplyError(
                Phrase(f"{service} answers on port {port}", key, port=port)
            )
