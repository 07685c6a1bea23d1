"""A lenient TOML reader that can report the line of each value.

A rig file may be UTF-8, UTF-16 or UTF-32, with any line ends. No file tells its legacy
code page, so such characters are accepted in comments only. Keys and choices may be in
capitals, and numbers in quotes.
"""

from bisect import bisect_left
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
import re
import tomllib
from typing import Any

from ..errors import EmulatorError, SettingError
from ..schema import normal_key

# Comments and strings come first, so that nothing inside them counts as a token. Each
# may be unterminated, which the parser then reports.
_TOKEN = re.compile(
    r"""
    (?P<comment> \#[^\n]* )
    | \"{3} (?: \\. | [^\\] )*? (?: \"{3,5} | \\?\Z )
    | '{3} .*? (?: '{3,5} | \Z )
    | " (?: \\[^\n] | [^"\\\n] )* "?
    | ' [^'\n]* '?
    | (?P<word> \b (?: true | false | board | move ) \b )
    | (?P<space> [^\S\n] | \u200b )
    | (?P<open> [\[{] ) | (?P<close> [\]}] ) | (?P<end> \n )
    """,
    re.VERBOSE | re.DOTALL | re.IGNORECASE,
)
_POSITION = re.compile(r" \(at (?:line (\d+), column \d+|end of document)\)$")
_HINTS = (
    (r"[\u2018-\u201f]", 'use straight quotes (") in place of curly ones'),
    (r'"[^"]*\\', "put text with backslashes in 'single quotes'"),
    (r"^\s*```", "remove the lines with ```"),
    (r"^\s*(;|//)", "a comment starts with #"),
    (r"^\s*[\w.-]+\s*:", "write key = value"),
    (r"=\s*-?\d+,\d", "write decimals with a point, as in 0.5"),
    (r"=\s*0\d", "leave out the leading zero, or put the value in quotes"),
    (r"=\s*(?!true|false)([^\W\d]|\d+(\.\d+){3})", "put text in quotes"),
    (r"^\s*\[\s*board\s*\]", "start each board with [[board]]"),
)


def _normalize(token: re.Match[str]) -> str:
    """Fix letter case and word processors' spaces for TOML; drop comments."""
    if token["comment"]:
        return ""
    if token["word"]:
        return token[0].lower()
    return " " if token["space"] else token[0]


def _depth(node: Any, path: Sequence[str | int]) -> int:
    """Count how many steps of the path exist."""
    for depth, step in enumerate(path):
        if isinstance(step, int):
            found = (node if isinstance(node, list) else [node])[step : step + 1]
        else:
            items = node.items() if isinstance(node, dict) else ()
            found = [v for key, v in items if normal_key(key) == normal_key(step)]
        if not found:
            return depth
        node = found[-1]
    return len(path)


class Document:
    """A parsed file that can locate an invalid value."""

    def __init__(self, text: str, name: str) -> None:
        """Parse the text, or raise an error that names the line."""
        self._name = name
        self._text = _TOKEN.sub(_normalize, text)
        before, unreadable, _ = self._text.partition("\ufffd")
        if unreadable:
            cause = "a character is not readable; save the file as UTF-8"
            raise self._error(before.count("\n") + 1, cause)
        try:
            self.data = tomllib.loads(self._text)
        except tomllib.TOMLDecodeError as err:
            raise self._syntax_error(str(err)) from None
        except (RecursionError, ValueError):
            cause = "a number is too long, or brackets are nested too deeply"
            raise EmulatorError(f"{name}: {cause}") from None

    @contextmanager
    def blame(self, *path: str | int) -> Iterator[None]:
        """Add the file and line to an error about the value at `path`."""
        try:
            yield
        except EmulatorError as err:
            cause, below = str(err), list[str | int]()
            if isinstance(err, SettingError):
                cause, below = err.cause, list(err.path)
            if keys := ".".join(step for step in below if isinstance(step, str)):
                cause = f"{keys}: {cause}"
            raise self._error(self._line([*path, *below]), cause) from None

    def _error(self, line: int, cause: str) -> EmulatorError:
        if not self._name:
            return EmulatorError(cause)
        return EmulatorError(f"{self._name}, line {line}: {cause}")

    def _syntax_error(self, message: str) -> EmulatorError:
        """Describe a syntax error without its line, which may hold a password."""
        cause, *position = _POSITION.split(message)
        if position and position[0]:
            number = int(position[0])
        else:
            number = self._text.count("\n", 0, self._statements()[-1]) + 1
        line = self._text.split("\n")[number - 1][:200]
        hints = [hint for pattern, hint in _HINTS if re.search(pattern, line)]
        return self._error(number, "; ".join([cause, *hints[:1]]))

    def _statements(self) -> list[int]:
        """Return where each statement starts; one may take several lines."""
        starts, depth = [0], 0
        for token in _TOKEN.finditer(self._text.rstrip()):
            depth += bool(token["open"]) - bool(token["close"])
            if token["end"] and not depth:
                starts.append(token.end())
        return starts

    def _line(self, path: Sequence[str | int]) -> int:
        """Return the line of the statement that defines the deepest part of a path.

        The parser keeps no positions, so this bisects over prefixes of the file.
        """
        starts = self._statements()
        index = bisect_left(
            starts[1:],
            _depth(self.data, path),
            key=lambda end: _depth(tomllib.loads(self._text[:end]), path),
        )
        return self._text.count("\n", 0, starts[index]) + 1
