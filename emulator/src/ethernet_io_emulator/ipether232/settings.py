"""The device's settings and the values that each may take."""

from dataclasses import dataclass, field
import re
from typing import Annotated, Literal

from ..errors import SettingError
from ..schema import Range
from ..settings import Settings
from .layouts import Layout
from .outbox import RING_SIZE

MAX_COUNT = 0xFFFFFFFF


class _UartMode:
    """Limits a text to the argument of `Mode`."""

    def check(self, value: str) -> None:
        match = re.fullmatch(r"([1-9][0-9]{3,5}),[78],[neo10],[12]", value)
        if not (match and 2400 <= int(match[1]) <= 115200):
            raise SettingError(
                "expected baud rate (2400 to 115200), data bits (7, 8), parity "
                f"(n, e, o, 1, 0) and stop bits (1, 2), as in 9600,8,n,1, not {value!r}"
            )


Mode = Annotated[str, _UartMode()]
Pin = Annotated[int, Range(0, 5)]
Count = Annotated[int, Range(0, MAX_COUNT)]
Word = Annotated[int, Range(0, 0xFFFF)]
Byte = Annotated[int, Range(0, 0xFF)]
Period = Annotated[int, Range(50, 65535)]


@dataclass(kw_only=True)
class Parameters:
    """What the commands can set, with the manual's defaults. Times are in ms."""

    sample_rate: Annotated[int, Range(1, 255)] = 10
    transmit_rate: Literal[0] | Period = 2000
    debounce: Annotated[int, Range(1, 15)] = 3
    on_change: bool = True
    counter: bool = True
    events: bool = True
    has_output: bool = False
    mode: Mode = "9600,8,n,1"
    faf: bool = True
    rx_rate: Period = 300
    char_timeout: Literal[0] | Annotated[int, Range(5, 255)] = 0


@dataclass(kw_only=True)
class DeviceSettings(Parameters):
    """Adds what the manual leaves open. All of it can change on a running device."""

    firmware: Literal["12.1", "11.01"] = "12.1"
    """11.01 answers in lower case, and `ok` to a new Mode.

    It sets the counter on RC instead of subtracting, and has no output commands.
    """
    layout: Layout = "plain"
    keep_alive: Annotated[float, Range(0.001)] = 60
    """Seconds after its last Open or OpenEx until a client is forgotten."""
    needs_terminator: bool = False
    """Ignores commands that do not end in CR or LF."""
    ignores_unknown: bool = False
    """An unknown command gets silence instead of `error`."""
    greets: bool = False
    """A new client causes an I/O message."""
    keeps_settings: bool = True
    """If false, a reboot restores the `Parameters` that were given at first."""
    repeated_events: Annotated[int, Range(0, 32)] = 4
    """Events already sent that each message repeats. It holds the last 32 at most."""
    tx_buffer: Word = RING_SIZE
    """In bytes. It empties at the baud rate, and what does not fit is lost."""
    loopback: bool = False
    far_mode: Mode | None = None


@dataclass(kw_only=True)
class IpEther232Settings(Settings, DeviceSettings):
    """Adds the cable, and the initial counters and sequence numbers."""

    cable: str | None = None
    counters: dict[Pin, Count] = field(default_factory=dict)
    message_number: Word = 0
    event_number: Byte = 1
    position: Annotated[int, Range(0, RING_SIZE - 1)] = 0
    """In the ring buffer of received bytes."""
