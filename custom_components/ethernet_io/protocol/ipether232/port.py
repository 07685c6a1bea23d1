"""The board's RS232 port as a stream of bytes."""

import asyncio
from collections.abc import Callable
from contextlib import suppress

from ..errors import BadReplyError, NoReplyError, UnreachableError
from ..phrase import CONNECTION_LOST, Phrase
from .commands import Mode
from .link import UdpLink
from .rs232 import HEADER, Reassembler, decode_block

CHUNK = 256
"""Bytes in a datagram. The board never has more than two of them left to send."""
MAX_ANSWER = 65536


class Port:
    """Sends at the pace of the wire, and hands received bytes to its readers."""

    def __init__(self, link: UdpLink) -> None:
        """Assume the factory's mode until the board has reported its own."""
        self.mode = Mode(9600, 8, "n", 1)
        self.readers: list[Callable[[bytes], None]] = []
        self.blocks = Reassembler()
        self.fire_and_forget: bool | None = None
        """None while unknown; a datagram with a valid header then counts as a block."""
        self._link = link
        self._sending = asyncio.Lock()
        self._asking = asyncio.Lock()
        self._idle_at = 0.0

    def datagram_received(self, datagram: bytes) -> None:
        """Handle a datagram from the RS232 port."""
        data = datagram if self.fire_and_forget else self._unpack(datagram)
        if data:
            for reader in tuple(self.readers):
                reader(data)

    def _unpack(self, datagram: bytes) -> bytes | None:
        try:
            block = decode_block(datagram)
        except BadReplyError as err:
            if self.fire_and_forget is None:
                return datagram
            # The data itself stays out of the trace: it may hold anyone's secrets.
            self._link.trace.record(b"", b"", str(err))
            return None
        if not self._link.is_open:
            return None
        if (data := self.blocks.feed(block)) is not None:
            self._link.send_serial(block.acknowledgment())
        return data

    async def send(self, data: bytes) -> None:
        """Send bytes, once. The protocol has no way to confirm them."""
        loop = asyncio.get_running_loop()
        async with self._sending:
            start = 0
            while start < len(data):
                # Split what the board would take for an acknowledgment.
                size = 1 if data.startswith(HEADER, start) else CHUNK
                chunk = data[start : start + size]
                backlog = self._idle_at - loop.time() - CHUNK * self.mode.byte_time
                if backlog > 0:
                    await asyncio.sleep(backlog)
                self._link.send_serial(chunk)
                duration = len(chunk) * self.mode.byte_time
                self._idle_at = max(self._idle_at, loop.time()) + duration
                start += size

    async def drain(self) -> None:
        """Wait until the board has had the time to put everything on the wire."""
        async with self._sending:
            await asyncio.sleep(self._idle_at - asyncio.get_running_loop().time())

    async def tell(self, data: bytes) -> None:
        """Send bytes, but not while an `ask` is under way."""
        async with self._asking:
            await self.send(data)

    async def ask(self, data: bytes, terminator: bytes, timeout: float) -> bytes:
        """Send bytes, and return what comes back before the terminator."""
        answer = bytearray()
        complete = asyncio.Event()

        def read(received: bytes) -> None:
            if not complete.is_set():
                answer.extend(received)
                if terminator in answer or len(answer) > MAX_ANSWER:
                    complete.set()

        async with self._asking:
            self.readers.append(read)
            try:
                await self.send(data)
                with suppress(TimeoutError):
                    await asyncio.wait_for(complete.wait(), timeout)
            finally:
                self.readers.remove(read)
        if terminator in answer:
            return bytes(answer.partition(terminator)[0])
        if not self._link.is_open:
            raise UnreachableError(CONNECTION_LOST)
        limit = f"{MAX_ANSWER} bytes" if complete.is_set() else f"{timeout:g} s"
        raise NoReplyError(
            Phrase(
                f"{len(answer)} bytes and no terminator within {limit}",
                "answer_too_long" if complete.is_set() else "answer_unfinished",
                count=len(answer),
                seconds=timeout,
            ),
            reason="ipether232_no_answer",
        )
