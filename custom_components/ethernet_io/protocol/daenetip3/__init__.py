"""The Denkovi DAEnetIP3, by its socket, its HTTP API, Telnet or a serial port."""

from .client import DAEnetIP3, find
from .dialects import SerialPort, Socket, Telnet
from .errors import ChecksumError, CutShortError, InvalidDataError, UnknownCodeError
from .models import Info, Output, Scale
from .wires import BusWire, HttpWire, TelnetWire, Wire

__all__ = [
    "BusWire",
    "ChecksumError",
    "CutShortError",
    "DAEnetIP3",
    "HttpWire",
    "Info",
    "InvalidDataError",
    "Output",
    "Scale",
    "SerialPort",
    "Socket",
    "Telnet",
    "TelnetWire",
    "UnknownCodeError",
    "Wire",
    "find",
]
