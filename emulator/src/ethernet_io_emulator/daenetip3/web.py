"""The HTTP API (section 17.5)."""

from http import HTTPStatus
from typing import TYPE_CHECKING

from ..listeners import HttpRequest, http_response
from .commands import BAD_DATA

if TYPE_CHECKING:
    from .board import DAEnetIP3

MAX_QUERY = 245

_PATHS = ("/command.html", "/Command.html")
_LOGIN = '<form>Password: <input type="password"></form>'
_HANG_UP = b""


def _page(body: str) -> bytes:
    page = f"<!DOCTYPE html><html><body>{body}</body></html>"
    return http_response(page.encode("latin-1"))


_REFUSALS = {
    "ask_again": _page(_LOGIN),
    "silence": None,
    "hang_up": _HANG_UP,
    "error": _page(f"{BAD_DATA};"),
    "empty": _page(""),
}


async def serve(board: "DAEnetIP3", request: HttpRequest) -> bytes | None:
    """Run a request's commands in order, ignoring one without a closing &."""
    if not board.admits(request.client):
        return _HANG_UP
    if request.method != "GET":
        return http_response(status=HTTPStatus.METHOD_NOT_ALLOWED)
    if request.path == "/":
        return _page(_LOGIN)
    if request.path not in _PATHS:
        return http_response(status=HTTPStatus.NOT_FOUND)
    if len(request.query) > MAX_QUERY:
        return http_response(status=HTTPStatus.REQUEST_URI_TOO_LONG)
    password, *pdus = request.query.split("&")
    if password != f"P={board.secret('MPA')}":
        return _REFUSALS[board.settings.wrong_password]
    answers = "".join(f"{pdu};" for pdu in map(board.answer, pdus[:-1]) if pdu)
    return _page(" " * board.settings.http_space + answers)
