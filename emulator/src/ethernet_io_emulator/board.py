"""The base class of all boards: settings, power, ports, records and faults.

A board is a subclass that names its kind, settings and channels, returns its
`listeners`, and overrides the hooks that it needs.
"""

import asyncio
from collections import deque
from collections.abc import Awaitable, Callable, Coroutine, Mapping, Sequence
from functools import cached_property
import itertools
import logging
import re
from typing import Any, ClassVar, Generic, Literal, Self, TypeVar, get_args

from .channels import Channels, Group
from .clock import Clock, Timer
from .errors import SettingError
from .faults import Fault, Faults
from .listeners import Connection, Listener, PtyListener, open_listeners
from .quirks import Quirks
from .records import Command, Frame
from .schema import call, choose, inside
from .settings import Settings

S = TypeVar("S", bound=Settings)
B = TypeVar("B", bound="Board[Any]")

LOG_LENGTH = 1000
CHANGED_PASSWORD = "changed!"

_LOGGER = logging.getLogger(__name__)
_SERIAL_NUMBERS = itertools.count(1)
_PASSWORD_PARAMETER = re.compile(rb"(?i)(?<=[?&])(pw?=)[^&\s]*")


class Board(Channels, Generic[S]):
    """An emulated board."""

    kind: ClassVar[str]
    model: str
    models: ClassVar[Sequence[str]] = ()
    """The choices of the `model` setting, if the board has one."""
    mac_prefix: ClassVar[str] = "02:00:00"
    settings_type: type[S]

    def __init__(self, *, clock: Clock | None = None, **settings: Any) -> None:
        """Check the settings; nothing listens before `start`."""
        self.settings = self.take_settings(settings)
        super().__init__(clock or Clock(), self.settings.keep)
        self.name = self.settings.name or self.kind
        self.host = self.settings.host
        self.ports: dict[str, int] = {}
        self.peers: Mapping[str, Board[Any]] = {}
        self.faults = Faults(self.settings.faults)
        self.quirks = Quirks(self.settings.quirks)
        self.log: deque[Frame] = deque(maxlen=LOG_LENGTH)
        self.commands: deque[Command] = deque(maxlen=self.settings.keep)
        self.command_watchers: list[Callable[[Command], object]] = []
        """Called with each request once it has run."""
        self.boots = 0
        self.booted_at = self.clock.now()
        self.plugged = False
        serial = next(_SERIAL_NUMBERS).to_bytes(3).hex(":")
        mac = self.settings.mac or f"{self.mac_prefix}:{serial}"
        self._mac = mac.upper().replace("-", ":")
        self._password = self.settings.password
        self._frame_numbers = itertools.count(1)
        self._command_numbers = itertools.count(1)
        self._timers: set[_BoardTimer] = set()
        self._tasks: set[asyncio.Task[None]] = set()
        self._rebooting: asyncio.Task[None] | None = None
        self._switching = asyncio.Lock()
        for number, level in self.settings.inputs.items():
            with inside("inputs", str(number)):
                Channels.set_input(self, number, level)
        for number, value in self.settings.analog.items():
            with inside("analog", str(number)):
                Channels.set_analog(self, number, value)

    def take_settings(self, given: Mapping[str, Any]) -> S:
        """Check the settings. Override it to set `model` and channels from them."""
        return call(self.settings_type, given)

    def listeners(self) -> Mapping[str, Listener]:
        """Return the board's ports by name. Called once. For boards to override."""
        return {}

    def power_on(self) -> None:
        """Boot. Peers are available by now. For boards to override."""

    def power_off(self) -> None:
        """Lose power; timers are cancelled afterwards. For boards to override."""

    def actions(self) -> Mapping[str, Callable[..., Any]]:
        """Return what the control API may call: typed keywords in, JSON out."""
        return {}

    def details(self) -> dict[str, Any]:
        """Return more state as JSON, without passwords. For boards to override."""
        return {}

    def redact(self, frame: bytes) -> bytes:
        """Hide passwords in a frame that leaves through the control API."""
        if self._password:
            word = re.escape(self._password.encode(errors="replace"))
            frame = re.sub(rb"(?<![^\W_])%b(?![^\W_])" % word, b"***", frame)
        return _PASSWORD_PARAMETER.sub(rb"\1***", frame)

    @property
    def password(self) -> str:
        """The current password; read it again for each request."""
        changed = self.faults.holds("changed_password")
        return CHANGED_PASSWORD if changed else self._password

    @password.setter
    def password(self, password: str) -> None:
        self._password = password

    @property
    def mac(self) -> str:
        """The MAC, as E8:EA:DA:00:00:01; read it again for each request."""
        if self.faults.holds("other_board"):
            return (
                f"{self._mac[:9]}{int(self._mac[9:11], 16) ^ 0xFF:02X}{self._mac[11:]}"
            )
        return self._mac

    @mac.setter
    def mac(self, mac: str) -> None:
        self._mac = mac

    @cached_property
    def listening(self) -> Mapping[str, Listener]:
        """The board's listeners by port name."""
        listeners = self.listeners()
        for name, listener in listeners.items():
            listener.board, listener.name = self, name
        return listeners

    @property
    def device(self) -> str | None:
        """The path of the board's pseudo-terminal, if it has one."""
        ptys = (x for x in self.listening.values() if isinstance(x, PtyListener))
        return next((pty.path for pty in ptys), None)

    def peer(self, name: str, kind: type[B]) -> B:
        """Return another board of the same emulator."""
        fitting = {n: b for n, b in self.peers.items() if isinstance(b, kind)}
        if name in fitting:
            return fitting[name]
        return fitting[choose(name, fitting, f"{kind.__name__} named")]

    def wire(self, receive: Callable[[bytes], object]) -> Connection:
        """Plug a cable into the serial port; `feed` the result to talk to the board."""
        for listener in self.listening.values():
            if isinstance(listener, PtyListener):
                return listener.connect(receive, "cable")
        raise SettingError(f"{self.name} has no serial port")

    def call_later(self, delay: float, callback: Callable[[], object]) -> Timer:
        """Call back on the board's clock, unless it loses power first."""
        return _BoardTimer(self._timers, self.clock, delay, callback)

    def spawn(self, work: Coroutine[Any, Any, None]) -> None:
        """Run a task until it ends or the board loses power."""
        task = asyncio.create_task(work)
        self._tasks.add(task)
        task.add_done_callback(self._tasks.discard)

    def note(
        self,
        port: str,
        peer: str,
        direction: Literal["in", "out"],
        data: bytes,
        faults: frozenset[Fault] = frozenset(),
    ) -> None:
        """Add a frame to the wire log."""
        number, now = next(self._frame_numbers), self.clock.now()
        hits = tuple(sorted(faults))
        self.log.append(Frame(number, now, port, peer, direction, data, hits))

    async def execute(
        self,
        port: str,
        request: bytes,
        faults: frozenset[Fault],
        handle: Callable[[], Awaitable[bytes | None]],
    ) -> bytes | None:
        """Record a request as having reached the firmware, and run it."""
        number, hits = next(self._command_numbers), tuple(sorted(faults))
        command = Command(number, self.clock.now(), port, request, hits)
        self.commands.append(command)
        self.command_in_hand, self.faults.current = number, faults
        try:
            return await handle()
        except Exception:
            _LOGGER.exception("%s failed to handle a request on %s", self.name, port)
            return None
        finally:
            self.command_in_hand = self.faults.current = None
            for watcher in self.command_watchers:
                watcher(command)

    async def plug(self) -> None:
        """Plug the network cable in: listen, on the same ports as before."""
        async with self._switching:
            if not self.plugged:
                self.ports = await open_listeners(self)
                self.plugged = True

    async def unplug(self) -> None:
        """Close every port and connection; the board's own logic runs on."""
        async with self._switching:
            self.plugged = False
            for listener in self.listening.values():
                await listener.close()

    async def start(self) -> None:
        """Switch the board on."""
        await self.plug()
        if not self.running:
            self.running = True
            self.boots += 1
            self.booted_at = self.clock.now()
            self.power_on()

    async def stop(self) -> None:
        """Cut the power."""
        tasks = self._tasks | ({self._rebooting} if self._rebooting else set())
        if self.running:
            self.power_off()
            self.running = False
        for timer in list(self._timers):
            timer.cancel()
        tasks.discard(asyncio.current_task())
        for task in tasks:
            task.cancel()
        await self.unplug()
        await asyncio.gather(*tasks, return_exceptions=True)

    async def reboot(self, downtime: float = 0) -> None:
        """Cut the power for `downtime` real seconds."""
        await self.stop()
        await asyncio.sleep(downtime)
        await self.start()

    def reboot_soon(self, downtime: float = 0) -> None:
        """Reboot from within a request's handler, once its reply has left."""

        async def reboot() -> None:
            line = self.faults.settings
            await asyncio.sleep((line.latency + line.jitter) / 2)
            await self.reboot(downtime)

        if not self._rebooting or self._rebooting.done():
            self._rebooting = asyncio.create_task(reboot())

    async def close(self) -> None:
        """Stop permanently, and close the pseudo-terminal too."""
        await self.stop()
        for listener in self.listening.values():
            listener.dispose()

    async def __aenter__(self) -> Self:
        """Start the board."""
        await self.start()
        return self

    async def __aexit__(self, *_: object) -> None:
        """Close the board."""
        await self.close()

    def addresses(self) -> dict[str, Any]:
        """Return the board's identity and addresses, as JSON."""
        keys = ("name", "kind", "model", "mac", "host", "ports", "device")
        return {key: getattr(self, key) for key in keys}

    def snapshot(self) -> dict[str, Any]:
        """Return the board's state as JSON."""
        return {
            **self.addresses(),
            "running": self.running,
            "plugged": self.plugged,
            "boots": self.boots,
            **{group: self.describe(group) for group in get_args(Group)},
            "actions": list(self.actions()),
            "details": self.details(),
        }


class _BoardTimer:
    """A timer that stays in its board's set for as long as it is pending."""

    def __init__(
        self,
        pending: set["_BoardTimer"],
        clock: Clock,
        delay: float,
        callback: Callable[[], object],
    ) -> None:
        self._pending = pending
        self._callback = callback
        self._timer = clock.call_later(delay, self._fire)
        pending.add(self)

    def _fire(self) -> None:
        self._pending.discard(self)
        self._callback()

    def cancel(self) -> None:
        self._pending.discard(self)
        self._timer.cancel()
