"""A total and a rate, from a counter that may wrap, restart or be set at any time.

The total is stored together with the count that it includes. However old that pair is,
the counter then tells what has come since, so no pulse is lost or counted twice.
"""

from collections import deque
from collections.abc import Callable
from decimal import Decimal
import time
from typing import cast

from homeassistant.components.sensor import SensorDeviceClass
from homeassistant.components.sensor.const import UNIT_CONVERTERS
from homeassistant.core import CALLBACK_TYPE, callback

from ..const import COUNTER_RANGE, LOGGER
from .const import (
    CONF_COUNTER,
    CONF_FACTOR,
    CONF_IDLE_TIME,
    CONF_MAX_FREQUENCY,
    CONF_UNIT,
)
from .thing import Alarm, Thing

# However long we were away, a counter further than this from its top did not wrap.
MAX_WRAP = 2**28
# Pulses a second that are believed of a counter that has gone down. Taking a value
# that was set for pulses spoils the statistics; the opposite loses one poll's worth.
RESTART_FREQUENCY = 50.0
SAVE_WITHIN = 10.0
# The rate is a mean over at least this time, which evens out the beat of the polls.
RATE_WINDOW = 10.0
MIN_SILENCE = 2.0


def pulses_between(old: int, new: int, seconds: float, frequency: float) -> int | None:
    """Return the pulses behind a change of the count, or None if it was set."""
    seconds = max(seconds, 0) + 1
    ahead = (new - old) % COUNTER_RANGE
    if ahead <= frequency * seconds and (new >= old or ahead <= MAX_WRAP):
        return ahead
    if new < old and new <= min(frequency, RESTART_FREQUENCY) * seconds:
        return new
    return None


class PulseRate:
    """Pulses a second. It sinks while the next pulse is overdue, and ends at zero."""

    def __init__(self, thing: Thing, on_change: Callable[[], None]) -> None:
        """Start not knowing."""
        self.value: float | None = None
        self._board = thing.board
        self._idle_time: float = thing.settings[CONF_IDLE_TIME]
        self._on_change = on_change
        self._marks: deque[tuple[float, int]] = deque()
        self._last = 0.0
        self.alarm = Alarm(self._board.hass, self._async_sink)

    @callback
    def async_start_over(self) -> None:
        """Forget the rate, because pulses may have come at any time in a gap."""
        self.value = None
        self._marks.clear()
        self._last = time.monotonic()
        self.alarm.async_set(self._idle_time)

    @callback
    def async_add(self, pulses: int) -> None:
        """Take in the pulses that have just been seen."""
        marks, now = self._marks, time.monotonic()
        marks.append((now, pulses + (marks[-1][1] if marks else 0)))
        while len(marks) > 2 and now - marks[1][0] >= RATE_WINDOW:
            marks.popleft()
        wait = self._idle_time
        if span := now - marks[0][0]:
            self.value = (marks[-1][1] - marks[0][1]) / span
            wait = min(wait, max(2 * (now - self._last), MIN_SILENCE))
        self._last = now
        self.alarm.async_set(wait)

    @callback
    def _async_sink(self) -> None:
        board, silence = self._board, time.monotonic() - self._last
        if board.paused or not board.in_step:
            self.async_start_over()
        elif self.value and silence < self._idle_time:
            self.value = min(self.value, 1 / silence)
            self.alarm.async_set(min(silence, self._idle_time - silence))
        else:
            self.value = 0
            self._marks.clear()
        self._on_change()


class Meter:
    """Counts for as long as the entry is loaded, whichever entities are enabled."""

    def __init__(self, thing: Thing) -> None:
        """Go on from the stored total, with what came while we were away."""
        self.thing = thing
        self.total: Decimal | None = None
        self.rate = PulseRate(thing, self._async_notify)
        self.factor = Decimal(str(thing.settings[CONF_FACTOR]))
        self._key: str = thing.settings[CONF_COUNTER]
        self._count: int | None = None
        self._away_since: float | None = None
        """While there is no count, since when, in seconds since the epoch."""
        self._listeners: list[CALLBACK_TYPE] = []
        if record := thing.recall():
            self.total = self._converted(Decimal(record["total"]), record["unit"])
            if record["counter"] == self._key:
                self._count, self._away_since = record["count"], record["time"]
        self.rate.async_start_over()
        self._async_update()
        board = thing.board
        board.config_entry.async_on_unload(self.rate.alarm.async_cancel)
        board.config_entry.async_on_unload(
            board.async_add_listener(self._async_update, thing.keys)
        )

    def _converted(self, total: Decimal, unit: str) -> Decimal:
        converter = UNIT_CONVERTERS[SensorDeviceClass(self.thing.kind)]
        ratio = converter.convert(1, unit, self.thing.settings[CONF_UNIT])
        return total * Decimal(f"{ratio:.12g}")

    @callback
    def async_add_listener(self, listener: CALLBACK_TYPE) -> CALLBACK_TYPE:
        """Listen for a new total or rate."""
        self._listeners.append(listener)
        return lambda: self._listeners.remove(listener)

    @callback
    def _async_notify(self) -> None:
        for listener in self._listeners:
            listener()

    @callback
    def _async_update(self) -> None:
        board = self.thing.board
        if not board.in_step:
            self.rate.async_start_over()
        if (count := cast("int | None", board.data.get(self._key))) is not None:
            if count != self._count:
                self._async_take(count)
            self._away_since = None
        elif self._away_since is None:
            self._away_since = time.time()
        self._async_notify()

    @callback
    def _async_take(self, count: int) -> None:
        old, self._count = self._count, count
        pulses = 0 if old is None else self._pulses(old, count)
        if self.total is None:
            self.total = count * self.factor
        self.total += pulses * self.factor
        if pulses and self.thing.board.in_step and self._away_since is None:
            self.rate.async_add(pulses)
        record = {
            "total": str(self.total),
            "unit": self.thing.settings[CONF_UNIT],
            "counter": self._key,
            "count": count,
            "time": time.time(),
        }
        # After a jump, the stored pair no longer leads to the right total.
        self.thing.async_keep(record, SAVE_WITHIN if old == count - pulses else 0)

    def _pulses(self, old: int, count: int) -> int:
        board = self.thing.board
        if self._away_since is None:
            seconds = board.hass.loop.time() - board.heard_at[self._key]
        else:
            seconds = time.time() - self._away_since
        frequency = self.thing.settings[CONF_MAX_FREQUENCY]
        pulses = pulses_between(old, count, seconds, frequency)
        set_to = board.writes.on_the_wire.get(self._key)
        if isinstance(set_to, int) and count >= set_to:
            # We are setting the counter, and the request may or may not have arrived.
            since_set = pulses_between(set_to, count, seconds, frequency)
            pulses = min((n for n in (pulses, since_set) if n is not None), default=0)
        if pulses is None:
            LOGGER.warning(
                "The counter of %s jumped from %d to %d. That is taken for a new"
                " setting, not for pulses; if they were pulses, raise the meter's"
                " highest pulse rate",
                self.thing.name,
                old,
                count,
            )
        return pulses or 0
