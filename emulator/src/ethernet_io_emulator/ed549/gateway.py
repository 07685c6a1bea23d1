"""The RS-485 bus behind the ED-549.

The gateway does not look at replies: it passes on the first one that arrives while
it waits, whoever sent it, and discards those that arrive while it does not.

Lines pass unchanged, so each module has its own checksum setting.
"""

import asyncio
from collections.abc import Callable

from .commands import addressee, execute
from .module import Module
from .settings import BusModuleSettings


class Gateway:
    """Carries one command at a time to the modules."""

    def __init__(self, now: Callable[[], float]) -> None:
        """Start with an empty bus."""
        self.modules: list[Module[BusModuleSettings]] = []
        self._now = now
        self._on_the_way: list[tuple[float, str]] = []
        self._bus = asyncio.Lock()

    async def forward(self, line: str, baud: int, timeout: float) -> str | None:
        """Put a line on the bus, and return what comes back in time."""
        async with self._bus:
            now = self._now()
            self._on_the_way = [item for item in self._on_the_way if item[0] >= now]
            for module in self.modules:
                if module.baud_in_force == baud and (
                    reply := execute(module, line).reply
                ):
                    self._on_the_way.append((now + module.settings.delay, reply))
            if addressee(line) == "**":
                return None
            self._on_the_way.sort()
            due, reply = now + timeout, None
            if self._on_the_way and self._on_the_way[0][0] <= due:
                due, reply = self._on_the_way.pop(0)
            # Real seconds, so that a clock that stands still cannot block the bus.
            await asyncio.sleep(due - now)
            return reply
