"""The kinds of board. Each is the subpackage of its name, imported when first used."""

from importlib import import_module
from typing import Any

from .board import Board

CLASS_NAMES = {
    "daenetip3": "DAEnetIP3",
    "smartden": "SmartDEN",
    "ed549": "ED549",
    "ipether232": "IpEther232",
}


def board_class(kind: str) -> type[Board[Any]]:
    """Return the class that emulates a kind of board."""
    module = import_module(f".{kind}", __package__)
    found: type[Board[Any]] = getattr(module, CLASS_NAMES[kind])
    return found
