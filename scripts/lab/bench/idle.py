"""How many exchanges an idle DAEnetIP3 on TCP gets at default options."""

import asyncio
from collections import Counter
import time

from homeassistant.core import HomeAssistant

from .bench import bench, rig_entry
from .figures import Section

NAME = "daenetip3"
# Long enough to include the periodic reading of the settings.
SECONDS = 300
# By the start of a request's function code.
KINDS = {"BV": "digital inputs", "AS": "outputs", "CV": "analog inputs"}
OTHER = "modes, settings and diagnostics"


async def measure(hass: HomeAssistant, effort: float) -> None:
    """Count the requests that reach the emulated firmware."""
    async with bench(hass, rig_entry("daenetip3", NAME, keep=50_000)) as on:
        await on.add(NAME)
        await asyncio.sleep(10)
        before, began = await on.command_count(NAME), time.monotonic()
        await asyncio.sleep(SECONDS * effort)
        seconds = time.monotonic() - began
        commands = await on.commands(NAME, after=before)
    # A request begins with two digits of the bus address.
    counts = Counter(KINDS.get(command["request"][2:4], OTHER) for command in commands)
    section = Section(f"DAEnetIP3 on TCP, exchanges in {SECONDS * effort:g} s")
    section.number("all", len(commands) / seconds, "a second")
    for kind in (*KINDS.values(), OTHER):
        section.number(kind, counts[kind] / seconds, "a second")
