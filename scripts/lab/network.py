"""A loopback-only network, since Home Assistant makes outbound requests by itself."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress
import os
from pathlib import Path
import socket
import sys

from . import HOST, LabError

IFF_UP_MULTICAST = 0x1001


def isolate() -> None:
    """Move this process, before it has threads, into a network of its own.

    Sockets that are open already stay in the machine's network.
    """
    user, group = os.getuid(), os.getgid()
    try:
        os.unshare(os.CLONE_NEWUSER | os.CLONE_NEWNET)
        Path("/proc/self/setgroups").write_text("deny", encoding="ascii")
        Path("/proc/self/uid_map").write_text(f"{user} {user} 1", encoding="ascii")
        Path("/proc/self/gid_map").write_text(f"{group} {group} 1", encoding="ascii")
    except (AttributeError, OSError) as err:
        print(
            f"No network namespace here ({err}), so Home Assistant can reach out.",
            file=sys.stderr,
        )
        return
    from pyroute2 import IPRoute  # noqa: PLC0415 - it imports only on Linux

    with IPRoute() as routes:
        (index,) = routes.link_lookup(ifname="lo")
        routes.link("set", index=index, flags=IFF_UP_MULTICAST, mask=IFF_UP_MULTICAST)
        # Without this route Home Assistant cannot make its HTTP session. A default
        # route would swallow packets, and pages would wait for icons to time out.
        routes.route("add", dst="224.0.0.0/4", oif=index, prefsrc=HOST, scope="link")


def listen(port: int) -> socket.socket:
    """Listen on a loopback port; 0 takes a free one."""
    try:
        return socket.create_server((HOST, port))
    except OSError as err:
        raise LabError(f"cannot listen on port {port}: {err.strerror}") from err


def free_port() -> int:
    """Return a loopback port that nothing listens on."""
    with listen(0) as probe:
        return int(probe.getsockname()[1])


@asynccontextmanager
async def forward(outside: socket.socket, port: int) -> AsyncIterator[None]:
    """Forward connections from a socket opened before `isolate` to a local port."""

    async def copy(source: asyncio.StreamReader, sink: asyncio.StreamWriter) -> None:
        with suppress(OSError):
            while data := await source.read(65536):
                sink.write(data)
                await sink.drain()
        sink.close()

    async def join(reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        with suppress(OSError, asyncio.CancelledError):
            inner_reader, inner_writer = await asyncio.open_connection(HOST, port)
            await asyncio.gather(copy(reader, inner_writer), copy(inner_reader, writer))
        writer.close()

    server = await asyncio.start_server(join, sock=outside)
    try:
        yield
    finally:
        server.close()
        server.abort_clients()
