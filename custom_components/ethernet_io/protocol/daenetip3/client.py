"""The client for a DAEnetIP3, on any transport."""

from collections.abc import Awaitable, Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from functools import partial
from typing import Any

from ..errors import (
    AuthenticationError,
    BadReplyError,
    BoardError,
    InvalidValueError,
    NoReplyError,
    RejectedError,
    UnreachableError,
)
from .codes import CODES, SECRETS, Trait, accept, code_of
from .errors import ChecksumError, UnknownCodeError, UnreadableError
from .frames import Answer, Command
from .kinds import Value
from .models import Info
from .wires import WHO, Wire

ATTEMPTS = 3
"""How often to ask for each of many values, so that one lost reply is no error."""
GAPS = (0, 0, 0.05, 0.15, 0.3, 0.6, 1)
"""The pauses between commands to try. None is tried twice, as a reply may be lost."""

type _Reconnect = Callable[[BoardError], Awaitable[None]]

_READS = {code: Command(code) for code, f in CODES.items() if Trait.READ in f.traits}


class DAEnetIP3:
    """Reads and writes function codes. No write is ever sent twice."""

    info: Info

    def __init__(self, wire: Wire) -> None:
        """Initialize the client. Nothing is sent yet."""
        self.wire = wire
        self.link = wire.link
        self.known: dict[str, Any] = {}
        """The last value for each code, passwords excepted. None if it is odd."""
        self.refused: set[str] = set()
        """The codes that the board has said it does not know."""
        self.reconnect: _Reconnect = self._ask_who
        """Called after a failure. It raises unless the board still answers."""
        self.check_mac: Callable[[str], None] | None = None
        """Called with each MAC that is read. It may raise to reject the reply."""

    async def mac(self) -> str:
        """Read the MAC. The first attempt also detects whether checksums are on."""
        try:
            await self.read(["MMC"])
        except ChecksumError:
            await self.read(["MMC"])
        return str(self.known["MMC"])

    async def _ask_who(self, _: BoardError) -> None:
        async with self.link.line.turn():
            await self.link.open()
            await self.mac()

    async def find_gap(self) -> None:
        """Connect, and set the shortest gap with which the board answers each time."""
        least = self.link.gap
        for gap in GAPS:
            self.link.gap = max(least, gap)
            try:
                await self.link.open()
                for _ in range(ATTEMPTS):
                    await self.mac()
            except (NoReplyError, UnreachableError) as err:
                is_garbled = isinstance(err, BadReplyError)
                if is_garbled or gap == GAPS[-1] or not self.wire.has_answered:
                    raise
            else:
                return

    async def identify(self) -> Info:
        """Read the board's MAC and firmware, and whether it has Wi-Fi."""
        mac = await self.mac()
        firmware = await self.read_fact("MFV") or ""
        has_wifi = await self._knows("WHS") or await self._knows("MWM")
        self.info = Info(mac, firmware, has_wifi)
        return self.info

    async def _knows(self, code: str) -> bool:
        """Return whether the board has a code that only some models have."""
        try:
            (answer,) = await self._ask([_READS[code]])
        except NoReplyError as err:
            self.link.odd_values.note(code, str(err))
            await self._ask_who(err)
            return False
        return not isinstance(answer, RejectedError)

    async def read_fact(self, code: str) -> Any:
        """Read an optional code while identifying the board, so without `reconnect`."""
        return await self._read_alone(code, self._ask_who)

    async def read_optional(
        self, codes: Iterable[str], attempts: int = 1
    ) -> dict[str, Any]:
        """Return the values of some codes, with None for each that is odd.

        Raises only if the board is not back after `attempts` tries to reconnect.
        """
        odd, recover = self.link.odd_values, partial(self._recover, attempts)
        codes, values = list(codes), {}
        for batch in self.wire.batches([_READS[c] for c in codes if c not in odd]):
            try:
                answers = await self._ask(batch)
            except (NoReplyError, UnreachableError) as err:
                await recover(err)
                continue
            for (code, _), answer in zip(batch, answers, strict=True):
                if not isinstance(answer, BoardError):
                    values[code] = answer
                    odd.clear(code)
        return {
            code: values[code]
            if code in values
            else await self._read_alone(code, recover)
            for code in codes
        }

    async def _read_alone(self, code: str, recover: _Reconnect) -> Any:
        reply = await self.link.odd_values.ask(
            code, partial(self.read, [code]), recover
        )
        if reply is None and code not in SECRETS:
            self.known[code] = None
        return reply and reply[code]

    async def _recover(self, attempts: int, failure: BoardError) -> None:
        for _ in range(attempts - 1):
            with suppress(NoReplyError, UnreachableError):
                return await self.reconnect(failure)
        return await self.reconnect(failure)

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
            if not isinstance(answer, BoardError | None)
        }

    async def _ask(
        self, commands: Sequence[Command], attempts: int = 1
    ) -> list[Answer]:
        answers: list[Answer] = []
        for batch in self.wire.batches(commands):
            replies = await self._checked_exchange(batch, attempts)
            for command, reply in zip(batch, replies, strict=True):
                code, answer = command.code, reply
                if isinstance(reply, str) and not reply.isascii():
                    answer = await self._confirm_text(command, reply, attempts)
                if isinstance(answer, UnknownCodeError):
                    self.refused.add(code)
                elif not isinstance(answer, BoardError):
                    self.refused.discard(code)
                    if code not in SECRETS:
                        self.known[code] = answer
                answers.append(answer)
        return answers

    async def _confirm_text(self, command: Command, text: str, attempts: int) -> Answer:
        """Return a text that is not ASCII only if it comes twice, unlike line noise."""
        if command.data == "?" and (
            text == self.known.get(command.code)
            or [text] == [*await self._checked_exchange([command], attempts)]
        ):
            return text
        return UnreadableError(f"the text of {command.code} is garbled")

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
                await client.find_gap()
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
    if isinstance(cause, AuthenticationError | BadReplyError):
        await wire.check_port()
    raise cause
