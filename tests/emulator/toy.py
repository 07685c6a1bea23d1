"""The smallest board that has every kind of port, and clients for it."""

import asyncio
from contextlib import asynccontextmanager
from dataclasses import dataclass
import socket

from ethernet_io_emulator import Board, EmulatorError
from ethernet_io_emulator.listeners import (
    HttpListener,
    PtyListener,
    Session,
    TcpListener,
    UdpListener,
    http_response,
)
from ethernet_io_emulator.settings import Settings


@dataclass(kw_only=True)
class ToySettings(Settings):
    password: str = "secret"


class ToySession(Session):
    def __init__(self, board):
        self.board = board

    async def handle(self, request):
        return self.board.answer(request)


class Toy(Board[ToySettings]):
    """Toggles its relay on `toggle`, identifies itself on `who`, echoes the rest."""

    kind = model = "toy"
    settings_type = ToySettings
    input_numbers = output_numbers = analog_numbers = range(1, 3)

    def listeners(self):
        return {
            "tcp": TcpListener(lambda: ToySession(self)),
            "http": HttpListener(self.page),
            "udp": UdpListener(self.datagram),
            "next": UdpListener(self.datagram, follows=("udp", 1)),
            "serial": PtyListener(lambda: ToySession(self)),
        }

    def actions(self):
        return {"divide": self.divide}

    async def divide(self, number: float, by: float = 1):
        if not by:
            raise EmulatorError("cannot divide by zero")
        return number / by

    def answer(self, request):
        if request.startswith(b"toggle"):
            self.drive(1, not self.outputs[1], "command")
        if request.startswith(b"who"):
            return f"{self.mac} {self.password}\r".encode()
        return request

    async def page(self, request):
        return http_response(self.answer(request.query.encode()))

    async def datagram(self, data, peer):
        return self.answer(data)


class Client:
    def __init__(self, reader, writer):
        self.reader, self.send = reader, writer.write

    async def ask(self, request):
        self.send(request)
        return await self.reader.readuntil(b"\r")

    async def rest(self):
        """Return what arrives until the board closes or resets the connection."""
        try:
            return await self.reader.read()
        except ConnectionResetError:
            return b""


@asynccontextmanager
async def tcp(board, port="tcp"):
    reader, writer = await asyncio.open_connection(board.host, board.ports[port])
    try:
        yield Client(reader, writer)
    finally:
        writer.close()


async def udp(board, requests, replies, port="udp"):
    """Send some datagrams, and return the first so many that come back."""
    loop = asyncio.get_running_loop()
    with socket.socket(type=socket.SOCK_DGRAM) as sock:
        sock.setblocking(False)
        sock.connect((board.host, board.ports[port]))
        for request in requests:
            sock.send(request)
        return [await loop.sock_recv(sock, 1024) for _ in range(replies)]


async def until(condition):
    async with asyncio.timeout(30):
        while not condition():  # noqa: ASYNC110
            await asyncio.sleep(0.005)
