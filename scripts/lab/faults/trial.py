"""Run rigs concurrently in one Home Assistant, from set-up to the results."""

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
from .plan import Plan
from .recorder import Recorder
from .results import Outcome
from .rig_trial import RigTrial, wait_until_clear
from .rigs import RIGS, Unit

SHARED = "all"
# A meter restores its last total from Home Assistant's recorder. That survives a
# simulated crash, so it commits at once.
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
        connections, tasks = leaks.open_connections(), asyncio.all_tasks()
        with leaks.scan_logs() as logged:
            try:
                outcomes = await _run_rigs(hass, plan, units)
            finally:
                for entry in hass.config_entries.async_entries(DOMAIN):
                    await hass.config_entries.async_remove(entry.entry_id)
            left = await wait_until_clear(
                lambda: leaks.left_over(connections, tasks), plan.max_wait
            )
    return outcomes | {SHARED: Outcome(findings=logged + left)}


async def _run_rigs(
    hass: HomeAssistant, plan: Plan, units: Mapping[str, Iterable[Unit]]
) -> dict[str, Outcome]:
    recorders = {
        name: [await Recorder.add(hass, unit) for unit in units[name]] for name in units
    }
    for recorder in chain(*recorders.values()):
        await recorder.set_fast_options(plan.timeout)
        await hass.async_block_till_done()
    async with asyncio.TaskGroup() as group:
        runs = {
            name: group.create_task(RigTrial(plan, name, recorders[name]).run())
            for name in units
        }
    return {name: run.result() for name, run in runs.items()}


def run_standalone(plan: Plan) -> dict[str, Outcome]:
    """Run a trial in a new Home Assistant. Call this only once in a process."""

    async def quietly(hass: HomeAssistant) -> dict[str, Outcome]:
        # Faults flood the log. The trial scans it, but it is not printed.
        logging.getLogger().handlers.clear()
        logging.disable(logging.NOTSET)
        # A full garbage collection of Home Assistant would outlast the time-out.
        gc.freeze()
        try:
            return await run_trial(hass, plan)
        finally:
            logging.disable()

    logging.disable()
    return run_inside(quietly, RECORDER)
