"""The operating system's errors, in words that tell a user what to check."""

import errno
import os
import socket

_WORDS = {
    errno.ECONNREFUSED: "nothing listens on that port",
    errno.ECONNRESET: "the connection was closed at once",
    errno.EHOSTDOWN: "no device has that address",
    errno.EHOSTUNREACH: "no device has that address",
    errno.ENETUNREACH: "there is no route to that network",
    errno.ENOENT: "there is no such device",
    errno.EBUSY: "another program is using it",
}


def in_words(err: BaseException) -> str:
    """Return why a connection could not be made."""
    if isinstance(err, socket.gaierror | UnicodeError):
        return "that host name is unknown, or has no usable address"
    if isinstance(err, TimeoutError):
        return "nothing answers at that address"
    if isinstance(err, OSError) and err.errno:
        return _WORDS.get(err.errno) or os.strerror(err.errno).lower()
    if isinstance(err.__cause__, OSError):
        return in_words(err.__cause__)
    # For a host with several addresses, asyncio joins the errors' texts into one.
    found = (text for code, text in _WORDS.items() if f"[Errno {code}]" in str(err))
    return next(found, str(err) or type(err).__name__)
