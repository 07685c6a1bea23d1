"""A smartDEN on a manual clock, and a minimal client for it."""

import asyncio
import json

import pytest

from ethernet_io_emulator import SmartDEN


class Client:
    """Sends requests exactly as they are written."""

    def __init__(self, board):
        self.board = board
        self.advance = board.clock.advance

    async def raw(self, target, method="GET"):
        board = self.board
        reader, writer = await asyncio.open_connection(board.host, board.ports["http"])
        writer.write(f"{method} {target} HTTP/1.1\r\nHost: plc\r\n\r\n".encode())
        reply = await reader.read()
        writer.close()
        head, _, body = reply.decode().partition("\r\n\r\n")
        return head, body

    async def json(self, target):
        head, body = await self.raw(target)
        assert head.startswith("HTTP/1.1 200 OK")
        return json.loads(body)

    async def state(self, query=""):
        return (await self.json(f"/current_state.json?pw=admin&{query}"))[
            "CurrentState"
        ]

    async def program(self, query=""):
        return (await self.json(f"/program.json?pw=admin&{query}"))["Program"]

    @property
    def on(self):
        return [number for number, on in self.board.outputs.items() if on]


@pytest.fixture
def start(emulator, manual_clock):
    async def start(**settings):
        board = await emulator.start(SmartDEN(clock=manual_clock, **settings))
        return board, Client(board)

    return start
