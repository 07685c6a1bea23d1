"""Child processes as context managers, and polling for a condition."""

import asyncio
from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import asynccontextmanager, suppress
from pathlib import Path
from typing import Any

from . import LabError

GRACE = 30


@asynccontextmanager
async def child(
    *command: str | Path, **options: Any
) -> AsyncIterator[asyncio.subprocess.Process]:
    """Run a program. Ctrl-C does not reach it, so that children end in order."""
    process = await asyncio.create_subprocess_exec(
        *command, stdin=asyncio.subprocess.DEVNULL, process_group=0, **options
    )
    try:
        yield process
    finally:
        with suppress(ProcessLookupError):
            process.terminate()
        try:
            await asyncio.wait_for(process.wait(), GRACE)
        except TimeoutError:
            process.kill()
            await process.wait()


async def until[T](
    what: str, look: Callable[[], Awaitable[T | None]], timeout: float = 30
) -> T:
    """Poll until the result is true, and return it."""
    deadline = asyncio.get_running_loop().time() + timeout
    while not (found := await look()):
        if asyncio.get_running_loop().time() > deadline:
            raise LabError(f"waited {timeout:g} s in vain until {what}")
        await asyncio.sleep(0.1)
    return found
