"""Tells noise from a firmware's odd messages, and lists the parts that are odd."""

from collections import deque
from dataclasses import replace

from ..errors import BadReplyError
from ..odd_values import STRIKES, OddValues
from .messages import COUNTERS, EVENTS, LINES, Message, read_message
from .tracker import Update

NAME = "Message"
MAX_REPEATS = 2
"""How often the network may deliver one message again."""

# Only messages with events tell of these, and some events may be fine and others not.
_OCCASIONAL = (EVENTS, LINES)
_ASCII = bytes(range(0x80))
_NOT_FOUND = "no line is known to hold them"


class Reader:
    """Reads one board's I/O messages."""

    def __init__(self, odd_values: OddValues) -> None:
        """Start with no message seen."""
        self.expects_counters = False
        self._odd_values = odd_values
        self._may_be_hex = False
        self._last: Message | None = None
        self._repeats = 0
        self._stray_bytes: deque[frozenset[int]] = deque(maxlen=2 * STRIKES)
        self._proofs_due: dict[str, int] = {}
        """By each part that has failed, how many good messages it takes to clear it."""

    def read(self, datagram: bytes) -> Message:
        """Return a message, or raise `BadReplyError` if it has to count as lost."""
        try:
            message = self._read(datagram)
        except BadReplyError as err:
            self._odd_values.note(NAME, str(err), (b"", datagram))
            raise
        self._odd_values.clear(NAME)
        self._may_be_hex = message.may_be_hex
        if self._is_number_stuck(message):
            problems = {**message.problems, "Number": "it does not change"}
            return replace(message, number=None, problems=problems)
        return message

    def _is_number_stuck(self, message: Message) -> bool:
        """Return whether more messages have one number than repeats can explain."""
        last, self._last = self._last, message
        if last is None or message.number is None or message.number != last.number:
            self._repeats = 0
        else:
            self._repeats += 1 if message == last else MAX_REPEATS + 1
        return self._repeats > MAX_REPEATS

    def _read(self, datagram: bytes) -> Message:
        message = read_message(datagram, may_be_hex=self._may_be_hex)
        if self.expects_counters and message.has_other_lines and not message.counters:
            missing = {COUNTERS: _NOT_FOUND}
            message = replace(message, problems={**message.problems, **missing})
        if message.problems and not datagram.isascii():
            # A firmware sends the same stray bytes each time, and noise does not.
            self._stray_bytes.append(frozenset(datagram.translate(None, _ASCII)))
            if self._stray_bytes.count(self._stray_bytes[-1]) < STRIKES:
                raise BadReplyError("the message is garbled")
        return message

    def review(
        self, datagram: bytes, message: Message, update: Update, expects_events: bool
    ) -> None:
        """Note the odd parts of a new message, and clear those that are understood."""
        problems = dict(message.problems)
        if update.lacks_events:
            problems.setdefault(EVENTS, _NOT_FOUND)
        shows_events = bool(message.events) or not expects_events
        for part in self._proofs_due.keys() - problems.keys():
            if shows_events or part not in _OCCASIONAL:
                self._proofs_due[part] -= 1
            if not self._proofs_due[part]:
                del self._proofs_due[part]
                self._odd_values.clear(f"{NAME}/{part}")
        for part, problem in problems.items():
            self._proofs_due[part] = STRIKES if part in _OCCASIONAL else 1
            self._odd_values.note(f"{NAME}/{part}", problem, (b"", datagram))
