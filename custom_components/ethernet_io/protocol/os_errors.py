"""The operating system's errors, in words that tell a user what to check."""

import errno
import os
import socket

from .phrase import Phrase, detail

_NO_DEVICE = Phrase("no device has that address", "host_unreachable")
_WORDS = {
    errno.ECONNREFUSED: Phrase("nothing listens on that port", "connection_refused"),
    errno.ECONNRESET: Phrase("the connection was closed at once", "connection_reset"),
    errno.EHOSTDOWN: _NO_DEVICE,
    errno.EHOSTUNREACH: _NO_DEVICE,
    errno.ENETUNREACH: Phrase("there is no route to that network", "no_route"),
    errno.ENOENT: Phrase("there is no such device", "no_such_device"),
    errno.EBUSY: Phrase("another program is using it", "device_in_use"),
    errno.EACCES: Phrase("permission denied", "no_permission"),
}


def in_words(err: BaseException) -> Phrase:
    """Return why a connection could not be made."""
    if isinstance(err, socket.gaierror | UnicodeError):
        return Phrase(
            "that host name is unknown, or has no usable address", "unknown_host"
        )
    if isinstance(err, TimeoutError):
        return Phrase("nothing answers at that address", "connect_timeout")
    if isinstance(err, OSError) and err.errno:
        return _WORDS.get(err.errno) or detail(os.strerror(err.errno).lower())
    if isinstance(err.__cause__, OSError):
        return in_words(err.__cause__)
    # For a host with several addresses, asyncio joins the errors' texts into one.
    found = (text for code, text in _WORDS.items() if f"[Errno {code}]" in str(err))
    return next(found, detail(str(err) or type(err).__name__))
