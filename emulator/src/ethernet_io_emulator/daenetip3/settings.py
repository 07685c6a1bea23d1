"""A DAEnetIP3's settings, including variants where its manual is unclear."""

from dataclasses import dataclass, field
from datetime import datetime
from typing import Annotated, Literal

from ..faults import Seconds
from ..schema import Matches, Range
from ..settings import Settings

Password = Annotated[
    str, Matches(r"(?a)[\w.]{1,10}", "1 to 10 of the characters a-z A-Z 0-9 _ .")
]
BusFrame = Annotated[
    str,
    Matches(r"[0-9A-F]{2}[ -:<-~]{0,57}", "a frame without its ; such as 07ASG=FFFF"),
]
Version = Annotated[str, Matches(r"[1-9]\.[0-9]\.[0-9]", "a version such as 2.0.0")]
Codes = dict[str, str | float | bool]
Refusal = Literal["ask_again", "silence", "hang_up", "error", "empty"]


@dataclass(kw_only=True)
class DAEnetIP3Settings(Settings):
    """The keywords of `DAEnetIP3`, and the keys of its table in a rig file."""

    # The model and its stored settings
    firmware: Version = "2.0.0"
    """A 1.x version answers E1 to the codes that came with 2.0.0."""
    wifi: bool = False
    """Without it, MWM and the W codes answer E1."""
    password: Password = "admin"
    address: Annotated[int, Range(0, 0xFE)] = 0
    rc4: bool = True
    crc: bool = False
    codes: Codes = field(default_factory=dict)
    """Stored settings by function code, and the read-only WHS and RLS."""
    outputs: dict[int, bool] = field(default_factory=dict)
    """The saved state, which On/Off, Inverting and Pulses mode restore at boot."""
    time: datetime | None = None

    # Its environment
    bus: str | None = None
    bus_traffic: list[BusFrame] = field(default_factory=list)
    """Frames of other devices, which pass on the line before each request."""
    echo: bool = False
    """The serial port returns each request, as an adapter may. Telnet echoes too."""
    ntp_reachable: bool = True

    # Delays that a test may not want
    filters: bool = True
    """An input shows after 0.2 s and an analog value after 8 samples, or at once."""
    restart_seconds: Seconds = 0
    """Real seconds that the board is offline after YRT=1."""
    factory_reset_seconds: Seconds = 15
    """From YDF=1 to the restart."""
    wpa_seconds: Seconds = 120
    """How long the board answers nothing after WOD changes to 2 or 3."""

    # Where the manual is silent or contradicts itself
    wrong_password: Refusal = "ask_again"
    """What a wrong password gets. On the socket, that is a wrong RC4 key.

               Socket               HTTP           Telnet
    ask_again  silence              a login page   the prompt again
    silence    silence              silence        silence
    hang_up    closes               closes         closes
    error      E1, under its key    E2;            E2; and the prompt again
    empty      silence              an empty page  an empty line
    """
    tcp_crc: bool = False
    """While CRC is on, replies on the socket carry it too (17.1) or do not (17.6)."""
    label_brackets: bool = True
    """CD0=45.27[Volts], or CD0=45.27Volts."""
    line_codes_from_one: bool = False
    """SCL and SDM take 1 and 2 in place of 0 and 1."""
    misprinted_replies: bool = False
    """ASB, BVG and CD0 are answered as AS0, BV0 and CC1, as the manual prints them."""
    http_space: bool = True
    """A space follows <body> (17.5) or does not (27)."""
    telnet_options: bool = True
    """Option bytes come before the password prompt."""
