"""Running rigs side by side in one Home Assistant, from set-up to the verdict."""

import asyncio
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import chain
import logging
from random import Random
import time

from homeassistant.config_entries import ConfigEntryState
from homeassistant.core import HomeAssistant
from homeassistant.helpers.aiohttp_client import async_get_clientsession
from homeassistant.setup import async_setup_component

from ethernet_io_emulator import Emulator
from ethernet_io_emulator.faults import Fault

from .. import DOMAIN, LabError
from ..bench.embedded import run_inside
from . import leaks
from .actions import Caller
from .judge import Finding
from .rigs import POLL_INTERVAL, RIGS, Unit
from .weather import Weather
from .witness import Witness

CALLERS = 4
COMMANDS_PER_SPELL = 75
# Set-up takes up to a hundred exchanges, and should mostly get through.
RELOAD_CHANCE = 0.1
# Coming back takes as many. After this many time-outs, faults pause until it is done.
RELENT_AFTER = 8
GIVE_UP = 90
SHARED = "all"


@dataclass(frozen=True, kw_only=True)
class Plan:
    """How long and how hard a trial is. The numbers are for each rig."""

    rigs: Sequence[str] = tuple(RIGS)
    commands: int = 10_000
    reloads: int = 200
    seed: int = 1
    chance: float = 0.002
    """That a request is lost. The other faults are in proportion."""
    timeout: float = 0.15
    """The entries' time-out for a reply."""
    spells: bool = True
    patience: float = 30
    """Seconds that states get to become true, and tasks and sockets to go away."""


@dataclass
class Outcome:
    """What happened to one rig, or to what they all share."""

    commands: int = 0
    succeeded: int = 0
    faults: Counter[Fault] = field(default_factory=Counter)
    seconds: int = 0
    findings: list[Finding] = field(default_factory=list)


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
            left = await _lasting(lambda: leaks.left_over(lines, tasks), plan.patience)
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
            name: group.create_task(_Rig(hass, plan, name, witnesses[name]).run())
            for name in units
        }
    return {name: run.result() for name, run in runs.items()}


def run_alone(plan: Plan) -> dict[str, Outcome]:
    """Run a trial in a Home Assistant of its own. Once a process."""

    async def quietly(hass: HomeAssistant) -> dict[str, Outcome]:
        # Faults fill the log. The trial reads it; the screen is for the table.
        logging.getLogger().handlers.clear()
        logging.disable(logging.NOTSET)
        try:
            return await run_trial(hass, plan)
        finally:
            logging.disable()

    logging.disable()
    return run_inside(quietly)


async def _lasting(
    look: Callable[[], Iterable[Finding]], patience: float
) -> list[Finding]:
    """Return the findings that waiting does not cure."""
    deadline = time.monotonic() + patience
    while (findings := list(look())) and time.monotonic() < deadline:  # noqa: ASYNC110
        await asyncio.sleep(POLL_INTERVAL)
    return findings


class _Rig:
    """One row of the table."""

    def __init__(
        self, hass: HomeAssistant, plan: Plan, name: str, witnesses: Sequence[Witness]
    ) -> None:
        self._hass, self._plan, self._name = hass, plan, name
        self._witnesses = witnesses
        self._caller = Caller(witnesses, self._random("actions"))
        self._weather = Weather(witnesses, self._random("faults"), plan.timeout)
        self._findings: list[Finding] = []

    def _random(self, purpose: str) -> Random:
        return Random(f"{self._plan.seed} {self._name} {purpose}")

    async def run(self) -> Outcome:
        began = time.monotonic()
        await self._come_to_rest()
        async with asyncio.TaskGroup() as group:
            stirring = group.create_task(self._stir())
            await self._storm()
            await self._reload()
            stirring.cancel()
        self._weather.clear()
        await self._come_to_rest()
        await self._search_diagnostics()
        for witness in self._witnesses:
            self._findings += witness.findings()
        return Outcome(
            self._caller.sent,
            self._caller.succeeded,
            sum((board.faults.injected for board in self._weather.boards), Counter()),
            round(time.monotonic() - began),
            self._findings + self._caller.findings,
        )

    async def _stir(self) -> None:
        random = self._random("signals")
        while True:
            for witness in self._witnesses:
                witness.stir(random)
            await asyncio.sleep(POLL_INTERVAL)

    async def _storm(self) -> None:
        """Call actions, while spells pass between them: each kind at least once."""
        commands, is_over = self._plan.commands, asyncio.Event()
        self._weather.drizzle(self._plan.chance)
        async with asyncio.TaskGroup() as group:
            for _ in range(CALLERS):
                group.create_task(self._caller.keep_calling(is_over.is_set))
            if spells := self._weather.season() if self._plan.spells else []:
                count = max(len(spells), commands // COMMANDS_PER_SPELL)
                for number in range(count):
                    await self._until_sent(commands * number / count)
                    spells = spells or self._weather.season()
                    await spells.pop()()
                    await self._search_diagnostics()
            await self._until_sent(commands)
            is_over.set()

    async def _until_sent(self, commands: float) -> None:
        """Wait for the commands, and for every unit to be available."""
        began = last_well = time.monotonic()
        while True:
            if all(witness.is_there for witness in self._witnesses):
                if self._caller.sent >= commands:
                    return
                last_well = time.monotonic()
            elif time.monotonic() - last_well > RELENT_AFTER * self._plan.timeout:
                self._weather.clear()
            if time.monotonic() - began > GIVE_UP:
                raise LabError(f"{self._name} has stopped taking commands")
            await asyncio.sleep(POLL_INTERVAL / 5)

    async def _reload(self) -> None:
        """Reload again and again, each time with a command under way."""
        self._weather.drizzle(RELOAD_CHANCE * self._plan.chance)
        random = self._random("reloads")
        for number in range(self._plan.reloads):
            entry = self._witnesses[number % len(self._witnesses)].entry
            async with asyncio.TaskGroup() as group:
                group.create_task(self._caller.call_one())
                await asyncio.sleep(random.uniform(0, POLL_INTERVAL / 10))
                await self._hass.config_entries.async_reload(entry.entry_id)

    async def _search_diagnostics(self) -> None:
        for witness in self._witnesses:
            self._findings += await leaks.search_diagnostics(self._hass, witness.entry)

    async def _come_to_rest(self) -> None:
        """Wait until every entity shows the truth, and every pulse has ended."""
        deadline = time.monotonic() + GIVE_UP
        for witness in self._witnesses:
            entry = witness.entry
            # Home Assistant's own next try may be more than a minute away.
            while entry.state is not ConfigEntryState.LOADED:
                if time.monotonic() > deadline:
                    raise LabError(f"{self._name} does not load: {entry.reason}")
                await self._hass.config_entries.async_reload(entry.entry_id)
                await asyncio.sleep(POLL_INTERVAL)
            self._findings += await _lasting(witness.unrest, self._plan.patience)
