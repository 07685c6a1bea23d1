"""The Brainboxes ED-549, and the analog modules behind its RS-485 gateway."""

from .client import ED549, Feature
from .commands import Calibration, Configuration, Watchdog
from .devinfo import DeviceInfo, read_device_info
from .ranges import RANGES, Format, Range
from .readings import CHANNELS, Layout, Reading
from .scanner import Scan, Scanner

__all__ = [
    "CHANNELS",
    "ED549",
    "RANGES",
    "Calibration",
    "Configuration",
    "DeviceInfo",
    "Feature",
    "Format",
    "Layout",
    "Range",
    "Reading",
    "Scan",
    "Scanner",
    "Watchdog",
    "read_device_info",
]
