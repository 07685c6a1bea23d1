"""How CPU, memory and latency change from 10 boards to 100.

The first ten boards are of the same kinds, in the same proportions, as the hundred.
Memory is the growth of the process over an idle Home Assistant.
"""

import asyncio
from statistics import median, quantiles

from homeassistant.core import HomeAssistant

from .bench import Bench, Board, bench, chance, cpu_share
from .figures import Section
from .fleet import NAMES, RIG
from .process_memory import resident_megabytes


async def _switching(on: Bench, boards: list[Board], count: int, title: str) -> None:
    section = Section(title)
    for kind in ("smartden", "daenetip3", "ipether232"):
        relays = [b.entities["relay_1"] for b in boards if b.name.startswith(kind)]
        times = []
        for _ in range(count):
            await asyncio.sleep(chance.uniform(0, 0.05))
            times.append(await on.time_switching([chance.choice(relays)]) * 1000)
        section.number(f"{kind}, median", median(times), "ms", digits=1)
        section.number(f"{kind}, p90", quantiles(times, n=10)[8], "ms", digits=1)


async def measure(hass: HomeAssistant, effort: float) -> None:
    """Take CPU and memory with 0, 10 and 100 boards, then let 10 stop answering."""
    section = Section("CPU and memory")
    async with bench(hass, *RIG) as on:
        await asyncio.sleep(10)
        idle, empty = await cpu_share(20 * effort), resident_megabytes()
        section.number("CPU, no board", idle * 100, "% of a core", ratio=False)
        boards = await on.add_all(NAMES[:10])
        await asyncio.sleep(15)
        ten = await cpu_share(60 * effort)
        section.number("CPU, 10 boards", ten * 100, "% of a core")

        boards += await on.add_all(NAMES[10:])
        await asyncio.sleep(15)
        hundred = await cpu_share(120 * effort)
        section.number("CPU, 100 boards", hundred * 100, "% of a core")
        section.number("CPU a board, 100 over 10", (hundred - idle) / (ten - idle) / 10)
        section.number("memory a board", (resident_megabytes() - empty) / 100, "MB")

        count = max(2, round(100 * effort))
        await _switching(on, boards[10:], count, "One relay, all boards answer")
        for board in boards[:10]:
            await on.rig.post(board.name, "faults", lost_request=1, udp_loss=1)
        await asyncio.sleep(20)
        title = "One relay, 10 other boards are silent"
        gone = sum(not on.is_available(board) for board in boards)
        Section(title).number("boards unavailable", gone, digits=0, ratio=False)
        await _switching(on, boards[10:], count, title)
