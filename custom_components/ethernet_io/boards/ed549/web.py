"""The board's web server, which helps when it answers and is not missed otherwise."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from homeassistant.const import CONF_HOST, CONF_PORT
from homeassistant.core import HomeAssistant
from homeassistant.helpers.aiohttp_client import async_get_clientsession
from homeassistant.helpers.device_registry import format_mac

from ...const import CONF_WEB_PORT
from ...protocol.ed549 import DeviceInfo, read_device_info
from ...protocol.ed549.family import other_board
from ...protocol.errors import (
    BoardError,
    UnreachableError,
    UnsupportedError,
    WrongBoardError,
)
from ...protocol.http import HttpLink
from ...protocol.link import Link
from ...protocol.phrase import Phrase, found_other

DEFAULT_WEB_PORT = 80
PAGE = "devinfo.xml"
# How often a page that is new, or answered the last time, is asked before we give up.
ATTEMPTS = 3
# A time-out that suits the ASCII port may be too short for a web server.
MIN_TIMEOUT = 1.0


class WebPage:
    """Reads `devinfo.xml`."""

    def __init__(
        self,
        hass: HomeAssistant,
        data: Mapping[str, Any],
        link: Link,
        *,
        is_own: bool = False,
    ) -> None:
        """Share the trace and the time-out of the board's link.

        For a module, the page is not its own but its gateway's, and so never odd.
        """
        self._link = link
        self._is_own = is_own
        self._checked_session: int | None = None
        self._attempts = ATTEMPTS
        self._port: int = data[CONF_PORT]
        self._web_port = int(data[CONF_WEB_PORT])
        self._web = HttpLink(
            async_get_clientsession(hass),
            data[CONF_HOST],
            self._web_port,
            trace=link.trace,
            timeout=max(link.timeout, MIN_TIMEOUT),
        )
        self.url = str(self._web.url)

    async def async_info(self, attempts: int = 1) -> DeviceInfo | None:
        """Return what the page tells, if it answers and is this board's."""
        for _ in range(attempts):
            if info := await self._try():
                return info if self._is_ours(info) else None
        return None

    async def async_check_mac(self, expected: str | None) -> None:
        """Raise if the connection leads to another board, asking once for each.

        With no MAC to expect, this only finds out whether the page is odd.
        """
        session, odd_values = self._link.session, self._link.odd_values
        if session == self._checked_session or not (expected or self._is_own):
            return
        for attempts_left in reversed(range(self._attempts)):
            try:
                mac = await self._read_mac()
            except BoardError as err:
                # A web port that was never reachable is the network's doing.
                is_odd = expected or not isinstance(err, UnreachableError)
                if self._is_own and is_odd and not attempts_left:
                    odd_values.note(PAGE, str(err))
                continue
            odd_values.clear(PAGE)
            if mac:
                self._attempts = ATTEMPTS
                if expected and mac != expected:
                    raise WrongBoardError(found_other(mac, expected), mac=mac)
                self._checked_session = session
                return
        self._attempts = 1

    async def async_raise_if_modbus(self) -> None:
        """Explain a dead ASCII port, if the page has the explanation."""
        if (info := await self.async_info()) and info.is_modbus:
            raise _in_modbus_mode()

    async def async_explain_port(self) -> None:
        """Raise if it is known why nothing answers on the port that a form names."""
        info = await self._try()
        if info and self._is_ours(info) and info.is_modbus:
            if name := other_board(info.model):
                raise UnsupportedError(
                    Phrase(f"it is an {name}", "other_model", model=name)
                )
            raise _in_modbus_mode()
        if info and info.port not in (None, self._port):
            raise UnreachableError(
                Phrase(
                    f"its web page names {info.port} as the ASCII port",
                    "other_ascii_port",
                    port=info.port,
                )
            )
        if self._port == self._web_port:
            raise UnreachableError(
                Phrase(f"{self._port} is the web port", "not_ascii_port")
            )

    async def _try(self) -> DeviceInfo | None:
        with suppress(BoardError):
            return await read_device_info(self._web)
        return None

    async def _read_mac(self) -> str | None:
        info = await read_device_info(self._web)
        return format_mac(info.mac) if self._is_ours(info) else None

    def _is_ours(self, info: DeviceInfo) -> bool:
        """Behind a router that forwards ports, port 80 may lead to another board."""
        return self._web_port != DEFAULT_WEB_PORT or info.port in (None, self._port)


def _in_modbus_mode() -> BoardError:
    return UnreachableError("it is in Modbus mode", reason="modbus_mode")
