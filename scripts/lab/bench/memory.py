"""Memory growth after warm-up, in three processes that run at the same time.

One has 100 boards and one has none. The third runs tracemalloc, which shows whose
objects grow but distorts the size of the process and takes several times the CPU.
"""

import asyncio
from collections import Counter
import gc
import sys
import tracemalloc

from homeassistant.core import HomeAssistant

from .. import DOMAIN
from .bench import bench
from .figures import Section
from .fleet import NAMES, RIG
from .process_memory import breakdown

# Long enough to fill each board's trace, and to run each poll.
WARM_UP = 300
SECONDS = 1800
STEPS = 6
TRACED_BOARDS = 20
# The first of these that is in a file's path names its owner.
OWNERS = {
    f"/custom_components/{DOMAIN}/": "Ethernet I/O",
    "/homeassistant/components/recorder/": "the recorder and SQLAlchemy",
    "/sqlalchemy/": "the recorder and SQLAlchemy",
    "/homeassistant/": "the rest of Home Assistant",
    "/lab/": "this benchmark",
    "/tracemalloc.py": "this benchmark",
    "": "Python and other libraries",
}


def owner_of(filename: str) -> str:
    """Return whose code a file is."""
    return next(owner for part, owner in OWNERS.items() if part in filename)


async def _watch_process(title: str, effort: float) -> None:
    await asyncio.sleep(WARM_UP * effort)
    samples, blocks = [breakdown()], sys.getallocatedblocks()
    for _ in range(STEPS):
        await asyncio.sleep(SECONDS * effort / STEPS)
        samples.append(breakdown())
    first, last = samples[0], samples[-1]
    section = Section(f"{title}, growth in {SECONDS * effort / 60:g} minutes")
    section.number("size of the process at the start", first["process"], "MB", digits=1)
    for part in first:
        section.number(part, last[part] - first[part], "MB", ratio=False)
    growth = (sys.getallocatedblocks() / blocks - 1) * 100
    section.number("Python's allocated blocks", growth, "%", ratio=False)
    for part in first:
        steps = " ".join(f"{sample[part] - first[part]:.1f}" for sample in samples[1:])
        section.text(f"{part}, step by step", f"{steps} MB")


async def with_boards(hass: HomeAssistant, effort: float) -> None:
    """Watch the size of a process with 100 boards."""
    async with bench(hass, *RIG) as on:
        await on.add_all(NAMES)
        await _watch_process("100 boards", effort)


async def without_boards(_: HomeAssistant, effort: float) -> None:
    """Watch the size of a process with no board."""
    await _watch_process("No board", effort)


def _bytes_by_file() -> dict[str, int]:
    gc.collect()
    statistics = tracemalloc.take_snapshot().statistics("filename")
    return {item.traceback[0].filename: item.size for item in statistics}


async def traced(hass: HomeAssistant, effort: float) -> None:
    """Watch the live Python objects of some boards, by the allocating file."""
    async with bench(hass, *RIG[:TRACED_BOARDS]) as on:
        # Before set-up, or an object that replaces an untraced one would be growth.
        tracemalloc.start()
        boards = await on.add_all(NAMES[:TRACED_BOARDS])
        await asyncio.sleep(WARM_UP * effort)
        samples = [await asyncio.to_thread(_bytes_by_file)]
        for _ in range(STEPS):
            await asyncio.sleep(SECONDS * effort / STEPS)
            samples.append(await asyncio.to_thread(_bytes_by_file))
        tracemalloc.stop()
        available = sum(map(on.is_available, boards))
    section = Section(f"{len(boards)} boards, live Python objects by owner")
    section.number("boards available at the end", available, digits=0, ratio=False)
    for owner in dict.fromkeys(OWNERS.values()):
        first, *later = (
            sum(size for file, size in sample.items() if owner_of(file) == owner) / 1000
            for sample in samples
        )
        steps = " ".join(f"{size - first:+.0f}" for size in later)
        section.text(f"{owner}, start and growth", f"{first:.0f} kB; {steps} kB")
    section = Section(f"{len(boards)} boards, the files whose objects grew most")
    for file, size in (Counter(samples[-1]) - Counter(samples[0])).most_common(5):
        name = "/".join(file.split("/")[-3:])
        section.number(name, size / 1000, "kB", digits=0, ratio=False)
