"""The web server: its limits, and who is logged in (manual, 9.6 and chapter 10)."""

import math
import random
import re
from typing import TYPE_CHECKING, Literal
from urllib.parse import parse_qsl

from ..listeners import HttpRequest, http_response
from . import pages, parameters
from .notation import Page, as_json, as_xml

if TYPE_CHECKING:
    from .board import SmartDEN

BROWSER = "browser"

_BUSY_PAGE = "/login_info.xml"
_POLLED_FOR = 2
_PATH = re.compile(r"/(current_state|program)\.(json|xml)")
_PAGES = {
    "current_state": ("CurrentState", pages.current_state, parameters.of_current_state),
    "program": ("Program", pages.program, parameters.of_program),
}
_MEDIA_TYPES = {"html": "text/html", "json": "application/json", "xml": "text/xml"}
_FIXED_PAGES = {
    "/": ("html", "<html><title>{}</title>The setup pages are not emulated.</html>"),
    _BUSY_PAGE: ("xml", as_xml({"LoginInfo": "Another user is logged in"})),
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

    async def handle(self, request: HttpRequest) -> bytes | None:
        """Return the whole reply to a request. None is silence."""
        self._last_request = self._board.clock.now()
        if request.method != "GET":
            return self._reply("501 Not Implemented: Only GET is supported", 501)
        if len(request.query) > self._settings.query_limit:
            return self._reply("414 Request-URI Too Long: Buffer overflow", 414)
        if request.path in _FIXED_PAGES:
            form, text = _FIXED_PAGES[request.path]
            return self._reply(text.format(self._board.model), form=form)
        match = _PATH.fullmatch(request.path)
        if not (match and self._serves(*match.groups())):
            return self._reply("404: File not found", 404)
        root, content, parameters_of = _PAGES[match[1]]
        form = match[2]
        query = parse_qsl(request.query, keep_blank_values=True)
        result = self._admit(request.client, dict(query).get("pw"))
        if result == "busy":
            return self._reply(f"304 Redirect: {_BUSY_PAGE}", 302, Location=_BUSY_PAGE)
        if result == "refused":
            key = str(self._keys.randrange(65536))
            return self._reply(self._write({root: {"LoginKey": key}}, form), form=form)

        def run() -> bytes:
            known = parameters_of(self._board)
            for name, value in query:
                parameters.apply(self._board, known, name, value)
            return self._write({root: content(self._board, form)}, form)

        target = f"{request.path}?{request.query}".encode("latin-1", "replace")
        page = self._board.quirks.answer_bytes(target, run)
        return page and self._reply(page, form=form)

    def _serves(self, page: str, form: str) -> bool:
        return (
            self._settings.enable_access
            and (page != "program" or self._board.spec.programmable)
            and (form != "json" or self._settings.json_pages)
        )

    def _write(self, page: Page, form: str) -> bytes:
        layout = self._settings.xml_indent, self._board.spec.line_end
        text = as_xml(page, *layout) if form == "xml" else as_json(page)
        return text.encode(errors="replace")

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

    def _reply(
        self, body: str | bytes, status: int = 200, form: str = "html", **headers: str
    ) -> bytes:
        chosen = self._settings.content_type
        return http_response(
            body,
            status=status,
            content_type=_MEDIA_TYPES[form] if chosen is None else chosen,
            headers=headers,
            content_length=self._settings.content_length,
        )
