"""The DAEnetIP3's interface for tests, rig files and the control API."""

from collections import deque
from collections.abc import Awaitable, Callable, Mapping
from dataclasses import asdict
from functools import partial
import re
from typing import Annotated, Any

from ..board import CHANGED_PASSWORD, Board
from ..channels import Group, Span, require
from ..clock import Clock
from ..errors import EmulatorError
from ..faults import Fault
from ..listeners import HttpListener, Listener, TcpListener
from ..schema import Range, convert, inside
from . import commands, remote, web
from .bridge import Bridge, SocketSession
from .codes import INPUTS, OUTPUTS, PASSWORDS, SECRETS
from .controller import Controller
from .inputs import MAX_COUNT, REFERENCE_VOLTS, VOLTS_PER_COUNT
from .mail import Mail
from .memory import Memory
from .settings import BusFrame, Codes, DAEnetIP3Settings, Password
from .telnet import TelnetSession

Count = Annotated[int, Range(0, MAX_COUNT)]

_DESCRIPTIONS = {"outputs": "AC", "inputs": "BC", "analog": "CC"}
_SECRET_VALUE = re.compile(rb"((?:%b)=)(?!\?)[^;&\s]+" % "|".join(SECRETS).encode())


class DAEnetIP3(Board[DAEnetIP3Settings]):
    """16 outputs, 8 inputs and 8 analog inputs behind four transports."""

    kind = "daenetip3"
    model = "DAEnetIP3"
    mac_prefix = "00:07:01"
    settings_type = DAEnetIP3Settings
    input_numbers = analog_numbers = INPUTS
    output_numbers = OUTPUTS

    def __init__(self, *, clock: Clock | None = None, **settings: Any) -> None:
        """Check the settings; nothing listens before `start`."""
        super().__init__(clock=clock, **settings)
        self.memory = Memory(self.settings)
        self.controller = Controller(self.memory, self)
        self.bridge = Bridge(self)
        for number, level in self.settings.outputs.items():
            with inside("outputs", str(number)):
                require(self.outputs, number, "output")
            self.controller.outputs[number].saved = level

    def listeners(self) -> Mapping[str, Listener]:
        """Return the four transports."""
        return {
            "tcp": TcpListener(lambda: SocketSession(self.bridge)),
            "http": HttpListener(partial(web.serve, self)),
            "telnet": TcpListener(lambda: TelnetSession(self)),
            "serial": self.bridge.port,
        }

    def actions(self) -> Mapping[str, Callable[..., Any]]:
        """Return what the control API may call."""
        return {
            "ask": self._ask_redacted,
            "configure": self.configure,
            "codes": self._public_codes,
            "set_raw": self.set_raw,
            "send_on_bus": self.send_on_bus,
            "set_ntp": self.set_ntp,
            "outbox": self._read_outbox,
            "factory_reset": self.factory_reset,
        }

    def details(self) -> dict[str, Any]:
        """Return the connection settings and the state that no output shows."""
        return {
            "firmware": self.memory["MFV"],
            "address": self.bridge.address,
            "rc4": self.memory["ME4"] == "1",
            "crc": self.bridge.crc,
            "time": self.controller.rtc.now().isoformat(timespec="seconds"),
            "remote": remote.status(self),
            "mails": len(self.outbox),
        }

    def label(self, group: Group, number: int) -> str:
        """Return a channel's description."""
        return self.memory.of(_DESCRIPTIONS[group], number)

    def span(self, group: Group, number: int) -> Span:
        """Return the range of the converter."""
        return Span(0, REFERENCE_VOLTS, "V")

    def redact(self, frame: bytes) -> bytes:
        """Also hide the values of the codes that hold a password."""
        return super().redact(_SECRET_VALUE.sub(rb"\1***", frame))

    def power_on(self) -> None:
        """Boot."""
        self.controller.power_on()

    def power_off(self) -> None:
        """Lose power."""
        self.controller.power_off()

    def input_changed(self, number: int, value: bool) -> None:
        """Feed the input's filter."""
        self.controller.digital[number].notice()

    def analog_changed(self, number: int, value: float | None) -> None:
        """Feed the input's filter."""
        self.controller.analog[number].notice()

    async def execute(
        self,
        port: str,
        request: bytes,
        faults: frozenset[Fault],
        handle: Callable[[], Awaitable[bytes | None]],
    ) -> bytes | None:
        """Run a request, unless the firmware is computing a WPA key."""
        if self.controller.stuck:
            return None
        return await super().execute(port, request, faults, handle)

    @property
    def password(self) -> str:
        """The RC4 password. Setting it sets those of all transports."""
        return self.secret("MP4")

    @password.setter
    def password(self, password: str) -> None:
        self.memory.store(dict.fromkeys(PASSWORDS, convert(Password, password)))

    def secret(self, name: str) -> str:
        """Return the current password for a function code."""
        changed = self.faults.holds("changed_password")
        return CHANGED_PASSWORD if changed else self.memory[name]

    def admits(self, client: str) -> bool:
        """Tell whether IP protection allows an address."""
        return self.memory.in_effect("MIR") in ("0.0.0.0", client)

    def others(self) -> list["DAEnetIP3"]:
        """Return the emulator's other running boards of this kind."""
        return [
            peer
            for peer in self.peers.values()
            if isinstance(peer, DAEnetIP3) and peer.running and peer is not self
        ]

    def ask(self, pdu: str) -> str:
        """Run a command such as AS0=1, without any wire, and return the answer."""
        self._require_power()
        return commands.run(self, pdu.removesuffix(";"))

    def answer(self, pdu: str) -> str | None:
        """Return the answer to a client's command, after quirks. None is silence."""
        return self.quirks.answer(pdu, lambda: self.ask(pdu))

    @property
    def codes(self) -> dict[str, str]:
        """A copy of every stored setting, by function code."""
        return self.memory.snapshot()

    def configure(self, codes: Codes) -> None:
        """Store settings by function code, all or none, as the web page does."""
        changes = self.memory.parse(codes)
        (self.controller if self.running else self.memory).store(changes)

    def set_raw(self, number: int, count: Count) -> None:
        """Apply the voltage that the converter reads as `count`."""
        self.set_analog(number, round(convert(Count, count) * VOLTS_PER_COUNT, 3))

    def send_on_bus(self, frame: BusFrame) -> None:
        """Put another device's frame on the RS-485 line; no board answers it."""
        self._require_power()
        self.bridge.transmit(self.bridge.seal(convert(BusFrame, frame)))

    def set_ntp(self, reachable: bool) -> None:
        """Make the time server reachable or unreachable."""
        self.settings.ntp_reachable = reachable

    @property
    def outbox(self) -> deque[Mail]:
        """The e-mails that the board would have sent."""
        return self.controller.mailer.outbox

    def restart(self) -> None:
        """Reboot once the current reply has been sent."""
        self.reboot_soon(self.settings.restart_seconds)

    def factory_reset(self) -> None:
        """Load the factory settings now, and restart after a while."""
        self._require_power()
        self.controller.load_defaults()
        self.call_later(self.settings.factory_reset_seconds, self.restart)

    def _require_power(self) -> None:
        if not self.running:
            raise EmulatorError(f"{self.name} is switched off")

    def _ask_redacted(self, pdu: str) -> str:
        """Run a command such as AS0=1, and return the answer without passwords."""
        return self.redact(self.ask(pdu).encode()).decode()

    def _public_codes(self) -> dict[str, str]:
        """Return every stored setting but the passwords."""
        return {name: x for name, x in self.codes.items() if name not in SECRETS}

    def _read_outbox(self) -> list[dict[str, str]]:
        """Return the e-mails that the board would have sent."""
        return [
            asdict(mail) | {"time": mail.time.isoformat(timespec="seconds")}
            for mail in self.outbox
        ]
