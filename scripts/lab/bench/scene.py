"""All 16 outputs of a DAEnetIP3 on TCP in one scene.

A whole port is never written from remembered state. So the scene takes one request only
if all 16 outputs change. Otherwise it takes one request for each output.
"""

import asyncio
import re
from statistics import median

from homeassistant.core import HomeAssistant

from .bench import bench, rig_entry
from .figures import Section
from .latency import bare_round_trip

NAME = "daenetip3_tcp"
SAMPLES = 20
_WRITE = re.compile(r"=[^?]")


async def measure(hass: HomeAssistant, effort: float) -> None:
    """Flip every output on an idle line, and count the requests that it takes."""
    async with bench(hass, rig_entry("daenetip3", NAME, rc4=False)) as on:
        trip = await bare_round_trip(on, NAME)
        board = await on.add(NAME)
        relays = board.entities_of("relay")
        times, requests, writes = [], [], []
        async with on.idle_line(board):
            for _ in range(max(3, round(SAMPLES * effort))):
                before = await on.command_count(NAME)
                times.append(await on.time_switching(relays))
                await asyncio.sleep(0.2)
                sent = [c["request"] for c in await on.commands(NAME, after=before)]
                requests.append(len(sent))
                writes.append(sum(bool(_WRITE.search(text)) for text in sent))
    section = Section(f"DAEnetIP3 on TCP, scene of {len(relays)} outputs, idle line")
    section.number("bare round trip", trip * 1000, "ms", digits=1, ratio=False)
    section.number("time, median", median(times) / trip, "round trips")
    section.number("write requests, most", max(writes), digits=0)
    section.number("all requests, median", median(requests), digits=0)
