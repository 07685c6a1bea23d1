"""Clients that talk to an emulated ED-549 over its socket."""

import pytest

from custom_components.ethernet_io.protocol.ed549 import ED549, Feature, Scanner


@pytest.fixture
async def connect(emulator):
    """Return a function that connects a client; all of them share the connection."""
    pool, clients = {}, []

    async def connect(board, address=1, *, checksum=False, timeout=5):
        port = board.ports["tcp"]
        client = ED549(
            pool, "127.0.0.1", port, address, checksum=checksum, timeout=timeout
        )
        clients.append(client)
        await client.link.open()
        return client

    yield connect
    for client in clients:
        await client.link.close()


@pytest.fixture
def scan(connect):
    """Return a function that gives a loaded scanner for an ED-549."""

    async def scan(board, **settings):
        scanner = Scanner(await connect(board, **settings), set(Feature))
        await scanner.load()
        return scanner

    return scan
