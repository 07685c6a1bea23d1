"""What a poll of a smartDEN costs, beside the baseline's."""

import asyncio
from typing import Any

from homeassistant.const import EVENT_STATE_CHANGED, EVENT_STATE_REPORTED
from homeassistant.core import Event, HomeAssistant, callback
from homeassistant.helpers import entity_registry as er
from homeassistant.helpers.aiohttp_client import async_get_clientsession

from .baseline import add_baseline, page_url
from .bench import LATENCY, Bench, bench, cpu_share, report, rig_entry

BOARDS = 5
SECONDS = 40
PROGRAM = "while (1) { AOUT1 = (AOUT1 + 7) % 1000; delay(3); }"


async def _polls(on: Bench, names: list[str]) -> int:
    logs = [(await on.rig.get(name, "commands"))["commands"] for name in names]
    return sum(log[-1]["number"] for log in logs)


async def _stir(on: Bench, names: list[str]) -> None:
    """Have the boards change an analog output between any two polls."""
    for name in names:
        await on.rig.post(name, "actions/load", source=PROGRAM)
        await on.rig.post(name, "actions/run")


async def _cost(on: Bench, names: list[str], idle: float, seconds: float) -> float:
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
    report("CPU a poll", f"{cost:.2f} ms")
    report("state writes a poll", f"{writes / polls:.1f}")
    return cost


async def _floor(on: Bench, names: list[str], idle: float, seconds: float) -> None:
    """Report what the request alone costs, its reply unread."""
    session = async_get_clientsession(on.hass)

    async def fetch(url: str, delay: float) -> None:
        await asyncio.sleep(delay)
        while True:
            async with session.get(url) as reply:
                await reply.read()
            await asyncio.sleep(1 - LATENCY["smartden"])

    print("a bare GET on Home Assistant's aiohttp session")
    async with asyncio.TaskGroup() as group:
        tasks = [
            group.create_task(fetch(page_url(on, name), n / len(names)))
            for n, name in enumerate(names)
        ]
        await _cost(on, names, idle, seconds)
        for task in tasks:
            task.cancel()


async def _both_cases(
    on: Bench, who: str, names: list[str], idle: float, seconds: float
) -> tuple[float, float]:
    print(f"{who}, nothing changes")
    still = await _cost(on, names, idle, seconds)
    await _stir(on, names)
    print(f"{who}, a value changes at each poll")
    return still, await _cost(on, names, idle, seconds)


async def measure(hass: HomeAssistant, effort: float) -> None:
    """Take the CPU of an idle Home Assistant, then ours, then the baseline's."""
    seconds = SECONDS * effort
    ours, theirs = ([f"{who}{n}" for n in range(BOARDS)] for who in ("ours", "rest"))
    async with bench(hass, *(rig_entry("smartden", n) for n in ours + theirs)) as on:
        await asyncio.sleep(10)
        idle = await cpu_share(seconds / 2)
        await _floor(on, ours, idle, seconds)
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
    print("Ethernet I/O over baseline")
    report("nothing changes", f"{mine[0] / other[0]:.2f}")
    report("a value changes at each poll", f"{mine[1] / other[1]:.2f}")


def _keep_variables_off(hass: HomeAssistant, entry_id: str) -> None:
    """Read the same page as the baseline, also once the board has a program."""
    registry = er.async_get(hass)
    for entity in er.async_entries_for_config_entry(registry, entry_id):
        if "_var_" in entity.unique_id:
            registry.async_update_entity(
                entity.entity_id, disabled_by=er.RegistryEntryDisabler.USER
            )
