"""Brainboxes' ED-549, ED-593 and ED-582, and analog modules behind their gateway."""

from .client import ED549, Feature
from .commands import Calibration, Configuration, Flag, Watchdog
from .devinfo import DeviceInfo, read_device_info
from .family import MODELS, Model
from .ranges import RANGES, Format, Range
from .readings import CHANNELS, Layout, Reading
from .scanner import Scan, Scanner

__all__ = [
    "CHANNELS",
    "ED549",
    "MODELS",
    "RANGES",
    "Calibration",
    "Configuration",
    "DeviceInfo",
    "Feature",
    "Flag",
    "Format",
    "Layout",
    "Model",
    "Range",
    "Reading",
    "Scan",
    "Scanner",
    "Watchdog",
    "read_device_info",
]
