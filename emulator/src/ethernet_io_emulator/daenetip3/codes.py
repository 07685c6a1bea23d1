"""Every function code of the board, in one table."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from enum import Flag, auto
from functools import cache

from . import formats
from .formats import FLAG, IP_ADDRESS, PIN, Format, choice, number, text

OUTPUTS = range(16)
INPUTS = range(8)
OUTPUT_MODES = "0123456789ABCDEFGHI"
PASSWORDS = ("MPT", "MPW", "MP4", "MPA")
SECRETS = (*PASSWORDS, "MSP", "WEP")
BAUD_RATES = (
    *(300, 600, 1200, 2400, 4800, 9600, 14400, 19200),
    *(38400, 56000, 57600, 115200, 128000, 256000),
)


class Trait(Flag):
    """What sets a code apart from a plain stored setting."""

    READ_ONLY = auto()
    WRITE_ONLY = auto()
    V2 = auto()  # absent from firmware 1.x
    WIFI = auto()  # absent from the Ethernet-only model
    RESTART = auto()  # a new value takes effect at the next boot


READ_ONLY, WRITE_ONLY, V2, WIFI, RESTART = Trait


@dataclass(frozen=True)
class Code:
    """A function code. Without a default, it is not a stored setting."""

    family: str
    format: Format | None = None
    default: str | None = None
    traits: Trait = Trait(0)  # noqa: RUF009
    channels: range | None = None
    channel: int = 0

    @property
    def name(self) -> str:
        """Return the three characters that go on the wire."""
        return f"{self.family}{self.channel:X}" if self.channels else self.family


_PORT = number(1, 65535)
_MAIL_TEXT = text(30, "@-")

_TABLE = (
    # Outputs (port A)
    Code("AS", FLAG, channels=OUTPUTS),
    Code("ASG", formats.PORT_STATE),
    Code("AM", choice(*OUTPUT_MODES), "0", channels=OUTPUTS),
    Code("AN", number(0, 99), "1", channels=OUTPUTS),
    Code("AF", number(0, 99), "1", channels=OUTPUTS),
    Code("AD", number(0, 99), "5", channels=OUTPUTS),
    Code("A1", formats.TIME, "00:00:00", channels=OUTPUTS),
    Code("A2", formats.TIME, "00:01:00", channels=OUTPUTS),
    Code("AC", text(10), "DO{}", channels=OUTPUTS),
    Code("AT", number(0, 2), "0", V2, OUTPUTS),
    # Digital inputs (port B)
    Code("BV", traits=READ_ONLY, channels=INPUTS),
    Code("BVG", traits=READ_ONLY),
    Code("BM", number(0, 2), "0", channels=INPUTS),
    Code("BP", PIN, "{}", channels=INPUTS),
    Code("BR", FLAG, "0", channels=INPUTS),
    Code("BC", text(10), "DI{}", channels=INPUTS),
    # Analog inputs (port C)
    Code("CV", traits=READ_ONLY, channels=INPUTS),
    Code("CF", number(0, 99), "1", channels=INPUTS),
    Code("CL", number(0, 1023), "200", channels=INPUTS),
    Code("CH", number(0, 1023), "700", channels=INPUTS),
    Code("CO", number(0, 512), "5", channels=INPUTS),
    Code("CG", number(0, 512), "5", channels=INPUTS),
    Code("CM", number(0, 4), "0", channels=INPUTS),
    Code("CP", PIN, "{}", channels=INPUTS),
    Code("CR", FLAG, "0", channels=INPUTS),
    Code("CC", text(10), "AI{}", channels=INPUTS),
    Code("CD", traits=READ_ONLY | V2, channels=INPUTS),
    Code("CS", text(5), "Units", V2, INPUTS),
    Code("CI", formats.SCALE, "0.00", V2, INPUTS),
    Code("CA", formats.SCALE, "1024.00", V2, INPUTS),
    # Clock
    Code("RTC", formats.DATE_TIME),
    Code("RZO", formats.OFFSET, "+2"),
    Code("RNT", choice(1), traits=WRITE_ONLY),
    Code("RLS", formats.TIME_DATE, "00:00:00/01.01.2000", READ_ONLY | V2),
    # Serial port
    Code("SAD", formats.BUS_ADDRESS, "00", RESTART),
    Code("SBR", choice(*BAUD_RATES), "9600", RESTART),
    Code("SPT", number(1, 5), "1", RESTART),
    Code("SDB", choice(7, 8), "8", RESTART),
    Code("SCL", FLAG, "0", RESTART),
    Code("SDM", FLAG, "0", RESTART),
    Code("S16", FLAG, "0", RESTART),
    # Access
    Code("MPT", text(10), "admin"),
    Code("MPW", text(10), "admin"),
    Code("MP4", text(10), "admin"),
    Code("MPA", text(10), "admin", V2),
    Code("MET", FLAG, "1"),
    Code("ME4", FLAG, "1"),
    Code("MIR", IP_ADDRESS, "0.0.0.0", RESTART),
    # Network
    Code("MIP", IP_ADDRESS, "192.168.0.100", RESTART),
    Code("MMA", IP_ADDRESS, "255.255.255.0", RESTART),
    Code("MGW", IP_ADDRESS, "192.168.0.1", RESTART),
    Code("MPH", _PORT, "80", RESTART),
    Code("MPU", _PORT, "1010", RESTART),
    Code("MPL", number(1, 65531), "1005", RESTART),
    Code("MSR", IP_ADDRESS, "192.168.0.1"),
    Code("MPR", _PORT, "1005"),
    Code("MSN", IP_ADDRESS, "64.90.182.55"),
    Code("MPN", _PORT, "37"),
    Code("MEN", FLAG, "0", V2),
    # Identity
    Code("MMC", traits=READ_ONLY),
    Code("MFV", traits=READ_ONLY),
    Code("MNA", text(15), "DAEnetIP3", V2),
    # E-mail
    Code("MSS", IP_ADDRESS, "111.222.111.222", V2),
    Code("MPS", _PORT, "25", V2),
    Code("MSE", _MAIL_TEXT, "sender", V2),
    Code("MSV", _MAIL_TEXT, "receiver", V2),
    Code("MSU", _MAIL_TEXT, "emailusername", V2),
    Code("MSP", text(30), "emailpassword", V2),
    Code("MN1", FLAG, "0", V2),
    Code("MN2", FLAG, "0", V2),
    Code("MN3", FLAG, "0", V2),
    Code("MN4", FLAG, "0", V2),
    Code("MN5", number(0, 99), "0", V2),
    # Wi-Fi
    Code("MWM", FLAG, "0", WIFI | RESTART),
    Code("WIP", IP_ADDRESS, "192.168.1.100", WIFI | RESTART),
    Code("WNM", IP_ADDRESS, "255.255.255.0", WIFI | RESTART),
    Code("WDG", IP_ADDRESS, "192.168.1.1", WIFI | RESTART),
    Code("WRG", number(0, 3), "0", WIFI | RESTART),
    Code("WSI", text(15), "Network", WIFI | RESTART),
    Code("WOD", number(0, 3), "0", WIFI | RESTART),
    Code("WEP", text(15), "admin", WIFI | RESTART),
    Code("WHS", formats.SIGNAL, "176", WIFI | READ_ONLY),
    Code("WMC", traits=WIFI | READ_ONLY),
    # System
    Code("YRT", choice(1), traits=WRITE_ONLY),
    Code("YDF", choice(1), traits=WRITE_ONLY),
)


@cache
def all_codes(*, line_codes_from_one: bool) -> Mapping[str, Code]:
    """Return the table by wire name, with one entry for each channel.

    The manual numbers the choices of SCL and SDM both from 0 and from 1.
    """
    codes = {}
    for row in _TABLE:
        for channel in row.channels or (0,):
            default = row.default and row.default.format(channel)
            code = replace(row, channel=channel, default=default)
            codes[code.name] = code
    if line_codes_from_one:
        for name in ("SCL", "SDM"):
            codes[name] = replace(codes[name], format=choice(1, 2), default="1")
    return codes
