"""The last exchanges with a board, for diagnostics and the debug log."""

from collections import deque
from collections.abc import Iterable
from datetime import UTC, datetime
import logging
import re
import time
from urllib.parse import quote

_LOGGER = logging.getLogger(__package__)

LENGTH = 100
MAX_BYTES = 4096
REDACTED = "**REDACTED**"
# Redacting a shorter secret wherever it occurs would give it away, not hide it.
MIN_SECRET_LENGTH = 4


class Trace:
    """Stores exchanges unchanged, and redacts passwords when they are read."""

    def __init__(
        self, *, secrets: Iterable[str] = (), pattern: str | None = None
    ) -> None:
        """Hide whatever `pattern` matches, and `secrets` wherever else they occur."""
        spellings = {
            spelling
            for secret in secrets
            if len(secret) >= MIN_SECRET_LENGTH
            for spelling in (secret, quote(secret, safe=""))
        }
        hidden = [pattern] if pattern else []
        # A board may echo in another case.
        longest_first = sorted(spellings, key=len, reverse=True)
        hidden += (f"(?i:{re.escape(spelling)})" for spelling in longest_first)
        self._hidden = re.compile("|".join(hidden)) if hidden else None
        self._exchanges: deque[tuple[float, bytes, bytes, str | None]] = deque(
            maxlen=LENGTH
        )

    def record(self, sent: bytes, received: bytes, error: str | None = None) -> None:
        """Record one exchange. Either side may be empty."""
        self._exchanges.append((time.time(), sent, received[:MAX_BYTES], error))
        if _LOGGER.isEnabledFor(logging.DEBUG):
            _LOGGER.debug(
                "Sent %r, received %r%s",
                self.redact(sent),
                self.redact(received[:MAX_BYTES]),
                f" ({error})" if error else "",
            )

    @property
    def last(self) -> tuple[bytes, bytes]:
        """Return the last request and its reply, unredacted."""
        return self._exchanges[-1][1:3] if self._exchanges else (b"", b"")

    def redact(self, data: bytes) -> str:
        """Return bytes from the wire as text that is safe to show."""
        text = data.decode("latin-1")
        return self._hidden.sub(REDACTED, text) if self._hidden else text

    def dump(self) -> list[dict[str, str | None]]:
        """Return the exchanges, oldest first."""
        return [
            {
                "time": datetime.fromtimestamp(at, UTC).isoformat(),
                "sent": self.redact(sent),
                "received": self.redact(received),
                "error": error,
            }
            for at, sent, received, error in self._exchanges
        ]
