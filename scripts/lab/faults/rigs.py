"""The rigs: how each board and transport is set up, and how its state is read."""

from collections.abc import Awaitable, Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
import re
from typing import Any, Literal

from ethernet_io_emulator import ED549, DAEnetIP3, Emulator, IpEther232, SmartDEN
from ethernet_io_emulator.board import Board
from ethernet_io_emulator.ed549.module import AnyModule
from ethernet_io_emulator.records import Command

from .. import HOST
from .history import Role, Timer, Value

PASSWORD = "Zq7.xK_2vb"
POLL_INTERVAL = 0.1
TIMER_SECONDS = 1
GATEWAY_TIMEOUT = 0.05
# The update interval of the meters that are throttled.
THROTTLE = 0.15
# Crashes are so frequent here that stale clients would fill an ipEther232.IO.
CLIENT_TIMEOUT = 6

type Swap = Literal["connection", "request", "bus"]


@dataclass(frozen=True)
class Setting:
    """A writable value other than a relay."""

    choices: Sequence[Value]
    read: Callable[[], Value]
    tolerance: float = 0


@dataclass(frozen=True)
class Counter:
    """The counter behind a meter."""

    number: int
    pulse: Callable[[], None]
    read: Callable[[], int]
    update_interval: float = 0


@dataclass(frozen=True)
class Blind:
    """The relays for up and down, or for power and direction."""

    relays: tuple[int, int]
    has_direction: bool = False
    """The second relay is a changeover relay, which is on for "down"."""
    tilts: bool = False


@dataclass(frozen=True)
class Light:
    """The relay that pulses an impulse relay, and the input that shows its state."""

    relay: int
    feedback_input: int


@dataclass(frozen=True)
class Door:
    """The relay wired to a door's button, and the inputs of its limit switches."""

    relay: int
    closed_input: int
    open_input: int


@dataclass(kw_only=True)
class Unit:
    """A board or module that becomes one config entry."""

    board: Board[Any]
    form: str
    fields: Mapping[str, Any]
    options: Mapping[str, Any]
    relays: Mapping[int, Timer] = field(default_factory=dict)
    blind: Blind | None = None
    door: Door | None = None
    valve: int | None = None
    light: Light | None = None
    button: int | None = None
    """The input of a wall button."""
    triggered: Callable[[Command], list[int]] = lambda _: []
    """Returns the relays that a request switches on or pulses."""
    settings: Mapping[str, Setting] = field(default_factory=dict)
    inputs: Sequence[int] = ()
    """All inputs but the meter's."""
    set_input: Callable[[int, bool], None]
    analog: Mapping[int, float] = field(default_factory=dict)
    """The full scale of each analog input, by number."""
    set_analog: Callable[[int, float], None]
    band: int = 0
    """Which band of each channel's values this unit uses, from 0 to 8."""
    counter: Counter | None = None
    swap: Swap | None = None
    """What first reveals a swapped board; None if a swap cannot be detected."""
    writes: bytes
    """A pattern for the requests that change something."""
    fault_factor: float
    """A factor for the faults' chances, low where a command takes many requests."""
    set_delay: Callable[[float], None] | None = None
    """Makes a module behind a gateway slow."""
    save_outputs: Callable[[bool], None] | None = None
    """Sets whether relays come back on after a power cut, where that is a choice."""

    def role(self, relay: int) -> Role | None:
        """Return what a relay drives."""
        if self.blind and relay in self.blind.relays:
            is_direction = self.blind.has_direction and relay == self.blind.relays[1]
            return "direction" if is_direction else "blind"
        if self.light and relay == self.light.relay:
            return "light"
        if self.door and relay == self.door.relay:
            return "door"
        return "valve" if relay == self.valve else None

    @property
    def plain_relays(self) -> list[str]:
        """Return the keys of the relays that belong to no subentry."""
        return [f"relay_{n}" for n in self.relays if not self.role(n)]

    @property
    def plain_inputs(self) -> list[int]:
        """Return the inputs that belong to no subentry."""
        taken = [self.button, self.light and self.light.feedback_input]
        if self.door:
            taken += [self.door.closed_input, self.door.open_input]
        return [n for n in self.inputs if n not in taken]


def _polled(**options: Any) -> dict[str, Any]:
    return {"scan_interval": POLL_INTERVAL, "deadband": 0, **options}


def _numbers(pattern: bytes, command: Command) -> list[int]:
    return [int(digit, 16) for digit in re.findall(pattern, command.request)]


def _smartden_unit(board: SmartDEN, form: str, band: int) -> Unit:
    """Return what all models have in common. The subentries vary with the band."""

    def triggered(command: Command) -> list[int]:
        if "changed_password" in command.faults:
            return []
        if bits := re.search(rb"SetAll=(\d+)", command.request):
            return [n for n in board.outputs if int(bits[1]) >> (n - 1) & 1]
        # Each board knows one of a pulse's two names.
        own = rf"(?:{board.settings.pulse_parameter}|Relay)(\d+)=[^0]".encode()
        return list(map(int, re.findall(own, command.request)))

    def pulse() -> None:
        board.set_input(8, True)
        board.set_input(8, False)

    has_relays, has_inputs = bool(board.outputs), bool(board.inputs)
    return Unit(
        board=board,
        form="smartden",
        fields={"host": HOST, "port": board.ports["http"], "password": PASSWORD},
        options=_polled(format=form)
        if has_inputs
        else {"scan_interval": POLL_INTERVAL, "format": form},
        relays=dict.fromkeys(board.outputs, "board"),
        blind=Blind((7, 8), has_direction=bool(band % 2), tilts=band > 0)
        if has_relays
        else None,
        door=Door(5, closed_input=6, open_input=7)
        if has_relays and has_inputs
        else None,
        valve=6 if has_relays else None,
        light=Light(4, feedback_input=5)
        if has_relays and has_inputs and band
        else None,
        button=4 if has_inputs else None,
        triggered=triggered,
        inputs=[n for n in board.inputs if n != 8],
        set_input=board.set_input,
        analog={n: 100 if n in board.spec.probe_numbers else 10 for n in board.analog},
        set_analog=board.set_analog,
        band=band,
        counter=Counter(8, pulse, lambda: board.counters[8], THROTTLE * (band % 2))
        if has_inputs
        else None,
        swap="request",
        writes=rb"&[A-Z]",
        fault_factor=3,
        save_outputs=partial(setattr, board.settings, "save_outputs"),
    )


async def _sisters(emulator: Emulator) -> list[Unit]:
    """Start both firmwares of the IP-16R, and an IP-32IN. None tells its uptime."""
    units = []
    for model, form, band in (("IP-16R", "xml", 2), ("IP-16R-MQ", "json", 1)):
        board = await emulator.start(SmartDEN(model=model, password=PASSWORD))
        units.append(_smartden_unit(board, form, band))
    # Its volts have one decimal, which is too coarse to tell the bands apart.
    scaling = {n: {"max": 100, "label": "%"} for n in range(1, 9)}
    inputs = await emulator.start(
        SmartDEN(model="IP-32IN", password=PASSWORD, analog_inputs=scaling)
    )
    scaled = replace(
        _smartden_unit(inputs, "json", 2),
        analog=dict.fromkeys(inputs.analog, 100),
        set_analog=lambda n, x: inputs.set_analog(n, x / 10 if n in scaling else x),
    )
    return [*units, scaled]


async def _smartden(form: str, band: int, emulator: Emulator) -> list[Unit]:
    board = await emulator.start(
        SmartDEN(password=PASSWORD, program="delay(1000);", run=False)
    )

    def variable(name: str) -> float:
        return float(board.program.memory.read[name]())

    settings = {
        f"analog_output_{n}": Setting(
            [n / 4 + volts for volts in range(10)],
            partial(board.analog_outputs.__getitem__, n),
            tolerance=0.02,
        )
        for n in (1, 2)
    } | {
        f"var_{kind}_{n}": Setting(
            [100 * n + 10 * band + fraction + step for step in range(10)],
            partial(variable, f"VAR_{kind.upper()}{n}"),
        )
        for kind, fraction in (("i", 0), ("f", 0.5))
        for n in (1, 8)
    }
    return [replace(_smartden_unit(board, form, band), settings=settings)]


async def _daenetip3(
    transport: str, bands: Sequence[int], emulator: Emulator, **settings: Any
) -> list[Unit]:
    """Start a board, or a chain of them behind the first."""
    units: list[Unit] = []
    for address, band in enumerate(bands):
        # Every other board has its subentries on outputs that a repeated command
        # inverts. Only a direction relay has to be On/Off.
        has_direction = band in (0, 1, 3, 8)
        inverting = "6789ABE" + "F" * (not has_direction) if band % 2 else "89AB"
        modes: dict[int, Timer] = {
            n: "inverting" if f"{n:X}" in inverting else "host" for n in range(16)
        }
        modes[12] = modes[13] = "timer"
        codes: dict[str, Value] = {f"AM{n}": "5" for n in inverting}
        for n in "CD":
            codes |= {f"AM{n}": "F", f"AD{n}": TIMER_SECONDS}
        board = await emulator.start(
            DAEnetIP3(
                password=PASSWORD,
                address=address,
                filters=False,
                codes=codes,
                **settings,
            )
        )
        fields: dict[str, Any] = {"device": board.device}
        if transport != "serial":
            port = (units[0].board if units else board).ports[transport]
            fields = {"host": HOST, "port": port, "password": PASSWORD}
        prefix = ""
        if transport in ("tcp", "serial"):
            prefix = fields["address"] = f"{address:02X}"
        plain = "".join(n for n in "0123456789ABCDEF" if n not in inverting)
        swap: Swap = "bus" if address or transport == "serial" else "connection"
        is_web = transport == "http"
        units.append(
            Unit(
                board=board,
                form=f"daenetip3_{transport}",
                fields=fields,
                options=_polled() if is_web else _polled(analog_interval=0.5),
                relays=modes,
                blind=Blind(
                    (14, 15),
                    has_direction=has_direction,
                    tilts=band in (1, 2, 3, 7),
                ),
                door=Door(6, closed_input=6, open_input=7),
                valve=7,
                light=Light(11 if band % 2 else 4, feedback_input=5),
                button=4,
                # Each trigger toggles an inverting output, so its transitions suffice.
                triggered=partial(_numbers, f"{prefix}AS([{plain}])=1".encode()),
                inputs=range(8),
                set_input=board.set_input,
                analog=dict.fromkeys(range(8), 2.048),
                set_analog=board.set_analog,
                band=band,
                swap="request" if is_web else swap,
                writes=rb"AS.=[01]",
                fault_factor=3 if is_web else 0.5 / len(bands),
            )
        )
    return units


def _module_settings(module: AnyModule, band: int) -> dict[str, Setting]:
    ranges = {"08": "10_v", "09": "5_v"}

    def range_of(number: int) -> str:
        return ranges.get(code := module.channels[number].code, code)

    settings = {
        f"enabled_{n}": Setting(
            (True, True, False), partial(getattr, module.channels[n], "enabled")
        )
        for n in range(1, 8)
    }
    keys = ["range"] if module.model.shared_range else [f"range_{n}" for n in range(8)]
    for n, key in enumerate(keys):
        settings[key] = Setting(list(ranges.values()), partial(range_of, n))
    if module.model.name == "ED-549":
        settings["location"] = Setting(
            [f"room{band}{n}" for n in range(10)], lambda: module.settings.location
        )
        settings["watchdog_timeout"] = Setting(
            [band + n for n in range(1, 11)],
            lambda: module.watchdog.tenths / 10,
        )
    return settings


async def _ed549(emulator: Emulator) -> list[Unit]:
    models = {2: "ADAM-4017+", 3: "ADAM-4017+", 4: "I-7017"}
    modules = [
        {"model": model, "address": address, "refuses_missing": True}
        for address, model in models.items()
    ]
    board = await emulator.start(
        ED549(modules=modules, gateway_timeout=GATEWAY_TIMEOUT)
    )

    def set_delay(address: int, seconds: float) -> None:
        board.module(address).configure(delay=seconds)

    ports = {"port": board.ports["tcp"], "web_port": board.ports["http"]}
    units = []
    for address in (1, *models):
        module: AnyModule = board.module(address) if address in models else board.own
        units.append(
            Unit(
                board=board,
                form="ed549",
                fields={"host": HOST, "address": f"{address:02X}", **ports},
                options=_polled(scan_interval=2 * POLL_INTERVAL),
                settings=_module_settings(module, address),
                set_input=board.set_input,
                analog=dict.fromkeys(range(8), 5),
                set_analog=(module if address in models else board).set_analog,
                band=address,
                swap=None if address in models else "connection",
                writes=rb"^(%|\$..[57]|~..[3L])",
                fault_factor=0.15,
                set_delay=partial(set_delay, address) if address in models else None,
            )
        )
    return units


async def _ipether232(
    emulator: Emulator,
    transmit_rate: int,
    update_interval: float = 0,
    **subentries: Any,
) -> Unit:
    board = await emulator.start(
        IpEther232(
            password=PASSWORD,
            has_output=True,
            greets=True,
            keep_alive=CLIENT_TIMEOUT,
            transmit_rate=transmit_rate,
        )
    )
    answered: set[int | None] = set()
    board.quirks.watchers.append(lambda *_: answered.add(board.command_in_hand))

    def triggered(command: Command) -> list[int]:
        # The board ignores a sender that is not, or no longer, one of its clients.
        if command.number not in answered:
            return []
        return _numbers(rb"Out(?:put|Pulse) (\d) [^0]", command)

    return Unit(
        board=board,
        form="ipether232",
        fields={"host": HOST, "port": board.ports["control"], "password": PASSWORD},
        options={},
        relays=dict.fromkeys((0, 1), "board"),
        triggered=triggered,
        inputs=range(2, 5),
        set_input=lambda number, _: board.toggle(number),
        set_analog=board.set_analog,
        counter=Counter(
            5,
            partial(board.toggle, 5, 2),
            lambda: board.pins.counters[5],
            update_interval,
        ),
        writes=rb"Out",
        fault_factor=2,
        **subentries,
    )


async def _ipether232_set(emulator: Emulator) -> list[Unit]:
    """Start five boards, since each has only two outputs."""
    door = Door(0, closed_input=3, open_input=4)
    changeover = Blind((0, 1), has_direction=True, tilts=True)
    return [
        await _ipether232(emulator, 100, button=2),
        await _ipether232(emulator, 200, blind=Blind((0, 1)), button=2),
        await _ipether232(emulator, 100, door=door, valve=1),
        await _ipether232(emulator, 100, THROTTLE, blind=changeover),
        await _ipether232(emulator, 200, light=Light(0, feedback_input=3)),
    ]


RIGS: Mapping[str, Callable[[Emulator], Awaitable[list[Unit]]]] = {
    "smartden-json": partial(_smartden, "json", 0),
    "smartden-xml": partial(_smartden, "xml", 1),
    "ip16r-ip32in": _sisters,
    "daenetip3-rc4": partial(_daenetip3, "tcp", [0]),
    "daenetip3-tcp": partial(_daenetip3, "tcp", [1], rc4=False),
    "daenetip3-http": partial(_daenetip3, "http", [3]),
    "daenetip3-telnet": partial(_daenetip3, "telnet", [2], echo=True),
    "daenetip3-serial": partial(_daenetip3, "serial", [5], crc=True),
    "daenetip3-chain": partial(_daenetip3, "tcp", [6, 7, 8], bus="chain"),
    "ed549": _ed549,
    "ipether232": _ipether232_set,
}
