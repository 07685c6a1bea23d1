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
    wifi: bool = False
    password: Password = "admin"
    address: Annotated[int, Range(0, 0xFE)] = 0
    rc4: bool = True
    crc: bool = False
    codes: Codes = field(default_factory=dict)
    outputs: dict[int, bool] = field(default_factory=dict)
    time: datetime | None = None

    # Its environment
    bus: str | None = None
    bus_traffic: list[BusFrame] = field(default_factory=list)
    echo: bool = False
    ntp_reachable: bool = True

    # Delays that a test may not want
    filters: bool = True
    restart_seconds: Seconds = 0
    factory_reset_seconds: Seconds = 15
    wpa_seconds: Seconds = 120

    # Where the manual is silent or contradicts itself
    wrong_password: Refusal = "ask_again"
    tcp_crc: bool = False
    label_brackets: bool = True
    line_codes_from_one: bool = False
    misprinted_replies: bool = False
    http_space: bool = True
    telnet_options: bool = True
