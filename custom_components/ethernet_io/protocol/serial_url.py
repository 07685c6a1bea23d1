"""A serial port's URL without its secrets: the user info and the query.

People paste keys without escaping them, so a URL is not split as the standard says.
Everything up to its last `@` and from its first `?` or `#` counts as secret.
"""

import re
from urllib.parse import unquote

from .trace import REDACTED

_URL = re.compile(r"([a-z][\w+.-]*://)?(.*)", re.IGNORECASE | re.DOTALL)
_QUERY = re.compile(r"[?#]|\Z")
_WORD = re.compile(r"[^\W_]+")


class SerialUrl:
    """A URL, or the path of a local port, which may well hold an `@`."""

    def __init__(self, text: str) -> None:
        """Split any text, whether or not it is a valid URL."""
        self._text = text
        self.scheme, rest = _URL.findall(text)[0]
        start = 0 if text.startswith("/dev/") else rest.rfind("@") + 1
        end = len(_QUERY.split(rest)[0])
        self._user, self._place, self._query = rest[:start], rest[start:end], rest[end:]

    @property
    def has_secrets(self) -> bool:
        """Return whether there is anything to hide."""
        return bool(self._user or self._query)

    def __str__(self) -> str:
        """Return the URL in a form that is safe to show."""
        user = self._user and f"{REDACTED}@"
        query = self._query and f"?{REDACTED}"
        return f"{self.scheme}{user}{self._place}{query}"

    def redact(self, message: str) -> str:
        """Redact a message, which may quote the URL whole, in pieces or decoded."""
        if not self.has_secrets:
            return message
        secret = f"{self._user} {self._query}"
        words = set(_WORD.findall(f"{secret} {unquote(secret)}".lower()))
        return str(self).join(
            _WORD.sub(lambda w: REDACTED if w[0].lower() in words else w[0], piece)
            for piece in message.split(self._text)
        )
