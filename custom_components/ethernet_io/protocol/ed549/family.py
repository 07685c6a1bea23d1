"""Brainboxes' ED boards, which all have the ED-549's framing."""

from collections.abc import Container
from dataclasses import dataclass
import re

from .ranges import BY_CODE

_NAME = re.compile(r"ED-\d{3}", re.ASCII)


@dataclass(frozen=True, slots=True)
class Model:
    """A board with analog inputs."""

    name: str
    channels: range
    type_codes: Container[int]
    """Those that tell it in the reply to `$AA2`, if it does not name itself."""
    is_thermometer: bool = False


MODELS = {
    model.name: model
    for model in (
        Model("ED-549", range(8), frozenset(BY_CODE)),
        Model("ED-593", range(8), range(0x0E, 0x1A), is_thermometer=True),
        Model("ED-582", range(4), range(0x80, 0x90), is_thermometer=True),
    )
}
# By their type code, the boards and modules that have no analog inputs.
WITHOUT_INPUTS = {0x40: "digital I/O"} | dict.fromkeys(
    range(0x30, 0x36), "analog output"
)


def model_in(text: str | None) -> Model | None:
    """Return the model that a text names, if it is one with analog inputs."""
    return next((MODELS[name] for name in MODELS if name in (text or "").upper()), None)


def other_board(text: str | None) -> str | None:
    """Return the text if it is the name of any other ED board."""
    name = (text or "").upper()
    return name if _NAME.fullmatch(name) and name not in MODELS else None
