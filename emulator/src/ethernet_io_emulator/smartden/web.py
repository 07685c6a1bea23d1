"""The web server: its limits, and who is logged in (manual, 9.6 and chapter 10)."""

import math
import random
import re
from typing import TYPE_CHECKING, Literal
from urllib.parse import parse_qsl

from ..listeners import HttpRequest, http_response
from . import pages, parameters

if TYPE_CHECKING:
    from .board import SmartDEN

BROWSER = "browser"

_BUSY_PAGE = "/login_info.xml"
_POLLED_FOR = 2
_PATH = re.compile(r"/(current_state|program)\.(json|xml)")
_PAGES = {
    "current_state": ("CurrentState", pages.current_state, parameters.IO_PARAMETERS),
    "program": ("Program", pages.program, parameters.PROGRAM_PARAMETERS),
}
_FORMATS = {"json": pages.as_json, "xml": pages.as_xml}
_FIXED_PAGES = {
    "/": "<html><title>smartDEN IP-PLC</title>The setup pages are not emulated.</html>",
    _BUSY_PAGE: pages.as_xml({"LoginInfo": "Another user is logged in"}),
}


class Web:
    """Answers requests. The board has one session, a browser's or a client's."""

    def __init__(self, board: "SmartDEN") -> None:
        """Start with nobody logged in."""
        self._board = board
        self._settings = board.settings
        self._keys = random.Random(0)
        self._owner: str | None = None
        self._session_used = self._last_request = -math.inf

    @property
    def session(self) -> str | None:
        """Who is logged in: BROWSER, a client's address, or nobody."""
        idle = self._board.clock.now() - self._session_used
        return self._owner if idle < self._settings.session_minutes * 60 else None

    @property
    def polled(self) -> bool:
        """Whether the web server is keeping the processor busy."""
        recent = self._board.clock.now() - self._last_request < _POLLED_FOR
        return recent or self.session == BROWSER

    def log_in(self, owner: str = BROWSER) -> None:
        """Give the session to someone, or renew theirs."""
        self._owner, self._session_used = owner, self._board.clock.now()

    def log_out(self) -> None:
        """End the session."""
        self._owner = None

    async def handle(self, request: HttpRequest) -> bytes:
        """Return the whole reply to a request."""
        self._last_request = self._board.clock.now()
        if request.method != "GET":
            return self._reply("501 Not Implemented: Only GET is supported", 501)
        if len(request.query) > self._settings.query_limit:
            return self._reply("414 Request-URI Too Long: Buffer overflow", 414)
        if request.path in _FIXED_PAGES:
            return self._reply(_FIXED_PAGES[request.path])
        match = _PATH.fullmatch(request.path)
        if not (match and self._settings.enable_access):
            return self._reply("404: File not found", 404)
        root, content, known = _PAGES[match[1]]
        write = _FORMATS[match[2]]
        query = parse_qsl(request.query, keep_blank_values=True)
        result = self._admit(request.client, dict(query).get("pw"))
        if result == "busy":
            return self._reply(f"304 Redirect: {_BUSY_PAGE}", 302, Location=_BUSY_PAGE)
        if result == "refused":
            key = str(self._keys.randrange(65536))
            return self._reply(write({root: {"LoginKey": key}}))
        for name, value in query:
            parameters.apply(self._board, known, name, value)
        return self._reply(write({root: content(self._board)}))

    def _admit(
        self, client: str, password: str | None
    ) -> Literal["admitted", "refused", "busy"]:
        settings = self._settings
        if settings.busy:
            return "busy"
        if settings.encrypt_password:
            return "refused"
        right = password == self._board.password
        if settings.multiple_access:
            self.log_out()
            return "admitted" if right else "refused"
        session = self.session
        if session not in (None, client):
            return "busy"
        if settings.login_key_on_expiry and self._owner == client and not session:
            self.log_out()
            return "refused"
        if right or (session and password is None):
            self.log_in(client)
            return "admitted"
        return "refused"

    def _reply(self, body: str, status: int = 200, **headers: str) -> bytes:
        return http_response(
            body.encode(errors="replace"),
            status=status,
            content_type=self._settings.content_type,
            headers=headers,
            content_length=self._settings.content_length,
        )
