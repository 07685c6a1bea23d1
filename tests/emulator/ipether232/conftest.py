"""An ipEther232.IO on a manual clock, and clients of its three ports."""

import asyncio
import socket

import pytest

from ethernet_io_emulator import IpEther232


async def until(condition):
    while not condition():  # noqa: ASYNC110
        await asyncio.sleep(0.001)


class Client:
    def __init__(self, board):
        self.board = board
        self.socket = socket.socket(type=socket.SOCK_DGRAM)
        self.socket.bind(("127.0.0.1", 0))
        self.socket.setblocking(False)
        self._inbox = {name: [] for name in board.ports}

    def post(self, port, data):
        self.socket.sendto(data, (self.board.host, self.board.ports[port]))

    async def receive(self):
        """Wait for a datagram; return the name of its source port, and its data."""
        loop = asyncio.get_running_loop()
        data, (_, port) = await loop.sock_recvfrom(self.socket, 65536)
        return next(n for n, p in self.board.ports.items() if p == port), data

    async def send(self, data, port="rs232"):
        """Send a datagram and wait until the device has dealt with it."""
        count = len(self.board.commands)
        self.post(port, data)
        await until(lambda: len(self.board.commands) > count)

    async def take(self, port):
        """Return all that a port has sent by now; the help text marks the end."""
        self.post("control", b"?\n")
        while True:
            source, data = await self.receive()
            if source == "control" and data.lower().startswith(b"ipether232"):
                break
            self._inbox[source].append(data)
        taken, self._inbox[port] = self._inbox[port], []
        return taken

    async def ask(self, command):
        """Return the reply to a command, or None for silence."""
        self.post("control", command.encode())
        replies = await self.take("control")
        assert len(replies) <= 1
        return replies[0].decode() if replies else None

    async def expect(self, *dialogue):
        for command, reply in dialogue:
            assert (command, await self.ask(command)) == (command, reply)


@pytest.fixture
def connect():
    """Give a function that makes another socket for a board."""
    clients = []

    def make(board):
        clients.append(Client(board))
        return clients[-1]

    yield make
    for client in clients:
        client.socket.close()


@pytest.fixture
def opened(emulator, manual_clock, connect):
    """Give a function that starts a board and returns a client that has it open."""

    async def start(**settings):
        settings = {"clock": manual_clock, "transmit_rate": 0} | settings
        client = connect(await emulator.start(IpEther232(**settings)))
        assert await client.ask("Open") == "ok"
        return client

    return start
