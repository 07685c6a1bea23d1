"""The ipEther232.IO: three UDP ports, six pins and a serial port."""

from collections.abc import Callable, Mapping
from dataclasses import fields
import re
from typing import Annotated, Any

from ..board import Board
from ..channels import require
from ..listeners import (
    Address,
    Connection,
    Listener,
    PtyListener,
    Session,
    UdpListener,
)
from ..schema import Range, arguments, inside
from .clients import Clients
from .control import execute
from .pins import OUTPUT_PINS, PINS, Pins
from .rs232 import Rs232
from .settings import Count, DeviceSettings, IpEther232Settings, Parameters, Pin

SERIAL_RECORD = 1 << 20

_OPEN_ARGUMENT = re.compile(rb"(?is)\A(open(?:ex)? ).+")


class IpEther232(Board[IpEther232Settings]):
    """An ipEther232.IO."""

    kind = "ipether232"
    model = "ipEther232.IO"
    mac_prefix = "00:09:8E"
    settings_type = IpEther232Settings
    input_numbers = PINS
    output_numbers = OUTPUT_PINS

    def __init__(self, **settings: Any) -> None:
        """Build the device."""
        super().__init__(**settings)
        self.serial_out = bytearray()
        """The last megabyte that was sent on the serial line."""
        self.serial_watchers: list[Callable[[bytes], object]] = []
        """Called with the bytes as they leave."""
        self._cable: Connection | None = None
        self._initial_parameters = self._parameters()
        self._io = UdpListener(self._ignore, follows=("control", 1))
        self._rs232 = UdpListener(self._serial_datagram, follows=("control", 2))
        self._pty = PtyListener(lambda: _SerialSession(self.feed_serial))
        self._forget()

    def _forget(self) -> None:
        self.clients = Clients(self)
        self.pins = Pins(self)
        self.rs232 = Rs232(self)

    def _parameters(self) -> dict[str, Any]:
        return {f.name: getattr(self.settings, f.name) for f in fields(Parameters)}

    @property
    def old_firmware(self) -> bool:
        """Whether the device speaks the dialect of V11.01."""
        return self.settings.firmware == "11.01"

    @property
    def has_output(self) -> bool:
        """Whether pins 0 and 1 are outputs."""
        return self.settings.has_output and not self.old_firmware

    def listeners(self) -> Mapping[str, Listener]:
        """Return the three UDP ports and the serial port."""
        return {
            "control": UdpListener(self._command),
            "io": self._io,
            "rs232": self._rs232,
            "serial": self._pty,
        }

    async def _command(self, datagram: bytes, peer: Address) -> bytes | None:
        return self.quirks.answer_bytes(datagram, lambda: execute(self, datagram, peer))

    async def _serial_datagram(self, datagram: bytes, peer: Address) -> None:
        self.rs232.datagram(datagram, peer)

    async def _ignore(self, datagram: bytes, peer: Address) -> None:
        """Ignore a datagram on the I/O port, which only sends."""

    def power_on(self) -> None:
        """Boot without clients, and reset the numbering."""
        settings = self.settings
        if settings.cable and not self._cable:
            with inside("cable"):
                self._cable = self.peer(settings.cable, Board).wire(self.feed_serial)
        if self.boots > 1 and not settings.keeps_settings:
            vars(settings).update(self._initial_parameters)
        self._forget()
        if self.boots == 1:
            self.pins.message_number = settings.message_number
            self.pins.event_number = settings.event_number
            self.rs232.position = settings.position
            for pin, count in settings.counters.items():
                self.set_counter(pin, count)
        self.pins.restart_cycle()

    def power_off(self) -> None:
        """Drop the outputs and the clients."""
        self.clients.clear()
        for pin in OUTPUT_PINS:
            self.drive(pin, False, "power")

    def input_changed(self, number: int, value: bool) -> None:
        """Start to debounce the pin."""
        self.pins.sample(number)

    def configure(self, /, **changes: Any) -> None:
        """Change settings with immediate effect: all or, if one is wrong, none."""
        checked = arguments(DeviceSettings, changes)
        had_output = self.has_output
        vars(self.settings).update(checked)
        if self.running and "transmit_rate" in checked:
            self.pins.restart_cycle()
        if self.running and self.has_output != had_output:
            for pin in OUTPUT_PINS:
                self.pins.switch(pin, False, "setting")

    def toggle(self, pin: Pin, edges: Annotated[int, Range(1, 100_000)] = 1) -> None:
        """Invert an input `edges` times, each edge counting as debounced."""
        require(self.inputs, pin, "input")
        for _ in range(edges):
            self.inputs[pin] = not self.inputs[pin]
            if self.running:
                self.pins.accept(pin)

    def set_counter(self, pin: Pin, value: Count) -> None:
        """Set a counter."""
        require(self.inputs, pin, "counter")
        self.pins.counters[pin] = value

    def transmit(self) -> None:
        """Send an I/O message now."""
        self.pins.transmit()

    def send_io(self, data: bytes) -> None:
        """Send all clients a datagram from the I/O port."""
        for peer in self.clients:
            self._io.send(data, peer)

    def send_rs232(self, data: bytes, peer: Address) -> None:
        """Send one client a datagram from the RS232 port."""
        self._rs232.send(data, peer)

    def feed_serial(self, data: bytes, at_once: bool = False) -> None:
        """Receive bytes on the serial line; with `at_once`, any excess overruns."""
        if self.running:
            self.rs232.receive(data, at_once=at_once)

    def put_on_line(self, data: bytes) -> None:
        """Pass bytes to everything that is attached to the serial line."""
        self.serial_out += data
        del self.serial_out[:-SERIAL_RECORD]
        for connection in self._pty.connections:
            connection.send(data)
        if self._cable:
            self._cable.feed(data)
        if self.settings.loopback:
            self.feed_serial(data)
        for watcher in self.serial_watchers:
            watcher(data)

    def redact(self, frame: bytes) -> bytes:
        """Hide wrong passwords too."""
        return _OPEN_ARGUMENT.sub(rb"\1***", super().redact(frame))

    def actions(self) -> Mapping[str, Callable[..., Any]]:
        """Return what the control API may call."""

        def configure(settings: dict[str, Any]) -> None:
            """Change settings."""
            with inside("settings"):
                self.configure(**settings)

        def read_serial() -> str:
            """Return and forget what was sent on the serial line, as Latin-1 text."""
            text = self.serial_out.decode("latin-1")
            self.serial_out.clear()
            return text

        plain: tuple[Callable[..., Any], ...] = (
            configure,
            self.toggle,
            self.set_counter,
            self.transmit,
            self.send_io,
            self.feed_serial,
            read_serial,
        )
        return {action.__name__: action for action in plain}

    def details(self) -> dict[str, Any]:
        """Return the settings, counters and clients."""
        return self._parameters() | {
            "firmware": self.settings.firmware,
            "layout": self.settings.layout,
            "counters": list(self.pins.counters),
            "clients": [f"{host}:{port}" for host, port in self.clients],
        }


class _SerialSession(Session):
    """The far end of the serial line. It sends no requests, so no fault hits it."""

    def __init__(self, receive: Callable[[bytes], None]) -> None:
        self._receive = receive

    def take(self, buffer: bytearray) -> None:
        self._receive(bytes(buffer))
        buffer.clear()

    async def handle(self, request: bytes) -> None:
        """Never run: `take` leaves nothing to answer."""
