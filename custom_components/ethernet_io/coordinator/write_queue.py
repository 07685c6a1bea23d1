"""Writing: batch, send once, confirm or read back.

Writes leave a board's queue in order, except that the "off" of a timed run goes first.
A write succeeds only when the board reports the new value, in its reply or in one
read-back. A request that may have arrived is sent again only if that is harmless.
"""

import asyncio
from collections import deque
from collections.abc import AsyncIterator, Callable, Sequence
from contextlib import asynccontextmanager, nullcontext
from dataclasses import dataclass
from itertools import islice
from math import isclose
from typing import Protocol

from homeassistant.config_entries import ConfigEntry
from homeassistant.core import HomeAssistant
from homeassistant.exceptions import HomeAssistantError

from ..errors import failure, is_uncertain, translate
from ..protocol.errors import BoardError, InvalidValueError, NoReplyError, RejectedError
from ..tasks import async_cancel
from ..values import Output, Pulse, Repeat, Reply, Report, Value, Writes
from .connection import Connection
from .timed_runs import Run, TimedRuns
from .value_store import ValueStore

# For this long a pulse keeps the line while its "off" is being stored.
DISK_PATIENCE = 0.1


class Writable(Protocol):
    """The hooks that a write queue needs. `BoardCoordinator` documents them."""

    def name_of(self, key: str) -> str: ...  # noqa: D102
    def output(self, key: str) -> Output: ...  # noqa: D102
    def can_batch(self, writes: Writes) -> bool: ...  # noqa: D102
    async def async_send(self, writes: Writes) -> Report: ...  # noqa: D102
    async def async_read_back(self, keys: Sequence[str]) -> Report: ...  # noqa: D102
    def explain_refusal(self, key: str) -> HomeAssistantError: ...  # noqa: D102


@dataclass(eq=False)
class _Write:
    key: str
    value: Value | Pulse
    result: asyncio.Future[HomeAssistantError | None]
    is_urgent: bool
    run: Run | None = None
    lost_at: float | None = None
    """When it was sent, if its reply was lost."""
    is_finished: bool = False

    def finish(self, error: HomeAssistantError | None) -> None:
        self.is_finished = True
        if not self.result.done():
            self.result.set_result(error)


class WriteQueue:
    """Sends a board's writes, one request at a time."""

    def __init__(
        self,
        hass: HomeAssistant,
        entry: ConfigEntry,
        board: Writable,
        connection: Connection,
        values: ValueStore,
        timed_runs: TimedRuns,
        *,
        is_polled: Callable[[], bool],
    ) -> None:
        """Start empty."""
        self._hass, self._entry, self._board = hass, entry, board
        self._connection, self._values, self._runs = connection, values, timed_runs
        self._is_polled = is_polled
        self._queue: deque[_Write] = deque()
        self._task: asyncio.Task[None] | None = None
        self._wake = asyncio.Event()

    async def async_write(self, writes: Writes, *, urgent: bool = False) -> None:
        """Queue writes, and raise the first error once all have finished."""
        results = []
        for key, value in writes.items():
            write = _Write(key, value, self._hass.loop.create_future(), urgent)
            if isinstance(value, Pulse):
                on_board = self._board.output(key).can_time(value.seconds)
                write.run = Run(value.seconds, on_board)
                write.value = value if on_board else True
            (self._queue.appendleft if urgent else self._queue.append)(write)
            results.append(write.result)
        self._wake.set()
        if self._task is None or self._task.done():
            self._task = self._entry.async_create_background_task(
                self._hass, self._async_drain(), "write"
            )
        # On a bus, the other boards' commands must not keep a relay on either.
        with self._connection.link.line.urgent(self._task) if urgent else nullcontext():
            errors = await asyncio.gather(*results)
        for error in errors:
            if error is not None:
                raise error

    async def async_stop(self) -> None:
        """Fail the writes that have not finished."""
        await async_cancel(self._task)

    async def _async_drain(self) -> None:
        batch: list[_Write] = []
        storing: asyncio.Task[None] | None = None
        error = failure("not_sent", board=self._entry.title)
        try:
            # The calls of a scene reach us over a few turns of the event loop.
            for _ in range(3):
                await asyncio.sleep(0)
            while self._queue:
                async with self._turn():
                    batch = self._take_batch()
                    if storing := self._start_storing(batch):
                        await asyncio.wait([storing], timeout=DISK_PATIENCE)
                    if storing is None or storing.done():
                        await self._async_deliver_stored(batch, storing)
                        continue
                self._queue.extendleft(write for write in batch if write.is_urgent)
                batch = [write for write in batch if not write.is_urgent]
                await self._async_end_runs_during(storing)
                async with self._turn():
                    await self._async_deliver_stored(batch, storing)
        except BoardError as err:
            error = translate(self._hass, err, self._entry.title)
        finally:
            if storing is not None:
                storing.cancel()
            self._runs.async_drop_planned()
            for write in (*batch, *self._queue):
                write.finish(error)
            self._queue.clear()

    @asynccontextmanager
    async def _turn(self) -> AsyncIterator[None]:
        """Hold the line, with the right board on it."""
        # Without polls, nothing would have noticed another board.
        session = self._connection.session(recheck=not self._is_polled())
        async with self._connection.link.line.turn(), session:
            yield

    def _take_batch(self) -> list[_Write]:
        """Take as many writes from the head of the queue as one request can carry."""
        self._queue = deque(w for w in self._queue if not w.result.cancelled())
        batch = list(islice(self._queue, 1))
        if batch and (group := self._board.output(batch[0].key).group):
            for write in islice(self._queue, 1, None):
                is_new = all(write.key != other.key for other in batch)
                if not is_new or self._board.output(write.key).group != group:
                    break
                batch.append(write)
        while len(batch) > 1 and not self._board.can_batch(_values_of(batch)):
            batch.pop()
        return [self._queue.popleft() for _ in batch]

    def _start_storing(self, batch: list[_Write]) -> asyncio.Task[None] | None:
        """Start to store the pending "off" of each pulse, if there is any."""
        if not any(write.run for write in batch):
            return None
        return self._entry.async_create_background_task(
            self._hass, self._async_store_runs(batch), "store runs"
        )

    async def _async_store_runs(self, batch: list[_Write]) -> None:
        """Store the pulses' runs, or else fail the pulses."""
        runs = {write.key: write.run for write in batch if write.run}
        if not await self._runs.async_plan(runs):
            for write in batch:
                if write.run:
                    what = self._board.name_of(write.key)
                    write.finish(failure("not_stored", what=what))

    async def _async_end_runs_during(self, storing: asyncio.Task[None]) -> None:
        """Wait for a slow disk with the line free, so that no relay stays on for it."""
        storing.add_done_callback(lambda _: self._wake.set())
        while not storing.done():
            if not (self._queue and (off := self._queue[0]).is_urgent):
                self._wake.clear()
                await self._wake.wait()
                continue
            try:
                async with self._turn():
                    if not off.result.cancelled():
                        await self._async_deliver([off])
            except BoardError as err:
                off.finish(translate(self._hass, err, self._entry.title))
            self._queue.remove(off)

    async def _async_deliver_stored(
        self, batch: list[_Write], storing: asyncio.Task[None] | None
    ) -> None:
        """Deliver the writes that storing has not failed."""
        if storing is not None:
            storing.result()
        await self._async_deliver(_unfinished(batch))
        self._runs.async_drop_planned()

    async def _async_deliver(self, batch: list[_Write]) -> None:
        """Finish each write. Raises if the board is gone."""
        try:
            await self._async_attempt(batch)
            await self._async_attempt(list(filter(self._may_repeat, batch)))
        finally:
            for write in _unfinished(batch):
                self._values.mark_uncertain(write.key)
                board, what = self._entry.title, self._board.name_of(write.key)
                self._finish(write, failure("outcome_unknown", board=board, what=what))

    def _may_repeat(self, write: _Write) -> bool:
        repeat = self._board.output(write.key).repeat
        return not write.is_finished and (
            repeat is Repeat.ALWAYS or (repeat is Repeat.OFF and write.value is False)
        )

    async def _async_attempt(self, batch: list[_Write]) -> None:
        """Send one request, and read back what its reply does not confirm."""
        if not batch:
            return
        values = self._values
        was_off = {
            write.key
            for write in batch
            if values.is_certain(write.key) and values.data.get(write.key) is False
        }
        is_lost = not await self._async_send(batch)
        if not (batch := _unfinished(batch)):
            return
        async with self._connection.session():
            report = await self._board.async_read_back([w.key for w in batch])
        self._publish(report, batch)
        for write in batch:
            # A relay that may have been on already says nothing about a pulse.
            is_hidden = isinstance(write.value, Pulse) and write.key not in was_off
            if self._confirms(report, write) and not (is_lost and is_hidden):
                self._finish(write, None)
            elif not (is_lost or report.get(write.key, False) is None):
                self._finish(write, self._board.explain_refusal(write.key))

    async def _async_send(self, batch: list[_Write]) -> bool:
        """Send, and finish the writes that the reply settles. False if it was lost."""
        sent_at = self._hass.loop.time()
        try:
            report = await self._board.async_send(_values_of(batch))
        except NoReplyError as err:
            self._connection.async_invalidate(err)
            for write in batch:
                write.lost_at = write.lost_at or sent_at
                self._values.mark_lost(write.key)
            return False
        except HomeAssistantError as err:
            for write in batch:
                write.finish(err)
        except BoardError as err:
            for write in batch:
                write.finish(translate(self._hass, err, self._entry.title))
            if not isinstance(err, InvalidValueError | RejectedError):
                raise
        else:
            self._publish(report, batch)
            for write in batch:
                if self._confirms(report, write):
                    self._finish(write, None)
        return True

    def _publish(self, report: Report, batch: list[_Write]) -> None:
        self._connection.power.note_contact()
        self._values.publish(report, written=_values_of(batch))

    def _confirms(self, report: Report, write: _Write) -> bool:
        """Return whether a published report shows that a write was carried out."""
        if write.key not in report or report[write.key] is Reply.ACCEPTED:
            return write.key in report
        value = self._values.data.get(write.key)
        wanted = True if isinstance(write.value, Pulse) else write.value
        tolerance = self._board.output(write.key).tolerance
        if tolerance and isinstance(value, int | float):
            assert isinstance(wanted, int | float)
            return isclose(value, wanted, rel_tol=1e-6, abs_tol=tolerance)
        return value == wanted

    def _finish(self, write: _Write, error: HomeAssistantError | None) -> None:
        """Finish a write that was sent, and start or end its relay's timed run."""
        if write.run is None:
            if error is None:
                self._runs.async_switched(write.key, bool(write.value))
        elif error is None or is_uncertain(error) or not self._runs.is_off(write.key):
            # Waiting for a lost reply must neither prolong a run of ours, nor make
            # the board's timer look late.
            began = None if write.run.on_board else write.lost_at
            self._runs.async_start(
                write.key, began or self._hass.loop.time(), is_certain=error is None
            )
        write.finish(error)


def _values_of(batch: list[_Write]) -> Writes:
    return {write.key: write.value for write in batch}


def _unfinished(batch: list[_Write]) -> list[_Write]:
    return [write for write in batch if not write.is_finished]
