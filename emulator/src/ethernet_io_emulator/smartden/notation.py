"""Writes a page as JSON or as XML."""

from collections.abc import Iterator, Mapping
import json
from typing import Any
from xml.sax.saxutils import escape

Page = Mapping[str, Any]

_INDENTS = {"tab": "\t", "spaces": "  ", "none": ""}


def as_json(page: Page) -> str:
    """Write a page as JSON, in which every value is a string."""
    return json.dumps(page, ensure_ascii=False)


def as_xml(page: Page, indent: str = "none", line_end: str = "\r\n") -> str:
    """Write a page as XML: no declaration, and one element a line.

    The root and its children begin their lines; clients search for them that way.
    """
    return "".join(
        f"{_INDENTS[indent] * (depth - 1)}{line}{line_end}"
        for depth, line in _xml_lines(page, 0)
    )


def _xml_lines(page: Page, depth: int) -> Iterator[tuple[int, str]]:
    for tag, content in page.items():
        if isinstance(content, str):
            yield depth, f"<{tag}>{escape(content)}</{tag}>"
        elif isinstance(content, list):
            items = {f"{tag}{n}": item for n, item in enumerate(content, 1)}
            yield from _xml_lines(items, depth)
        else:
            yield depth, f"<{tag}>"
            yield from _xml_lines(content, depth + 1)
            yield depth, f"</{tag}>"
