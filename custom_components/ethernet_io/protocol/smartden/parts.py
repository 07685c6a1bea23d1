"""Finding a page's fields and channels, and noting those that cannot be used.

`<Relay3>` and the third item of `"Relay": [...]` are both `Relay3`.
"""

from collections.abc import Callable, Container
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise
from string import digits

from . import fields
from .family import MAX_CHANNELS, Array
from .models import Text
from .pages import PADDING, Fields, Node

_MAX_QUOTED = 40


@dataclass(slots=True)
class Findings:
    """What has been found on a page besides its values."""

    trusted: Container[Text] | None
    may_lack: Container[str] = ()
    problems: dict[str, str] = field(default_factory=dict)
    texts: set[Text] = field(default_factory=set)


@dataclass
class Part:
    """A page or a part of it. Of one that is missing, only that is noted."""

    found: Findings
    path: str
    content: Fields | None

    def __contains__(self, key: str) -> bool:
        """Return whether there is such a field, usable or not."""
        return key.lower() in (self.content or ())

    def _note(self, key: str, problem: str) -> None:
        self.found.problems[self.path + key] = problem

    def _note_unusable(self, key: str) -> None:
        if key in self:
            self._note(key, "it is malformed")
        elif self.content is not None and key not in self.found.may_lack:
            self._note(key, "it is missing")

    def node(self, key: str) -> Node:
        """Return what is under a key, as it is."""
        return self.content.get(key.lower()) if self.content else None

    def read[T](self, key: str, parse: Callable[[str], T]) -> T | None:
        """Return a field's value."""
        if not isinstance(text := self.node(key), str):
            self._note_unusable(key)
            return None
        try:
            return parse(text.strip(PADDING))
        except ValueError:
            self._note(key, f"{text[:_MAX_QUOTED]!a} is not understood")
            return None

    def trusts(self, key: str, text: str) -> bool:
        """Return whether a name or label cannot be noise, which is never ASCII."""
        if text.isascii():
            return True
        self.found.texts.add(item := (self.path + key, text))
        if self.found.trusted is None or item in self.found.trusted:
            return True
        self._note(key, f"{text[:_MAX_QUOTED]!a} differs from one reply to the next")
        return False

    def name(self) -> str | None:
        """Return the name that the owner or the factory has given this part."""
        name = self.read("Name", fields.name)
        return name if name is not None and self.trusts("Name", name) else None

    def part(self, key: str) -> Part:
        """Return the part under a key."""
        if key in self:
            return self._part(key, self.node(key))
        self._note_unusable(key)
        return Part(self.found, key, None)

    def _part(self, key: str, node: Node) -> Part:
        if not isinstance(node, dict):
            self._note(key, "it is malformed")
            node = None
        return Part(self.found, f"{self.path}{key}/", node)

    @cached_property
    def lengths(self) -> dict[str, int]:
        """Return the highest channel of each array, by its key in lower case."""
        lengths: dict[str, int] = {}
        for key, node in (self.content or {}).items():
            stem = key.rstrip(digits)
            length = (
                len(node) if isinstance(node, list) else int(key[len(stem) :][:9] or 0)
            )
            if 0 < length <= MAX_CHANNELS:
                lengths[stem] = max(length, lengths.get(stem, 0))
        return lengths

    def _key_of(self, array: Array) -> str:
        keys = (key for key in array.keys if key.lower() in self.lengths)
        return next(keys, array.keys[0])

    def count(self, array: Array) -> int:
        """Return how many channels a board has, given the array that is usual for it.

        With one item more or fewer, it is likelier that this item is odd.
        """
        key = self._key_of(array)
        count = self.lengths.get(key.lower(), array.count)
        if isinstance(items := self.node(key), list):
            count = max([count, *_named(items, array).values()])
        return array.count if abs(count - array.count) <= 1 else count

    def items(self, array: Array) -> list[Part]:
        """Return a part for each channel of an array."""
        if not array.keys:
            return []
        key, placed = self._key_of(array), {}
        if isinstance(items := self.node(key), list):
            if len(items) != array.count:
                self._note(key, f"it has {len(items)} items, not {array.count}")
            placed = _place(items, array)
        elif key.lower() in self.lengths:
            return [self.part(f"{key}{n}") for n in array.channels]
        else:
            self._note_unusable(key)
        return [
            self._part(f"{key}{n}", placed[n])
            if n in placed
            else Part(self.found, f"{key}{n}", None)
            for n in array.channels
        ]


def _named(items: list[Node], array: Array) -> dict[int, int]:
    """Return the channels that factory names tell, by place in the array from 1."""
    names = (item.get("name") if isinstance(item, dict) else None for item in items)
    channels = (array.channel_named(str(name).strip(PADDING)) for name in names)
    return {place: n for place, n in enumerate(channels, 1) if n}


def _place(items: list[Node], array: Array) -> dict[int, Node]:
    """Return the items of a JSON array whose channel is certain, by channel.

    If the array lacks some, only the factory's names can tell which.
    """
    if len(items) == array.count:
        return dict(enumerate(items, 1))
    named = _named(items, array)
    placed = {channel: items[place - 1] for place, channel in named.items()}
    ends = [(0, 0), *named.items(), (len(items) + 1, array.count + 1)]
    for (place, channel), (next_place, next_channel) in pairwise(ends):
        missing = (next_channel - channel) - (next_place - place)
        if missing < 0:
            return {}
        if not missing:
            placed.update(enumerate(items[place : next_place - 1], channel + 1))
    return placed
