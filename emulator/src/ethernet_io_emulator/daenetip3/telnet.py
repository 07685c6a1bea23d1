"""The Telnet console (section 17.2)."""

import re
from typing import TYPE_CHECKING

from ..listeners import Session
from .commands import BAD_CODE, BAD_DATA

if TYPE_CHECKING:
    from .board import DAEnetIP3

MAX_LINE = 256

_WILL_ECHO = b"\xff\xfb\x01"
_WILL_SUPPRESS_GO_AHEAD = b"\xff\xfb\x03"
_DO_TERMINAL_TYPE = b"\xff\xfd\x18"
_ASK_PASSWORD = b"Password:"

# RFC 854: a subnegotiation, an option, or a bare command.
_OPTION = rb"\xff\xfa.*?\xff\xf0|\xff[\xfb-\xfe].|\xff[^\xfa-\xfe]"
_OPTIONS = re.compile(_OPTION, re.DOTALL)
_BLANK = re.compile(rb"(?:%b|[\r\n\0])*+" % _OPTION, re.DOTALL)
_LINE = re.compile(rb"(?:%b|[^;\r\n\xff])*+[;\r\n]" % _OPTION, re.DOTALL)

_REFUSALS = {
    "ask_again": b"\r\n" + _ASK_PASSWORD,
    "error": f"\r\nDAEnetIP3: {BAD_DATA};\r\n".encode() + _ASK_PASSWORD,
    "empty": b"\r\n",
}


def take(buffer: bytearray) -> bytes | None:
    """Remove a password or a command from the buffer, and leave out option bytes."""
    if blank := _BLANK.match(buffer):
        del buffer[: blank.end()]
    match = _LINE.match(buffer, 0, MAX_LINE)
    if not match and len(buffer) < MAX_LINE:
        return None
    line = bytes(buffer[: match.end() if match else MAX_LINE])
    del buffer[: len(line)]
    return _OPTIONS.sub(b"", line)


def _reply(text: str) -> bytes:
    return f"\r\nDAEnetIP3: {text}\r\n-> ".encode("latin-1")


class TelnetSession(Session):
    """Asks for the password, then runs a command at each delimiter."""

    def __init__(self, board: "DAEnetIP3") -> None:
        """Start logged out."""
        self._board = board
        self._logged_in = False
        self._attempt: bytes | None = None

    def opened(self) -> None:
        """Ask for the password, if Telnet is enabled and the client is admitted."""
        board, client = self._board, self.connection.peer.rpartition(":")[0]
        if board.memory["MET"] == "0" or not board.admits(client):
            self.connection.close()
            return
        options = _WILL_SUPPRESS_GO_AHEAD + _DO_TERMINAL_TYPE
        options += _WILL_ECHO if board.settings.echo else b""
        self.connection.send(options * board.settings.telnet_options + _ASK_PASSWORD)

    def take(self, buffer: bytearray) -> bytes | None:
        """Remove one line from the buffer."""
        line = take(buffer)
        self._attempt = None if self._logged_in else line
        return line

    def readable(self, frame: bytes) -> bytes:
        """Keep what was typed for a password out of the records."""
        return b"***" if frame is self._attempt else frame

    async def handle(self, request: bytes) -> bytes | None:
        """Log in, or run a command."""
        text = request.decode("latin-1")
        if not self._logged_in:
            return self._log_in(text.rstrip("\r\n"))
        answer = self._board.answer(text[:-1]) if text.endswith(";") else BAD_CODE
        echo = request * self._board.settings.echo
        return echo + _reply(f"{answer};") if answer else echo

    def _log_in(self, password: str) -> bytes | None:
        if password == self._board.secret("MPT"):
            self._logged_in = True
            return _reply("WELCOME ?")
        refusal = self._board.settings.wrong_password
        if refusal == "hang_up":
            self.connection.close()
        return _REFUSALS.get(refusal)
