"""What sets the ED-549 and the modules behind its gateway apart."""

from dataclasses import dataclass
from typing import Final, Literal

ModelName = Literal["ED-549", "ADAM-4017", "ADAM-4017+", "I-7017"]
DisabledStyle = Literal["omitted", "zeros", "blanks"]
Markers = Literal["none", "long", "short"]

# What a module sends in place of a reading over and under its range.
MARKERS: Final = {
    "none": None,
    "long": ("+999999", "-000000"),
    "short": ("+9999", "-0000"),
}


@dataclass(frozen=True, kw_only=True)
class Model:
    """One kind of module. Commands are named as in the manual."""

    name: str
    firmware: str
    disabled_style: DisabledStyle
    markers: Markers = "none"
    missing: frozenset[str] = frozenset()
    shared_range: bool = False
    type_ff: bool = False
    zero_digit: str = "1"
    raw_digits: int = 4


_BRAINBOXES = frozenset({"$AAM0", "$AAM1", "$AARS", "$AAS0", "$AAS1", "~AAL(Location)"})
_PER_CHANNEL = frozenset({"$AA7CiRrr", "$AA8Ci"})
_NOT_ON_ADAM = frozenset(
    {"$AAA", "$AAB", "~**", "~AA0", "~AA1", "~AA2", "~AA3ETT", "~AAEV", "~AAO(Name)"}
)

MODELS: Final = {
    "ED-549": Model(
        name="ED-549",
        firmware="3.65",
        disabled_style="omitted",
        zero_digit="0",
        raw_digits=8,
    ),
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
        type_ff=True,
    ),
    "I-7017": Model(
        name="7017",
        firmware="B2.7",
        disabled_style="blanks",
        missing=_BRAINBOXES | _PER_CHANNEL | {"$AAB"},
        shared_range=True,
    ),
}
