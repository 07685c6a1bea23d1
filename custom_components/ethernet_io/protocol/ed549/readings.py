"""From the data in a `>` reply to one reading a channel."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations
import math
import re
from typing import NamedTuple

from ..errors import BadReplyError
from .ranges import PERCENT_DECIMALS, Format, Range

CHANNELS = range(8)
ODD = "?"
"""Stands for a field that cannot be made out, or not be placed for certain."""
# Some modules measure a little beyond their range, but none this many times as far.
MAX_OVERSHOOT = 1.5
# In steps of a field's last digit.
_MAX_NOISE = 100

# What ADAM and I-7000 modules give in place of a number that is out of range.
_MARKER = r"\+999999|-000000|\+9999|-0000|[+-]9999\.9"
_PERCENT_MARKERS = ("+999.99", "-999.99")
_IS_MARKER = re.compile(_MARKER)
# A marker's length varies, so each field must be followed by whole fields.
_SIGNED = r"[+-][0-9][0-9.]{5}"
_DECIMAL = re.compile(rf"(?:{_MARKER}|{_SIGNED}|0{{7}})(?=(?:0{{7}})*(?:[+-]|$))")
_HEX = re.compile(rf"(?:{_MARKER}|[0-9A-F]{{4}})(?=(?:[0-9A-F]{{4}})*(?:[+-]|$))")
_NUMBER = re.compile(r"[+-][0-9]+\.([0-9]+)")
_PLAIN = str.maketrans("abcdef", "ABCDEF", " ")


class LayoutError(BadReplyError):
    """Readings do not fit the settings that the module is thought to have."""


class Reading(NamedTuple):
    """A channel's value in the unit of its range. A faulted channel has none."""

    value: float | None = None
    fault: bool | None = False
    """None if that is not known."""


@dataclass(frozen=True, slots=True)
class Layout:
    """The settings and faults that are needed to decode readings."""

    format: Format = Format.ENGINEERING
    ranges: tuple[Range | None, ...] = (None,) * len(CHANNELS)
    """None stands for a type code that the ED-549 does not have."""
    enabled: int | None = 0
    """A bit a channel, as are the faults. None if the module's reply is odd."""
    faults: int | None = 0
    has_fault_bits: bool = True
    """False for a module that shows a fault only in its reading."""
    odd_ranges: int = 0
    """The channels whose range could not be read. They have no value."""
    flags: int = 0
    channels: range = CHANNELS

    def unit(self, channel: int) -> str | None:
        """Return the unit of a channel's readings, if it is known."""
        return scale.unit if (scale := self.ranges[channel]) else None

    def split(self, data: str) -> list[str]:
        """Cut data into fields."""
        return split(data, self.format)

    def is_enabled(self, channel: int) -> bool:
        """Return whether a channel is measured, or may be."""
        return self.enabled is None or bool(self.enabled >> channel & 1)

    @property
    def measured(self) -> list[int]:
        """Return the channels that are measured, or may be."""
        return [channel for channel in self.channels if self.is_enabled(channel)]

    def place(self, fields: Sequence[str]) -> dict[int, str]:
        """Return the field of each enabled channel, with or without the others'."""
        enabled = self.measured
        if len(fields) in (len(self.channels), len(CHANNELS)):
            return {channel: fields[channel] for channel in enabled}
        if len(fields) != len(enabled):
            raise LayoutError(f"{len(fields)} readings for {len(enabled)} channels")
        return dict(zip(enabled, fields, strict=True))

    def read(self, fields: Sequence[str]) -> tuple[Reading, ...]:
        """Return the reading of every channel, or raise if one does not fit."""
        readings, problems = self.read_each(fields)
        if problems:
            raise LayoutError(problems[min(problems)])
        return readings

    def read_each(
        self, fields: Sequence[str]
    ) -> tuple[tuple[Reading, ...], dict[int, str]]:
        """Return the readings, and what is wrong with those that do not fit."""
        readings, problems, misfit = [Reading()] * len(CHANNELS), {}, ""
        try:
            placed = self.place(fields)
        except LayoutError as err:
            placed, misfit = dict.fromkeys(self.measured, ODD), str(err)
        for channel, field in placed.items():
            try:
                readings[channel] = self._read_one(channel, field)
            except LayoutError as err:
                problems[channel] = misfit or str(err)
                readings[channel] = Reading(fault=False if self._has_faults else None)
        return tuple(readings), problems

    @property
    def _has_faults(self) -> bool:
        return self.has_fault_bits and self.faults is not None

    def _read_one(self, channel: int, field: str) -> Reading:
        if (self.faults or 0) >> channel & 1:
            return Reading(fault=True)
        if field == ODD:
            raise LayoutError("the reading cannot be made out")
        scale = self.ranges[channel]
        # Without the mask, zeros may be those of a disabled channel.
        may_be_disabled = self.enabled is None and is_zeros(field)
        reading = Reading() if may_be_disabled else self._decode(channel, field)
        if self.odd_ranges >> channel & 1:
            reading = Reading(fault=reading.fault)
        if reading.fault or self._has_faults:
            return reading
        return self._without_fault_bit(reading.value, scale)

    def _decode(self, channel: int, field: str) -> Reading:
        return decode(field, self.ranges[channel], self.format)

    def _without_fault_bit(self, value: float | None, scale: Range | None) -> Reading:
        """Judge a reading by itself.

        Any signal beyond the range may read as its end, and an open loop as 4 mA.
        """
        if value and scale and value in (scale.low, scale.high):
            return Reading(fault=None)
        if not self.has_fault_bits:
            return Reading(value)
        if value is not None and scale and not scale.low <= value <= scale.high:
            return Reading(fault=True)
        return Reading(value, fault=None)


def is_zeros(field: str) -> bool:
    """Return whether a field could be that of a disabled channel."""
    return not field.strip("+-0.") and not _IS_MARKER.fullmatch(field)


def is_near_zeros(field: str, form: Format) -> bool:
    """Return whether a field may be zeros and noise, or is no reading at all."""
    try:
        (field,) = split(field, form)
    except LayoutError, ValueError:
        return True
    return _distance((field, "0"), form) < _MAX_NOISE


def plain(data: str) -> str:
    """Return data in upper case. Channels that are blank count as omitted."""
    return data.translate(_PLAIN)


def split(data: str, form: Format) -> list[str]:
    """Cut data into fields."""
    data = plain(data)
    fields: list[str] = (_HEX if form is Format.HEX else _DECIMAL).findall(data)
    if "".join(fields) != data:
        raise LayoutError(f"the readings are not in {form.name.lower()} format")
    return fields


def decode(field: str, scale: Range | None, form: Format) -> Reading:
    """Read a field. Without a known range, only engineering units give a number."""
    if _IS_MARKER.fullmatch(field) or (
        form is Format.PERCENT and field in _PERCENT_MARKERS
    ):
        return Reading(fault=True)
    if form is Format.HEX and len(field) == 4:
        return Reading(scale.from_hex(int(field, 16)) if scale else None)
    if form is not Format.HEX and (number := _NUMBER.fullmatch(field)):
        value, decimals = float(field) or 0.0, len(number[1])
        if form is Format.PERCENT:
            if decimals == PERCENT_DECIMALS and abs(value) <= MAX_OVERSHOOT * 100:
                return Reading(scale.from_percent(value) if scale else None)
        elif not scale or (
            decimals == scale.decimals and abs(value) <= MAX_OVERSHOOT * scale.high
        ):
            return Reading(value)
    raise LayoutError(f"the reading {field} does not fit the channel's range or format")


def majority(replies: Sequence[Sequence[str]], form: Format) -> list[str]:
    """Merge three replies, of which one may be foreign and all differ by noise.

    Each channel gets the later of its two closest fields. A foreign field can win only
    by being closer to one of the module's own than these are to each other.
    """
    if len({tuple(field == ODD for field in fields) for fields in replies}) > 1:
        raise BadReplyError("a late reply came between the readings")
    return [
        min(combinations(fields, 2), key=lambda pair: _distance(pair, form))[1]
        for fields in zip(*replies, strict=True)
    ]


def _distance(pair: Sequence[str], form: Format) -> float:
    one, other = pair
    if one == other:
        return 0
    if _IS_MARKER.fullmatch(one) or _IS_MARKER.fullmatch(other):
        return math.inf
    if form is Format.HEX:
        steps = (int(one, 16) - int(other, 16)) % 0x10000
        return min(steps, 0x10000 - steps)
    return abs(int(one.replace(".", "")) - int(other.replace(".", "")))
