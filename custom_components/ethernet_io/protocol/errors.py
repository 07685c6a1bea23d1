"""The errors of all boards. The class shows whether a request may have arrived."""


class BoardError(Exception):
    """Base of all errors. The message never holds a password."""

    reason = "rejected"
    """A stable name for the cause, for use as a translation key."""

    def __init__(self, message: str, *, reason: str | None = None) -> None:
        """Describe the failure, with a more exact reason where one is known."""
        super().__init__(message)
        self.message = message
        """A `Phrase` if a user can act on the cause, else a technical detail."""
        if reason is not None:
            self.reason = reason


class InvalidValueError(BoardError):
    """The board cannot take this value, so nothing was sent."""

    reason = "invalid_value"


class UnreachableError(BoardError):
    """There is no connection, so nothing was sent."""

    reason = "cannot_connect"


class NoReplyError(BoardError):
    """No usable reply came. The request may have been carried out."""

    reason = "cannot_connect"


class BadReplyError(NoReplyError):
    """The reply is garbled, too long, or not from this kind of board."""

    reason = "bad_reply"


class AuthenticationError(BoardError):
    """The board refused the password."""

    reason = "invalid_auth"


class BusyError(BoardError):
    """The board serves another client and did not carry out the request."""

    reason = "busy"


class RejectedError(BoardError):
    """The board understood the request and refused it."""


class WrongBoardError(BoardError):
    """Another board answers at this address."""

    reason = "wrong_board"

    def __init__(
        self, message: str, *, reason: str | None = None, mac: str | None = None
    ) -> None:
        """Describe the failure, with the other board's MAC if it is known."""
        super().__init__(message, reason=reason)
        self.mac = mac


class UnsupportedError(BoardError):
    """The board has been recognized, and is not one that can be used."""

    reason = "unsupported"
