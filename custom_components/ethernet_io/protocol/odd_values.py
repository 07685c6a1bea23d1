"""The values of a board that were not understood, and when to ask for them again.

A value is named as its board names it, such as `AC0` or `Relay3/Name`. One failure may
be line noise, so a value counts as odd only after `STRIKES` in a row. It is then logged
once, and asked for ever more rarely, until it is understood again.
"""

from collections.abc import Awaitable, Callable, Mapping
from dataclasses import dataclass
from datetime import UTC, datetime
import logging
from time import monotonic
from typing import Any

from .errors import BoardError, NoReplyError, RejectedError
from .trace import MAX_BYTES, Trace

_LOGGER = logging.getLogger(__package__)

STRIKES = 3
RETRY_DELAYS = (10.0, 60.0, 600.0)
"""Seconds until an odd value is asked for again. The last one repeats."""


@dataclass(slots=True)
class _Record:
    problem: str = ""
    sent: bytes = b""
    received: bytes = b""
    time: datetime | None = None
    strikes: int = 0
    due_at: float = 0
    is_logged: bool = False


class OddValues:
    """Keeps the last failure of each value, however long ago it was."""

    def __init__(self, trace: Trace) -> None:
        """Take requests and replies from a trace, which also redacts them."""
        self.board = "The board"
        """Its name in the log."""
        self.on_change: Callable[[], None] = lambda: None
        """Called when a value has become odd, or is understood again."""
        self._trace = trace
        self._records: dict[str, _Record] = {}
        self._failing: set[str] = set()

    def __contains__(self, name: str) -> bool:
        """Return whether a value is odd."""
        return name in self._failing and self._records[name].strikes >= STRIKES

    @property
    def problems(self) -> dict[str, str]:
        """Return what is wrong with each odd value."""
        return {name: r.problem for name, r in self._records.items() if name in self}

    def is_due(self, name: str) -> bool:
        """Return whether a value may be asked for now."""
        return name not in self or monotonic() >= self._records[name].due_at

    def note(
        self, name: str, problem: str, exchange: tuple[bytes, bytes] | None = None
    ) -> None:
        """Count a failure. Its request and reply are by default the trace's last."""
        record = self._records.setdefault(name, _Record())
        record.sent, received = exchange or self._trace.last
        record.received, record.time = received[:MAX_BYTES], datetime.now(UTC)
        record.problem = self._trace.redact(problem.encode("latin-1", "replace"))
        record.strikes += 1
        self._failing.add(name)
        if (retries := record.strikes - STRIKES) < 0:
            return
        record.due_at = monotonic() + RETRY_DELAYS[min(retries, len(RETRY_DELAYS) - 1)]
        if not record.is_logged:
            record.is_logged = True
            _LOGGER.warning("%s works without %s: %s", self.board, name, record.problem)
        if not retries:
            self.on_change()

    def clear(self, name: str) -> None:
        """Note that a value has been understood."""
        if name in self._failing:
            was_odd = name in self
            self._failing.remove(name)
            self._records[name].strikes = 0
            if was_odd:
                self.on_change()

    def review(self, prefix: str, problems: Mapping[str, str]) -> None:
        """Note the problems in a reply that holds all values whose names begin so."""
        for name in [name for name in self._failing if name.startswith(prefix)]:
            if name.removeprefix(prefix) not in problems:
                self.clear(name)
        for name, problem in problems.items():
            self.note(prefix + name, problem)

    async def ask[T](
        self,
        name: str,
        read: Callable[[], Awaitable[T]],
        recover: Callable[[BoardError], Awaitable[None]],
    ) -> T | None:
        """Read a value that the board can do without. Returns None if it is odd.

        After a lost or unreadable reply, `recover` has to raise unless the board still
        answers. So an outage never makes a value odd.
        """
        while self.is_due(name):
            try:
                value = await read()
            except (NoReplyError, RejectedError) as err:
                exchange = self._trace.last
                if isinstance(err, NoReplyError):
                    await recover(err)
                self.note(name, str(err), exchange)
            else:
                self.clear(name)
                return value
        return None

    def dump(self) -> list[dict[str, Any]]:
        """Return each value's last failure, without passwords."""
        return [
            {
                "name": name,
                "problem": record.problem,
                "sent": self._trace.redact(record.sent),
                "received": self._trace.redact(record.received),
                "time": record.time and record.time.isoformat(),
                "understood_since": name not in self._failing,
            }
            for name, record in self._records.items()
        ]
