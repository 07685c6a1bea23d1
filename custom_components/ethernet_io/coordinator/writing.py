"""The way of a write: from the queue, over the wire, to a verdict.

Writes wait in one queue per board and leave it in order, except that the "off" of a
timed run goes first. Once the line is theirs, as many as the protocol can carry travel
in one request. A write succeeds only when the board has said that it obeyed, in its
reply or in one read-back. A request that may have arrived is never sent again, unless
it switches a relay off.
"""

import asyncio
from collections import deque
from dataclasses import dataclass
from math import inf
from typing import TYPE_CHECKING

from homeassistant.exceptions import HomeAssistantError

from ..const import LATE_REQUEST
from ..errors import failure, is_uncertain, translate
from ..protocol.errors import BoardError, InvalidValueError, NoReplyError, RejectedError
from ..values import Pulse, Reply, Report, Value, Writes
from .timed_runs import Run

if TYPE_CHECKING:
    from .board import BoardCoordinator


@dataclass(eq=False)
class _Write:
    key: str
    value: Value | Pulse
    """What goes to the board."""
    run: Run | None
    """The time for which a pulse keeps its relay on."""
    verdict: asyncio.Future[HomeAssistantError | None]

    def settle(self, error: HomeAssistantError | None) -> None:
        if not self.verdict.done():
            self.verdict.set_result(error)


class WriteQueue:
    """Carries a board's writes."""

    def __init__(self, board: BoardCoordinator) -> None:
        """Start empty."""
        self._board = board
        self._queue: deque[_Write] = deque()
        self._task: asyncio.Task[None] | None = None
        self._in_doubt_since: dict[str, float] = {}
        self._lost_at: float | None = None
        """When the batch on the wire was sent, if its reply was lost."""
        self.on_the_wire: Writes = {}

    def may_have_changed(self, key: str) -> bool:
        """Tell whether a write may be behind the value that is being published."""
        settled_at = self._in_doubt_since.get(key, -inf) + LATE_REQUEST
        return key in self.on_the_wire or self._board.heard_at.get(key, 0) < settled_at

    async def async_write(self, writes: Writes, *, urgent: bool = False) -> None:
        """Write, and raise the first error once every verdict is in.

        Urgent writes go ahead of those that are waiting.
        """
        board = self._board
        verdicts = []
        for key, value in writes.items():
            write = _Write(key, value, None, board.hass.loop.create_future())
            if isinstance(value, Pulse):
                write.run = Run(value.seconds, board.times_pulse(key, value.seconds))
                if not write.run.on_board:
                    write.value = True
            (self._queue.appendleft if urgent else self._queue.append)(write)
            verdicts.append(write.verdict)
        if self._task is None or self._task.done():
            self._task = board.config_entry.async_create_background_task(
                board.hass, self._drain(), "write"
            )
        for error in await asyncio.gather(*verdicts):
            if error is not None:
                raise error

    async def async_stop(self) -> None:
        """Give up whatever is left."""
        if self._task is not None and self._task.cancel():
            await asyncio.wait([self._task])

    async def _drain(self) -> None:
        board = self._board
        reason = failure("not_sent", board=board.name)
        try:
            # The calls of a scene reach us over a few turns of the event loop.
            for _ in range(3):
                await asyncio.sleep(0)
            while self._queue:
                async with board.link.line.turn():
                    await board.async_verify()
                    if not board.is_polled:
                        # No poll would have noticed another board at this address.
                        board.check_mac((await board.async_identify()).mac)
                    if batch := await self._store_runs(self._take()):
                        await self._deliver(batch)
        except BoardError as err:
            board.async_doubt(err)
            reason = translate(err, board.name)
        finally:
            board.timed_runs.async_drop_planned()
            while self._queue:
                self._queue.popleft().settle(reason)

    def _take(self) -> list[_Write]:
        """Take the writes at the head of the queue that fit into one request."""
        batch: dict[str, _Write] = {}
        while self._queue:
            write = self._queue[0]
            if not write.verdict.cancelled():
                together = _values([*batch.values(), write])
                if write.key in batch or (
                    batch and not self._board.travel_together(together)
                ):
                    break
                batch[write.key] = write
            self._queue.popleft()
        return list(batch.values())

    async def _store_runs(self, batch: list[_Write]) -> list[_Write]:
        """Put the pulses' "off" on disk, and return the writes that may go out."""
        board = self._board
        if not (runs := {write.key: write.run for write in batch if write.run}):
            return batch
        try:
            if await board.timed_runs.async_plan(runs):
                return batch
        except BaseException:
            for write in batch:
                write.settle(failure("not_sent", board=board.name))
            raise
        board.timed_runs.async_drop_planned()
        for write in batch:
            if write.run:
                write.settle(failure("not_stored", what=board.name_of(write.key)))
        return [write for write in batch if not write.run]

    async def _deliver(self, batch: list[_Write]) -> None:
        """Give each write its verdict. Raises if the board is gone."""
        board = self._board
        self.on_the_wire = _values(batch)
        verdicts: dict[str, HomeAssistantError | None] = {}
        refused: Writes = {}
        self._lost_at = None
        try:
            await self._attempt(self.on_the_wire, verdicts, may_repeat=True)
        except _NotDoneError as err:
            refused = err.writes
            verdicts |= dict.fromkeys(refused, err.error)
            if err.ends_queue is not None:
                raise err.ends_queue from None
        finally:
            self.on_the_wire = {}
            for write in batch:
                verdict = verdicts.get(write.key, self._unknown(write.key))
                if write.key not in verdicts:
                    self._in_doubt_since[write.key] = board.hass.loop.time()
                if write.key not in refused:
                    self._time(write, verdict)
                write.settle(verdict)
            board.timed_runs.async_drop_planned()

    def _time(self, write: _Write, verdict: HomeAssistantError | None) -> None:
        """Start the run of a pulse, or end the run that a write has replaced."""
        board = self._board
        if write.run is None:
            if verdict is None:
                board.timed_runs.async_switched(write.key, bool(write.value))
        elif verdict is None or is_uncertain(verdict) or not board.is_off(write.key):
            # Waiting for a lost reply must neither prolong a run of ours, nor make
            # the board's timer look late.
            began = None if write.run.on_board else self._lost_at
            board.timed_runs.async_start(
                write.key, began or board.hass.loop.time(), is_certain=verdict is None
            )

    async def _attempt(
        self,
        writes: Writes,
        verdicts: dict[str, HomeAssistantError | None],
        *,
        may_repeat: bool,
    ) -> None:
        board = self._board
        was_off = {key for key in writes if self._is_off(key)}
        said = await self._send(writes)
        lost = said is None
        verdicts |= {key: None for key in writes if self._shows(said, writes, key)}
        if not (unsettled := [key for key in writes if key not in verdicts]):
            return

        await board.async_verify()
        said = await board.async_read_back(unsettled)
        board.power.note_contact()
        board.async_publish(said)
        again: dict[str, Value | Pulse] = {}
        for key in unsettled:
            # A relay that may have been on already says nothing about a pulse.
            telling = key in was_off or not (lost and isinstance(writes[key], Pulse))
            if telling and self._shows(said, writes, key):
                verdicts[key] = None
            elif not lost:
                verdicts[key] = board.refusal(key)
            elif may_repeat and board.is_harmless(key, writes[key]):
                again[key] = writes[key]
        if again:
            await self._attempt(again, verdicts, may_repeat=False)

    async def _send(self, writes: Writes) -> Report | None:
        """Send one request, and return what the board said; None if that was lost."""
        board = self._board
        sent_at = board.hass.loop.time()
        try:
            said = await board.async_send(writes)
        except NoReplyError as err:
            self._lost_at = self._lost_at or sent_at
            board.async_doubt(err)
            return None
        except (InvalidValueError, RejectedError) as err:
            raise _NotDoneError(writes, translate(err, board.name)) from err
        except BoardError as err:
            raise _NotDoneError(writes, translate(err, board.name), err) from err
        except HomeAssistantError as err:
            raise _NotDoneError(writes, err) from err
        board.power.note_contact()
        board.async_publish(said)
        return said

    def _is_off(self, key: str) -> bool:
        """Tell whether a relay was last seen off, and no write in doubt came since."""
        board = self._board
        is_current = board.heard_at.get(key, 0) > self._in_doubt_since.get(key, 0)
        return is_current and board.data.get(key) is False

    def _shows(self, said: Report | None, writes: Writes, key: str) -> bool:
        """Tell whether the board's words show that it carried out a write."""
        if said is None or key not in said:
            return False
        wanted = writes[key]
        return said[key] is Reply.ACCEPTED or self._board.obeyed(
            key, True if isinstance(wanted, Pulse) else wanted
        )

    def _unknown(self, key: str) -> HomeAssistantError:
        board = self._board
        return failure("outcome_unknown", board=board.name, what=board.name_of(key))


class _NotDoneError(Exception):
    """The board certainly did not carry out a request."""

    def __init__(
        self,
        writes: Writes,
        error: HomeAssistantError,
        ends_queue: BoardError | None = None,
    ) -> None:
        self.writes = writes
        self.error = error
        self.ends_queue = ends_queue


def _values(batch: list[_Write]) -> Writes:
    return {write.key: write.value for write in batch}
