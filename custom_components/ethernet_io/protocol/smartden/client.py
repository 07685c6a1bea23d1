"""The client for a smartDEN IP-PLC."""

from collections.abc import Callable, Sequence
from http import HTTPStatus
from typing import Any, cast

import aiohttp

from ..errors import (
    AuthenticationError,
    BadReplyError,
    BusyError,
    InvalidValueError,
    RejectedError,
)
from ..http import HttpLink
from ..trace import Trace
from .models import Format, Program, State
from .replies import parse_program, parse_state
from .requests import MAX_QUERY, query


class SmartDEN:
    """Sends the password with each request, for both single and multiple access."""

    def __init__(
        self,
        session: aiohttp.ClientSession,
        host: str,
        port: int,
        password: str,
        *,
        form: Format = Format.JSON,
        timeout: float,
    ) -> None:
        """Initialize the client. Nothing is sent yet."""
        trace = Trace(secrets=[password], pattern=r"(?<=\?pw=)[^&]*")
        self.link = HttpLink(session, host, port, trace=trace, timeout=timeout)
        self._password = password
        self._form = form
        self._last: dict[str, tuple[bytes, Any]] = {}

    def fits(self, parameters: Sequence[str]) -> bool:
        """Return whether one request can carry these parameters."""
        return len(query(self._password, parameters)) <= MAX_QUERY

    async def state(self, parameters: Sequence[str] = ()) -> State:
        """Set relays, counters or analog outputs, if any, and read all channels."""
        return await self._request("current_state", parameters, parse_state)

    async def program(self, parameters: Sequence[str] = ()) -> Program:
        """Set variables and start or stop the program, if asked, and read it."""
        return await self._request("program", parameters, parse_program)

    async def _request[T](
        self, page: str, parameters: Sequence[str], parse: Callable[[bytes, Format], T]
    ) -> T:
        if len(text := query(self._password, parameters)) > MAX_QUERY:
            raise InvalidValueError(
                f"the board takes {MAX_QUERY} characters in one request, "
                "password included"
            )
        target = f"/{page}.{self._form}?{text}"
        async with self.link.line.turn():
            try:
                return self._parse(page, await self._get(target), parse)
            except AuthenticationError:
                # An expired session looks like a wrong password, once. The board has
                # ignored the request, so it may be sent again.
                return self._parse(page, await self._get(target), parse)

    async def _get(self, target: str) -> bytes:
        reply = await self.link.get(target)
        if "login_info" in reply.location or reply.body.startswith(b"304 Redirect"):
            raise BusyError("someone is logged in to the board's web page")
        if reply.status == HTTPStatus.REQUEST_URI_TOO_LONG:
            raise RejectedError("the request is too long")
        if reply.status != HTTPStatus.OK:
            raise BadReplyError(
                f"HTTP status {reply.status}; is XML/JSON access switched on?"
            )
        return reply.body

    def _parse[T](
        self, page: str, body: bytes, parse: Callable[[bytes, Format], T]
    ) -> T:
        """Parse a page, or return the last result if the page has not changed."""
        if page not in self._last or self._last[page][0] != body:
            self._last[page] = (body, parse(body, self._form))
        return cast("T", self._last[page][1])
