"""Emulates Ethernet I/O boards on real sockets."""

from typing import TYPE_CHECKING

from .board import Board
from .clock import Clock, ManualClock
from .emulator import Emulator
from .errors import EmulatorError, SettingError
from .kinds import CLASS_NAMES, board_class
from .quirks import Quirk

if TYPE_CHECKING:
    from .daenetip3 import DAEnetIP3
    from .ed549 import ED549
    from .ipether232 import IpEther232
    from .smartden import SmartDEN

__all__ = [
    "ED549",
    "Board",
    "Clock",
    "DAEnetIP3",
    "Emulator",
    "EmulatorError",
    "IpEther232",
    "ManualClock",
    "Quirk",
    "SettingError",
    "SmartDEN",
]


def __getattr__(name: str) -> object:
    """Import a board when it is first used: pytest loads this package in every run."""
    for kind, class_name in CLASS_NAMES.items():
        if name == class_name:
            return board_class(kind)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
