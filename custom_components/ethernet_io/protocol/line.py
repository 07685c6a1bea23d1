"""The lock that orders the exchanges with a board or bus.

One task holds the line at a time, and may acquire it again while it does. On release,
urgent commands come first, then the others, then polls, each in the order of arrival.
A poll also waits until the line has been idle for as long as polls have used it, so
polling takes half of a slow board's time at most. The line can be reserved for a poll
that should start on time; other polls then begin no exchange that would delay it.
"""

import asyncio
from collections import deque
from collections.abc import Iterator
from contextlib import AbstractAsyncContextManager, contextmanager
from typing import Any

# Seconds of idle time that count towards later polls, so quick ones run back to back.
SAVED_REST = 0.1
# Seconds for which a reservation holds after its time.
GRACE = 0.005

type _Task = asyncio.Task[Any] | None


class Line:
    """A re-entrant lock that puts commands ahead of polls."""

    def __init__(self) -> None:
        """Initialize a free line."""
        self._loop = asyncio.get_running_loop()
        self.bulk = asyncio.Lock()
        """Held for a long series of commands. Polls get their turns within one such
        series, but two would pass the line back and forth."""
        self.gap_until = 0.0
        """When the pause ends that a board needs after its last exchange."""
        self._holder: _Task = None
        self._depth = 0
        self._acquired_at = 0.0
        self._polling: dict[_Task, bool] = {}
        self._urgent: list[_Task] = []
        self._commands: deque[tuple[_Task, asyncio.Future[None]]] = deque()
        self._polls: deque[tuple[_Task, asyncio.Future[None]]] = deque()
        self._poll_time = 0.0
        self._next_poll_at = 0.0
        self._reserved = 0.0
        self._is_held_for_reservation = False
        self._timer: asyncio.TimerHandle | None = None

    @property
    def is_polling(self) -> bool:
        """Return whether the calling task is a poll."""
        return asyncio.current_task() in self._polling

    @contextmanager
    def polling(self, *, punctual: bool = False) -> Iterator[None]:
        """Mark the calling task as a poll, so that commands go first."""
        task = asyncio.current_task()
        self._polling[task] = punctual
        try:
            yield
        finally:
            self._polling.pop(task, None)

    @contextmanager
    def urgent(self, task: asyncio.Task[Any]) -> Iterator[None]:
        """Put a task's commands ahead of the others, also one that already waits."""
        self._urgent.append(task)
        try:
            yield
        finally:
            self._urgent.remove(task)

    def reserve(self, when: float) -> None:
        """Keep the line free for a punctual poll, if that leaves room for another."""
        if (
            when - max(self._loop.time(), self._next_poll_at)
            > 2 * self._poll_time + GRACE
        ):
            self._reserved = when

    def turn(self) -> AbstractAsyncContextManager[None]:
        """Return a context manager that holds the line."""
        return self

    async def __aenter__(self) -> None:
        """Acquire the line."""
        task = asyncio.current_task()
        if self._holder is not task:
            if self._is_free_for(task):
                self._holder = task
            else:
                await self._wait_in_queue(task)
            self._acquired_at = self._loop.time()
        self._depth += 1

    async def __aexit__(self, error: type[BaseException] | None, *_: object) -> None:
        """Release the line when its holder leaves the outermost block."""
        self._depth -= 1
        if self._depth:
            return
        if error is None and self._holder in self._polling:
            used = self._poll_time = self._loop.time() - self._acquired_at
            self._next_poll_at = (
                max(self._next_poll_at, self._acquired_at - SAVED_REST) + 2 * used
            )
        self._holder = None
        self._wake_next()

    def _is_free_for(self, task: _Task) -> bool:
        if self._holder or self._commands or self._polls:
            return False
        return task not in self._polling or not self._polls_wait_until()

    async def _wait_in_queue(self, task: _Task) -> None:
        granted = self._loop.create_future()
        if task not in self._polling:
            self._commands.append((task, granted))
        elif self._is_held_for_reservation and self._polling[task]:
            self._reserved = 0
            self._polls.appendleft((task, granted))
        else:
            self._polls.append((task, granted))
        self._wake_next()
        try:
            await granted
        except asyncio.CancelledError:
            if self._holder is task:
                self._holder = None
            self._wake_next()
            raise

    def _wake_next(self) -> None:
        """Give a free line to the next waiting task."""
        if self._timer is not None:
            self._timer.cancel()
            self._timer, self._is_held_for_reservation = None, False
        while self._holder is None and (queue := self._commands or self._polls):
            waiting = next((x for x in queue if x[0] in self._urgent), queue[0])
            task, granted = waiting
            if not granted.cancelled():
                if queue is self._polls and (until := self._polls_wait_until()):
                    self._is_held_for_reservation = until == self._reserved + GRACE
                    self._timer = self._loop.call_at(until, self._wake_next)
                    return
                self._holder = task
                granted.set_result(None)
            queue.remove(waiting)

    def _polls_wait_until(self) -> float | None:
        """Return when a poll may begin, unless that is now."""
        now = self._loop.time()
        start = max(now, self._next_poll_at)
        if now < self._reserved - GRACE < start + 2 * self._poll_time:
            return self._reserved + GRACE
        return start if start > now else None
