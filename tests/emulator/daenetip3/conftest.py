"""Boards on a manual clock, and raw byte clients."""

import asyncio
import os

import pytest

from ethernet_io_emulator import DAEnetIP3


class Line:
    """A client's end of a socket, a pseudo-terminal or a cable."""

    def __init__(self, reader, write):
        self._reader, self._write = reader, write

    def send(self, data):
        self._write(data.encode("latin-1") if isinstance(data, str) else data)

    async def until(self, end=";"):
        async with asyncio.timeout(30):
            data = await self._reader.readuntil(end.encode("latin-1"))
        return data.decode("latin-1")

    async def ask(self, request, end=";"):
        self.send(request)
        return await self.until(end)

    async def hear(self, expected):
        """Assert that these bytes, and no others, come next."""
        if isinstance(expected, str):
            expected = expected.encode("latin-1")
        async with asyncio.timeout(30):
            assert await self._reader.readexactly(len(expected)) == expected

    async def check(self, request, reply):
        self.send(request)
        await self.hear(reply)

    async def rest(self):
        """Return what comes until the board hangs up."""
        try:
            async with asyncio.timeout(30):
                return (await self._reader.read()).decode("latin-1")
        except ConnectionResetError:
            return ""


@pytest.fixture
def start(emulator, manual_clock):
    """Start a board; unless told otherwise, one without RC4."""

    def start(**settings):
        board = DAEnetIP3(clock=manual_clock, **{"rc4": False, **settings})
        return emulator.start(board)

    return start


@pytest.fixture
async def connect(emulator):
    """Open a board's tcp, telnet, http, pty or cable."""
    loop, writers, ptys = asyncio.get_running_loop(), [], []

    async def connect(board, port="tcp"):
        reader = asyncio.StreamReader()
        if port == "cable":
            return Line(reader, board.wire(reader.feed_data).feed)
        if port == "pty":
            ptys.append(pty := os.open(board.device, os.O_RDWR | os.O_NOCTTY))
            loop.add_reader(pty, lambda: reader.feed_data(os.read(pty, 4096)))
            return Line(reader, lambda data: os.write(pty, data))
        reader, writer = await asyncio.open_connection(board.host, board.ports[port])
        writers.append(writer)
        return Line(reader, writer.write)

    yield connect
    for writer in writers:
        writer.close()
    for pty in ptys:
        loop.remove_reader(pty)
        os.close(pty)


@pytest.fixture
def log_in(connect):
    async def log_in(board, password="admin"):
        line = await connect(board, "telnet")
        await line.until("Password:")
        await line.check(f"{password}\r\n", "\r\nDAEnetIP3: WELCOME ?\r\n-> ")
        return line

    return log_in


@pytest.fixture
def get(connect):
    """Return the status and the body, or nothing if the board just hangs up."""

    async def get(board, query, path="/command.html", method="GET"):
        line = await connect(board, "http")
        line.send(f"{method} {path}?{query} HTTP/1.1\r\nHost: board\r\n\r\n")
        head, _, body = (await line.rest()).partition("\r\n\r\n")
        return (int(head.split()[1]), body) if head else None

    return get
