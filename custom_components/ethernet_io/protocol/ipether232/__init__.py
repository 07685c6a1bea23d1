"""The ipcas ipEther232.IO: six pins and an RS232 port, over UDP."""

from .client import Client
from .commands import BAUD_RATES, OUTPUTS, PINS, PULSE_MS, Mode, Setting
from .exchange import ODD
from .feed import Unreadable
from .link import DEFAULT_PORT, UdpLink
from .rs232 import LineSplitter
from .tracker import Update

__all__ = [
    "BAUD_RATES",
    "DEFAULT_PORT",
    "ODD",
    "OUTPUTS",
    "PINS",
    "PULSE_MS",
    "Client",
    "LineSplitter",
    "Mode",
    "Setting",
    "UdpLink",
    "Unreadable",
    "Update",
]
