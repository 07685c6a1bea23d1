"""E-mail notifications. They end in an outbox; nothing is sent."""

from collections import deque
from dataclasses import dataclass
from datetime import datetime

from .memory import Memory
from .rtc import Rtc
from .timers import Timers

_SENDING_SECONDS = 3
_OUTBOX_SIZE = 1000
_ENABLED_BY = {
    "analog input": "MN1",
    "digital input": "MN2",
    "boot": "MN3",
    "ntp": "MN4",
    "keep-alive": "MN5",
}


@dataclass(frozen=True)
class Mail:
    """A notification that the board would have sent."""

    time: datetime
    event: str
    sender: str
    receiver: str
    text: str


class Mailer:
    """Sends one mail at a time, and has no queue."""

    def __init__(self, memory: Memory, timers: Timers, rtc: Rtc) -> None:
        """Start with an empty outbox."""
        self.outbox: deque[Mail] = deque(maxlen=_OUTBOX_SIZE)
        self._memory = memory
        self._timers = timers
        self._rtc = rtc

    def notify(self, event: str, text: str) -> None:
        """Send a mail, if the event is enabled and the last mail has left."""
        memory = self._memory
        if memory[_ENABLED_BY[event]] == "0" or "sending" in self._timers:
            return
        self._timers.start("sending", _SENDING_SECONDS)
        text = f"{memory['MNA']}: {text}"
        self.outbox.append(
            Mail(self._rtc.now(), event, memory["MSE"], memory["MSV"], text)
        )

    def plan(self) -> None:
        """Schedule the next keep-alive mail."""
        self._timers.cancel(self)
        if minutes := int(self._memory["MN5"]):
            self._timers.start(self, minutes * 60, self._keep_alive)

    def _keep_alive(self) -> None:
        self.notify("keep-alive", "still running")
        self.plan()
