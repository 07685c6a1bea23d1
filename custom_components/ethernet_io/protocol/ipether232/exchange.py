"""What the datagrams mean that come while one request waits.

Replies carry no request number, so a datagram counts as a reply only if it repeats its
request's words. `ok` and `error` repeat nothing: no caller takes `ok` for proof, and
`error` counts only when it comes twice.

Silence may mean that the board is gone, or that its firmware lacks the command. So a
query's last attempts bring a witness each: a query for another setting.
"""

import asyncio
from collections.abc import Callable, Sequence

from ..errors import BadReplyError, NoReplyError, RejectedError
from ..phrase import Phrase, no_reply
from .commands import ERROR, Setting, Words, words


class OddReplyError(BadReplyError):
    """The board answers, but not this query as the reference says."""


ODD = (OddReplyError, RejectedError)
"""The errors of a query that show that the board and the session are there."""


class Exchange[T]:
    """One request, from its first attempt to its outcome."""

    def __init__(
        self,
        request: str,
        match: Callable[[Words], T | None],
        attempts: int,
        witnesses: Sequence[Setting],
        send: Callable[[bytes], None],
    ) -> None:
        """Prepare a request. With witnesses, it is a query that the board may lack."""
        self.sent = request.encode("latin-1")
        self.received = bytearray()
        self.ended: asyncio.Future[T | None] = asyncio.Future()
        self._command = request.split(maxsplit=1)[0]
        self._match, self._attempts, self._send = match, attempts, send
        self._witnesses = witnesses
        self._asked: list[Setting] = []
        self._refusals: list[Words] = []
        self._is_irregular = self._is_witnessed = False

    async def run(self, timeout: float) -> None:
        """Send the request until it has an outcome, or the time is up."""
        for attempt in range(self._attempts):
            self._send(self.sent)
            if attempt >= self._attempts / 2 and not self._is_witnessed:
                for witness in self._witnesses[len(self._asked) :][:1]:
                    self._asked.append(witness)
                    self._send(witness.command.encode())
            await asyncio.wait([self.ended], timeout=timeout / self._attempts)
            if self.ended.done():
                return
            self._is_irregular = True

    def take(self, datagram: bytes) -> None:
        """Handle a datagram from the control port."""
        reply = words(datagram)
        if any(witness.decode(reply) is not None for witness in self._asked):
            self._is_witnessed = True
            return
        if reply in self._refusals:
            self.ended.set_result(None)
            return
        self.received += datagram
        if (result := self._match(reply)) is not None:
            self.ended.set_result(result)
            return
        self._is_irregular |= reply != ERROR
        is_named = " ".join(reply).startswith(self._command.lower())
        if reply == ERROR or (is_named and self._witnesses):
            self._refusals.append(reply)
            if self._attempts == 1:
                self.ended.set_result(None)
            elif len(self._refusals) == 1:
                self._send(self.sent)

    @property
    def blames_network(self) -> bool:
        """Return whether a datagram was lost, repeated or late."""
        has_failed = (
            self.ended.result() is None if self.ended.done() else self._is_witnessed
        )
        return self._is_irregular and not (self._witnesses and has_failed)

    def result(self, timeout: float) -> T:
        """Return the reply's value, or raise what became of the request."""
        if self.ended.done():
            if (result := self.ended.result()) is not None:
                return result
            if ERROR in self._refusals:
                raise RejectedError(
                    Phrase(
                        f"the board refused {self._command}",
                        "command_refused",
                        command=self._command,
                    )
                )
        if self.ended.done() or self._is_witnessed:
            what = "is not understood" if self.received else "does not come"
            raise OddReplyError(f"the reply to {self._command} {what}")
        if self.received:
            raise BadReplyError("what came back does not answer the request")
        raise NoReplyError(no_reply(timeout))
