"""The port for code that blocks, in a thread of its own."""

import asyncio
from collections.abc import Buffer, Callable
from concurrent.futures import Future
from contextlib import suppress
import threading
from typing import Any, override

from serialx import BaseSerial, ModemPins, Parity, UnsupportedSetting

from ...errors import InvalidValueError
from ..commands import Mode
from .lease import Lease, PortError

MAX_UNREAD = 2**20
"""Bytes kept for a user who does not read. Older ones are dropped."""

_PARITIES = {
    Parity.NONE: "n",
    Parity.EVEN: "e",
    Parity.ODD: "o",
    Parity.MARK: "1",
    Parity.SPACE: "0",
}


class Inbox:
    """Received bytes on their way from the client's loop to the user."""

    def __init__(self) -> None:
        """Start empty."""
        self.data = bytearray()
        self.error: PortError | None = None
        self.changed = threading.Condition()
        self.on_change: Callable[[], object] = lambda: None

    def received(self, data: bytes) -> None:
        """Buffer received bytes."""
        with self.changed:
            self.data += data
            del self.data[:-MAX_UNREAD]
            self.changed.notify_all()
        self.on_change()

    def lost(self, error: PortError) -> None:
        """Record the error that ended the lease."""
        with self.changed:
            self.error = error
            self.changed.notify_all()
        self.on_change()

    def take(self, size: int = MAX_UNREAD) -> bytes:
        """Remove the oldest bytes, and return them."""
        with self.changed:
            data = bytes(self.data[:size])
            del self.data[:size]
        return data


class ProxySerial(BaseSerial):
    """An ipEther232.IO's RS232 port. It has no modem lines and no flow control."""

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        """Take serialx's settings, and start closed."""
        self.lease: Lease | None = None
        self.inbox = Inbox()
        self._unwritten: dict[Future[None], int] = {}
        super().__init__(*args, **kwargs)

    @property
    def mode(self) -> Mode:
        """Return the user's settings as the board takes them."""
        stop_bits = float(self.stopbits)
        mode = Mode(
            self.baudrate, self.byte_size, _PARITIES[self.parity], int(stop_bits)
        )
        if not stop_bits.is_integer():
            raise UnsupportedSetting("the RS232 port takes 1 or 2 stop bits")
        try:
            mode.encode()
        except InvalidValueError as err:
            raise UnsupportedSetting(str(err)) from err
        return mode

    def prepare(self) -> Lease:
        """Find the port, without taking it yet."""
        if self.lease is not None:
            raise PortError("the port is open already")
        self.inbox = Inbox()
        self.lease = Lease(str(self.path), self.mode, self.inbox)
        return self.lease

    def held(self) -> Lease:
        """Return the lease of the open port."""
        if self.lease is None:
            raise PortError("the port is closed")
        return self.lease

    def send(self, data: bytes) -> Future[None]:
        """Queue bytes for sending, and count them until they are sent."""
        sent = self.held().send(data)
        self._unwritten[sent] = len(data)
        sent.add_done_callback(self._unwritten.pop)
        return sent

    @property
    @override
    def is_open(self) -> bool:
        return self.lease is not None

    @override
    def _open(self) -> None:
        if _in_event_loop():
            raise PortError("a blocking port cannot be opened in an event loop")
        opened = self.prepare().open()
        # A port that its user just drops is given back, as a local one is.
        self._auto_close = True
        opened.result()

    @override
    def _reconfigure_port(self, update: object) -> None:
        if self.mode != self.held().mode:
            _wait(self.held().configure(self.mode))

    @override
    def _close(self) -> None:
        lease, self.lease = self.lease, None
        if lease is not None and lease.loop.is_running():
            self.inbox.lost(PortError("the port is closed"))
            with suppress(PortError, TimeoutError):
                _wait(lease.close(), self.close_timeout)

    @override
    def _readinto(self, b: Buffer, *, timeout: float | None) -> int:
        self.held()
        view, inbox = memoryview(b).cast("B"), self.inbox
        with inbox.changed:
            inbox.changed.wait_for(lambda: inbox.data or inbox.error, timeout)
            if inbox.error and not inbox.data:
                raise PortError(str(inbox.error))
            data = inbox.take(len(view))
        view[: len(data)] = data
        return len(data)

    @override
    def _write(self, data: Buffer, *, timeout: float | None) -> int:
        chunk = bytes(data)
        sent = self.send(chunk)
        if timeout != 0:
            _wait(sent, timeout)
        return len(chunk)

    @override
    def _flush(self) -> None:
        _wait(self.held().drain())

    @override
    def num_unread_bytes(self) -> int:
        return len(self.inbox.data)

    @override
    def num_unwritten_bytes(self) -> int:
        return sum(self._unwritten.copy().values())

    @override
    def _reset_read_buffer(self) -> None:
        self.inbox.take()

    @override
    def _reset_write_buffer(self) -> None:
        for sent in self._unwritten.copy():
            sent.cancel()

    @override
    def _get_modem_pins(self) -> ModemPins:
        return ModemPins()

    @override
    def _set_modem_pins(self, modem_pins: ModemPins) -> None:
        """Do nothing: the protocol has no command for them."""


def _in_event_loop() -> bool:
    try:
        asyncio.get_running_loop()
    except RuntimeError:
        return False
    return True


def _wait(operation: Future[None], timeout: float | None = None) -> None:
    """Wait for an operation, except in an event loop, which may have to run it."""
    if not _in_event_loop():
        operation.result(timeout)
