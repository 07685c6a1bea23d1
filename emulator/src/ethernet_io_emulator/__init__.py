"""Emulates Ethernet I/O boards on real sockets."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from .board import Board
    from .clock import Clock, ManualClock
    from .daenetip3 import DAEnetIP3
    from .ed549 import ED549
    from .emulator import Emulator
    from .errors import EmulatorError, SettingError
    from .ipether232 import IpEther232
    from .quirks import Quirk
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
_MODULES = {
    "Board": "board",
    "Clock": "clock",
    "ManualClock": "clock",
    "Emulator": "emulator",
    "EmulatorError": "errors",
    "SettingError": "errors",
    "CLASS_NAMES": "kinds",
    "board_class": "kinds",
    "Quirk": "quirks",
    "DAEnetIP3": "daenetip3",
    "ED549": "ed549",
    "IpEther232": "ipether232",
    "SmartDEN": "smartden",
}


def __getattr__(name: str) -> object:
    """Import a name when it is first used.

    pytest loads this package in every run, and the command loads it before it can
    catch Ctrl-C.
    """
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f".{_MODULES[name]}", __name__), name)
