"""The ports of a board. All traffic passes through its faults and its wire log."""

from .base import Listener, open_listeners
from .http import HttpListener, HttpRequest, http_response
from .pty import PtyListener
from .stream import Connection, Session
from .tcp import TcpListener
from .udp import Address, UdpListener

__all__ = [
    "Address",
    "Connection",
    "HttpListener",
    "HttpRequest",
    "Listener",
    "PtyListener",
    "Session",
    "TcpListener",
    "UdpListener",
    "http_response",
    "open_listeners",
]
