"""Exchanges with one address on a bus whose replies do not identify their request.

A `>` reply names no module, and `!0100` may answer any of several commands. So a reply
that comes after its time-out can be mistaken for a later one. For `LATE_WINDOW` after a
time-out, each query that it could match is therefore repeated until two replies agree.
Otherwise each query costs one exchange.
"""

from collections.abc import Callable
from functools import partial
import time
from typing import Any
from weakref import WeakKeyDictionary

from ..errors import BadReplyError, RejectedError
from ..line import Line
from ..link import Pool
from ..stream import StreamLink
from ..trace import Trace
from .commands import Command, frame
from .framing import AsciiDialect, with_checksum, without_checksum
from .ranges import Format
from .readings import majority, split

LATE_WINDOW = 60.0
MAX_ASKS = 4

# Per bus, until when a late reply is expected, by its sender and its command. A sender
# of None is any address.
_LATE_UNTIL: WeakKeyDictionary[Line, dict[tuple[int | None, str], float]] = (
    WeakKeyDictionary()
)


class Station:
    """Sends commands to one address, and takes only their own replies."""

    def __init__(
        self,
        pool: Pool,
        host: str,
        port: int,
        address: int,
        *,
        checksum: bool = False,
        timeout: float,
    ) -> None:
        """Join the connection to an ED-549. Nothing is sent yet."""
        self.link = StreamLink(
            pool, AsciiDialect(host, port), trace=Trace(), timeout=timeout
        )
        self.address = address
        self.checksum = checksum
        self._late_until = _LATE_UNTIL.setdefault(self.link.line, {})

    async def tell(self, text: str) -> None:
        """Send a command that has no reply."""
        await self.link.send(self._frame(text))

    async def run[T](self, command: Command[T]) -> T:
        """Send a command exactly once, and return its reply."""
        return command.parse(await self._exchange(command))

    async def ask[T](self, command: Command[T]) -> T:
        """Send a command that changes nothing, and return the reply that is its own."""
        async with self.link.line.turn():
            may_be_late = self._may_get_late_reply(command)
            before = None
            for _ in range(MAX_ASKS):
                reply = await self._reply_or_rejection(command)
                # Only a repeat distinguishes a name with an umlaut from line noise.
                is_certain = not may_be_late and str(reply).isascii()
                if is_certain or str(reply) == before:
                    if isinstance(reply, RejectedError):
                        raise reply
                    return command.parse(reply)
                before = str(reply)
        raise BadReplyError("the same question keeps getting different replies")

    async def read_fields(
        self,
        command: Command[str],
        form: Format,
        cut: Callable[[str], list[str]] | None = None,
    ) -> list[str]:
        """Send a command for readings, and return the fields that are this module's.

        Unless `cut` makes the fields, all must be in the format.
        """
        cut = cut or partial(split, form=form)
        async with self.link.line.turn():
            may_be_late = self._may_get_late_reply(command)
            replies = [cut(await self._exchange(command))]
            if not may_be_late:
                return replies[0]
            replies.append(cut(await self._exchange(command)))
            if replies[0] == replies[1]:
                return replies[0]
            replies.append(cut(await self._exchange(command)))
            return majority(replies, form)

    def _expect_no_reply(self, command: Command[Any]) -> None:
        """Stop waiting for a command's reply, once later commands have had theirs."""
        self._late_until.pop((self.address, command.text), None)

    async def _reply_or_rejection[T](self, command: Command[T]) -> str | RejectedError:
        try:
            return await self._exchange(command)
        except RejectedError as err:
            return err

    async def _exchange[T](self, command: Command[T]) -> str:
        def match(reply: bytes) -> str | None:
            checked = without_checksum(reply) if self.checksum else reply
            return None if checked is None else command.data(self.address, checked)

        try:
            return await self.link.exchange(self._frame(command.text), match)
        finally:
            if not self.link.answers:
                until = time.monotonic() + LATE_WINDOW
                for sender in (self.address, self._sender(command)):
                    self._late_until[sender, command.text] = until

    def _frame(self, text: str) -> bytes:
        request = frame(text, self.address)
        return with_checksum(request) if self.checksum else request

    def _sender[T](self, command: Command[T]) -> int | None:
        """Return the address that a reply names, if it names one."""
        return None if command.lead == ">" else self.address

    def _may_get_late_reply[T](self, command: Command[T]) -> bool:
        for key, until in list(self._late_until.items()):
            if until <= time.monotonic():
                del self._late_until[key]
        return any(sender == self._sender(command) for sender, _ in self._late_until)
