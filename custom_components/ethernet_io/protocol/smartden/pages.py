"""Taking the board's JSON and XML pages apart.

The board fills in a template, so its owner's names and labels may arrive unescaped. A
standard parser would refuse such a page, or take a part of a name for its structure.
Here a name runs to the last place within its greatest length where it can end, and a
broken field or item costs only itself. The page as a whole must begin and end rightly.
"""

import html
import json
import re

from ..errors import BadReplyError
from .models import Format

type Node = str | Fields | list[Node] | None
"""None stands for a value that is broken, or given twice."""
type Fields = dict[str, Node]
"""By keys in lower case."""

PADDING = " \t\r\n\0"

_MAX_NAME = 7
_MAX_DEVICE_NAME = 15
_FLAGS = re.ASCII | re.DOTALL | re.IGNORECASE | re.VERBOSE

_NOT_UTF_8 = re.compile("[\udc80-\udcff]")

_KEY = r'"\s*+[\w-]++\s*+"\s*+:'
_TEXT_END = rf'"(?=[\s}}\]]*+,?[\s{{]*+(?:{_KEY}|[\s\0]*+\Z))'
_JSON_TOKEN = re.compile(
    rf"""
    "\s*+(?P<text_key>name|measure)\s*+"\s*+:\s*+"(?P<text>
        .{{0,{_MAX_DEVICE_NAME}}}(?="\s*+,\s*+"mac"\s*+:)
      | .{{0,{_MAX_NAME}}}
      | (?:(?!"\w{{3,}}+"\s*+:).)*?
    ){_TEXT_END}
  | "(?P<key>[^"{{}}\[\],:]*+)"\s*+:\s*+(?:
        "(?P<string>(?:[^"\\]++|\\.)*+)"(?=\s*+(?:[,}}\]]|{_KEY}))
      | (?P<opening>[{{\[])
      | (?P<bare>[^{{}}\[\]]*?)(?=(?:,\s*+)?(?:[}}\]]|{_KEY}))
    )
  | (?P<bracket>[{{}}\[\]])
  | (?P<scalar>"[^"{{}}\[\]]*+"|[\w.-]++)
    """,
    _FLAGS,
)
# Control characters are left out: `C:\new` is more likely than a line break.
_JSON_ESCAPED = re.compile(r'(?:[^"\\]|\\["\\/]|\\u[0-9A-Fa-f]{4})*+')

_XML_START = re.compile(
    r"(?:<\?.*?\?>\s*+|<!--.*?-->\s*+|<!DOCTYPE[^>\[]*+>\s*+)*+(?=<\w)", _FLAGS
)
_XML_TOKEN = re.compile(
    rf"""
    <(?P<text_key>name|measure)\s*+>(?P<text>
        .{{0,{_MAX_DEVICE_NAME}}}
      | (?:(?!<(?:name|measure|value)>).)*?
    )</(?P=text_key)\s*+>
  | <(?P<key>[\w-]++)(?:\s[^<>/]*+)?(?:
        />
      | >(?P<string>(?:[^<]++|<(?![/a-z]))*+)</(?P=key)\s*+>
      | (?P<opening>\s*+[^<>]*+>)
    )
  | </(?P<closing>[\w-]++)\s*+>
  | <!--.*?(?:-->|\Z)
    """,
    _FLAGS,
)
_XML_ESCAPE = re.compile(
    r"&(?:amp|lt|gt|quot|apos|#[0-9]{1,7}|#x[0-9A-Fa-f]{1,6});"
    r"|<!\[CDATA\[([^<]*|.{0,15})\]\]>"
)


def split_page(body: bytes, form: Format) -> Fields:
    """Return what a document holds, which is nothing if it is not in this format."""
    # Each name may be in UTF-8 or Latin-1, as the browser that entered it chose.
    text = _NOT_UTF_8.sub(
        lambda byte: chr(ord(byte[0]) - 0xDC00),
        body.decode("utf-8-sig", "surrogateescape"),
    ).strip(PADDING)
    document = _split_json(text) if form is Format.JSON else _split_xml(text)
    if document is None:
        raise BadReplyError(f"the {form.name} page is cut short")
    return document


def _split_json(text: str) -> Fields | None:
    if not text.startswith("{"):
        return {}
    document: Fields = {}
    stack: list[Fields | list[Node]] = [document]
    for token in _JSON_TOKEN.finditer(text, 1):
        key = token["text_key"] or token["key"]
        match token.lastgroup:
            case "opening":
                _open(stack, key, token["opening"])
            case "bracket" if token[0] in "{[":
                _open(stack, None, token[0])
            case "bracket":
                _close(stack, token[0])
                if not stack:
                    return document
            case "scalar":
                _add(stack[-1], None, None)
            case kind:
                if isinstance(stack[-1], list):
                    _open(stack, None, "{")
                _add(stack[-1], key, _json_value(token[str(kind)], kind == "bare"))
    return None


def _is_in_item(stack: list[Fields | list[Node]]) -> bool:
    return len(stack) > 1 and isinstance(stack[-2], list)


def _open(stack: list[Fields | list[Node]], key: str | None, bracket: str) -> None:
    """Begin an object or array, and end an item or array that was left open."""
    if _is_in_item(stack) if key is None else isinstance(stack[-1], list):
        stack.pop()
    child: Fields | list[Node] = {} if bracket == "{" else []
    _add(stack[-1], key, child)
    stack.append(child)


def _close(stack: list[Fields | list[Node]], bracket: str) -> None:
    """End an object or array, if one is open."""
    if bracket == "]" and isinstance(stack[-1], dict) and _is_in_item(stack):
        stack.pop()
    if isinstance(stack[-1], dict if bracket == "}" else list):
        stack.pop()


def _add(parent: Fields | list[Node], key: str | None, node: Node) -> None:
    if isinstance(parent, list):
        parent.append(node)
    elif key is not None:
        key = key.strip().lower()
        parent[key] = None if key in parent else node


def _json_value(text: str, is_bare: bool) -> str | None:
    if is_bare and ('"' in text or text.strip() == "null"):
        return None
    if "\\" in text and _JSON_ESCAPED.fullmatch(text):
        return str(json.loads(f'"{text}"', strict=False))
    return text


def _split_xml(text: str) -> Fields | None:
    """Give an element its children once it ends, so a lost tag misplaces nothing."""
    if not (start := _XML_START.match(text)):
        return {}
    nodes: list[tuple[str, Node]] = []
    first_child: dict[str, int] = {}
    for token in _XML_TOKEN.finditer(text, start.end()):
        key = token["text_key"] or token["key"]
        if token["opening"]:
            first_child.setdefault(key.lower(), len(nodes))
        elif key:
            value = token["text"] or token["string"] or ""
            nodes.append((key, _XML_ESCAPE.sub(_unescape, value)))
        elif (key := (token["closing"] or "").lower()) in first_child:
            first = first_child[key]
            while key in first_child:
                first_child.popitem()
            nodes[first:] = [(key, _fields(nodes[first:]))]
        if not first_child:
            return _fields(nodes)
    return None


def _fields(nodes: list[tuple[str, Node]]) -> Fields:
    fields: Fields = {}
    for key, node in nodes:
        _add(fields, key, node)
    return fields


def _unescape(escape: re.Match[str]) -> str:
    return html.unescape(escape[0]) if escape[1] is None else escape[1]
