"""From a slow DAEnetIP3's first answer to its states, after an outage and at set-up.

A relay, an input and an analog input change while the board is away. The time runs
until the states are right. Analog inputs come last, because they wait for their
scaling. That takes 24 requests, which take turns with the polls of the inputs.
"""

import asyncio
from collections.abc import Awaitable
from statistics import median

from homeassistant.const import STATE_UNAVAILABLE
from homeassistant.core import HomeAssistant

from .bench import Bench, Board, bench, chance, rig_entry
from .figures import Section

NAME = "daenetip3"
LATENCY = 0.1
SAMPLES = 3
# Seconds between two samples, in which the integration can finish its reading.
PAUSE = 15


async def _change_channels(on: Bench, board: Board) -> None:
    """Change a relay, an input and an analog input, and leave the board unplugged.

    States from before are then wrong. The relay drops because the power is cut.
    """
    if on.state(relay := board.entities["relay_1"]) == "off":
        await on.time_switching([relay])
    await on.rig.post(NAME, "stop")
    level = (await on.rig.get(NAME, "inputs/1"))["value"]
    await on.rig.post(NAME, "inputs/1", value=not level)
    volts = (await on.rig.get(NAME, "analog/1"))["value"]
    await on.rig.post(NAME, "analog/1", value=0.5 if volts > 1 else 1.5)
    await on.rig.post(NAME, "start")
    await on.rig.post(NAME, "unplug")


async def _time_states(
    on: Bench, board: Board, cause: Awaitable[object]
) -> tuple[float, float]:
    """Return the seconds from the first answer to the digital and the analog states."""
    digital = {
        board.entities[f"{prefix}_{channel}"]: "on" if level else "off"
        for prefix, group in (("relay", "outputs"), ("input", "inputs"))
        for channel, level in (await on.rig.get(NAME, group)).items()
    }
    analog = {
        board.entities[f"analog_{channel}"]: float(volts)
        for channel, volts in (await on.rig.get(NAME, "analog")).items()
    }
    seen = (await on.rig.get(NAME, "log"))["log"][-1]["number"]
    started = asyncio.ensure_future(cause)
    shown = await asyncio.gather(on.when(digital, started), on.when(analog, started))
    log = (await on.rig.get(NAME, f"log?after={seen}"))["log"]
    answered = next(frame["time"] for frame in log if frame["direction"] == "out")
    return shown[0] - answered, shown[1] - answered


async def _after_outage(on: Bench, board: Board) -> tuple[float, float]:
    await _change_channels(on, board)
    while on.state(board.entities["relay_1"]) != STATE_UNAVAILABLE:  # noqa: ASYNC110
        await asyncio.sleep(0.1)
    await asyncio.sleep(chance.uniform(1, 2))
    return await _time_states(on, board, on.rig.post(NAME, "plug"))


async def _at_setup(on: Bench, board: Board) -> tuple[float, float]:
    assert board.entry is not None
    entries = on.hass.config_entries
    await _change_channels(on, board)
    await entries.async_unload(board.entry.entry_id)
    await on.rig.post(NAME, "plug")
    return await _time_states(on, board, entries.async_setup(board.entry.entry_id))


async def measure(hass: HomeAssistant, effort: float) -> None:
    """Let a known board come back, then load its entry again."""
    rig = rig_entry("daenetip3", NAME, faults={"latency": LATENCY})
    async with bench(hass, rig) as on:
        board = await on.add(NAME)
        for case, take in (
            ("after an outage", _after_outage),
            ("at set-up", _at_setup),
        ):
            samples = []
            for _ in range(max(1, round(SAMPLES * effort))):
                await asyncio.sleep(PAUSE * effort)
                samples.append(await take(on, board))
            section = Section(
                f"DAEnetIP3 on TCP at {LATENCY * 1000:g} ms, "
                f"from its first answer {case}"
            )
            for what, times in zip(
                ("relays and inputs", "analog inputs"),
                zip(*samples, strict=True),
                strict=True,
            ):
                section.number(f"{what} shown, median", median(times), "s")
                section.number(f"{what} shown, longest", max(times), "s")
