"""English text that an application can also say in another language."""

from typing import Self


class Phrase(str):
    """A text, with a stable key for what it says and the data that it names.

    A value in `data` is plain data, a phrase, an error, or a list of these.
    """

    __slots__ = ("data", "key")

    key: str
    data: dict[str, object]

    def __new__(cls, english: str, key: str, /, **data: object) -> Self:
        """Return the English text, with its key and data attached."""
        phrase = super().__new__(cls, english)
        phrase.key, phrase.data = key, data
        return phrase

    def __getnewargs__(self) -> tuple[str, str]:  # type: ignore[override]
        """Let errors be copied and pickled."""
        return str(self), self.key


def detail(text: str) -> Phrase:
    """Mark a text as technical detail, which is shown as it is in any language."""
    # `text` may be a phrase itself, and the sentence around it has the full stop.
    return Phrase(text, "detail", detail=str(text).removesuffix("."))


def no_reply(seconds: float) -> Phrase:
    """Say that a request timed out."""
    return Phrase(
        f"no reply within {seconds:.3g} s", "no_reply", seconds=round(seconds, 2)
    )


def found_other(found: str, expected: str) -> Phrase:
    """Say that a board has another MAC or model than it should."""
    return Phrase(
        f"found {found}, expected {expected}",
        "found_other",
        found=found,
        expected=expected,
    )


LINK_CLOSED = Phrase("the link is closed", "connection_lost")
CONNECTION_LOST = Phrase("the connection was lost", "connection_lost")
