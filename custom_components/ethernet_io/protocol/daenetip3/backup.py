"""Backups of a board's settings: making one, and reading one as it was saved or typed.

A backup is a mapping of `version`, `board`, a few facts for its reader, and `settings`
by function code. The settings alone will do as well.
"""

from collections.abc import Iterator, Mapping
import json
import re
from typing import Any, NamedTuple

import yaml

from ..errors import InvalidValueError
from ..phrase import Phrase
from .codes import accept_saved
from .models import Info
from .settings import Settings, backup_codes

VERSION = 1
BOARD = "daenetip3"
MAX_SIZE = 65536
"""Bytes or characters. A whole backup takes 6 kB, and 12 kB as UTF-16."""

_FACTS = ("FIRMWARE", "MAC", "UNREAD")


class _Entry(NamedTuple):
    value: object
    line: int | None = None


def make(info: Info, settings: Settings) -> dict[str, Any]:
    """Return the backup of a board's settings. It names those that are missing."""
    unread = [code for code in backup_codes(info) if code not in settings]
    return {
        "version": VERSION,
        "board": BOARD,
        "firmware": info.firmware,
        "mac": info.mac,
        **({"unread": unread} if unread else {}),
        "settings": settings,
    }


def load(backup: object) -> Settings:
    """Return the checked settings in a mapping, or in JSON or YAML text or bytes.

    An error names the line and the cause. It quotes no value: that may be a password.
    """
    if isinstance(backup, str | bytes):
        backup = _compose(backup)
    entries = _entries(_Entry(backup))
    if "SETTINGS" in entries:
        settings = entries.pop("SETTINGS")
        _check_header(entries)
        entries = _entries(settings)
    if not entries:
        raise InvalidValueError(Phrase("there are no settings in it", "backup_empty"))
    checked = {}
    for code, (value, line) in entries.items():
        if isinstance(value, yaml.Node) and value.tag.startswith("!"):
            raise _error(
                line, Phrase("tags such as !secret do not work here", "backup_tag")
            )
        try:
            checked[code] = accept_saved(code, _plain(value))
        except InvalidValueError as err:
            raise _error(line, err.message) from None
    return checked


def _check_header(header: Mapping[str, _Entry]) -> None:
    expected = {"VERSION": str(VERSION), "BOARD": BOARD}
    for key, (value, line) in header.items():
        if key in expected:
            if str(_plain(value)).strip().lower().removesuffix(".0") != expected[key]:
                raise _error(
                    line,
                    Phrase(
                        f"this release reads only {key.lower()} {expected[key]}",
                        "backup_header",
                        field=key.lower(),
                        expected=expected[key],
                    ),
                )
        elif key not in _FACTS:
            raise _error(
                line,
                Phrase(
                    f"{key} belongs under settings, or nowhere",
                    "backup_stray",
                    code=key,
                ),
            )


def _compose(saved: str | bytes) -> object:
    """Parse text into nodes, which keep their line and their exact spelling."""
    if len(saved) > MAX_SIZE:
        raise InvalidValueError(
            Phrase(
                f"a backup is at most {MAX_SIZE} bytes long",
                "backup_too_long",
                limit=MAX_SIZE,
            )
        )
    if isinstance(saved, bytes):
        saved = saved.decode(json.detect_encoding(saved), "replace")
    # JSON may be indented with tabs, and a web page pads with no-break spaces.
    text = saved.lstrip("\ufeff").replace("\xa0", " ").expandtabs(4)
    try:
        return yaml.compose(text, yaml.BaseLoader) or {}
    except yaml.MarkedYAMLError as err:
        mark = err.problem_mark
        if "simple key" in str(err.context) or "quoted" in str(err.context):
            mark = err.context_mark
        line = mark.line if mark else 0
        # What follows "found" quotes the text.
        problem = re.sub(r"(?:(?<=found)|(?<=got))([^'\"]*).*", r"\1", str(err.problem))
    except yaml.reader.ReaderError as err:
        line, problem = text.count("\n", 0, err.position), "a control character"
    except RecursionError, ValueError, OverflowError:
        line, problem = 0, "too deeply nested, or a broken escape"
    problem = re.sub(r",? but (?:found|got) ?$", "", problem).strip()
    problem = problem.replace("found character", "no value starts with this character")
    raise _error(
        line + 1,
        Phrase(f"neither JSON nor YAML ({problem})", "backup_syntax", detail=problem),
    )


def _entries(mapping: _Entry) -> dict[str, _Entry]:
    """Return a mapping's entries by their keys in capitals."""
    entries: dict[str, _Entry] = {}
    for typed, entry in _items(mapping):
        key = str(_plain(typed)).strip().upper()
        if not re.fullmatch(r"\w{1,20}", key):
            raise _error(
                entry.line,
                Phrase("expected a code, a colon and a space", "backup_not_codes"),
            )
        if key in entries:
            raise _error(
                entry.line, Phrase(f"{key} is given twice", "backup_twice", code=key)
            )
        entries[key] = entry
    return entries


def _items(mapping: _Entry) -> Iterator[tuple[object, _Entry]]:
    items = mapping.value
    if isinstance(items, Mapping):
        return ((key, _Entry(value)) for key, value in items.items())
    if isinstance(items, yaml.MappingNode):
        return ((key, _Entry(value, _line(key))) for key, value in items.value)
    line = _line(items) if isinstance(items, yaml.Node) else None
    raise _error(
        line,
        Phrase("expected codes with values, such as AC0: Pump", "backup_not_codes"),
    )


def _line(node: yaml.Node) -> int:
    return node.start_mark.line + 1


def _error(line: int | None, problem: str) -> InvalidValueError:
    if line is not None:
        problem = Phrase(
            f"line {line}: {problem}", "backup_line", line=line, problem=problem
        )
    return InvalidValueError(problem)


def _plain(value: object) -> object:
    """Return a scalar, and for anything else what no setting takes."""
    if isinstance(value, yaml.ScalarNode):
        is_null = value.style is None and value.value.lower() == "null"
        return () if is_null else value.value
    return (
        () if value is None or isinstance(value, yaml.Node | Mapping | list) else value
    )
