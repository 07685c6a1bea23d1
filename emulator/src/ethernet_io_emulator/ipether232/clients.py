"""The clients that have the device open."""

from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING

from ..listeners import Address
from .alarm import Alarm
from .outbox import Outbox

if TYPE_CHECKING:
    from .board import IpEther232

MAX_CLIENTS = 4


@dataclass
class Client:
    """One socket that has sent `Open`."""

    outbox: Outbox
    expiry: Alarm
    repeat: Alarm
    exclusive: bool = False


class Clients(dict[Address, Client]):
    """The open connections, by host and source port."""

    def __init__(self, board: "IpEther232") -> None:
        """Start without any."""
        super().__init__()
        self._board = board

    def open(self, peer: Address, *, exclusive: bool) -> bool:
        """Open a connection or keep it alive, if the other clients leave room."""
        board = self._board
        others = [client for address, client in self.items() if address != peer]
        barred = any(exclusive or client.exclusive for client in others)
        if barred or len(others) >= MAX_CLIENTS:
            return False
        if peer not in self:
            self[peer] = Client(
                Outbox(board.rs232.position),
                Alarm(board, partial(self.close, peer)),
                Alarm(board, partial(board.rs232.offer, peer)),
            )
            if board.settings.greets:
                board.call_later(0, board.pins.transmit)
        self[peer].exclusive |= exclusive
        self[peer].expiry.set(board.settings.keep_alive * 1000)
        return True

    def close(self, peer: Address) -> None:
        """Remove a client, if it is connected."""
        if client := self.pop(peer, None):
            client.expiry.cancel()
            client.repeat.cancel()
