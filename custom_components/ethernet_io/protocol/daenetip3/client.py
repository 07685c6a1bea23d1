"""The client for a DAEnetIP3, on any transport."""

from collections.abc import Awaitable, Callable, Iterable, Mapping, Sequence
from typing import Any

from ..errors import (
    AuthenticationError,
    BoardError,
    InvalidValueError,
    NoReplyError,
    RejectedError,
    UnreachableError,
)
from .codes import CODES, SECRETS, Trait, accept, code_of
from .errors import ChecksumError
from .frames import Answer, Command
from .kinds import Value
from .models import Info
from .wires import WHO, Wire

ATTEMPTS = 3
"""How often to ask for each of many values, so that one lost reply is no error."""

_READS = {code: Command(code) for code, f in CODES.items() if Trait.READ in f.traits}


class DAEnetIP3:
    """Reads and writes function codes. No write is ever sent twice."""

    info: Info

    def __init__(self, wire: Wire) -> None:
        """Initialize the client. Nothing is sent yet."""
        self.wire = wire
        self.link = wire.link
        self.known: dict[str, Any] = {}
        """The last value that the board gave for each code, passwords excepted."""
        self.reconnect: Callable[[BoardError], Awaitable[None]]
        self.reconnect = lambda _: self.link.open()
        """Called between a failure and the next attempt."""
        self.check_mac: Callable[[str], None] | None = None
        """Called with each MAC that is read. It may raise to reject the reply."""

    async def mac(self) -> str:
        """Read the MAC. The first attempt also detects whether checksums are on."""
        try:
            await self.read(["MMC"])
        except ChecksumError:
            await self.read(["MMC"])
        return str(self.known["MMC"])

    async def identify(self) -> Info:
        """Read the board's MAC and firmware, and whether it has Wi-Fi."""
        mac = await self.mac()
        firmware = (await self.read(["MFV"]))["MFV"]
        (signal,) = await self._ask([_READS["WHS"]])
        self.info = Info(mac, firmware, not isinstance(signal, RejectedError))
        return self.info

    async def read(self, codes: Iterable[str], attempts: int = 1) -> dict[str, Any]:
        """Return the values of some codes, in as few requests as the wire allows."""
        try:
            commands = [_READS[code] for code in codes]
        except KeyError as err:
            raise InvalidValueError(f"{err.args[0]} cannot be read") from None
        values = {}
        for command, answer in zip(
            commands, await self._ask(commands, attempts), strict=True
        ):
            if isinstance(answer, BoardError):
                raise answer
            values[command.code] = answer
        return values

    async def write(self, code: str, typed: object) -> Value:
        """Check a value, send it once, and return the board's answer."""
        value = accept(code, typed)
        (answer,) = await self._ask([Command(code, CODES[code].kind.format(value))])
        if isinstance(answer, BoardError):
            raise answer
        return answer

    async def switch(
        self, levels: Mapping[int, bool], then_read: Sequence[str] = ()
    ) -> dict[str, Any]:
        """Write the levels of some outputs, and no others; then read some codes.

        Returns the answers by code. One that was not confirmed is left out.
        """
        commands = [
            Command(code_of("AS", channel), str(int(level)))
            for channel, level in levels.items()
        ] + [_READS[code] for code in then_read]
        return {
            command.code: answer
            for command, answer in zip(commands, await self._ask(commands), strict=True)
            if not isinstance(answer, RejectedError | None)
        }

    async def _ask(
        self, commands: Sequence[Command], attempts: int = 1
    ) -> list[Answer]:
        answers: list[Answer] = []
        for batch in self.wire.batches(commands):
            replies = await self._checked_exchange(batch, attempts)
            for (code, _), answer in zip(batch, replies, strict=True):
                if not (isinstance(answer, BoardError) or code in SECRETS):
                    self.known[code] = answer
            answers += replies
        return answers

    async def _checked_exchange(
        self, batch: Sequence[Command], attempts: int
    ) -> Sequence[Answer]:
        if self.check_mac is None:
            return await self._exchange(batch, attempts)
        sent = list(batch)
        # HTTP has no lasting connection, so only the MAC reveals another board.
        if self.wire.takes_many and batch[-1].data == "?" and WHO not in batch:
            sent.append(WHO)
        replies = await self._exchange(sent, attempts)
        if WHO in sent and isinstance(mac := replies[sent.index(WHO)], str):
            self.check_mac(mac)
        return replies[: len(batch)]

    async def _exchange(
        self, batch: Sequence[Command], attempts: int
    ) -> Sequence[Answer]:
        failure: BoardError | None = None
        while True:
            try:
                if failure is not None:
                    await self.reconnect(failure)
                return await self.wire.exchange(batch)
            except (NoReplyError, UnreachableError) as err:
                failure, attempts = err, attempts - 1
                if not attempts:
                    raise


async def find[W: Wire](wires: Sequence[W]) -> tuple[W, DAEnetIP3]:
    """Return the first wire on which a board identifies itself.

    If there is none, raises the likeliest cause. The caller closes all wires.
    """
    errors = []
    for wire in wires:
        client = DAEnetIP3(wire)
        async with wire.link.line.turn():
            await wire.link.open()
            try:
                await client.identify()
            except (NoReplyError, UnreachableError) as err:
                errors.append(err)
            else:
                return wire, client
    for wire, error in zip(wires, errors, strict=True):
        async with wire.link.line.turn():
            cause = await wire.explain(error)
        if not isinstance(cause, AuthenticationError):
            break
    raise cause
