"""The kinds of board. Each is the subpackage of its name, imported when first used."""

from collections.abc import Collection
from importlib import import_module
import re
from typing import Any

from .board import Board
from .schema import choose, inside

CLASS_NAMES = {
    "daenetip3": "DAEnetIP3",
    "smartden": "SmartDEN",
    "ed549": "ED549",
    "ipether232": "IpEther232",
}

# The parts of a name that people leave out: Denkovi smartDEN IP-16R, ipEther232.IO.
_AFFIXES = re.compile(r"^(denkovi|brainboxes)?(smartden(?=.))?(ip(?=.))?|io$")


def board_class(kind: str) -> type[Board[Any]]:
    """Return the class that emulates a kind of board."""
    module = import_module(f".{kind}", __package__)
    found: type[Board[Any]] = getattr(module, CLASS_NAMES[kind])
    return found


def _plain(name: str) -> str:
    return _AFFIXES.sub("", re.sub(r"[^a-z0-9+]", "", name.lower()))


def _find(name: str, known: Collection[str]) -> str | None:
    return next((choice for choice in known if _plain(choice) == _plain(name)), None)


def choose_model(name: str, known: Collection[str]) -> str:
    """Return the model that a name stands for, however it is spelled."""
    with inside("model"):
        return _find(name, known) or choose(name, known)


def choose_kind(name: str) -> tuple[str, str | None]:
    """Return the kind that a name stands for, and the model if it names one."""
    if kind := _find(name, CLASS_NAMES):
        return kind, None
    for kind in CLASS_NAMES:
        if model := _find(name, board_class(kind).models):
            return kind, model
    return choose(name, CLASS_NAMES, "kind"), None
