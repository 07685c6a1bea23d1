"""Lending the port to one user at a time, on the client's event loop."""

import asyncio
from collections.abc import Awaitable, Callable, Coroutine
from concurrent.futures import Future
from typing import Any, Protocol

from serialx import SerialException

from ...errors import BoardError
from ..client import Client
from ..commands import Mode

SCHEME = "ipether232://"

_OFFERED: dict[str, Lender] = {}


class PortError(SerialException, OSError):
    """The port cannot be used. Users of serial ports catch one base or the other."""


class Receiver(Protocol):
    """The user's end of a lease. It is called on the client's loop."""

    def received(self, data: bytes) -> None:
        """Handle received bytes."""

    def lost(self, error: PortError) -> None:
        """Handle the end of a lease that the user did not close."""


class Lender:
    """Offers a client's port."""

    def __init__(
        self,
        client: Client,
        connect: Callable[[], Awaitable[None]],
        on_mode: Callable[[], None],
    ) -> None:
        """Call `connect` before each use of the board, and `on_mode` after a change."""
        self.client = client
        self.connect = connect
        self.on_mode = on_mode
        self.loop = asyncio.get_running_loop()
        self.lease: Lease | None = None

    def offer(self, url: str) -> None:
        """Let the port be opened at a URL."""
        _OFFERED[url] = self

    async def withdraw(self, url: str) -> None:
        """End the offer, and any lease."""
        _OFFERED.pop(url, None)
        if (lease := self.lease) is not None:
            lease.end(PortError("the ipEther232.IO was unloaded"))
            await asyncio.wait([lease.ended, *lease.tasks])


class Lease:
    """One user's exclusive use of the port.

    Any thread may submit operations. They run in the order submitted, and one that
    fails on the board ends the lease.
    """

    def __init__(self, url: str, mode: Mode, receiver: Receiver) -> None:
        """Find the port. `open` takes it."""
        if (lender := _OFFERED.get(url)) is None:
            raise PortError(f"no ipEther232.IO is set up for {url}")
        self.mode = mode
        self.loop = lender.loop
        self.ended: asyncio.Future[None] = lender.loop.create_future()
        self.tasks: set[asyncio.Task[Any]] = set()
        self._url = url
        self._lender = lender
        self._port = lender.client.port
        self._receiver = receiver
        self._lock = asyncio.Lock()
        self._error = PortError("the port is closed")

    def open(self) -> Future[None]:
        """Take the port, and set its mode."""
        return self._submit(self._open)

    def configure(self, mode: Mode) -> Future[None]:
        """Change the mode, once everything written has left."""
        return self._submit(lambda: self._configure(mode))

    def send(self, data: bytes) -> Future[None]:
        """Send bytes."""
        return self._submit(lambda: self._send(data))

    def drain(self) -> Future[None]:
        """Wait until everything written has left."""
        return self._submit(self._port.drain)

    def close(self) -> Future[None]:
        """Release the port after the operations submitted so far."""
        return self._submit(self._close)

    def abort(self) -> None:
        """Release the port now."""
        self.loop.call_soon_threadsafe(self.end)

    def end(self, error: PortError | None = None) -> None:
        """Free the port and cancel all operations. Only for the client's loop."""
        if self.ended.done():
            return
        self.ended.set_result(None)
        if self._lender.lease is self:
            self._lender.lease = None
            self._port.readers.remove(self._receiver.received)
        if error is not None:
            self._error = error
            self._receiver.lost(error)
        for task in self.tasks - {asyncio.current_task()}:
            task.cancel()

    def _submit(self, work: Callable[[], Coroutine[Any, Any, None]]) -> Future[None]:
        return asyncio.run_coroutine_threadsafe(self._run(work), self.loop)

    async def _run(self, work: Callable[[], Coroutine[Any, Any, None]]) -> None:
        task = asyncio.current_task()
        assert task is not None
        self.tasks.add(task)
        try:
            async with self._lock:
                if not self.ended.done():
                    await work()
                    return
        except BoardError as err:
            self.end(PortError(f"the ipEther232.IO failed: {err}"))
        except asyncio.CancelledError:
            if not self.ended.done():
                raise
        finally:
            self.tasks.remove(task)
        raise PortError(str(self._error))

    async def _open(self) -> None:
        if _OFFERED.get(self._url) is not self._lender:
            raise PortError("the ipEther232.IO was unloaded")
        if self._lender.lease is not None:
            raise PortError("the RS232 port is in use by another integration")
        self._lender.lease = self
        self._port.readers.append(self._receiver.received)
        await self._configure(self.mode)

    async def _configure(self, mode: Mode) -> None:
        client = self._lender.client
        self.mode = mode
        await self._port.drain()
        await self._lender.connect()
        await client.check()
        if await client.read_mode() != mode:
            await client.write_mode(mode)
        self._lender.on_mode()
        if self._port.mode != mode:
            raise BoardError(f"it did not take {mode.encode()}")

    async def _send(self, data: bytes) -> None:
        await self._lender.connect()
        await self._port.send(data)

    async def _close(self) -> None:
        self.end()
