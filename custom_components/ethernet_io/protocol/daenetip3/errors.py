"""The board's three error codes (manual, 17.7), and settings left half written."""

from collections.abc import Sequence

from ..errors import BadReplyError, BoardError, NoReplyError, RejectedError
from ..phrase import Phrase


class UnknownCodeError(RejectedError):
    """E1: this model or firmware does not have the function code."""


class InvalidDataError(RejectedError):
    """E2: the board does not take this value."""


class ChecksumError(BadReplyError):
    """E3: a frame was damaged on the serial line.

    A bridge also sends it for a damaged reply, so the command may have run.
    """


class UnreadableError(BadReplyError, ValueError):
    """The reply has the right code, and data that is not of that code's type."""


class CutShortError(BoardError):
    """Some settings were written, and the rest were not."""

    reason = "cut_short"

    def __init__(
        self, written: Sequence[str], left: Sequence[str], cause: BoardError
    ) -> None:
        """List the result for each code. The first of `left` is the one that failed."""
        self.written = list(written)
        self.in_doubt = list(left[: isinstance(cause, NoReplyError)])
        self.unwritten = list(left[len(self.in_doubt) :])
        lists = {
            "Written": self.written or ["nothing"],
            "May have been written": self.in_doubt,
            "Not written": self.unwritten,
        }
        sentences = (
            f"{what}: {', '.join(codes)}." for what, codes in lists.items() if codes
        )
        super().__init__(
            Phrase(
                " ".join((f"{cause}.", *sentences)),
                "partly_written",
                cause=cause,
                written=self.written,
                in_doubt=self.in_doubt,
                unwritten=self.unwritten,
            )
        )


def board_error(error: str, code: str) -> BoardError:
    """Return the error for `E1`, `E2` or `E3` in answer to a function code."""
    if error == "E1":
        return UnknownCodeError(
            Phrase(
                f"E1, it does not know the function code {code}",
                "unknown_code",
                code=code,
            )
        )
    if error == "E2":
        return InvalidDataError(
            Phrase(
                f"E2, it does not take this value for {code}",
                "value_refused",
                code=code,
            )
        )
    return ChecksumError(
        Phrase(
            f"E3, the checksum of {code} or its reply was wrong", "checksum", code=code
        )
    )
