"""A board's RS232 port as a serialx port, for any thread and any event loop.

The client's owner offers the port under a URL, through a `Lender`. Whoever opens that
URL with serialx gets the one `Lease`, whose work all happens on the client's loop.
"""

from functools import cache

from serialx import register_uri_handler

from .blocking import ProxySerial
from .lease import Lender
from .transport import ProxyTransport

__all__ = ["SCHEME", "Lender", "register_with_serialx"]

SCHEME = "ipether232://"


@cache
def register_with_serialx() -> None:
    """Have serialx open URLs of our scheme, from now on."""
    register_uri_handler(
        scheme=SCHEME,
        unique_scheme=SCHEME,
        sync_cls=ProxySerial,
        async_transport_cls=ProxyTransport,
    )
