"""Every function code of the board (manual, 17.8), with its type, range and access."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from enum import Flag, auto

from ..errors import InvalidValueError
from ..phrase import Phrase
from . import kinds
from .kinds import Choice, Kind, Text, Value, Whole

OUTPUTS = range(16)
INPUTS = range(8)

BAUD_RATES = (
    *("300", "600", "1200", "2400", "4800", "9600", "14400", "19200", "38400"),
    *("56000", "57600", "115200", "128000", "256000"),
)
PARITIES = ("none", "even", "mark", "odd", "space")
BEHAVIOURS = ("on_off", "inverting", "pulses", "timer")
OUTPUT_MODES = [
    behaviour + source
    for behaviour in BEHAVIOURS
    for source in ("", "_input", "_analog", "_schedule", "_remote")
    if behaviour + source != "timer_schedule"
]


class Trait(Flag):
    """What may be done with a code, and which boards have it."""

    READ = auto()
    WRITE = auto()
    SETTING = auto()
    """It can be restored; unlike an output's level, or a restart."""
    BACKUP = auto()
    SECRET = auto()
    CONNECTION = auto()
    """A change can cut the connection to this board or to those behind it."""
    FIRMWARE_2 = auto()
    WIFI = auto()


@dataclass(frozen=True, slots=True)
class Function:
    """A function code, or the first two characters of one for each channel."""

    prefix: str
    name: str
    kind: Kind
    traits: Trait
    channels: range | None = None


_READ, _WRITE = Trait.READ, Trait.WRITE
_SET = _READ | _WRITE | Trait.SETTING
_KEPT = _SET | Trait.BACKUP
_SECRET = _SET | Trait.SECRET
_CUTS, _V2, _WIFI = Trait.CONNECTION, Trait.FIRMWARE_2, Trait.WIFI

_FLAG, _PIN, _IP = kinds.Flag(), kinds.Pin(), kinds.IpAddress()
_TIME, _MOMENT, _FIXED = kinds.TimeOfDay(), kinds.Moment(), kinds.Fixed()
_SPAN, _PORT = Whole(0, 99), Whole(1, 65535)
_LABEL, _MAIL = kinds.Description(), Text(30, marks="_.@-")
_PASSWORD = Text(10, secret=True)
_MAC = kinds.Mac()
_VERSION = kinds.Pattern(r"V?\d{1,3}(\.\d{1,3}){1,3}[ -]?[A-Z]{0,8}")
_REGION = Choice(("fcc", "eu", "japan", "other"))
_SECURITY = Choice(("wep64", "wep128", "wpa", "wpa2"))
_GO = kinds.Pattern("1|OK")

# Settings are written in this order, apart from what `settings.plan` says.
# fmt: off
_ROWS: tuple[tuple[range | None, tuple[tuple[str, str, Kind, Trait], ...]], ...] = (
    (OUTPUTS, (
        ("AS", "level", _FLAG, _READ | _WRITE),
        ("AM", "mode", Choice(OUTPUT_MODES, "0123456789ABCDEFGHI"), _KEPT),
        ("AN", "on_time", _SPAN, _KEPT),
        ("AF", "off_time", _SPAN, _KEPT),
        ("AD", "delay", _SPAN, _KEPT),
        ("AT", "time_unit", Choice(("seconds", "minutes", "hours")), _KEPT | _V2),
        ("A1", "time_1", _TIME, _KEPT),
        ("A2", "time_2", _TIME, _KEPT),
        ("AC", "description", _LABEL, _KEPT),
    )),
    (INPUTS, (
        ("BV", "level", _FLAG, _READ),
        ("BM", "mode", Choice(("none", "rising", "falling")), _KEPT),
        ("BP", "output", _PIN, _KEPT),
        ("BR", "remote", _FLAG, _KEPT),
        ("BC", "description", _LABEL, _KEPT),
        ("CV", "raw", Whole(0, 1023), _READ),
        ("CD", "scaled", kinds.Measure(), _READ | _V2),
        ("CM", "mode", Choice(("none", "low", "high", "low_high", "acc")), _KEPT),
        ("CF", "refresh", _SPAN, _KEPT),
        ("CL", "low_threshold", Whole(0, 1023), _KEPT),
        ("CH", "high_threshold", Whole(0, 1023), _KEPT),
        ("CO", "low_hysteresis", Whole(0, 512), _KEPT),
        ("CG", "high_hysteresis", Whole(0, 512), _KEPT),
        ("CP", "output", _PIN, _KEPT),
        ("CR", "remote", _FLAG, _KEPT),
        ("CI", "minimum", _FIXED, _KEPT | _V2),
        ("CA", "maximum", _FIXED, _KEPT | _V2),
        ("CS", "label", Text(5), _KEPT | _V2),
        ("CC", "description", _LABEL, _KEPT),
    )),
    (None, (
        ("ASG", "outputs", kinds.Bits(4), _READ | _WRITE),
        ("BVG", "inputs", kinds.Bits(2), _READ),
        ("MMC", "MAC", _MAC, _READ),
        ("MFV", "firmware", _VERSION, _READ),
        ("MNA", "module name", Text(15), _KEPT | _V2),
        ("YRT", "restart", _GO, _WRITE),
        ("YDF", "factory reset", _GO, _WRITE),
        ("RTC", "clock", _MOMENT, _SET),
        ("RZO", "hours ahead of UTC", Whole(-15, 15), _KEPT),
        ("RNT", "NTP sync", _GO, _WRITE),
        ("RLS", "last NTP sync", _MOMENT, _READ | _V2),
        ("MSN", "NTP server", _IP, _KEPT),
        ("MPN", "NTP port", _PORT, _KEPT),
        ("MEN", "automatic NTP sync", _FLAG, _KEPT | _V2),
        ("MSR", "box-to-box server", _IP, _KEPT),
        ("MPR", "box-to-box server port", _PORT, _KEPT),
        ("MPL", "first local box-to-box port", Whole(1, 65531), _KEPT),
        ("MSS", "e-mail server", _IP, _KEPT | _V2),
        ("MPS", "e-mail port", _PORT, _KEPT | _V2),
        ("MSE", "e-mail sender", _MAIL, _KEPT | _V2),
        ("MSV", "e-mail receiver", _MAIL, _KEPT | _V2),
        ("MSU", "e-mail user", _MAIL, _KEPT | _V2),
        ("MSP", "e-mail password", Text(30, secret=True), _SECRET | _V2),
        ("MN1", "e-mail on analog events", _FLAG, _KEPT | _V2),
        ("MN2", "e-mail on digital events", _FLAG, _KEPT | _V2),
        ("MN3", "e-mail on boot", _FLAG, _KEPT | _V2),
        ("MN4", "e-mail on NTP sync", _FLAG, _KEPT | _V2),
        ("MN5", "minutes between keep-alive e-mails", _SPAN, _KEPT | _V2),
        ("MPW", "web password", _PASSWORD, _SECRET),
        ("SBR", "baud rate", Choice(BAUD_RATES, BAUD_RATES), _KEPT | _CUTS),
        ("SPT", "parity", Choice(PARITIES, "12345"), _KEPT | _CUTS),
        ("SDB", "data bits", Whole(7, 8), _KEPT | _CUTS),
        # The manual has these two as both 0/1 and 1/2, so they stay bare numbers.
        ("SCL", "control line", Whole(0, 2), _KEPT | _CUTS),
        ("SDM", "duplex mode", Whole(0, 2), _KEPT | _CUTS),
        ("S16", "serial checksum", _FLAG, _KEPT | _CUTS),
        ("SAD", "bus address", kinds.BusAddress(), _KEPT | _CUTS),
        ("MIP", "IP address", _IP, _KEPT | _CUTS),
        ("MMA", "network mask", _IP, _KEPT | _CUTS),
        ("MGW", "gateway", _IP, _KEPT | _CUTS),
        ("MPH", "HTTP port", _PORT, _KEPT | _CUTS),
        ("MPU", "socket port", _PORT, _KEPT | _CUTS),
        ("MPT", "Telnet password", _PASSWORD, _SECRET | _CUTS),
        ("MET", "Telnet", _FLAG, _KEPT | _CUTS),
        ("MPA", "HTTP API password", _PASSWORD, _SECRET | _CUTS | _V2),
        ("MP4", "RC4 password", _PASSWORD, _SECRET | _CUTS),
        ("ME4", "RC4", _FLAG, _KEPT | _CUTS),
        ("MWM", "working mode", Choice(("ethernet", "wifi")), _KEPT | _CUTS | _WIFI),
        ("WMC", "Wi-Fi MAC", _MAC, _READ | _WIFI),
        ("WHS", "Wi-Fi signal", kinds.Signal(), _READ | _WIFI),
        ("WIP", "Wi-Fi IP address", _IP, _KEPT | _CUTS | _WIFI),
        ("WNM", "Wi-Fi network mask", _IP, _KEPT | _CUTS | _WIFI),
        ("WDG", "Wi-Fi gateway", _IP, _KEPT | _CUTS | _WIFI),
        ("WRG", "Wi-Fi region", _REGION, _KEPT | _CUTS | _WIFI),
        ("WSI", "Wi-Fi network", Text(15), _KEPT | _CUTS | _WIFI),
        ("WEP", "Wi-Fi password", Text(15, secret=True), _SECRET | _CUTS | _WIFI),
        ("MIR", "only IP address with access", _IP, _KEPT | _CUTS),
        # For WPA, the board then derives a key from the above, and is silent for 2 min.
        ("WOD", "Wi-Fi security", _SECURITY, _KEPT | _CUTS | _WIFI),
    )),
)
# fmt: on

FUNCTIONS = {
    row[0]: Function(*row, channels) for channels, rows in _ROWS for row in rows
}


def code_of(prefix: str, channel: int) -> str:
    """Return the code of a function for one channel: `AMA` for `AM` and 10."""
    return f"{prefix}{channel:X}"


def codes_of(*prefixes: str) -> list[str]:
    """Return the codes of some functions, for all their channels."""
    return [
        code
        for prefix in prefixes
        for channels in [FUNCTIONS[prefix].channels]
        for code in ([code_of(prefix, n) for n in channels] if channels else [prefix])
    ]


CODES = {code: FUNCTIONS[prefix] for prefix in FUNCTIONS for code in codes_of(prefix)}
SECRETS = {code for code, function in CODES.items() if Trait.SECRET in function.traits}


def described(code: str) -> Phrase:
    """Return a code with what it stands for: `AD0 (delay)`."""
    function = CODES[code]
    return Phrase(
        f"{code} ({function.name})", f"setting_{function.prefix.lower()}", code=code
    )


def named(*codes: str) -> str:
    """Return codes as messages name them: `AD0 (delay), MGW (gateway)`."""
    return ", ".join(map(described, codes))


def accept(code: str, typed: object, trait: Trait = Trait.WRITE) -> Value:
    """Return what a person typed for a code, checked. The error never quotes it."""
    with _checking(code, trait) as kind:
        return kind.accept(typed)


def accept_saved(code: str, saved: object) -> Value:
    """Return a setting in a backup, which may hold any text that a board can store."""
    with _checking(code, Trait.SETTING) as kind:
        return kind.accept_saved(saved)


@contextmanager
def _checking(code: str, trait: Trait) -> Iterator[Kind]:
    if (function := CODES.get(code)) is None:
        raise InvalidValueError(
            Phrase(f"{code} is not a function code", "not_a_code", code=code)
        )
    if trait not in function.traits:
        raise InvalidValueError(
            Phrase(f"{named(code)} is not a setting", "not_a_setting", code=code)
        )
    try:
        yield function.kind
    except ValueError:
        setting, expected = described(code), function.kind.expects
        raise InvalidValueError(
            Phrase(
                f"{setting} must be {expected}",
                "wrong_value",
                setting=setting,
                expected=expected,
            )
        ) from None
