"""The board's web server, which helps when it answers and is not missed otherwise."""

from collections.abc import Mapping
from typing import Any

from homeassistant.const import CONF_HOST, CONF_PORT
from homeassistant.core import HomeAssistant
from homeassistant.helpers.aiohttp_client import async_get_clientsession
from homeassistant.helpers.device_registry import format_mac

from ...const import CONF_WEB_PORT
from ...protocol.ed549 import DeviceInfo, read_device_info
from ...protocol.errors import BoardError, UnreachableError, WrongBoardError
from ...protocol.http import HttpLink
from ...protocol.link import Link

DEFAULT_WEB_PORT = 80
# How often a page that answered the last time is asked, before we do without it.
ATTEMPTS = 3
# A time-out that suits the ASCII port may be too short for a web server.
MIN_TIMEOUT = 1.0


class WebPage:
    """Reads `devinfo.xml`."""

    def __init__(
        self, hass: HomeAssistant, data: Mapping[str, Any], link: Link
    ) -> None:
        """Share the trace and the time-out of the board's link."""
        self._link = link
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

    async def async_mac(self) -> str | None:
        """Return the board's MAC, if the page tells it."""
        info = await self._read()
        return format_mac(info.mac) if info else None

    async def async_check_mac(self, expected: str | None) -> None:
        """Raise if the connection leads to another board, asking once for each."""
        session = self._link.session
        if not expected or session == self._checked_session:
            return
        for _ in range(self._attempts):
            if mac := await self.async_mac():
                self._attempts = ATTEMPTS
                if mac != expected:
                    raise WrongBoardError(f"found {mac}, expected {expected}", mac=mac)
                self._checked_session = session
                return
        self._attempts = 1

    async def async_raise_if_modbus(self) -> None:
        """Explain a dead ASCII port, if the page has the explanation."""
        if (info := await self._read()) and info.is_modbus:
            raise UnreachableError("it is in Modbus mode", reason="modbus_mode")

    async def _read(self) -> DeviceInfo | None:
        try:
            info = await read_device_info(self._web)
        except BoardError:
            return None
        # Behind a router that forwards ports, port 80 may lead to another board.
        is_unchosen = self._web_port == DEFAULT_WEB_PORT
        return None if is_unchosen and info.port not in (None, self._port) else info
