"""Reads text files in any common encoding and with any line endings."""

import codecs
from pathlib import Path

from .errors import EmulatorError

MAX_FILE_SIZE = 1 << 20

# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)


def _encodings(data: bytes) -> tuple[str, ...]:
    """Return the encodings to try, the most likely first."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return (encoding,)
    if data.count(0) * 4 > len(data):
        little = data[1::2].count(0) > data[::2].count(0)
        return ("utf-16-le" if little else "utf-16-be",)
    return ("utf-8", "cp1252")


def _plain_lines(text: str) -> str:
    return text.replace("\r\n", "\n").replace("\r", "\n")


def decode(data: bytes, *, guess: bool = True) -> str:
    """Decode UTF-8, UTF-16, UTF-32 or Windows-1252; every line ends in a line feed.

    No file tells its code page. Without `guess`, such characters become U+FFFD.
    """
    for encoding in _encodings(data):
        try:
            text = data.decode(encoding, "strict" if guess else "replace")
        except UnicodeDecodeError as err:
            before = _plain_lines(data[: err.start].decode(encoding, "replace"))
        else:
            # A DOS editor ends its files with Ctrl-Z.
            return _plain_lines(text.lstrip("\ufeff").removesuffix("\x1a"))
    line = before.count("\n") + 1
    raise EmulatorError(f"line {line} is not readable text; save the file as UTF-8")


def read_text(path: Path | str, *, guess: bool = True) -> str:
    """Read and decode a file, or raise an error that names it."""
    try:
        with Path(path).open("rb") as file:
            data = file.read(MAX_FILE_SIZE + 1)
        if len(data) > MAX_FILE_SIZE:
            raise EmulatorError("the file is larger than 1 MB")
        return decode(data, guess=guess)
    except OSError as err:
        raise EmulatorError(f"{path}: {err.strerror}") from err
    except (EmulatorError, ValueError) as err:
        raise EmulatorError(f"{path}: {err}") from err
