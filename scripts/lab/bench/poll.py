"""The CPU of an unchanged smartDEN poll, over that of a bare GET.

The two take turns in short rounds, so that a change in the machine's speed hits both.
The bare GETs use the same session and boards, and go out at the same moments of the
second as the polls did: requests that coincide share a wake-up of the event loop.

The board closes each connection, so most of a poll is connecting and closing. An
unchanged page is not parsed. A much cheaper poll would need an HTTP client of our own
in place of Home Assistant's session.
"""

import asyncio
from statistics import median
import time

from homeassistant.core import HomeAssistant
from homeassistant.helpers import recorder
from homeassistant.helpers.aiohttp_client import async_get_clientsession

from .baseline import page_url
from .bench import LATENCY, Bench, Board, bench, cpu_share, rig_entry
from .figures import Section

NAMES = [f"smartden-{n}" for n in range(20)]
ROUNDS = 8
SECONDS = 5
INTERVAL = 1


async def _cost(on: Bench, idle: float) -> float:
    """Return the CPU milliseconds of a request, at the present rate of requests."""
    await asyncio.sleep(2 * INTERVAL)
    if recorder.DATA_INSTANCE in on.hass.data:
        await recorder.get_instance(on.hass).async_block_till_done()
    began = time.monotonic()
    share = await cpu_share(SECONDS) - idle
    ended = time.monotonic()
    requests = 0
    for name in NAMES:
        requests += sum(began <= c["time"] < ended for c in await on.commands(name))
    return share * (ended - began) / requests * 1000


async def _polls(on: Bench, boards: list[Board], idle: float) -> float:
    """Load the entries, spread over one interval, and return the cost of a poll."""
    entries = on.hass.config_entries
    entry_ids = [board.entry.entry_id for board in boards if board.entry]
    async with asyncio.TaskGroup() as group:
        for entry_id in entry_ids:
            group.create_task(entries.async_setup(entry_id))
            await asyncio.sleep(INTERVAL / len(entry_ids))
    return await _cost(on, idle)


async def _unload(on: Bench, boards: list[Board]) -> None:
    for board in boards:
        assert board.entry is not None
        await on.hass.config_entries.async_unload(board.entry.entry_id)


async def _bare_gets(on: Bench, idle: float) -> float:
    """Go on with each board's rhythm, and return the cost of a GET."""
    session = async_get_clientsession(on.hass)

    async def fetch(name: str) -> None:
        url = page_url(on, name)
        phase = (await on.commands(name))[-1]["time"] - LATENCY["smartden"] / 2
        while True:
            await asyncio.sleep((phase - time.monotonic()) % INTERVAL)
            async with session.get(url) as reply:
                await reply.read()

    async with asyncio.TaskGroup() as group:
        tasks = [group.create_task(fetch(name)) for name in NAMES]
        cost = await _cost(on, idle)
        for task in tasks:
            task.cancel()
    return cost


async def measure(hass: HomeAssistant, effort: float) -> None:
    """Report the median of the rounds, and how far they differ."""
    rig = (rig_entry("smartden", name, keep=20) for name in NAMES)
    polls, gets = [], []
    async with bench(hass, *rig) as on:
        boards = await on.add_all(NAMES)
        await _unload(on, boards)
        # Home Assistant saves its registries 10 s after their last change.
        await asyncio.sleep(12)
        idle = await cpu_share(SECONDS)
        for _ in range(max(2, round(ROUNDS * effort))):
            polls.append(await _polls(on, boards, idle))
            await _unload(on, boards)
            gets.append(await _bare_gets(on, idle))
    ratios = sorted(poll / get for poll, get in zip(polls, gets, strict=True))
    section = Section(f"{len(NAMES)} smartDENs, nothing changes, {len(ratios)} rounds")
    section.number("CPU a poll, median", median(polls), "ms")
    section.number("CPU a bare GET, median", median(gets), "ms")
    section.number("poll over bare GET, median", median(ratios))
    section.text("poll over bare GET, range", f"{ratios[0]:.2f} to {ratios[-1]:.2f}")
