"""The client for a board of the smartDEN family."""

from collections.abc import Callable, Container, Sequence, Set
from http import HTTPStatus
import re

import aiohttp

from ..errors import (
    AuthenticationError,
    BadReplyError,
    BoardError,
    BusyError,
    InvalidValueError,
    RejectedError,
)
from ..http import HttpLink
from ..odd_values import STRIKES
from ..phrase import Phrase
from ..trace import Trace
from .family import Model
from .models import Format, Page, Program, State, Text
from .replies import parse_program, parse_state
from .requests import MAX_QUERY, query

_GARBLED = "the reply is garbled"
_NOT_ASCII = re.compile(rb"[\x80-\xff]+")


class NoAccessError(BadReplyError):
    """There is no `current_state` page, as when XML/JSON access is switched off."""


class _Source[T: Page]:
    """One of the board's pages, and its last reply that was accepted."""

    def __init__(
        self,
        name: str,
        form: Format,
        parse: Callable[[bytes, Format, Container[Text]], T],
    ) -> None:
        self.name, self._form, self._parse = name, form, parse
        self._body: bytes | None = None
        self._last: T | None = None
        self._strays: set[bytes] = set()

    def parse(self, body: bytes, trusted: Set[Text] = frozenset()) -> T:
        """Parse a reply, or return the last result if the page has not changed."""
        if self._last is None:
            return self._parse(body, self._form, trusted)
        if body == self._body:
            return self._last
        return self._parse(body, self._form, self._last.texts | trusted)

    def new_problems(self, page: T) -> set[str]:
        """Return the fields that are odd now, and were not before."""
        return page.problems.keys() - (self._last.problems if self._last else ())

    def may_be_noise(self, body: bytes, page: T) -> bool:
        """Return whether new problems come with new bytes that are not ASCII."""
        has_problems = bool(self.new_problems(page))
        return has_problems and not self._strays.issuperset(_NOT_ASCII.findall(body))

    def accept(self, body: bytes, page: T) -> T:
        """Remember a reply and return its result."""
        # A name that has been seen once is trusted if the same reply comes again.
        is_final = not any(path in page.problems for path, _ in page.texts)
        if page is not self._last:
            self._strays = set(_NOT_ASCII.findall(body))
        self._body, self._last = body if is_final else None, page
        return page


class SmartDEN:
    """Sends the password with each request, for both single and multiple access.

    Pages have no checksum. One with new bytes outside ASCII is read again, which tells
    the board's own oddities from line noise.
    """

    def __init__(
        self,
        session: aiohttp.ClientSession,
        host: str,
        port: int,
        password: str,
        *,
        form: Format = Format.JSON,
        timeout: float,
        model: Model | None = None,
    ) -> None:
        """Initialize the client. Without a model, the first page tells it."""
        self.model = model
        trace = Trace(secrets=[password], pattern=r"(?<=\?pw=)[^&]*")
        self.link = HttpLink(session, host, port, trace=trace, timeout=timeout)
        self._password = password
        self._form = form
        self._state = _Source("current_state", form, self._parse_state)
        self._program = _Source("program", form, parse_program)

    def fits(self, parameters: Sequence[str]) -> bool:
        """Return whether one request can carry these parameters."""
        return len(query(self._password, parameters)) <= MAX_QUERY

    async def state(self, parameters: Sequence[str] = ()) -> State:
        """Set relays, counters or analog outputs, if any, and read all channels."""
        state = await self._request(self._state, parameters)
        self.model = state.model
        return state

    def _parse_state(
        self, body: bytes, form: Format, trusted: Container[Text]
    ) -> State:
        return parse_state(body, form, trusted, self.model)

    async def program(self, parameters: Sequence[str] = ()) -> Program:
        """Set variables and start or stop the program, if asked, and read it."""
        return await self._request(self._program, parameters)

    async def _request[T: Page](
        self, source: _Source[T], parameters: Sequence[str]
    ) -> T:
        if not self.fits(parameters):
            raise InvalidValueError(
                Phrase(
                    f"the board takes {MAX_QUERY} characters in one request, "
                    "password included",
                    "request_limit",
                    limit=MAX_QUERY,
                )
            )
        async with self.link.line.turn():
            try:
                body = await self._get(source.name, parameters)
                page = source.parse(body)
            except AuthenticationError:
                # An expired session looks like a wrong password, once. The board has
                # ignored the request, so it may be sent again.
                body = await self._get(source.name, parameters)
                page = source.parse(body)
            if not source.may_be_noise(body, page):
                return source.accept(body, page)
            if not parameters:
                return await self._confirm(source, body, page)
            # A write is answered by its own reply, since a pulse may be over by now.
            try:
                await self._confirm(source, body, page)
            except BoardError as err:
                raise BadReplyError(_GARBLED) from err
            if source.may_be_noise(body, page := source.parse(body)):
                raise BadReplyError(_GARBLED)
            return page

    async def _confirm[T: Page](self, source: _Source[T], body: bytes, page: T) -> T:
        """Read a page again until its stray bytes are gone, or cannot be noise.

        Noise neither repeats itself, nor hits the same fields each time.
        """
        seen: set[Text] = set()
        for _ in range(STRIKES - 1):
            problems, strays = source.new_problems(page), _NOT_ASCII.findall(body)
            seen.update(page.texts)
            body = await self._get(source.name, ())
            page = source.parse(body, seen)
            if not source.may_be_noise(body, page):
                break
            is_repeated = strays == _NOT_ASCII.findall(body)
            if source.new_problems(page) - problems and not is_repeated:
                raise BadReplyError(_GARBLED)
        return source.accept(body, page)

    async def _get(self, page: str, parameters: Sequence[str]) -> bytes:
        target = f"/{page}.{self._form}?{query(self._password, parameters)}"
        reply = await self.link.get(target)
        if "login_info" in reply.location or reply.body.startswith(b"304 Redirect"):
            raise BusyError(
                Phrase(
                    "someone is logged in to the board's web page", "someone_logged_in"
                )
            )
        if reply.status == HTTPStatus.REQUEST_URI_TOO_LONG:
            raise RejectedError(Phrase("the request is too long", "request_too_long"))
        if reply.status == HTTPStatus.NOT_FOUND and page == self._state.name:
            raise NoAccessError(
                Phrase(
                    "HTTP status 404; if it is a smartDEN, switch its XML/JSON "
                    "access on",
                    "no_access",
                )
            )
        if reply.status != HTTPStatus.OK:
            raise BadReplyError(
                Phrase(
                    f"HTTP status {reply.status} for {page}.{self._form}",
                    "http_status",
                    status=reply.status,
                )
            )
        return reply.body
