"""A UDP port."""

import asyncio
from collections.abc import Awaitable, Callable
from functools import partial
import socket

from ..faults import DATAGRAM_FAULTS, REQUEST_FAULTS, Fault
from .base import KEEPS_PORTS, SocketListener

Address = tuple[str, int]

_REORDER_WINDOW = 0.05
_STREAM_FAULTS = ("split", "merge", "half_open", "dropped_connection")
_FAULTS = tuple(fault for fault in REQUEST_FAULTS if fault not in _STREAM_FAULTS)


class UdpListener(SocketListener, asyncio.DatagramProtocol):
    """Hands each datagram to a handler, and sends what that returns to the sender."""

    def __init__(
        self,
        handler: Callable[[bytes, Address], Awaitable[bytes | None]],
        *,
        follows: tuple[str, int] | None = None,
    ) -> None:
        """With `follows=("control", 1)`, take the port after that listener's."""
        self.follows = follows
        self._handler = handler
        self._transport: asyncio.DatagramTransport | None = None
        self._held: list[tuple[bytes, Address]] = []

    async def open(self, host: str, port: int) -> int:
        """Start to listen."""
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        sock = socket.socket(family, socket.SOCK_DGRAM)
        try:
            # Only while binding, so that it takes a reserved port and shares with none.
            may_share = KEEPS_PORTS and bool(port)
            sock.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, may_share)
            sock.bind((host, port))
            sock.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 0)
        except BaseException:
            sock.close()
            raise
        self.dispose()
        self._transport, _ = await asyncio.get_running_loop().create_datagram_endpoint(
            lambda: self, sock=sock
        )
        return int(sock.getsockname()[1])

    async def close(self) -> None:
        """Stop listening."""
        if transport := self._transport:
            self._transport = None
            self._held.clear()
            sock = transport.get_extra_info("socket")
            family, address = sock.family, sock.getsockname()
            transport.abort()
            try:
                await asyncio.sleep(0)
            finally:
                self._keep_port(family, socket.SOCK_DGRAM, address)

    def datagram_received(self, data: bytes, addr: Address) -> None:
        """Handle a request."""
        if self.board.running:
            self.board.spawn(self._exchange(data, addr[:2]))

    async def _exchange(self, request: bytes, peer: Address) -> None:
        faults = self.board.faults.draw(_FAULTS, self.name, request)
        self.board.note(self.name, f"{peer[0]}:{peer[1]}", "in", request, faults)
        if reply := await self.run(
            request, faults, partial(self._handler, request, peer)
        ):
            self.send(reply, peer, faults)

    def send(
        self, datagram: bytes, peer: Address, faults: frozenset[Fault] = frozenset()
    ) -> None:
        """Send a datagram, whether a reply or unsolicited."""
        if not self._transport:
            return
        faults |= self.board.faults.draw(DATAGRAM_FAULTS, self.name, datagram)
        self.board.note(self.name, f"{peer[0]}:{peer[1]}", "out", datagram, faults)
        delay, datagram = self.on_the_way(datagram, faults)
        if not datagram:
            return
        copies = [(datagram, peer)] * (2 if "udp_repeat" in faults else 1)
        deliver = partial(self._hold if "udp_reorder" in faults else self._emit, copies)
        if delay:
            self._after(delay, deliver)
        else:
            deliver()

    def _after(self, delay: float, callback: Callable[[], None]) -> None:
        async def wait() -> None:
            await asyncio.sleep(delay)
            callback()

        if self.board.running:
            self.board.spawn(wait())

    def _hold(self, datagrams: list[tuple[bytes, Address]]) -> None:
        """Delay datagrams until the next one is sent, or the reorder window ends."""
        self._held[:0] = datagrams
        self._after(_REORDER_WINDOW, partial(self._emit, []))

    def _emit(self, datagrams: list[tuple[bytes, Address]]) -> None:
        held, self._held = self._held, []
        if self._transport:
            for datagram, peer in datagrams + held:
                self._transport.sendto(datagram, peer)
