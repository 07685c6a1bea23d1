"""A total and a rate, from a counter that may wrap, restart or be set at any time.

The total is stored together with the count that it includes. However old that pair is,
the counter then tells what has come since, so no pulse is lost or counted twice.
"""

from collections import deque
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager, suppress
from datetime import datetime
from decimal import Decimal, InvalidOperation
import time
from typing import cast

from homeassistant.components.recorder import history
from homeassistant.components.sensor import SensorDeviceClass
from homeassistant.components.sensor.const import UNIT_CONVERTERS
from homeassistant.const import ATTR_UNIT_OF_MEASUREMENT, Platform
from homeassistant.core import CALLBACK_TYPE, HomeAssistant, callback
from homeassistant.helpers import entity_registry as er, recorder, restore_state
from homeassistant.util import dt as dt_util
from sqlalchemy.exc import SQLAlchemyError

from ..clock import to_loop_time
from ..const import CONF_REPLACEMENTS, COUNTER_RANGE, DOMAIN, LOGGER
from ..coordinator import Status
from ..coordinator.storage import Record
from ..errors import failure
from ..timers import Timer
from ..values import Update
from .const import (
    CONF_COUNTER,
    CONF_IDLE_TIME,
    CONF_MAX_FREQUENCY,
    CONF_READING,
    CONF_UNIT,
)
from .entity import Subentry
from .kinds import amount_per_pulse

# However long we were away, a counter further than this from its top did not wrap.
MAX_WRAP = 2**28
# Pulses a second that are believed of a counter that has gone down. Taking a value
# that was set for pulses spoils the statistics; the opposite loses one poll's worth.
RESTART_FREQUENCY = 50.0
# Spares SD cards. Pulses since the last save are lost only if the board's counter is
# cleared while Home Assistant is down after a crash.
SAVE_WITHIN = 60.0
# The rate is a mean over at least this time, which evens out the poll interval.
RATE_WINDOW = 10.0
MIN_SILENCE = 2.0
# A value that has not shown in the counter this long after it was sent never will.
SET_WINDOW = 60.0
# Enough to get past the states of a board that came and went.
LAST_STATES = 20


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
    """Pulses a second. It decays while the next pulse is overdue, and ends at zero."""

    def __init__(self, subentry: Subentry, on_change: Callable[[], None]) -> None:
        """Start with an unknown rate."""
        self.value: float | None = None
        self._board = subentry.board
        self._idle_time: float = subentry.settings[CONF_IDLE_TIME]
        self._on_change = on_change
        self._marks: deque[tuple[float, int]] = deque()
        self._last = 0.0
        self.timer = Timer(self._board.hass, self._async_decay)

    @callback
    def async_reset(self) -> None:
        """Forget the rate, because pulses may have come at any time in a gap."""
        self.value = None
        self._marks.clear()
        self._last = time.monotonic()
        self.timer.async_set(self._idle_time)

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
        self.timer.async_set(wait)

    @callback
    def _async_decay(self) -> None:
        board, silence = self._board, time.monotonic() - self._last
        if board.connection.status is not Status.ONLINE:
            self.async_reset()
        elif self.value and silence < self._idle_time:
            self.value = min(self.value, 1 / silence)
            self.timer.async_set(min(silence, self._idle_time - silence))
        else:
            self.value = 0
            self._marks.clear()
        self._on_change()


class Meter:
    """Counts for as long as the entry is loaded, whichever entities are enabled."""

    def __init__(self, subentry: Subentry, record: Record) -> None:
        """Go on from a stored total, with what came while we were away."""
        self.subentry = subentry
        self.total: Decimal | None = None
        self.offset: Decimal | None = None
        """By how much the dial is ahead of the total, once the user has told."""
        self.rate = PulseRate(subentry, self._async_notify)
        self.factor = amount_per_pulse(subentry.settings)
        board = subentry.board
        self._key: str = subentry.settings[CONF_COUNTER]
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
            if (offset := record.get("offset")) is not None:
                self.offset = self._converted(Decimal(offset), record["unit"])
            counter = record.get("counter"), record.get(CONF_REPLACEMENTS, 0)
            if counter == (self._key, self._replacements):
                self._count, self._set_to = record["count"], record.get("set_to", [])
                self._away_since = to_loop_time(board.hass, record["time"])
        self._async_update(Update())
        board.guards[self._key].append(self._async_setting_counter)
        board.config_entry.async_on_unload(self.rate.timer.async_cancel)
        board.config_entry.async_on_unload(
            board.values.subscribe(subentry.keys, self._async_update)
        )

    @property
    def record(self) -> Record:
        """Return the total with the count that it includes."""
        if self.total is None:
            return {}
        return {
            "total": str(self.total),
            "offset": None if self.offset is None else str(self.offset),
            "unit": self.subentry.settings[CONF_UNIT],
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
            self.subentry.async_set_record(self.record)

    async def async_set_reading(self, reading: float, unit: str) -> None:
        """Note what the dial shows. The total stays, so the statistics see no jump."""
        board = self.subentry.board
        await board.async_read_now()
        if board.connection.status is Status.CLOSED:
            # The next set-up may have loaded the store already.
            raise failure("not_sent", board=board.name)
        if self.total is None or board.data.get(self._key) is None:
            raise failure("counter_unknown", name=self.subentry.name)
        self.offset = self._converted(Decimal(str(reading)), unit) - self.total
        self.subentry.async_set_record(self.record)
        self._async_notify()
        await board.storage.async_flush()

    @asynccontextmanager
    async def _async_setting_counter(self, value: int) -> AsyncIterator[None]:
        """Store a value for the counter first, so that it never passes for pulses."""
        self._set_to = [*self._set_to, value]
        self._set_at = self.subentry.board.hass.loop.time()
        self.subentry.async_set_record(self.record)
        await self.subentry.board.storage.async_flush()
        yield

    def _converted(self, total: Decimal, unit: str) -> Decimal:
        converter = UNIT_CONVERTERS[SensorDeviceClass(self.subentry.kind)]
        ratio = converter.convert(1, unit, self.subentry.settings[CONF_UNIT])
        return total * Decimal(f"{ratio:.12g}")

    @callback
    def async_add_listener(self, listener: CALLBACK_TYPE) -> CALLBACK_TYPE:
        """Listen for the changes that no update of the counter brings."""
        self._listeners.append(listener)
        return lambda: self._listeners.remove(listener)

    @callback
    def _async_notify(self) -> None:
        for listener in self._listeners:
            listener()

    @callback
    def _async_update(self, update: Update) -> None:
        board = self.subentry.board
        if not update.is_online:
            self.rate.async_reset()
        if (count := cast("int | None", board.data.get(self._key))) is not None:
            if count != self._count:
                self._async_count(count, update)
            self._away_since = None
        elif self._away_since is None:
            self._away_since = board.hass.loop.time()

    @callback
    def _async_count(self, count: int, update: Update) -> None:
        """Add the pulses that a new count stands for."""
        old, self._count = self._count, count
        pulses = 0 if old is None else self._pulses(old, count, update)
        if self.total is None:
            self.total = count * self.factor
            if (reading := self.subentry.settings.get(CONF_READING)) is not None:
                # The total may continue the statistics of a meter that was deleted.
                self.offset = Decimal(str(reading)) - self.total
        self.total += pulses * self.factor
        if pulses and update.is_online and self._away_since is None:
            self.rate.async_add(pulses)
        # After a jump, the stored pair no longer leads to the right total.
        self.subentry.async_set_record(
            self.record, SAVE_WITHIN if old == count - pulses else 0
        )

    def _pulses(self, old: int, count: int, update: Update) -> int:
        board = self.subentry.board
        since = self._away_since or update.changes[self._key].since
        seconds = board.hass.loop.time() - since
        frequency = self.subentry.settings[CONF_MAX_FREQUENCY]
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
                self.subentry.name,
                old,
                count,
            )
        return pulses or 0


async def async_start_meter(subentry: Subentry) -> Meter:
    """Return a meter that goes on from the highest total that it has shown.

    Its own record may be lost, or lack the last minute before a power cut that also
    cleared the board's counter. Home Assistant remembers what was shown.
    """
    hass, record = subentry.board.hass, subentry.get_record()
    registry = er.async_get(hass)
    unique_id = f"{subentry.board.board_id}_{subentry.id}"
    if not (
        entity_id := registry.async_get_entity_id(Platform.SENSOR, DOMAIN, unique_id)
    ):
        return Meter(subentry, record)
    record = record or _restored_record(hass, subentry)
    # An earlier meter may have had this entity id.
    since = registry.entities[entity_id].created_at
    if record:
        since = dt_util.utc_from_timestamp(record["time"])
    shown = await _async_last_shown(hass, entity_id, since)
    meter = Meter(subentry, record or shown)
    if shown:
        meter.async_raise_to(Decimal(shown["total"]), shown["unit"])
    return meter


def _restored_record(hass: HomeAssistant, subentry: Subentry) -> Record:
    """Return the total that Home Assistant keeps with the last state."""
    # Asking for one entity's state has another name in each supported version.
    for stored in restore_state.async_get(hass).async_get_stored_states():
        if stored.extra_data and subentry.id in (copies := stored.extra_data.as_dict()):
            return dict(copies[subentry.id])
    return {}


async def _async_last_shown(
    hass: HomeAssistant, entity_id: str, since: datetime
) -> Record:
    """Return the total and unit that the recorder has last seen after a time."""
    if "recorder" not in hass.config.components:
        return {}
    try:
        states = await recorder.get_instance(hass).async_add_executor_job(
            history.get_last_state_changes, hass, LAST_STATES, entity_id
        )
    except SQLAlchemyError as err:
        LOGGER.warning("Cannot read the last state of %s: %s", entity_id, err)
        return {}
    for state in reversed(states.get(entity_id, [])):
        with suppress(InvalidOperation, KeyError):
            total, unit = (
                Decimal(state.state),
                state.attributes[ATTR_UNIT_OF_MEASUREMENT],
            )
            return (
                {"total": str(total), "unit": unit}
                if state.last_updated > since
                else {}
            )
    return {}
