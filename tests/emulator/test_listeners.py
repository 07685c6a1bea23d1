"""The base that all boards stand on, through real sockets."""

import asyncio
from dataclasses import dataclass

from ethernet_io_emulator import Board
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
    """Toggles its relay on `toggle`, tells its secrets on `who`, and echoes the rest."""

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


async def test_tcp(emulator):
    board = await emulator.start(Toy())
    ports = dict(board.ports)
    await board.reboot()
    assert board.ports == ports
    reader, writer = await asyncio.open_connection("127.0.0.1", board.ports["tcp"])
    writer.write(b"toggle\r")
    assert await reader.readuntil(b"\r") == b"toggle\r"
    writer.close()
    reader, writer = await asyncio.open_connection("127.0.0.1", board.ports["http"])
    writer.write(b"GET /?a=? HTTP/1.1\r\n\r\n")
    assert (await reader.read()).endswith(b"\r\n\r\na=?")
    writer.close()
    assert board.snapshot()["outputs"][0]["value"]
