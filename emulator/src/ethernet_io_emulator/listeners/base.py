"""The base class of listeners, and port allocation."""

from abc import ABC, abstractmethod
import asyncio
from collections.abc import Awaitable, Callable
from contextlib import suppress
import errno
import math
import socket
import sys
from typing import TYPE_CHECKING, Any

from ..errors import EmulatorError
from ..faults import Fault
from ..schema import choose, inside

if TYPE_CHECKING:
    from ..board import Board

_ATTEMPTS = 20
KEEPS_PORTS = sys.platform == "linux"
"""Only Linux lets another board listen on a port that is reserved."""


class Listener(ABC):
    """One port of a board, which sets `board` and `name`."""

    board: "Board[Any]"
    name: str
    follows: tuple[str, int] | None = None
    has_port = True
    _finished_at = -math.inf

    @abstractmethod
    async def open(self, host: str, port: int) -> int | None:
        """Start to listen, on any free port for 0, and return the port."""

    @abstractmethod
    async def close(self) -> None:
        """Stop listening and drop every client; harmless when closed."""

    def dispose(self) -> None:  # noqa: B027
        """Release the resources that are kept across reboots."""

    async def run(
        self,
        request: bytes,
        faults: frozenset[Fault],
        handle: Callable[[], Awaitable[bytes | None]],
    ) -> bytes | None:
        """Pass a request to the firmware; return the reply unless a fault drops it."""
        loop, line = asyncio.get_running_loop(), self.board.faults
        is_too_soon = loop.time() - self._finished_at < line.settings.min_gap
        if is_too_soon or faults & {"lost_request", "half_open"}:
            return None
        quirks = self.board.quirks.matching(request.decode("latin-1"))
        if delay := line.one_way() + sum(quirk.delay for quirk in quirks):
            await asyncio.sleep(delay)
        reply = await self.board.execute(self.name, request, faults, handle)
        self._finished_at = loop.time()
        if "reboot" in faults:
            self.board.reboot_soon(line.settings.downtime)
        return reply and reply + "".join(q.append for q in quirks).encode("latin-1")

    def on_the_way(self, frame: bytes, faults: frozenset[Fault]) -> tuple[float, bytes]:
        """Return an outgoing frame's delay, and its bytes after faults."""
        line = self.board.faults
        if faults & {"lost_reply", "dropped_connection", "reboot", "udp_loss"}:
            return 0, b""
        late = line.settings.late_by if "late_reply" in faults else 0
        delay = line.one_way() + late
        return delay, line.garble(frame) if "garbage" in faults else frame


class SocketListener(Listener):
    """A TCP or UDP port, which stays reserved while its board is off or unplugged."""

    _placeholder: socket.socket | None = None

    def _keep_port(self, family: int, kind: int, address: Any) -> None:
        """Reserve the port that was just closed. Clients are still refused."""
        if KEEPS_PORTS:
            self._placeholder = socket.socket(family, kind)
            self._placeholder.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
            with suppress(OSError):
                self._placeholder.bind(address)
                if kind == socket.SOCK_DGRAM:
                    # Connected to itself, it takes nobody's datagrams.
                    self._placeholder.connect(address)

    def dispose(self) -> None:
        """Release the port."""
        if self._placeholder is not None:
            self._placeholder.close()
            self._placeholder = None


def cannot_listen(what: str, host: str, port: int, err: Exception) -> EmulatorError:
    """Explain why a port could not be opened."""
    in_use = isinstance(err, OSError) and err.errno == errno.EADDRINUSE
    cause = "the port is in use; choose another, or 0 for any" if in_use else err
    return EmulatorError(f"{what} cannot listen on {host}:{port}: {cause}")


async def open_listeners(board: "Board[Any]") -> dict[str, int]:
    """Open all of a board's listeners or none, and return their ports."""
    wanted = {}
    for name, port in board.settings.ports.items():
        with inside("ports", name):
            wanted[choose(name, board.listening, "port")] = port
    wanted |= board.ports
    attempts = _ATTEMPTS
    while True:
        ports: dict[str, int] = {}
        try:
            for name, listener in board.listening.items():
                port = wanted.get(name, 0)
                if not port and listener.follows:
                    port = ports[listener.follows[0]] + listener.follows[1]
                if bound := await listener.open(board.host, port):
                    ports[name] = bound
        except (OSError, OverflowError, ValueError) as err:
            for opened in board.listening.values():
                await opened.close()
            attempts -= 1
            # A port that follows a freely chosen one may be taken: choose again.
            leader = listener.follows and listener.follows[0]
            if not (leader and attempts) or wanted.get(leader) or wanted.get(name):
                what = f"{board.name} ({name})"
                raise cannot_listen(what, board.host, port, err) from err
        else:
            return ports
