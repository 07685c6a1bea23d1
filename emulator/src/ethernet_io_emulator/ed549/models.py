"""What sets the ED boards and the modules behind their gateway apart.

The ED-549's sisters follow the vendor's library, its tests and an owner's notes. Their
firmware versions are made up, except the ED-593's. The other makers' modules are a set
of plausible variants.

A thermometer reads +0021.5 in the unit of flag bits 3 and 2, and +9999.9 for an open
wire. It has no Modbus. On the ED-560, $AA6N reads an output, which is always 0. On a
digital board, @AA and $AA6 read the lines; the reply !00FF00 has no address.
"""

from dataclasses import dataclass, replace
from typing import Final, Literal

from .ranges import ELECTRICAL, RTDS, THERMOCOUPLES

ModelName = str
Family = Literal["analog", "thermometer", "analog_output", "digital"]
DisabledStyle = Literal["omitted", "zeros", "blanks"]
Markers = Literal["none", "long", "short", "decimal"]

# What a module sends in place of a reading over and under its range.
MARKERS: Final = {
    "none": None,
    "long": ("+999999", "-000000"),
    "short": ("+9999", "-0000"),
    "decimal": ("+9999.9", "-9999.9"),
}


@dataclass(frozen=True, kw_only=True)
class Model:
    """One kind of module. Commands are named as in the manual."""

    name: str
    firmware: str
    family: Family = "analog"
    channels: int = 8
    ranges: tuple[str, ...] = tuple(sorted(ELECTRICAL))
    factory_range: str = "08"
    disabled_style: DisabledStyle = "omitted"
    markers: Markers = "none"
    missing: frozenset[str] = frozenset()
    shared_range: bool = False
    type_code: str | None = None
    """What `$AA2` shows in place of the first channel's range."""
    lines: int = 0
    """The digital lines at rest: outputs are off, and open inputs are high."""
    zero_digit: str = "1"
    """Of the command that calibrates zero. Other makers swap zero and span."""
    raw_digits: int = 4


_BRAINBOXES = frozenset({"$AAM0", "$AAM1", "$AARS", "$AAS0", "$AAS1", "~AAL(Location)"})
_PER_CHANNEL = frozenset({"$AA7CiRrr", "$AA8Ci"})
_NOT_ON_ADAM = frozenset(
    {"$AAA", "$AAB", "~**", "~AA0", "~AA1", "~AA2", "~AA3ETT", "~AAEV", "~AAO(Name)"}
)
_CALIBRATION = frozenset({"$AA0Ci", "$AA1Ci", "~AAEV", "$AAA"})
_READINGS = frozenset({"#**", "#AA", "#AAN", "$AA4", "$AA5VV", "$AAB"})
_NO_INPUTS = _READINGS | _PER_CHANNEL | _CALIBRATION

_ED593 = Model(
    name="ED-593",
    firmware="8.33",
    family="thermometer",
    ranges=tuple(THERMOCOUPLES),
    factory_range="0F",
    markers="decimal",
    missing=_CALIBRATION,
)
_DIGITAL_LINES = {
    "ED-588": 0x00FF,
    "ED-516": 0xFFFF,
    "ED-527": 0x0000,
    "ED-538": 0x00FF,
    "ED-504": 0x000F,
    "ED-004": 0x000F,
    "ED-008": 0x00FF,
    "ED-038": 0x0007,
    "ED-204": 0x000F,
}

MODELS: Final = {
    "ED-549": Model(
        name="ED-549",
        firmware="3.65",
        zero_digit="0",
        raw_digits=8,
    ),
    "ED-593": _ED593,
    "ED-582": replace(
        _ED593, name="ED-582", channels=4, ranges=tuple(RTDS), factory_range="80"
    ),
    "ED-560": Model(
        name="ED-560",
        firmware="3.65",
        family="analog_output",
        channels=0,
        type_code="30",
        missing=_NO_INPUTS | {"$AA6"},
    ),
    **{
        name: Model(
            name=name,
            firmware="3.65",
            family="digital",
            channels=0,
            type_code="40",
            lines=lines,
            missing=_NO_INPUTS | {"$AAM0", "$AAM1", "$AAS0", "~AAL(Location)"},
        )
        for name, lines in _DIGITAL_LINES.items()
    },
    "ADAM-4017": Model(
        name="4017",
        firmware="A1.8",
        disabled_style="zeros",
        markers="short",
        missing=_BRAINBOXES | _NOT_ON_ADAM | _PER_CHANNEL,
        shared_range=True,
    ),
    "ADAM-4017+": Model(
        name="4017P",
        firmware="A2.02",
        disabled_style="blanks",
        markers="long",
        missing=_BRAINBOXES | _NOT_ON_ADAM,
        type_code="FF",
    ),
    "I-7017": Model(
        name="7017",
        firmware="B2.7",
        disabled_style="blanks",
        missing=_BRAINBOXES | _PER_CHANNEL | {"$AAB"},
        shared_range=True,
    ),
}
BOARDS: Final = tuple(name for name in MODELS if name.startswith("ED-"))
WITH_GATEWAY: Final = tuple(name for name in BOARDS if name.startswith("ED-5"))
