"""Quirks: lasting ways in which a board's firmware differs from its manual.

A fault hits the line by chance. A quirk changes the same replies every time, before
they get their checksum or encryption. All text is Latin-1, one character a byte.

`reply` and `find` see these commands and replies:

    Board          Command                                       Reply
    DAEnetIP3      AC0=?, on any transport                       AC0=DO0
    smartDEN       /current_state.json?pw=admin                  the page
    ED-549         $012 (also to a module), or /devinfo.xml      !01080600, or the page
    ipEther232.IO  CharTimeout, or "message" for an I/O message  the datagram

For `append` and `delay`, `match` is looked for in the whole request, such as
`00AC0=?;`. These two do not apply to I/O messages.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
import re
from typing import Annotated

from .errors import SettingError
from .faults import Seconds
from .schema import Matches

Latin1 = Annotated[str, Matches(r"[\x00-\xff]*", "Latin-1 text")]


@dataclass(frozen=True, kw_only=True)
class Quirk:
    """What happens to each command in which the regular expression `match` is found."""

    match: Latin1 = ""
    reply: Latin1 | None = None
    """The command is not run, and this is its reply. An empty one is silence."""
    find: Latin1 | None = None
    """A regular expression. Each place in the reply that it finds is replaced."""
    replace: Latin1 = ""
    """As in `re.sub`, so it may refer to the groups of `find`."""
    append: Latin1 = ""
    """Sent after the whole frame, outside its checksum and encryption."""
    delay: Seconds = 0
    """The command takes this many seconds longer."""

    def __post_init__(self) -> None:
        """Refuse broken patterns, and a quirk that would change nothing."""
        for key, pattern, replacement in (
            ("match", self.match, ""),
            ("find", self.find or "", ""),
            ("replace", self.find or "", self.replace),
        ):
            try:
                re.sub(pattern, replacement, "")
            except (re.error, IndexError, OverflowError) as err:
                raise SettingError(f"not a regular expression: {err}", key) from None
        if self.replace and self.find is None:
            raise SettingError("the key find is missing")
        if (self.reply, self.find, self.append, self.delay) == (None, None, "", 0):
            raise SettingError("a quirk needs reply, find, append or delay")


class Quirks:
    """One board's quirks, which apply in their order."""

    def __init__(self, quirks: Iterable[Quirk] = ()) -> None:
        """Start with these quirks."""
        self.active = list(quirks)
        self.watchers: list[Callable[[str, str], object]] = []
        """Called with each command and its reply, as quirks would see them."""

    def set(self, *quirks: Quirk) -> None:
        """Replace all quirks."""
        self.active = list(quirks)

    def matching(self, request: str) -> list[Quirk]:
        """Return the quirks of a command."""
        return [quirk for quirk in self.active if re.search(quirk.match, request)]

    def answer(self, request: str, run: Callable[[], str | None]) -> str | None:
        """Run a command unless a quirk replaces it. Return its reply, if any."""
        quirks = self.matching(request)
        fixed = [quirk.reply for quirk in quirks if quirk.reply is not None]
        if not (reply := fixed[0] if fixed else run()):
            return None
        for watcher in self.watchers:
            watcher(request, reply)
        for quirk in quirks:
            if quirk.find is not None:
                reply = re.sub(quirk.find, quirk.replace, reply)
        return reply or None

    def answer_bytes(
        self, request: bytes, run: Callable[[], bytes | None]
    ) -> bytes | None:
        """Do the same for a protocol whose commands and replies are bytes."""
        reply = self.answer(
            request.decode("latin-1"), lambda: (run() or b"").decode("latin-1")
        )
        return None if reply is None else reply.encode("latin-1")
