"""The CPU of 100 boards at their default options.

The boards' polls do not coincide, so nearly every request wakes the event loop. CPU
therefore follows the number of requests. asyncio and the sockets take the largest part.

The integration could align all boards' polls to share those wake-ups. That saved 10 to
28% of the CPU when tried. But it raised a write's median by 2 ms and its p99 by 19 to
49 ms, so the integration does not do it.
"""

import asyncio

from homeassistant.core import HomeAssistant

from .bench import bench, cpu_share
from .figures import Section
from .fleet import NAMES, RIG

# One period of the settings' poll, but for the DAEnetIP3's, which is longer.
SECONDS = 120
# Home Assistant saves its registries 10 s after their last change.
SETTLE = 15


async def measure(hass: HomeAssistant, effort: float) -> None:
    """Take the CPU of the whole process, and count the requests in the same time."""
    seconds = SECONDS * effort
    async with bench(hass, *RIG) as on:
        boards = await on.add_all(NAMES)
        await asyncio.sleep(SETTLE)
        before = [await on.command_count(name) for name in NAMES]
        share = await cpu_share(seconds)
        after = [await on.command_count(name) for name in NAMES]
        available = sum(map(on.is_available, boards))
    section = Section(f"{len(boards)} boards for {seconds:g} s")
    section.number("CPU", share * 100, "% of a core")
    section.number(
        "requests", (sum(after) - sum(before)) / seconds, "a second", digits=0
    )
    section.number("boards available at the end", available, digits=0, ratio=False)
