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

from ..const import CONF_REPLACEMENTS, COUNTER_RANGE, LOGGER
from ..coordinator.memory import Record
from .clock import to_loop_time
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
# A value that has not shown in the counter this long after it was sent never will.
SET_WINDOW = 60.0


def pulses_between(
    old: int, new: int, seconds: float, frequency: float, restarted: bool = True
) -> int | None:
    """Return the pulses behind a change of the count, or None if it was set.

    Unless the board may have `restarted`, a lower count was set at an unknown time.
    """
    seconds = max(seconds, 0) + 1
    ahead = (new - old) % COUNTER_RANGE
    if ahead <= frequency * seconds and (new >= old or ahead <= MAX_WRAP):
        return ahead
    since_zero = seconds if restarted else min(seconds, 2)
    if new < old and new <= min(frequency, RESTART_FREQUENCY) * since_zero:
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

    def __init__(self, thing: Thing, record: Record) -> None:
        """Go on from a stored total, with what came while we were away."""
        self.thing = thing
        self.total: Decimal | None = None
        self.rate = PulseRate(thing, self._async_notify)
        self.factor = Decimal(str(thing.settings[CONF_FACTOR]))
        board = thing.board
        self._key: str = thing.settings[CONF_COUNTER]
        self._replacements = board.config_entry.data.get(CONF_REPLACEMENTS, 0)
        self._count: int | None = None
        self._set_to: list[int] = []
        """The values that the counter may have been set to since that count."""
        self._set_at = board.hass.loop.time()
        self._away_since: float | None = None
        """While there is no count, since when."""
        self._listeners: list[CALLBACK_TYPE] = []
        if record:
            self.total = self._converted(Decimal(record["total"]), record["unit"])
            counter = record.get("counter"), record.get(CONF_REPLACEMENTS, 0)
            if counter == (self._key, self._replacements):
                self._count, self._set_to = record["count"], record.get("set_to", [])
                self._away_since = to_loop_time(board.hass, record["time"])
        self.rate.async_start_over()
        self._async_update()
        board.before_write[self._key].append(self._async_before_set)
        board.config_entry.async_on_unload(self.rate.alarm.async_cancel)
        board.config_entry.async_on_unload(
            board.async_add_listener(self._async_update, thing.keys)
        )

    @property
    def record(self) -> Record:
        """Return the total with the count that it includes."""
        if self.total is None:
            return {}
        return {
            "total": str(self.total),
            "unit": self.thing.settings[CONF_UNIT],
            "counter": self._key,
            "count": self._count,
            "time": time.time(),
            "set_to": self._set_to,
            CONF_REPLACEMENTS: self._replacements,
        }

    @callback
    def async_raise_to(self, total: Decimal, unit: str) -> None:
        """Make up for pulses that were shown once, and that the board has forgotten."""
        total = self._converted(total, unit)
        if self.total is None or total - self.total > self.factor / 2:
            self.total = total
            self.thing.async_keep(self.record)

    async def _async_before_set(self, value: int) -> None:
        """Store a value for the counter first, so that it never passes for pulses."""
        self._set_to = [*self._set_to, value]
        self._set_at = self.thing.board.hass.loop.time()
        self.thing.async_keep(self.record)
        await self.thing.board.memory.async_flush()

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
            self._away_since = board.hass.loop.time()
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
        # After a jump, the stored pair no longer leads to the right total.
        self.thing.async_keep(self.record, SAVE_WITHIN if old == count - pulses else 0)

    def _pulses(self, old: int, count: int) -> int:
        board = self.thing.board
        since = self._away_since or board.heard_at[self._key]
        seconds = board.hass.loop.time() - since
        frequency = self.thing.settings[CONF_MAX_FREQUENCY]
        restarted = board.power.up_since > since
        pulses = pulses_between(old, count, seconds, frequency, restarted)
        if since > self._set_at + SET_WINDOW:
            self._set_to = []
        # A request to set the counter may or may not have arrived. Take the lesser.
        if below := [value for value in self._set_to if value <= count]:
            since_set = pulses_between(max(below), count, seconds, frequency)
            if since_set is not None and (pulses is None or since_set <= pulses):
                self._set_to = self._set_to[self._set_to.index(max(below)) + 1 :]
                return since_set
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
