"""A board's RS232 port as a serialx port, for any thread and any event loop.

The client's owner offers the port under a URL, through a `Lender`. Whoever opens that
URL with serialx gets the one `Lease`, whose work all happens on the client's loop.
"""

from .lease import SCHEME, Lender

__all__ = ["SCHEME", "Lender", "register_with_serialx"]

try:
    from .handler import register_with_serialx
except ImportError as err:
    _MISSING = str(err)

    def register_with_serialx() -> None:
        """Raise, since serialx lacks what a port is built from."""
        raise ImportError(_MISSING)
