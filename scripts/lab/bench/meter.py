"""How often a running meter writes its store.

A write is a change of the file's modification time.
"""

import asyncio
from itertools import pairwise
from pathlib import Path
import time

from homeassistant.config_entries import SOURCE_USER, ConfigEntry
from homeassistant.core import HomeAssistant

from .. import DOMAIN, LabError
from .bench import bench, rig_entry
from .embedded import entity_ids
from .figures import Section

NAME = "smartden"
SECONDS = 300
RIG = rig_entry("smartden", NAME, move=[{"kind": "pulse", "input": 1, "period": 1}])


async def add_meter(hass: HomeAssistant, entry: ConfigEntry, counter: int) -> str:
    """Add a water meter through its flow, and return the entity of its total."""
    flow = hass.config_entries.subentries
    result = await flow.async_init(
        (entry.entry_id, "meter"), context={"source": SOURCE_USER}
    )
    fields = {"name": "Water", "counter": f"counter_{counter}", "factor": 1}
    for answer in ({"next_step_id": "water"}, fields):
        result = await flow.async_configure(result["flow_id"], answer)
    if not entry.subentries:
        raise LabError(f"cannot add a meter: {result}")
    await hass.async_block_till_done()
    (subentry_id,) = entry.subentries
    return entity_ids(hass, entry)[subentry_id]


def _modified(path: Path) -> int | None:
    try:
        return path.stat().st_mtime_ns
    except FileNotFoundError:
        return None


async def write_times(path: Path, seconds: float) -> list[float]:
    """Watch a file for a while, and return when it was written."""
    times, last = [], _modified(path)
    end = time.monotonic() + seconds
    while time.monotonic() < end:
        await asyncio.sleep(0.05)
        if (modified := _modified(path)) != last:
            last = modified
            times.append(time.monotonic())
    return times


async def measure(hass: HomeAssistant, effort: float) -> None:
    """Watch the store of a meter that gets a pulse every second."""
    seconds = SECONDS * effort
    async with bench(hass, RIG) as on:
        entry = (await on.add(NAME)).entry
        assert entry is not None
        total = await add_meter(hass, entry, 1)
        await asyncio.sleep(5)
        store = Path(hass.config.path(".storage", f"{DOMAIN}.{entry.entry_id}.things"))
        before = float(on.state(total))
        times = await write_times(store, seconds)
        pulses = float(on.state(total)) - before
    section = Section(f"A meter that runs for {seconds:g} s")
    section.number("pulses counted", pulses, digits=0, ratio=False)
    section.number("store writes", len(times) / seconds * 60, "a minute")
    if gaps := [later - earlier for earlier, later in pairwise(times)]:
        section.number("shortest time between two writes", min(gaps), "s", digits=1)
