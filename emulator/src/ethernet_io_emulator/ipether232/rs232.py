"""The RS232 side.

Bytes cross the serial line at once while there is room for them, so nobody waits for
the baud rate. It still decides what is lost: received bytes without room wait until a
real line would have delivered them, and only then overrun the ring; sent bytes occupy
the transmit buffer for as long as a real line would need.
"""

import math
from typing import TYPE_CHECKING

from ..listeners import Address
from .alarm import Alarm
from .outbox import DATAGRAM_SIZE, RING_SIZE, parse_acknowledgement

if TYPE_CHECKING:
    from .board import IpEther232

_BACKLOG_CHECK = 100


class _Wire:
    """One direction of a real line."""

    def __init__(self, board: "IpEther232") -> None:
        self._board = board
        self._idle_at = 0.0

    @property
    def _bytes_per_second(self) -> float:
        baud, bits, parity, stop = self._board.settings.mode.split(",")
        return int(baud) / (1 + int(bits) + (parity != "n") + int(stop))

    @property
    def under_way(self) -> int:
        """The number of bytes that it has yet to carry."""
        seconds = max(self._idle_at - self._board.clock.now(), 0)
        return math.ceil(round(seconds * self._bytes_per_second, 3))

    def carry(self, count: int) -> None:
        start = max(self._idle_at, self._board.clock.now())
        self._idle_at = start + count / self._bytes_per_second


class Rs232:
    """The serial port and its buffers, from one boot to the next."""

    def __init__(self, board: "IpEther232") -> None:
        """Start with empty buffers."""
        self._board = board
        self._settings = board.settings
        self.position = 0
        self._rx, self._tx = _Wire(board), _Wire(board)
        self._backlog = bytearray()
        self._retry = Alarm(board, self._admit)
        self._collecting = Alarm(board, self._flush)
        self._silence = Alarm(board, self._flush)

    @property
    def rx_free(self) -> int:
        """The free bytes of the receive buffer, for the slowest client."""
        clients = self._board.clients.values()
        return min((client.outbox.free for client in clients), default=RING_SIZE)

    @property
    def tx_free(self) -> int:
        """The free bytes of the transmit buffer."""
        return max(self._settings.tx_buffer - self._tx.under_way, 0)

    @property
    def _modes_match(self) -> bool:
        return self._settings.far_mode in (None, self._settings.mode)

    def receive(self, data: bytes, *, at_once: bool = False) -> None:
        """Take bytes from the serial line."""
        if self._modes_match:
            self._backlog += data
            self._rx.carry(0 if at_once else len(data))
            self._admit()

    def _admit(self) -> None:
        while count := max(
            min(len(self._backlog), self.rx_free),
            len(self._backlog) - self._rx.under_way,
        ):
            self._store(bytes(self._backlog[:count]))
            del self._backlog[:count]
        if self._backlog and not self._retry.pending:
            self._retry.set(_BACKLOG_CHECK)

    def _store(self, data: bytes) -> None:
        self.position = (self.position + len(data)) % RING_SIZE
        if not self._collecting.pending:
            self._collecting.set(self._settings.rx_rate)
        if self._settings.char_timeout:
            self._silence.set(self._settings.char_timeout)
        for peer, client in self._board.clients.items():
            client.outbox.put(data)
            self._forward(peer)

    def _flush(self) -> None:
        self._collecting.cancel()
        self._silence.cancel()
        for peer in self._board.clients:
            self._forward(peer)

    def _forward(self, peer: Address) -> None:
        """Send what is due: while bytes are being collected, only full datagrams."""
        outbox = self._board.clients[peer].outbox
        least = DATAGRAM_SIZE if self._collecting.pending else 1
        while self._settings.faf and len(outbox.pending) >= least:
            self._board.send_rs232(outbox.take_raw(), peer)
        if len(outbox.pending) >= least and not outbox.offered:
            self.offer(peer)

    def offer(self, peer: Address) -> None:
        """Send a client its oldest bytes, and again until it acknowledges them."""
        client = self._board.clients[peer]
        if self._settings.faf:
            self._forward(peer)
        elif client.outbox.pending:
            self._board.send_rs232(client.outbox.offer(), peer)
            client.repeat.set(self._settings.rx_rate)

    def datagram(self, data: bytes, peer: Address) -> None:
        """Handle a client's acknowledgement, or its bytes for the serial line."""
        if not (client := self._board.clients.get(peer)):
            return
        if self._settings.faf or not (span := parse_acknowledgement(data)):
            data = data[: self.tx_free]
            self._tx.carry(len(data))
            if data and self._modes_match:
                self._board.put_on_line(data)
        elif client.outbox.acknowledge(*span):
            client.repeat.cancel()
            self._admit()
            self._forward(peer)
