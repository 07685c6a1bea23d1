"""Box-to-box mode (chapter 10).

Its wire format is unpublished, so events pass between boards of one emulator in
memory. They find each other by the IP addresses and ports stored in them.
"""

from typing import TYPE_CHECKING

from .outputs import Event, Source

if TYPE_CHECKING:
    from .board import DAEnetIP3

_LOCAL_PORTS = 5


def _server(board: "DAEnetIP3") -> "DAEnetIP3 | None":
    """Return the board that has the address of the remote server."""
    for other in board.others() if board.plugged else ():
        names = ("MIP", "WIP") if other.settings.wifi else ("MIP",)
        if other.plugged and board.memory["MSR"] in map(other.memory.in_effect, names):
            return other
    return None


def _has_port(board: "DAEnetIP3", server: "DAEnetIP3") -> bool:
    """Tell whether the server's port is open to a board; the first to use it wins."""
    port = board.memory["MPR"]
    callers = (
        other
        for other in server.others()
        if other.memory["MPR"] == port and _server(other) is server
    )
    offset = int(port) - int(server.memory.in_effect("MPL"))
    return 0 <= offset < _LOCAL_PORTS and next(callers, None) is board


def status(board: "DAEnetIP3") -> str:
    """Return what the status LED shows (section 18.4)."""
    if (server := _server(board)) is None:
        return "not found"
    return "connected" if _has_port(board, server) else "wrong port"


def send(board: "DAEnetIP3", n: int, event: Event) -> None:
    """Pass an input's event to an output of the remote server, if it is connected."""
    if (server := _server(board)) and _has_port(board, server):
        server.controller.outputs[n].trigger(Source.REMOTE, event)
