"""Errors and warnings about a program, with their positions."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

from ..errors import EmulatorError

Severity = Literal["error", "warning"]

_SHOWN_WIDTH = 200


class Place(NamedTuple):
    """A position in the source, both numbers from 1."""

    line: int
    column: int


@dataclass(frozen=True)
class Diagnostic:
    """An error or warning. `text` is its source line."""

    severity: Severity
    line: int
    column: int
    message: str
    text: str

    @classmethod
    def at(
        cls, severity: Severity, source: str, place: Place, message: str
    ) -> "Diagnostic":
        """Create a diagnostic for a place in the source."""
        return cls(severity, *place, message, source.split("\n")[place.line - 1])

    def render(self, name: str) -> str:
        """Format the diagnostic as a compiler does, with a caret under the place."""
        first = max(self.column - _SHOWN_WIDTH, 0)
        part = self.text[first : self.column + _SHOWN_WIDTH]
        text = "".join(c if c.isprintable() or c == "\t" else " " for c in part)
        indent = "".join(c if c == "\t" else " " for c in text)
        return (
            f"{name}:{self.line}:{self.column}: {self.severity}: {self.message}\n"
            f"    {text}\n    {indent[: self.column - 1 - first]}^"
        )


class DaelError(EmulatorError):
    """The source is not a DAEL program."""

    def __init__(self, diagnostic: Diagnostic, name: str) -> None:
        """Initialize with the file, the place and the cause."""
        super().__init__(diagnostic.render(name))
        self.diagnostic = diagnostic


class SourceError(Exception):
    """Becomes a DaelError where the source and its name are known."""

    def __init__(self, place: Place, message: str) -> None:
        """Initialize with the place and the cause."""
        super().__init__(message)
        self.place = place


class ExecutionError(EmulatorError):
    """A statement failed, which puts the board in state 4."""

    def __init__(self, place: Place, cause: str) -> None:
        """Initialize with the statement and the cause."""
        super().__init__(f"line {place.line}: {cause}")
        self.place = place
        self.cause = cause
