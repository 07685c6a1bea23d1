"""The port for asyncio code, on whichever loop that runs."""

import asyncio
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import suppress
from typing import Any, override

from serialx import BaseSerialTransport, ModemPins

from .blocking import ProxySerial

HIGH_WATER = 65536


class ProxyTransport(BaseSerialTransport):
    """An ipEther232.IO's RS232 port as an asyncio transport."""

    transport_name = "ipether232"
    _serial: ProxySerial

    def __init__(
        self, loop: asyncio.AbstractEventLoop, protocol: asyncio.Protocol
    ) -> None:
        """Start closed."""
        super().__init__(loop, protocol)
        self._user_loop = loop
        self._is_closing = False
        self._is_reading = True
        self._is_writing_paused = False
        self._limits = (HIGH_WATER // 4, HIGH_WATER)

    @override
    async def _connect(self, *, path: str | None, **kwargs: Any) -> None:
        self._serial = self._extra["serial"] = ProxySerial(path, **kwargs)
        await asyncio.wrap_future(self._serial.prepare().open())
        self._serial.inbox.on_change = lambda: self._call_soon(self._deliver)
        self._call_protocol_connection_made()
        self._call_soon(self._deliver)

    def _call_soon(self, work: Callable[[], None]) -> None:
        """Call back on the user's loop, unless that is gone."""
        with suppress(RuntimeError):
            self._user_loop.call_soon_threadsafe(work)

    def _deliver(self) -> None:
        inbox = self._serial.inbox
        if self.is_reading() and (data := inbox.take()):
            self.get_protocol().data_received(data)
        if inbox.error is not None and not self._is_closing:
            self._mark_broken(inbox.error)
            self._is_closing = True
            self._finish(inbox.error)

    def _finish(self, error: Exception | None = None) -> None:
        if self._serial is not None:
            self._serial.lease = None
        self._call_protocol_connection_lost(error)

    @override
    def write(self, data: bytes | bytearray | memoryview) -> None:
        self._check_broken()
        if data and not self._is_closing:
            self._when_done(self._serial.send(bytes(data)), self._update_flow_control)
            self._update_flow_control()

    def _when_done(self, operation: Future[None], work: Callable[[], None]) -> None:
        operation.add_done_callback(lambda _: self._call_soon(work))

    def _update_flow_control(self) -> None:
        """Ask the protocol to pause while too much is waiting for the wire."""
        low, high = self._limits
        is_full = self.get_write_buffer_size() > (
            low if self._is_writing_paused else high
        )
        if is_full != self._is_writing_paused and not self._is_closing:
            self._is_writing_paused = is_full
            if is_full:
                self.get_protocol().pause_writing()
            else:
                self.get_protocol().resume_writing()

    @override
    def get_write_buffer_size(self) -> int:
        return self._serial.num_unwritten_bytes()

    @override
    def get_write_buffer_limits(self) -> tuple[int, int]:
        return self._limits

    @override
    def set_write_buffer_limits(
        self, high: int | None = None, low: int | None = None
    ) -> None:
        if high is None:
            high = HIGH_WATER if low is None else 4 * low
        self._limits = (high // 4 if low is None else low, high)
        self._update_flow_control()

    @override
    def can_write_eof(self) -> bool:
        return False

    @override
    def is_reading(self) -> bool:
        return self._is_reading and not self._is_closing

    @override
    def pause_reading(self) -> None:
        self._is_reading = False

    @override
    def resume_reading(self) -> None:
        self._is_reading = True
        self._call_soon(self._deliver)

    @override
    def is_closing(self) -> bool:
        return self._is_closing

    @override
    def close(self) -> None:
        if self._is_closing:
            return
        self._is_closing = True
        self._mark_user_closed()
        # Without a lease, the port was never found or its settings were refused.
        if self._serial is None or self._serial.lease is None:
            self._call_soon(self._finish)
        else:
            self._arm_close_timeout()
            self._when_done(self._serial.lease.close(), self._finish)

    @override
    def abort(self) -> None:
        if self._serial.lease is not None:
            self._serial.lease.abort()
        self.close()

    @override
    async def _flush(self) -> None:
        await asyncio.wrap_future(self._serial.held().drain())

    @override
    async def _reconfigure_port(self, update: object) -> None:
        await asyncio.wrap_future(self._serial.held().configure(self._serial.mode))

    @override
    async def _get_modem_pins(self) -> ModemPins:
        return self._serial.get_modem_pins()

    @override
    async def _set_modem_pins(self, modem_pins: ModemPins) -> None:
        self._serial.set_modem_pins(modem_pins)
