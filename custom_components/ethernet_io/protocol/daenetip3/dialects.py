"""How to connect by the TCP socket, by Telnet and by a serial port."""

import asyncio
from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import ClassVar, override

import serialx

from ..errors import (
    AuthenticationError,
    BusyError,
    InvalidValueError,
    NoReplyError,
    UnreachableError,
)
from ..os_errors import in_words
from ..phrase import Phrase, detail
from ..serial_url import SerialUrl
from ..stream import ClosedError, Dialect, Framer, StreamLink, connect_tcp
from ..trace import REDACTED
from .frames import (
    MAX_FRAME,
    PASSWORD_PROMPT,
    WELCOME,
    PlainFramer,
    Rc4Framer,
    TelnetFramer,
)

MAX_PASSWORD = 10


def check_password(password: str) -> None:
    """Refuse what cannot be a password of this board."""
    if not (0 < len(password) <= MAX_PASSWORD and password.isprintable()):
        raise InvalidValueError(
            Phrase(
                f"a password has 1 to {MAX_PASSWORD} characters",
                "password_length",
                limit=MAX_PASSWORD,
            )
        )


def turned_away() -> BusyError:
    """Return the error for a board that closes a connection as soon as it is made."""
    return BusyError(
        Phrase(
            "it hangs up at once, so another client is probably connected",
            "turned_away",
        )
    )


@dataclass(frozen=True)
class _Network(Dialect):
    host: str
    port: int
    # A board with a single socket has to set it up again for each connection.
    reconnect_delay: ClassVar[float] = 0.25

    @property
    @override
    def address(self) -> Hashable:
        return self.host, self.port

    @override
    async def connect(self, protocol: asyncio.Protocol) -> asyncio.WriteTransport:
        return await connect_tcp(self.host, self.port, protocol)


@dataclass(frozen=True)
class Socket(_Network):
    """The user socket, encrypted if there is a password."""

    password: str | None = field(default=None, repr=False)

    def __post_init__(self) -> None:
        """Check the password."""
        if self.password is not None:
            check_password(self.password)

    @override
    def framer(self) -> Framer:
        return Rc4Framer(self.password.encode()) if self.password else PlainFramer()

    @override
    def readable(self, data: bytes) -> bytes:
        return self.framer().encode(data[:MAX_FRAME]) if self.password else data


@dataclass(frozen=True)
class Telnet(_Network):
    """The Telnet server."""

    password: str = field(repr=False)

    def __post_init__(self) -> None:
        """Check the password."""
        check_password(self.password)

    @override
    def framer(self) -> Framer:
        return TelnetFramer()

    @override
    async def log_in(self, link: StreamLink) -> None:
        try:
            await link.exchange(b"", lambda frame: frame == PASSWORD_PROMPT or None)
        except (ClosedError, UnreachableError) as err:
            raise turned_away() from err
        try:
            is_welcome = await link.exchange(
                self.password.encode(),
                {WELCOME: True, PASSWORD_PROMPT: False}.get,
                shown=REDACTED.encode(),
            )
        except NoReplyError:
            is_welcome = False
        if not is_welcome:
            raise AuthenticationError(
                Phrase("no welcome after the Telnet password", "telnet_password")
            )


@dataclass(frozen=True)
class SerialPort(Dialect):
    """A serial port or RS-485 adapter, by its path or by a URL that serialx knows."""

    device: str = field(repr=False)
    baud_rate: int = 9600
    parity: str = "none"
    data_bits: int = 8

    @property
    @override
    def address(self) -> Hashable:
        return self.device

    @override
    def framer(self) -> Framer:
        return PlainFramer()

    @override
    async def connect(self, protocol: asyncio.Protocol) -> asyncio.WriteTransport:
        url = SerialUrl(self.device)
        if url.has_secrets and not url.scheme:
            # serialx would take it for the name of a file, and log that.
            raise UnreachableError(
                Phrase(
                    f"{url} lacks a scheme, such as esphome://",
                    "url_without_scheme",
                    url=str(url),
                )
            )
        try:
            transport, _ = await serialx.create_serial_connection(
                asyncio.get_running_loop(),
                lambda: protocol,
                self.device,
                self.baud_rate,
                parity=serialx.Parity[self.parity.upper()],
                byte_size=self.data_bits,
            )
        except Exception as err:  # noqa: BLE001
            # Each of serialx's back ends has errors of its own, termios among them.
            # They quote the URL, so they stay out of the traceback.
            cause = in_words(err)
            if cause.key == "detail":
                cause = detail(url.redact(cause))
            raise UnreachableError(
                Phrase(
                    f"cannot open {url}: {cause}",
                    "cannot_open",
                    url=str(url),
                    cause=cause,
                )
            ) from None
        return transport
