"""Running rigs side by side in one Home Assistant, from set-up to the verdict."""

import asyncio
from collections.abc import Iterable, Mapping
import gc
from itertools import chain
import logging

from homeassistant.core import HomeAssistant
from homeassistant.helpers.aiohttp_client import async_get_clientsession
from homeassistant.setup import async_setup_component

from ethernet_io_emulator import Emulator

from .. import DOMAIN
from ..bench.embedded import run_inside
from . import leaks
from .plan import Outcome, Plan
from .rig_trial import RigTrial, lasting
from .rigs import RIGS, Unit
from .witness import Witness

SHARED = "all"
# A meter looks there for its last total. A crash here spares the recorder, so
# it commits at once.
RECORDER = """\
recorder:
  commit_interval: 0
  include:
    entity_globs: sensor.meter*
"""


async def run_trial(hass: HomeAssistant, plan: Plan) -> dict[str, Outcome]:
    """Return the outcome of each rig, and under `SHARED` that of logs and leaks."""
    for component in ("homeassistant", "scene", DOMAIN):
        await async_setup_component(hass, component, {})
    async_get_clientsession(hass)
    async with Emulator() as emulator:
        units = {name: await RIGS[name](emulator) for name in plan.rigs}
        await hass.async_block_till_done()
        lines, tasks = leaks.open_lines(), asyncio.all_tasks()
        with leaks.reading_logs() as logged:
            try:
                outcomes = await _run_rigs(hass, plan, units)
            finally:
                for entry in hass.config_entries.async_entries(DOMAIN):
                    await hass.config_entries.async_remove(entry.entry_id)
            left = await lasting(lambda: leaks.left_over(lines, tasks), plan.patience)
    return outcomes | {SHARED: Outcome(findings=logged + left)}


async def _run_rigs(
    hass: HomeAssistant, plan: Plan, units: Mapping[str, Iterable[Unit]]
) -> dict[str, Outcome]:
    witnesses = {
        name: [await Witness.add(hass, unit) for unit in units[name]] for name in units
    }
    for witness in chain(*witnesses.values()):
        await witness.hurry(plan.timeout)
        await hass.async_block_till_done()
    async with asyncio.TaskGroup() as group:
        runs = {
            name: group.create_task(RigTrial(plan, name, witnesses[name]).run())
            for name in units
        }
    return {name: run.result() for name, run in runs.items()}


def run_alone(plan: Plan) -> dict[str, Outcome]:
    """Run a trial in a Home Assistant of its own. Once a process."""

    async def quietly(hass: HomeAssistant) -> dict[str, Outcome]:
        # Faults fill the log. The trial reads it; the screen is for the table.
        logging.getLogger().handlers.clear()
        logging.disable(logging.NOTSET)
        # Searching all of Home Assistant for garbage outlasts the time-out.
        gc.freeze()
        try:
            return await run_trial(hass, plan)
        finally:
            logging.disable()

    logging.disable()
    return run_inside(quietly, RECORDER)
