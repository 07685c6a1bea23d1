"""The ASCII protocol: one table of commands, and the framing around them.

A line with the wrong syntax, address or checksum gets no reply. A well-formed
command with a value that the module cannot take gets `?AA`.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from enum import Enum, auto
import re
from typing import TYPE_CHECKING, Final, get_args

from .channel import Channel
from .models import Family, Model
from .ranges import DataFormat, TemperatureUnit
from .settings import Baud

if TYPE_CHECKING:
    from .module import AnyModule

_TEXT_LIMIT = 10
_BAUD_CODES = dict(enumerate(get_args(Baud), 3))
_FORMATS = get_args(DataFormat)
_UNITS = get_args(TemperatureUnit)
_FILTER, _CHECKSUM, _FAST, _RESERVED, _FORMAT = 0x80, 0x40, 0x20, 0x10, 0x03
_UNIT, _UNIT_SHIFT = 0x0C, 2
_ANALOG_OUTPUTS = 4
_RAW_ZERO, _RAW_SPAN = 0x20000000, 0x10000000
_LINE = re.compile(r"([#%$@~])([0-9A-F]{2}|\*\*)([ -~]*)")


class Effect(Enum):
    """A side effect of a command on the board that hosts the module."""

    RESTART = auto()
    FACTORY_RESET = auto()


@dataclass(frozen=True)
class Outcome:
    """The reply, if any, without its carriage return, and its side effect."""

    reply: str | None = None
    effect: Effect | None = None


class _InvalidError(Exception):
    """The command is well formed, but cannot be carried out."""


def _require(condition: object) -> None:
    if not condition:
        raise _InvalidError


def _ok(module: AnyModule, data: str = "") -> str:
    return f"!{module.settings.address:02X}{data}"


def _channel(module: AnyModule, digit: str) -> Channel:
    _require(int(digit, 16) < len(module.channels))
    return module.channels[int(digit)]


def _configure(module: AnyModule, address: str, code: str, baud: str, byte: str) -> str:
    flags = int(byte, 16)
    _require(int(baud, 16) in _BAUD_CODES)
    _require(not flags & _RESERVED and flags & _FORMAT < len(_FORMATS))
    unit = (flags & _UNIT) >> _UNIT_SHIFT
    _require(unit < len(_UNITS) if module.model.family == "thermometer" else not unit)
    if module.model.shared_range:
        _require(code in module.model.ranges)
        module.store(range=code)
    module.store(
        address=int(address, 16),
        baud=_BAUD_CODES[int(baud, 16)],
        filter_50hz=bool(flags & _FILTER),
        checksum=bool(flags & _CHECKSUM),
        fast_mode=bool(flags & _FAST),
        temperature_unit=_UNITS[unit],
        data_format=_FORMATS[flags & _FORMAT],
    )
    return _ok(module)


def _configuration(module: AnyModule) -> str:
    settings = module.settings
    code = module.model.type_code or module.channels[0].code
    baud = next(key for key, rate in _BAUD_CODES.items() if rate == settings.baud)
    flags = (
        _FILTER * settings.filter_50hz
        | _CHECKSUM * settings.checksum
        | _FAST * settings.fast_mode
        | _UNITS.index(settings.temperature_unit) << _UNIT_SHIFT
        | _FORMATS.index(settings.data_format)
    )
    return _ok(module, f"{code}{baud:02X}{flags:02X}")


def _read_all(module: AnyModule) -> str:
    return ">" + "".join(map(module.render, module.channels))


def _read_one(module: AnyModule, digit: str) -> str:
    data = module.render(_channel(module, digit))
    _require(data)
    return f">{data}"


def _read_raw(module: AnyModule) -> str:
    if module.model.raw_digits == 4:
        return ">" + "".join(module.render(c, "hex") for c in module.channels)
    words = (
        _RAW_ZERO + round(channel.range.fraction(channel.reading) * _RAW_SPAN)
        for channel in module.channels
    )
    return ">" + "".join(f"{word:08X}" for word in words)


def _take_sample(module: AnyModule) -> None:
    module.sample = [
        replace(channel, calibration=dict(channel.calibration))
        for channel in module.channels
    ]
    module.sample_is_new = True


def _read_sample(module: AnyModule) -> str:
    if module.sample is None:
        raise _InvalidError
    new, module.sample_is_new = module.sample_is_new, False
    data = "".join(map(module.render, module.sample))
    return f">{module.settings.address:02X}{new:d}{data}"


def _calibrate(module: AnyModule, step: str, digit: str) -> str:
    _require(module.calibration_enabled or "~AAEV" in module.missing)
    _require(_channel(module, digit).calibrate(span=step != module.model.zero_digit))
    return _ok(module)


def _allow_calibration(module: AnyModule, digit: str) -> str:
    _require(digit in "01")
    module.calibration_enabled = digit == "1"
    return _ok(module)


def _forget_calibration(module: AnyModule) -> str:
    module.forget_calibration()
    return _ok(module)


def _set_mask(module: AnyModule, mask: str) -> str:
    module.store(enabled=int(mask, 16))
    return _ok(module)


def _mask(module: AnyModule) -> str:
    return _ok(module, f"{module.settings.enabled:0{module.settings.mask_digits}X}")


def _set_range(module: AnyModule, digit: str, code: str) -> str:
    _require(code in module.model.ranges)
    _channel(module, digit)
    module.store(ranges={int(digit): code})
    return _ok(module)


def _diagnose(module: AnyModule) -> str:
    bits = sum(channel.faulty << n for n, channel in enumerate(module.channels))
    return _ok(module, f"{bits:02X}")


def _set_location(module: AnyModule, text: str) -> str:
    _require(len(text) <= _TEXT_LIMIT)
    module.store(location=text)
    return _ok(module)


def _set_name(module: AnyModule, text: str) -> str:
    _require(0 < len(text) <= _TEXT_LIMIT)
    module.store(device_name=text)
    return _ok(module)


def _reset_watchdog(module: AnyModule) -> str:
    module.watchdog.reset()
    return _ok(module)


def _set_watchdog(module: AnyModule, digit: str, tenths: str) -> str:
    _require(digit in "01" and tenths != "00")
    module.store(watchdog=digit == "1", watchdog_tenths=int(tenths, 16))
    return _ok(module)


def _read_output(module: AnyModule, digit: str) -> str:
    _require(int(digit, 16) < _ANALOG_OUTPUTS)
    return _ok(module, "+00.000")


@dataclass(frozen=True)
class _Command:
    pattern: str
    run: Callable[..., str | None]
    effect: Effect | None = None


_X = "([0-9A-F])"
_XX = "([0-9A-F]{2})"

# Patterns match the line with the module's own address taken out.
COMMANDS: Final = {
    "%AANNTTCCFF": _Command(f"%{_XX * 4}", _configure),
    "#**": _Command(r"\*#", _take_sample),
    "#AA": _Command("#", _read_all),
    "#AAN": _Command(f"#{_X}", _read_one),
    "$AA0Ci": _Command(rf"\$(0)C{_X}", _calibrate),
    "$AA1Ci": _Command(rf"\$(1)C{_X}", _calibrate),
    "$AA2": _Command(r"\$2", _configuration),
    "$AA4": _Command(r"\$4", _read_sample),
    "$AA5VV": _Command(rf"\$5{_XX}", _set_mask),
    "$AA6": _Command(r"\$6", _mask),
    "$AA7CiRrr": _Command(rf"\$7C{_X}R{_XX}", _set_range),
    "$AA8Ci": _Command(
        rf"\$8C{_X}", lambda m, i: _ok(m, f"C{i}R{_channel(m, i).code}")
    ),
    "$AAA": _Command(r"\$A", _read_raw),
    "$AAB": _Command(r"\$B", _diagnose),
    "$AAF": _Command(r"\$F", lambda m: _ok(m, m.firmware)),
    "$AAM": _Command(r"\$M", lambda m: _ok(m, m.device_name)),
    "$AAM0": _Command(r"\$M0", lambda m: _ok(m, m.model.name)),
    "$AAM1": _Command(r"\$M1", lambda m: _ok(m, m.settings.location)),
    "$AARS": _Command(r"\$RS", lambda _: None, Effect.RESTART),
    "$AAS0": _Command(r"\$S0", _ok),
    "$AAS1": _Command(r"\$S1", _forget_calibration, Effect.FACTORY_RESET),
    "~AAEV": _Command(f"~E{_X}", _allow_calibration),
    "~AAL(Location)": _Command("~L(.*)", _set_location),
    "~AAO(Name)": _Command("~O(.*)", _set_name),
    "~**": _Command(r"\*~", lambda m: m.watchdog.feed()),
    "~AA0": _Command("~0", lambda m: _ok(m, "04" if m.watchdog.tripped else "00")),
    "~AA1": _Command("~1", _reset_watchdog),
    "~AA2": _Command(
        "~2", lambda m: _ok(m, f"{m.watchdog.enabled:d}{m.watchdog.tenths:02X}")
    ),
    "~AA3ETT": _Command(f"~3{_X}{_XX}", _set_watchdog),
}
_OWN_COMMANDS: Mapping[Family, Mapping[str, _Command]] = {
    "analog_output": {"$AA6N": _Command(rf"\$6{_X}", _read_output)},
    "digital": {
        # No address: !01FF00 is output 0 on, not the mask of module 01.
        "$AA6": _Command(r"\$6", lambda m: f"!{m.lines:04X}00"),
        "@AA": _Command("@", lambda m: f">{m.lines:04X}"),
    },
}


def commands_of(model: Model) -> Mapping[str, _Command]:
    """Return the commands of a model's family by name, with those that it lacks."""
    return {**COMMANDS, **_OWN_COMMANDS.get(model.family, {})}


def _checksum(text: str) -> str:
    return f"{sum(map(ord, text)) % 256:02X}"


def addressee(line: str) -> str | None:
    """Return a line's address field, or None if it is no command."""
    match = _LINE.fullmatch(line)
    return match[2] if match else None


def _run(module: AnyModule, text: str) -> Outcome:
    refusal = Outcome(f"?{module.settings.address:02X}")
    for name, command in commands_of(module.model).items():
        if not (match := re.fullmatch(command.pattern, text)):
            continue
        if name in module.missing:
            answers = module.settings.refuses_missing and "AA" in name
            return refusal if answers else Outcome()
        try:
            return Outcome(command.run(module, *match.groups()), command.effect)
        except _InvalidError:
            return refusal
    return Outcome()


def execute(module: AnyModule, line: str) -> Outcome:
    """Run one line, given without its carriage return, on a module."""
    if module.settings.silent:
        return Outcome()
    if module.checksum_in_force:
        line, given = line[:-2], line[-2:]
        if given != _checksum(line):
            return Outcome()
    address = addressee(line)
    if address == "**":
        return _run(module, f"*{line[0]}{line[3:]}")
    if address != f"{module.settings.address:02X}":
        return Outcome()
    outcome = Outcome()

    def run() -> str | None:
        nonlocal outcome
        outcome = _run(module, line[0] + line[3:])
        return outcome.reply

    reply = module.quirks.answer(line, run)
    if reply and module.checksum_in_force:
        reply += _checksum(reply)
    return replace(outcome, reply=reply)
