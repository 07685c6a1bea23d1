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

# What ADAM and I-7000 modules give in place of a number that is out of range.
_MARKER = r"\+999999|-000000|\+9999|-0000|[+-]9999\.9"
_PERCENT_MARKERS = ("+999.99", "-999.99")
_IS_MARKER = re.compile(_MARKER)
# A marker's length varies, so each field must be followed by whole fields.
_SIGNED = r"[+-][0-9][0-9.]{5}"
_DECIMAL = re.compile(rf"(?:{_MARKER}|{_SIGNED}|0{{7}})(?=(?:0{{7}})*(?:[+-]|$))")
_HEX = re.compile(rf"(?:{_MARKER}|[0-9A-F]{{4}})(?=(?:[0-9A-F]{{4}})*(?:[+-]|$))")
_NUMBER = re.compile(r"[+-][0-9]+\.([0-9]+)")


class LayoutError(BadReplyError):
    """Readings do not fit the settings that the module is thought to have."""


class Reading(NamedTuple):
    """A channel's value in the unit of its range. A faulted channel has none."""

    value: float | None = None
    fault: bool = False


@dataclass(frozen=True, slots=True)
class Layout:
    """The settings and faults that are needed to decode readings."""

    format: Format = Format.ENGINEERING
    ranges: tuple[Range | None, ...] = (None,) * len(CHANNELS)
    """None stands for a type code that the ED-549 does not have."""
    enabled: int = 0
    faults: int = 0

    def is_enabled(self, channel: int) -> bool:
        """Return whether a channel is measured."""
        return bool(self.enabled >> channel & 1)

    def place(self, fields: Sequence[str]) -> dict[int, str]:
        """Return the field of each enabled channel, with or without the others'."""
        enabled = [channel for channel in CHANNELS if self.is_enabled(channel)]
        if len(fields) == len(CHANNELS):
            return {channel: fields[channel] for channel in enabled}
        if len(fields) != len(enabled):
            raise LayoutError(f"{len(fields)} readings for {len(enabled)} channels")
        return dict(zip(enabled, fields, strict=True))

    def read(self, fields: Sequence[str]) -> tuple[Reading, ...]:
        """Return the reading of every channel."""
        readings = [Reading()] * len(CHANNELS)
        for channel, field in self.place(fields).items():
            readings[channel] = (
                Reading(fault=True)
                if self.faults >> channel & 1
                else decode(field, self.ranges[channel], self.format)
            )
        return tuple(readings)


def split(data: str, form: Format) -> list[str]:
    """Cut data into fields. Channels that are blank count as omitted."""
    data = data.replace(" ", "")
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
        if form is Format.PERCENT and decimals == PERCENT_DECIMALS:
            return Reading(scale.from_percent(value) if scale else None)
        if form is Format.ENGINEERING and (not scale or decimals == scale.decimals):
            return Reading(value)
    raise LayoutError(f"the reading {field} does not fit the channel's range or format")


def majority(replies: Sequence[Sequence[str]], form: Format) -> list[str]:
    """Merge three replies, of which one may be foreign and all differ by noise.

    Each channel gets the later of its two closest fields. A foreign field can win only
    by being closer to one of the module's own than these are to each other.
    """
    if len({len(fields) for fields in replies}) > 1:
        raise BadReplyError("a late reply came between the readings")
    return [
        min(combinations(fields, 2), key=lambda pair: _distance(pair, form))[1]
        for fields in zip(*replies, strict=True)
    ]


def _distance(pair: Sequence[str], form: Format) -> float:
    one, other = pair
    if _IS_MARKER.fullmatch(one) or _IS_MARKER.fullmatch(other):
        return 0 if one == other else math.inf
    if form is Format.HEX:
        steps = (int(one, 16) - int(other, 16)) % 0x10000
        return min(steps, 0x10000 - steps)
    return abs(int(one.replace(".", "")) - int(other.replace(".", "")))
