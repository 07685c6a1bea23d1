"""What a poll of a smartDEN costs, beside the baseline's.

Five smartDENs are polled for 40 s, first by the integration and then by the baseline.
The cost is the process's CPU time, less that of an idle Home Assistant, divided by the
number of requests.
"""

import asyncio
from typing import Any

from homeassistant.const import EVENT_STATE_CHANGED, EVENT_STATE_REPORTED
from homeassistant.core import Event, HomeAssistant, callback
from homeassistant.helpers import entity_registry as er

from .baseline import add_baseline
from .bench import Bench, bench, cpu_share, rig_entry
from .figures import Section

BOARDS = 5
SECONDS = 40
PROGRAM = "while (1) { AOUT1 = (AOUT1 + 7) % 1000; delay(3); }"


async def _polls(on: Bench, names: list[str]) -> int:
    return sum([await on.command_count(name) for name in names])


async def _keep_changing(on: Bench, names: list[str]) -> None:
    """Have the boards change an analog output between any two polls."""
    for name in names:
        await on.rig.post(name, "actions/load", source=PROGRAM)
        await on.rig.post(name, "actions/run")


async def _cost(
    on: Bench, section: Section, names: list[str], idle: float, seconds: float
) -> float:
    """Report the state writes a poll, and return its CPU time in milliseconds."""
    writes = 0

    @callback
    def count(_: Event[Any]) -> None:
        nonlocal writes
        writes += 1

    await asyncio.sleep(3)
    polls = await _polls(on, names)
    share = await cpu_share(seconds) - idle
    polls = await _polls(on, names) - polls
    cost = share * seconds / polls * 1000

    # Counted apart, since listening for writes that change nothing has its own cost.
    stops = [
        on.hass.bus.async_listen(EVENT_STATE_CHANGED, count),
        on.hass.bus.async_listen(EVENT_STATE_REPORTED, count, callback(lambda _: True)),
    ]
    polls = await _polls(on, names)
    await asyncio.sleep(seconds / 4)
    polls = await _polls(on, names) - polls
    for stop in stops:
        stop()
    section.number("CPU a poll", cost, "ms")
    section.number("state writes a poll", writes / polls, digits=1)
    return cost


async def _both_cases(
    on: Bench, who: str, names: list[str], idle: float, seconds: float
) -> tuple[float, float]:
    section = Section(f"{who}, nothing changes")
    unchanged = await _cost(on, section, names, idle, seconds)
    await _keep_changing(on, names)
    section = Section(f"{who}, a value changes at each poll")
    return unchanged, await _cost(on, section, names, idle, seconds)


async def measure(hass: HomeAssistant, effort: float) -> None:
    """Take the CPU of an idle Home Assistant, then ours, then the baseline's."""
    seconds = SECONDS * effort
    ours, theirs = ([f"{who}{n}" for n in range(BOARDS)] for who in ("ours", "rest"))
    async with bench(hass, *(rig_entry("smartden", n) for n in ours + theirs)) as on:
        await asyncio.sleep(10)
        idle = await cpu_share(seconds / 2)
        boards = [await on.add(name) for name in ours]
        for board in boards:
            assert board.entry is not None
            _keep_variables_off(hass, board.entry.entry_id)
        mine = await _both_cases(on, "Ethernet I/O", ours, idle, seconds)
        for board in boards:
            assert board.entry is not None
            await hass.config_entries.async_unload(board.entry.entry_id)
        await add_baseline(on, theirs)
        other = await _both_cases(on, "baseline", theirs, idle, seconds)
    section = Section("Ethernet I/O over baseline")
    section.number("nothing changes", mine[0] / other[0])
    section.number("a value changes at each poll", mine[1] / other[1])


def _keep_variables_off(hass: HomeAssistant, entry_id: str) -> None:
    """Read the same page as the baseline, also once the board has a program."""
    registry = er.async_get(hass)
    for entity in er.async_entries_for_config_entry(registry, entry_id):
        if "_var_" in entity.unique_id:
            registry.async_update_entity(
                entity.entity_id, disabled_by=er.RegistryEntryDisabler.USER
            )
