"""The readings of an ED-593 or ED-582: temperatures in the board's own unit."""

from dataclasses import dataclass
import re
from typing import override

from .ranges import Format
from .readings import Layout, LayoutError, Reading, plain

_FIELD = re.compile(r"[+-][0-9]+\.[0-9]+")
# By bits 3 and 2 of the flags: the unit, and the least and most that a sensor reads.
_UNITS = {0: ("°C", -274, 2400), 1: ("°F", -460, 4400), 2: ("K", 0, 2700)}
# An open wire reads +9999.9.
_MARKER = 9999


@dataclass(frozen=True, slots=True)
class ThermometerLayout(Layout):
    """Has no ranges, so every change of a reading has the unit checked first."""

    @property
    def _scale(self) -> tuple[str, int, int] | None:
        is_temperature = self.format is Format.ENGINEERING and not any(self.ranges)
        return _UNITS.get(self.flags >> 2 & 0b11) if is_temperature else None

    @override
    def unit(self, channel: int) -> str | None:
        return self._scale[0] if self._scale else None

    @override
    def split(self, data: str) -> list[str]:
        """Cut data into fields, which have any number of digits."""
        fields: list[str] = _FIELD.findall(data := plain(data))
        if "".join(fields) != data:
            raise LayoutError("the readings are not decimal numbers")
        return fields

    @override
    def _read_one(self, channel: int, field: str) -> Reading:
        if self._scale is None and not (self.faults or 0) >> channel & 1:
            raise LayoutError("set the board to engineering units, in °C, °F or K")
        return super()._read_one(channel, field)

    @override
    def _decode(self, channel: int, field: str) -> Reading:
        assert self._scale is not None
        _, low, high = self._scale
        if int(abs(value := float(field))) == _MARKER:
            return Reading(fault=True)
        if not low <= value <= high:
            raise LayoutError(f"the reading {field} is no sensor's temperature")
        return Reading(value or 0.0)
