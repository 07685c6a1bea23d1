"""An ED-549 on a manual clock, and a client of its ASCII port."""

import asyncio

import pytest

from ethernet_io_emulator import ED549


class Console:
    def __init__(self, board):
        self.board = board
        self.writer = None

    async def connect(self):
        self.close()
        self.reader, self.writer = await asyncio.open_connection(
            self.board.host, self.board.ports["tcp"]
        )

    def close(self):
        if self.writer:
            self.writer.close()

    async def ask(self, *lines):
        """Send lines and return the first reply, which shows who stayed silent."""
        self.writer.write("".join(f"{line}\r" for line in lines).encode("latin-1"))
        return (await self.reader.readuntil(b"\r"))[:-1].decode()

    async def expect(self, dialogue):
        """Check pairs of command and reply; for silence, None, another must follow."""
        silent = []
        for command, reply in dialogue:
            silent.append(command)
            if reply is not None:
                assert (command, await self.ask(*silent)) == (command, reply)
                silent = []
        assert not silent

    async def reconnect_after_reboot(self):
        assert await self.reader.read() == b""
        while not self.board.running:  # noqa: ASYNC110
            await asyncio.sleep(0.001)
        await self.connect()


@pytest.fixture
async def console(emulator, manual_clock):
    """Give a function that starts a board and connects to it."""
    consoles = []

    async def start(**settings):
        settings = {"gateway_timeout": 0, "clock": manual_clock} | settings
        consoles.append(Console(await emulator.start(ED549(**settings))))
        await consoles[-1].connect()
        return consoles[-1]

    yield start
    for opened in consoles:
        opened.close()
