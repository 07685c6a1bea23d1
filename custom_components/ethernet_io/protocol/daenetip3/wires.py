"""Sending commands to one board and decoding its answers, for each transport."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from http import HTTPStatus
import re
from typing import override
from urllib.parse import quote

import aiohttp

from ..errors import (
    AuthenticationError,
    BadReplyError,
    BoardError,
    NoReplyError,
    RejectedError,
    UnreachableError,
)
from ..http import HttpLink
from ..link import Link, Pool
from ..phrase import Phrase
from ..port_check import raise_if_other_service
from ..stream import ClosedError, NoiseError, StreamLink
from ..trace import REDACTED, Trace
from .codes import SECRETS
from .dialects import SerialPort, Socket, Telnet, check_password, turned_away
from .errors import ChecksumError, UnreadableError
from .frames import BROADCAST, Answer, Command, checksum, is_frame, page_answers

MAX_QUERY = 245
WHO = Command("MMC")
# An echo can be garbled too, so it takes this many reads without one to rule it out.
ECHO_MEMORY = 3

_SECRET_CODES = "|".join(SECRETS)
_HAS_SECRET = re.compile(f"(?:{_SECRET_CODES})=".encode())
_LOGIN_REFUSED = re.compile(
    rb"<body[^>]*>\s*</body>|password|log ?in|\A\s*\Z", re.IGNORECASE
)


class _Trace(Trace):
    """Redacts whole replies about a password, since no pattern fits a garbled one."""

    def __init__(self, password: str | None) -> None:
        pattern = rf"(?<=\?P=)[^&]*|(?<=(?:{_SECRET_CODES})=)[^;&]*"
        super().__init__(secrets=[password or ""], pattern=pattern)

    @override
    def record(self, sent: bytes, received: bytes, error: str | None = None) -> None:
        if received and _HAS_SECRET.search(sent):
            received = REDACTED.encode()
        super().record(sent, received, error)


class Wire(ABC):
    """Base class for exchanging commands with a board over one transport."""

    link: Link
    takes_many = False
    """One request can carry several commands."""
    keys: tuple[str, ...] = ()
    """The settings whose change may break this connection at once."""

    @property
    def has_answered(self) -> bool:
        """Return whether anything has ever answered on this wire."""
        return False

    def batches(self, commands: Sequence[Command]) -> Iterator[Sequence[Command]]:
        """Divide commands into requests."""
        return ((command,) for command in commands)

    @abstractmethod
    async def exchange(self, batch: Sequence[Command]) -> Sequence[Answer]:
        """Send one request, once, and return an answer for each command in it."""

    async def explain(self, silence: BoardError) -> BoardError:
        """Return the likely reason why a board did not identify itself."""
        return silence

    async def check_port(self) -> None:  # noqa: B027
        """Raise if another service listens where the board was looked for in vain."""


class _StreamWire(Wire):
    """One command at a time, on a connection that may send our own bytes back.

    A write's reply is the same text as its echo. A read's is not, so reads tell whether
    there is an echo to skip.
    """

    link: StreamLink

    def __init__(
        self,
        pool: Pool,
        dialect: Socket | Telnet | SerialPort,
        *,
        timeout: float,
        gap: float = 0,
    ) -> None:
        """Join the bus. Nothing is sent yet."""
        trace = _Trace(getattr(dialect, "password", None))
        self.link = StreamLink(pool, dialect, trace=trace, timeout=timeout, gap=gap)
        self.echo: int | None = None

    @property
    @override
    def has_answered(self) -> bool:
        return self.link.round_trip is not None

    def _encode(self, command: Command) -> bytes:
        return f"{command};".encode()

    def _decode(self, command: Command, frame: bytes) -> Answer:
        """Return the answer in a frame. Raises `ValueError` if it holds none."""
        return command.answer(frame[:-1].decode("latin-1"))

    @override
    async def exchange(self, batch: Sequence[Command]) -> Sequence[Answer]:
        (command,) = batch
        is_read = command.data == "?"
        if self.echo is None and not is_read:
            await self.exchange([Command("MFV")])
        request = self._encode(command)
        received: list[bytes] = []

        def match(frame: bytes) -> tuple[Answer] | None:
            is_echo = (
                frame == request and (is_read or self.echo) and frame not in received
            )
            received.append(frame)
            try:
                return None if is_echo else (self._decode(command, frame),)
            except UnreadableError as err:
                return (err,)
            except ValueError:
                return None

        try:
            answers = await self.link.exchange(request, match)
        except BadReplyError as err:
            if received and all(is_frame(frame) for frame in received):
                raise NoReplyError(
                    Phrase("the bus is alive, and this board silent", "silent_on_bus")
                ) from err
            raise
        if is_read:
            self.echo = (
                ECHO_MEMORY if request in received else max((self.echo or 0) - 1, 0)
            )
        if isinstance(answers[0], ChecksumError):
            raise answers[0]
        return answers


class TelnetWire(_StreamWire):
    """Telnet, which reaches only the board that serves it."""

    keys = ("MPT", "MET")


class BusWire(_StreamWire):
    """The socket or a serial port, where each frame names a board.

    With the address `FF`, the wire takes the address of the first board that answers.
    On a serial port, it switches checksums on or off to match the board's replies.
    """

    def __init__(
        self,
        pool: Pool,
        dialect: Socket | SerialPort,
        address: int,
        *,
        timeout: float,
        gap: float = 0,
    ) -> None:
        """Join the bus. Nothing is sent yet."""
        super().__init__(pool, dialect, timeout=timeout, gap=gap)
        self.address = address
        self.crc = False
        self._is_serial = isinstance(dialect, SerialPort)
        self.keys = ("SAD",) if self._is_serial else ("SAD", "MP4", "ME4")

    @override
    def _encode(self, command: Command) -> bytes:
        frame = f"{self.address:02X}{command}".encode()
        return frame + (checksum(frame) if self.crc else b"") + b";"

    @override
    def _decode(self, command: Command, frame: bytes) -> Answer:
        sender = int(frame[:2], 16) if is_frame(frame) else None
        if sender is None or self.address not in (sender, BROADCAST):
            raise ValueError
        pdu = frame[2:-1].decode("latin-1")
        is_checked = len(pdu) >= 6 and checksum(frame[:-5]) == frame[-5:-1].upper()
        is_e3 = pdu.lstrip().upper().startswith("E3")
        if self._is_serial and is_checked != self.crc and (self.crc or is_e3):
            self.crc = is_checked
            return ChecksumError(
                Phrase(
                    f"the checksum of {command.code} or its reply was wrong",
                    "checksum",
                    code=command.code,
                )
            )
        try:
            answer = command.answer(pdu[:-4] if is_checked else pdu)
        except ValueError:
            if self.crc:
                raise
            # The last four digits of a value can pass for a checksum.
            answer = command.answer(pdu)
        self.address = sender
        return answer

    @override
    async def explain(self, silence: BoardError) -> BoardError:
        """Send a broadcast to see whether any board answers."""
        if self.link.others_answer:
            return silence
        address, self.address = self.address, BROADCAST
        try:
            await self.link.open()
            await self.exchange([WHO])
        except ChecksumError:
            return silence
        except (NoReplyError, UnreachableError) as err:
            return (
                silence
                if self._is_serial
                else await self._explain_no_answer(err, silence)
            )
        finally:
            found, self.address = self.address, address
        if address in (found, BROADCAST):
            return silence
        return NoReplyError(
            Phrase(
                f"no board at address {address:02X}, but one at {found:02X}",
                "other_bus_address",
                address=f"{address:02X}",
                found=f"{found:02X}",
            )
        )

    @override
    async def check_port(self) -> None:
        link = self.link
        if isinstance(link.dialect, Socket) and not link.others_answer:
            await link.hang_up()
            await raise_if_other_service(
                link.dialect.host, link.dialect.port, link.timeout
            )

    async def _explain_no_answer(
        self, err: BoardError, silence: BoardError
    ) -> BoardError:
        """Return the likely reason why not even the socket's own board answers."""
        if isinstance(err, ClosedError | UnreachableError):
            return await self._explain_close(silence)
        if isinstance(err, BadReplyError) and not isinstance(err, NoiseError):
            return err
        return _wrong_rc4_password()

    async def _explain_close(self, silence: BoardError) -> BoardError:
        """Find out whether the board closes at once, or only after our request."""
        try:
            await self.link.open()
        except UnreachableError:
            return silence
        if not await self.link.stays_open():
            return turned_away()
        # The board may have been busy until just now.
        try:
            await self.exchange([WHO])
        except NoReplyError:
            return _wrong_rc4_password()
        return silence


def _wrong_rc4_password() -> AuthenticationError:
    return AuthenticationError(
        Phrase(
            "it takes the connection and gives no readable reply, as with a wrong RC4 "
            "password, or a port that is not the User Socket Port",
            "rc4_password",
        )
    )


class HttpWire(Wire):
    """The HTTP API, which takes as many commands as fit into one query."""

    link: HttpLink
    takes_many = True
    keys = ("MPA",)

    def __init__(
        self,
        session: aiohttp.ClientSession,
        host: str,
        port: int,
        password: str,
        *,
        timeout: float,
    ) -> None:
        """Initialize the wire. Nothing is sent yet."""
        check_password(password)
        self.link = HttpLink(
            session, host, port, trace=_Trace(password), timeout=timeout
        )
        self._login = f"P={quote(password, safe='')}&"
        self._pages = ["command.html", "Command.html"]
        self._has_answered = False

    @property
    @override
    def has_answered(self) -> bool:
        return self._has_answered

    @override
    def batches(self, commands: Sequence[Command]) -> Iterator[Sequence[Command]]:
        """Leave room in each request to ask for the MAC."""
        start = 0
        size = empty = len(f"{self._login}{WHO}&")
        for index, command in enumerate(commands):
            length = len(str(command)) + 1
            if size + length > MAX_QUERY:
                yield commands[start:index]
                start, size = index, empty
            size += length
        if commands:
            yield commands[start:]

    @override
    async def exchange(self, batch: Sequence[Command]) -> Sequence[Answer]:
        query = self._login + "".join(f"{command}&" for command in batch)
        reply = await self.link.get(f"/{self._pages[0]}?{query}")
        self._has_answered = True
        if reply.status == HTTPStatus.NOT_FOUND:
            self._pages.reverse()
            reply = await self.link.get(f"/{self._pages[0]}?{query}")
        if reply.status in (HTTPStatus.UNAUTHORIZED, HTTPStatus.FORBIDDEN):
            raise AuthenticationError(
                Phrase(f"HTTP status {reply.status}", "api_password")
            )
        if reply.status != HTTPStatus.OK:
            raise BadReplyError(
                Phrase(
                    f"HTTP status {reply.status}", "http_status", status=reply.status
                )
            )
        answers = page_answers(reply.body, batch)
        # Every board has a MAC, so it is not the command that is being refused.
        if batch[0].code == "MMC" and isinstance(answers[0], RejectedError):
            raise AuthenticationError(
                Phrase("it answers with an error code", "api_password")
            )
        return answers

    @override
    async def explain(self, silence: BoardError) -> BoardError:
        """Check whether the web server answers although the API does not."""
        refusal = AuthenticationError(
            Phrase("its web server answers, and the API does not", "api_password")
        )
        try:
            await self.link.get("/")
        except BoardError:
            return silence
        try:
            reply = await self.link.get(f"/{self._pages[0]}?{self._login}MMC=?&")
        except NoReplyError:
            return refusal
        is_refusal = reply.status < HTTPStatus.BAD_REQUEST and _LOGIN_REFUSED.search(
            reply.body
        )
        return refusal if is_refusal else silence
