"""The six pins: debouncing, outputs, counters, events and the I/O message."""

from collections import deque
from functools import partial
from typing import TYPE_CHECKING

from .alarm import Alarm
from .layouts import Event, Message, encode
from .settings import MAX_COUNT

if TYPE_CHECKING:
    from .board import IpEther232

PINS = range(6)
OUTPUT_PINS = range(2)
MAX_EVENTS = 32
_ON_CHANGE_GAP = 100


class Pins:
    """The I/O side, from one boot to the next."""

    def __init__(self, board: "IpEther232") -> None:
        """Take the present levels as they are, without events."""
        self._board = board
        self._settings = board.settings
        self.states = [self._level(pin) for pin in PINS]
        self.counters = [0 for _ in PINS]
        self.message_number = 0
        self.event_number = 1
        self._events: deque[Event] = deque(maxlen=MAX_EVENTS)
        self._unsent = 0
        self._debounce = [Alarm(board, partial(self.accept, pin)) for pin in PINS]
        self._pulse_ends = [
            Alarm(board, partial(self.switch, pin, False, "pulse"))
            for pin in OUTPUT_PINS
        ]
        self._cycle = Alarm(board, self._transmit_cyclically)
        self._gap = Alarm(board, self._transmit_changes)

    def _level(self, pin: int) -> bool:
        is_output = self._board.has_output and pin in OUTPUT_PINS
        return (self._board.outputs if is_output else self._board.inputs)[pin]

    def sample(self, pin: int) -> None:
        """Accept a pin's level once it has lasted for enough samples."""
        self._debounce[pin].set(self._settings.sample_rate * self._settings.debounce)

    def accept(self, pin: int) -> None:
        """Take a pin's level as its state; a change is an event."""
        if (state := self._level(pin)) == self.states[pin]:
            return
        self.states[pin] = state
        self.counters[pin] = (self.counters[pin] + state) & MAX_COUNT
        self._events.append(Event(self.event_number, pin, state))
        self.event_number = (self.event_number + 1) & 0xFF
        self._unsent += 1
        if not self._gap.pending:
            # Deferred, so that pins that change together share a message.
            self._gap.set(0)

    def switch(self, pin: int, state: bool, cause: str) -> None:
        """Set an output, which ends its pulse."""
        self._pulse_ends[pin].cancel()
        self._board.drive(pin, state, cause)
        self.accept(pin)

    def pulse(self, pin: int, milliseconds: int) -> None:
        """Switch an output on, and off after a time."""
        self.switch(pin, True, "command")
        self._pulse_ends[pin].set(milliseconds)

    def restart_cycle(self) -> None:
        """Time the next cyclic message from now."""
        self._cycle.cancel()
        if self._settings.transmit_rate:
            self._cycle.set(self._settings.transmit_rate)

    def _transmit_cyclically(self) -> None:
        self.transmit()
        self.restart_cycle()

    def _transmit_changes(self) -> None:
        if self._unsent and self._settings.on_change:
            self.transmit()
            self._gap.set(_ON_CHANGE_GAP)

    def transmit(self) -> None:
        """Send all clients a message with the new events, after some older ones."""
        board, settings = self._board, self._settings
        count, self._unsent = self._unsent + settings.repeated_events, 0
        if not board.clients:
            return
        message = Message(
            self.message_number,
            tuple(self.states),
            board.rs232.rx_free,
            board.rs232.tx_free,
            tuple(self.counters) if settings.counter else (),
            tuple(self._events)[-count:] if settings.events and count else (),
        )
        self.message_number = (self.message_number + 1) & 0xFFFF
        datagram = encode(message, settings.layout)
        if changed := board.quirks.answer_bytes(b"message", lambda: datagram):
            board.send_io(changed)
