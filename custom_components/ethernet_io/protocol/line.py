"""Whose turn it is to talk to a board or bus.

One task holds the line at a time, and may take it again while it does. When it lets
go, commands come before polls, each in the order of arrival. A poll also waits until
the line has rested as long as polls have used it, so polling takes half of a slow
board's time at most.
"""

import asyncio
from collections import deque
from collections.abc import AsyncIterator, Iterator
from contextlib import asynccontextmanager, contextmanager
from typing import Any

# Rest that an idle line may save up, so a quick board's polls run back to back.
SAVED_REST = 0.1

type _Task = asyncio.Task[Any] | None


class Line:
    """A re-entrant lock that puts commands ahead of polls."""

    def __init__(self) -> None:
        """Start with a free, rested line."""
        self._loop = asyncio.get_running_loop()
        self._holder: _Task = None
        self._polling: set[_Task] = set()
        self._commands: deque[tuple[_Task, asyncio.Future[None]]] = deque()
        self._polls: deque[tuple[_Task, asyncio.Future[None]]] = deque()
        self._rested_at = 0.0
        self._rest: asyncio.TimerHandle | None = None

    @property
    def is_polling(self) -> bool:
        """Tell whether the calling task is a poll."""
        return asyncio.current_task() in self._polling

    @contextmanager
    def polling(self) -> Iterator[None]:
        """Make the calling task's turns give way to everyone else's."""
        task = asyncio.current_task()
        self._polling.add(task)
        try:
            yield
        finally:
            self._polling.discard(task)

    @asynccontextmanager
    async def turn(self) -> AsyncIterator[None]:
        """Hold the line."""
        task = asyncio.current_task()
        if self._holder is task:
            yield
            return
        is_poll = task in self._polling
        granted = self._loop.create_future()
        (self._polls if is_poll else self._commands).append((task, granted))
        try:
            self._pass_on()
            await granted
            began = self._loop.time()
            yield
            if is_poll:
                used = self._loop.time() - began
                self._rested_at = max(self._rested_at, began - SAVED_REST) + 2 * used
        finally:
            if self._holder is task:
                self._holder = None
            self._pass_on()

    def _pass_on(self) -> None:
        """Give a free line to the next in turn."""
        if self._rest is not None:
            self._rest.cancel()
            self._rest = None
        while self._holder is None and (queue := self._commands or self._polls):
            task, granted = queue[0]
            if not granted.cancelled():
                if queue is self._polls and self._loop.time() < self._rested_at:
                    self._rest = self._loop.call_at(self._rested_at, self._pass_on)
                    return
                self._holder = task
                granted.set_result(None)
            queue.popleft()
