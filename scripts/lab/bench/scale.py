"""100 boards at their default intervals."""

import asyncio
import gc
from pathlib import Path
import resource
from statistics import median, quantiles
import sys

from homeassistant.core import HomeAssistant

from .bench import Bench, Board, bench, chance, cpu_share, report, rig_entry

# Ten boards, ten times over. An input of each moves every ten seconds.
_INPUT = [{"kind": "pulse", "input": 2, "period": 20}]
_ANALOG = [
    {"kind": "wave", "analog": 2, "low": 1, "high": 2, "period": 20, "shape": "square"}
]
MIX = 2 * ["daenetip3", "smartden", "ed549", "ipether232"] + ["daenetip3", "ed549"]
RIG = [
    rig_entry(kind, f"{kind}-{n}", keep=10, move=_ANALOG if kind == "ed549" else _INPUT)
    for n, kind in enumerate(MIX * 10)
]
MINUTES = 10


def _megabytes() -> float:
    gc.collect()
    pages = int(Path("/proc/self/statm").read_text(encoding="ascii").split()[1])
    return pages * resource.getpagesize() / 1e6


async def _memory() -> float:
    return await asyncio.to_thread(_megabytes)


async def _switching(on: Bench, boards: list[Board], count: int, when: str) -> None:
    for kind in ("smartden", "daenetip3", "ipether232"):
        relays = [b.entities["relay_1"] for b in boards if b.name.startswith(kind)]
        times = []
        for _ in range(count):
            await asyncio.sleep(chance.uniform(0, 0.05))
            times.append(await on.time_switching([chance.choice(relays)]) * 1000)
        figure = (
            f"median {median(times):.1f} ms, p90 {quantiles(times, n=10)[8]:.1f} ms"
        )
        report(f"one relay of a {kind}, {when}", figure)


async def measure(hass: HomeAssistant, effort: float) -> None:
    """Take CPU and memory with 0, 10 and 100 boards, then let 10 fall silent."""
    names = [board["name"] for board in RIG]
    async with bench(hass, *RIG) as on:
        await asyncio.sleep(10)
        idle, empty = await cpu_share(20 * effort), await _memory()
        report("no board, CPU", f"{idle:.2%} of a core")
        boards = [await on.add(name) for name in names[:10]]
        await asyncio.sleep(10)
        ten = await cpu_share(60 * effort)
        report("10 boards, CPU", f"{ten:.2%} of a core")

        boards += [await on.add(name) for name in names[10:]]
        # Long enough for each board's record of 100 exchanges to fill.
        await asyncio.sleep(200 * effort)
        memory, blocks, shares = [await _memory()], [sys.getallocatedblocks()], []
        for _ in range(MINUTES):
            shares.append(await cpu_share(60 * effort))
            memory.append(await _memory())
            blocks.append(sys.getallocatedblocks())
        hundred = sum(shares) / len(shares)
        report("100 boards, CPU", f"{hundred:.2%} of a core")
        report(
            "CPU a board, 100 over 10", f"{(hundred - idle) / (ten - idle) / 10:.2f}"
        )
        report("memory a board", f"{(memory[0] - empty) / len(boards):.2f} MB")
        report("memory, minute by minute", " ".join(f"{m:.1f}" for m in memory) + " MB")
        # Unlike the process's size, this leaves out SQLite's cache and fragmentation.
        report("Python's blocks, minute by minute", " ".join(map(str, blocks)))

        count = max(2, round(100 * effort))
        await _switching(on, boards[10:], count, "all alive")
        for board in boards[:10]:
            await on.rig.post(board.name, "faults", lost_request=1, udp_loss=1)
        await asyncio.sleep(20)
        dead = sum(
            hass.states.is_state(board.entities[key], "unavailable")
            for board in boards
            for key in ["analog_1" if "analog_1" in board.entities else "relay_1"]
        )
        await _switching(on, boards[10:], count, f"{dead} boards dead")
