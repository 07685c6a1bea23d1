"""An ED board: its own inputs, its gateway and its web server."""

from collections.abc import Callable, Mapping
from dataclasses import asdict, replace
from typing import Any

from ..board import Board
from ..channels import Group, Span
from ..clock import Timer
from ..errors import SettingError
from ..listeners import (
    HttpListener,
    HttpRequest,
    Listener,
    Session,
    TcpListener,
    http_response,
)
from ..schema import inside
from .commands import Effect, addressee, execute
from .devinfo import describe
from .gateway import Gateway
from .models import BOARDS, MODELS
from .module import Module
from .settings import (
    BusModuleSettings,
    BusSettings,
    DeviceSettings,
    ED549Settings,
    NetworkSettings,
)

MAX_LINE = 64
READINGS_PER_SECOND = 12


class ED549(Board[ED549Settings]):
    """An ED-549, or the sister that `model` names.

    Signals are in volts, in milliamperes on a current range, or in °C on a thermometer.
    """

    kind = "ed549"
    model = "ED-549"
    models = BOARDS
    mac_prefix = "00:0A:4F"
    settings_type = ED549Settings
    analog_numbers = range(8)

    def __init__(self, **settings: Any) -> None:
        """Build the board and the modules on its bus."""
        super().__init__(**settings)
        now = self.clock.now
        self.own = Module(self.model, self.settings, DeviceSettings, now)
        self.own.quirks = self.quirks
        self._gateway = Gateway(now)
        self._converter: Timer | None = None
        for index, wanted in enumerate(self.settings.modules):
            with inside("modules", index):
                self._attach(replace(wanted))

    def take_settings(self, given: Mapping[str, Any]) -> ED549Settings:
        """Take the model's name and inputs."""
        settings = super().take_settings(given)
        self.model = settings.model
        self.analog_numbers = range(MODELS[self.model].channels)
        return settings

    def _attach(self, settings: BusModuleSettings) -> None:
        taken = (m.settings.address for m in self._gateway.modules)
        if settings.address in (self.settings.address, *taken):
            raise SettingError(f"{settings.address} is taken", "address")
        module = Module(settings.model, settings, BusSettings, self.clock.now)
        module.quirks = self.quirks
        for number, value in settings.analog.items():
            module.set_analog(number, value)
        self._gateway.modules.append(module)

    def module(self, address: int) -> Module[BusModuleSettings]:
        """Return the module behind the gateway that has an address now."""
        modules = {m.settings.address: m for m in self._gateway.modules}
        if address not in modules:
            known = ", ".join(map(str, modules)) or "none"
            raise SettingError(f"no module has address {address}; the bus has {known}")
        return modules[address]

    def configure(self, /, **changes: Any) -> None:
        """Change settings, as the web page does. Ports open and close at a reboot."""
        self.own.configure(**changes)
        if self.running:
            self._start_converter()

    def factory_reset(self) -> None:
        """Restore the factory's settings and reboot, as holding the button does."""
        self.own.restore_factory_settings()
        self.own.store(**asdict(NetworkSettings()))
        self.reboot_soon(self.settings.reboot_time)

    def listeners(self) -> Mapping[str, Listener]:
        """Return the ASCII port and the web server."""
        return {
            "tcp": _AsciiListener(lambda: _AsciiSession(self)),
            "http": _WebListener(self._page),
        }

    def power_on(self) -> None:
        """Boot. The modules on the bus have their own supply."""
        self.own.restart()
        self._start_converter()

    def analog_changed(self, number: int, value: float | None) -> None:
        """Read the new signal at once, unless the converter is paced."""
        if not self.settings.paced:
            self.own.set_analog(number, value)

    def _start_converter(self) -> None:
        for number, value in self.analog.items():
            self.own.set_analog(number, value)
        if self._converter:
            self._converter.cancel()
        if self.settings.paced and self.analog:
            self._convert_after(self.analog_numbers[-1])

    def _convert_after(self, last: int) -> None:
        def convert() -> None:
            turns = (*self.analog_numbers[last + 1 :], *self.analog_numbers)
            number = next((n for n in turns if self.own.channels[n].enabled), last)
            self.own.set_analog(number, self.analog[number])
            self._convert_after(number)

        self._converter = self.call_later(1 / READINGS_PER_SECOND, convert)

    def span(self, group: Group, number: int) -> Span:
        """Return the channel's present range."""
        chosen = self.own.channels[number].range
        return Span(
            chosen.low, chosen.high, "V" if chosen.unit == "mV" else chosen.unit
        )

    async def answer(self, line: str) -> str | None:
        """Run a line, given without its carriage return, here or on the bus."""
        if len(line) > MAX_LINE or not (address := addressee(line)):
            return None
        for_others = address != f"{self.settings.address:02X}"
        outcome = execute(self.own, line)
        if outcome.effect is Effect.RESTART:
            self.reboot_soon(self.settings.reboot_time)
        elif outcome.effect and self.settings.s1_resets == "everything":
            self.factory_reset()
        if for_others:
            timeout = self.settings.gateway_timeout
            return await self._gateway.forward(line, self.own.baud_in_force, timeout)
        return outcome.reply

    async def _page(self, request: HttpRequest) -> bytes | None:
        if self.settings.web == "silent":
            return None
        wanted = (request.method, request.path) == ("GET", "/devinfo.xml")
        if not wanted or self.settings.web == "not_found":
            return http_response(status=404, content_length=True)
        modbus = self.settings.protocol == "modbus"
        body = describe(self.own, mac=self.mac, port=self.ports["tcp"], modbus=modbus)
        page = self.quirks.answer_bytes(b"/devinfo.xml", lambda: body)
        return page and http_response(
            page, content_type="text/xml", content_length=True
        )

    def actions(self) -> Mapping[str, Callable[..., Any]]:
        """Return what the control API may call."""

        def configure(settings: dict[str, Any], module: int | None = None) -> None:
            """Change settings of the board, or of the module with that address."""
            with inside("settings"):
                (self if module is None else self.module(module)).configure(**settings)

        def set_module_analog(module: int, number: int, value: float | None) -> None:
            """Apply a signal to an input of the module with that address."""
            self.module(module).set_analog(number, value)

        return {
            "configure": configure,
            "set_module_analog": set_module_analog,
            "factory_reset": self.factory_reset,
        }

    def details(self) -> dict[str, Any]:
        """Return the settings and state of the board and its modules."""
        return self.own.details() | {
            "protocol": self.settings.protocol,
            "modules": [module.details() for module in self._gateway.modules],
        }


class _AsciiListener(TcpListener):
    """In Modbus mode the port keeps its number, but refuses connections."""

    async def open(self, host: str, port: int) -> int:
        port = await super().open(host, port)
        if self.board.settings.protocol == "modbus":
            await self.close()
        return port


class _WebListener(HttpListener):
    """A closed web port keeps its number too."""

    async def open(self, host: str, port: int) -> int:
        port = await super().open(host, port)
        if self.board.settings.web == "closed":
            await self.close()
        return port


class _AsciiSession(Session):
    """One client of the ASCII port."""

    def __init__(self, board: ED549) -> None:
        self._board = board
        self._idle: Timer | None = None

    def opened(self) -> None:
        if timeout := self._board.settings.idle_timeout:
            self._idle = self._board.call_later(timeout, self.connection.close)

    def closed(self) -> None:
        if self._idle:
            self._idle.cancel()

    async def handle(self, request: bytes) -> bytes | None:
        self.closed()
        self.opened()
        reply = await self._board.answer(request[:-1].decode("latin-1"))
        return None if reply is None else f"{reply}\r".encode("latin-1", "replace")
