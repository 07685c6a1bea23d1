"""What each line of an I/O message means, since the exact layout is not published.

A message is `[Section]`s of `Key=Value` lines. Letter case, spaces and underscores do
not count, and a section's name matters only where the line alone is ambiguous. A line
that no rule fits is "unknown", or "odd" if it might be a counter or an event.
"""

from collections.abc import Iterator
from functools import lru_cache
import re
from typing import NamedTuple

from ..errors import BadReplyError


class Field(NamedTuple):
    """A value with its meaning."""

    meaning: str
    label: str
    """The number in its key or its section's name, if that tells something."""
    value: str
    """For an odd line, what is wrong with it."""


class _Rule(NamedTuple):
    meaning: str
    key: str
    section: str = ""
    value: str = ".*"


BITS = r"(?:0b)?(?:[01][ ,]?){6}"

_NUMBER = "(?:number|num|no|nr|id|n)"
_COUNT = "(?:counter|count|cnt|ctr)"
_EVENT = "(?:events?|evt|ev|e)"
_PIN = "(?:pin|input|in|io|p)"
_LABEL = "((?:0x)?[0-9a-f]{1,3})"
_OF_EVENTS = "^ev|event"
_PATTERN = "(?:io|pin|inputs?)?pat(?:tern)?"
_PAIR = r"\w+[ ,;:]+\w+"

# The first rule that fits a line gives it its meaning.
_RULES = (
    _Rule("event", f"(?:event|evt|ev)?{_LABEL}", value=_PAIR),
    _Rule("version", "(?:struct(?:ure)?)?(?:version|vers?|v)"),
    _Rule("number", f"(?:message|msg|packet|seq(?:uence)?)(?:{_NUMBER}|{_COUNT})?"),
    _Rule("pattern", _PATTERN, "^(?!ev|.*event)"),
    _Rule("bare pattern", _PATTERN),
    _Rule("bare pattern", "io|pins|inputs", value=BITS),
    _Rule("unused", "(?:free)?[rt]x.*"),
    _Rule("unused", f"events?{_COUNT}|{_NUMBER}(?:of)?events|events", value=r"\w+"),
    _Rule("unused", _COUNT, _OF_EVENTS, r"\w+"),
    _Rule("counter", f"(?:{_COUNT}|c){_PIN}?0?([0-9])"),
    _Rule("counter", f"{_PIN}([0-9]){_COUNT}"),
    _Rule("counter", _COUNT, "(?<![0-9])0?([0-9])$", r"\w+"),
    _Rule("counters", f"{_COUNT}s?"),
    _Rule("event", f"{_EVENT}(?:{_NUMBER}[0-9]*)?"),
    _Rule("event", f"(?:event|evt|ev){_LABEL}"),
    _Rule("event", f"{_NUMBER}[0-9]*|{_LABEL}", _OF_EVENTS),
    _Rule("pin", f"{_EVENT}?(?:pin{_NUMBER}?|p)"),
    _Rule("pin", "pin[0-9]+", _OF_EVENTS),
    _Rule("state", f"(?:{_EVENT}|pin)?(?:state|st|s)"),
    _Rule("state", "state[0-9]+|level|value|val", _OF_EVENTS),
    _Rule("counter", f"{_PIN}?0?([0-9])", _COUNT),
    # The counter is the only field that the reference lists for each pin.
    _Rule("bare counter", f"{_PIN}?0?([0-9])"),
    _Rule("bare number", _NUMBER),
)
_SUSPECT_SECTION = re.compile(_COUNT)
_SUSPECT_KEY = re.compile(f"{_COUNT}|pin|state|(?<![0-9])[0-9]{{1,2}}$")
_NEXT_FIELD = re.compile(r"(?:[ ,;]{1,3}|(?<=[=:]))(?=(?:pin|state|p|s) ?[=:])")
_FILLER = re.compile(r"[\s_.#()\[\]-]")


def read_fields(text: str) -> list[Field]:
    """Return a message's fields in their order, or raise `BadReplyError`."""
    fields = scan_fields(text)
    for field in fields:
        if field.meaning.startswith("odd"):
            raise BadReplyError(field.value)
    plain = {"bare counter": "counter", "bare pattern": "pattern", "unknown": "unused"}
    return [f._replace(meaning=plain.get(f.meaning, f.meaning)) for f in fields]


def scan_fields(text: str) -> list[Field]:
    """Return a message's fields in their order, the odd ones too."""
    fields: list[Field] = []
    for field in _fields(text.lower()):
        if field.meaning == "pin" and fields and fields[-1].meaning == "bare number":
            fields[-1] = fields[-1]._replace(meaning="event")
        fields.append(field)
    return fields


def _fields(text: str) -> Iterator[Field]:
    section = ""
    for line in map(str.strip, re.findall(r"[^\r\n\0]+", text)):
        if line.startswith("[") and line.endswith("]"):
            section = _FILLER.sub("", line)
            if heading := re.fullmatch(f"(?:event|evt|ev){_LABEL}", section):
                yield Field("event", heading[1], "")
        elif line:
            for part in _NEXT_FIELD.split(" ".join(line.split())):
                yield _field(section, part)


# Most lines are the same in every message.
@lru_cache(maxsize=256)
def _field(section: str, text: str) -> Field:
    *keys, value = map(str.strip, re.split("[=:]", text, maxsplit=1))
    key = _FILLER.sub("", "".join(keys))
    field = _by_rule(section, key, value)
    if field is None and key in ("", "value", "val"):
        field = _by_rule("", section, value)
    if field is not None:
        return field
    if "event" in key or re.search(_OF_EVENTS, section):
        return Field("odd event", "", "an event has an unknown key")
    if not keys:
        return Field("odd line", "", "a line is neither a section nor a key and value")
    if _SUSPECT_SECTION.search(section) or _SUSPECT_KEY.search(key):
        return Field("odd line", "", "a counter or an event has an unknown key")
    return Field("unknown", "", value)


def _by_rule(section: str, key: str, value: str) -> Field | None:
    for rule in _RULES:
        if (
            (in_key := re.fullmatch(rule.key, key))
            and (in_section := re.search(rule.section, section))
            and re.fullmatch(rule.value, value)
        ):
            labels = (*in_key.groups(""), *in_section.groups(""))
            return Field(rule.meaning, "".join(labels), value)
    return None
