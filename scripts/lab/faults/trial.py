"""Running rigs side by side in one Home Assistant, from set-up to the verdict."""

import asyncio
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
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
COMMANDS_PER_SPELL = 50
# Set-up takes up to a hundred exchanges, and should mostly get through.
RELOAD_CHANCE = 0.1
# Coming back takes as many. After this many time-outs, faults pause until it is done.
RELENT_AFTER = 8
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
    timeout: float = 0.25
    """The entries' time-out for a reply."""
    patience: float = 60
    """Seconds to wait for what must happen on a perfect line."""


@dataclass
class Outcome:
    """What happened to one rig, or to what they all share."""

    commands: int = 0
    succeeded: int = 0
    faults: Counter[Fault] = field(default_factory=Counter)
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
            rigs = {name: _Rig(hass, plan, name) for name in units}
            try:
                for name, rig in rigs.items():
                    await rig.set_up(units[name])
                async with asyncio.TaskGroup() as group:
                    runs = {name: group.create_task(rigs[name].run()) for name in rigs}
            finally:
                for rig in rigs.values():
                    await rig.unload()
            left = await _lasting(lambda: leaks.left_over(lines, tasks), plan.patience)
    outcomes = {name: run.result() for name, run in runs.items()}
    return outcomes | {SHARED: Outcome(findings=logged + left)}


def run_alone(plan: Plan) -> dict[str, Outcome]:
    """Run a trial in a Home Assistant of its own. Once a process."""

    async def quietly(hass: HomeAssistant) -> dict[str, Outcome]:
        # Faults fill the log. The trial reads it; the screen is for the table.
        logging.getLogger().handlers.clear()
        return await run_trial(hass, plan)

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

    def __init__(self, hass: HomeAssistant, plan: Plan, name: str) -> None:
        self._hass, self._plan, self._name = hass, plan, name
        self._witnesses: list[Witness] = []
        self._caller = Caller(self._witnesses, self._random("actions"))
        self._findings: list[Finding] = []
        self._is_over = False

    def _random(self, purpose: str) -> Random:
        return Random(f"{self._plan.seed} {self._name} {purpose}")

    async def set_up(self, units: Iterable[Unit]) -> None:
        for unit in units:
            self._witnesses.append(await Witness.add(self._hass, unit))

    async def run(self) -> Outcome:
        weather = Weather(self._witnesses, self._random("faults"), self._plan.timeout)
        for witness in self._witnesses:
            await witness.hurry(self._plan.timeout)
        await self._hass.async_block_till_done()
        await self._come_to_rest()
        async with asyncio.TaskGroup() as group:
            group.create_task(self._stir())
            for _ in range(CALLERS):
                group.create_task(self._caller.keep_calling(lambda: self._is_over))
            await self._storm(weather)
            await self._reload(weather)
            self._is_over = True
        weather.clear()
        await self._come_to_rest()
        for witness in self._witnesses:
            self._findings += witness.findings()
        return Outcome(
            self._caller.sent,
            self._caller.succeeded,
            sum((board.faults.injected for board in weather.boards), Counter()),
            self._findings + self._caller.findings,
        )

    async def _stir(self) -> None:
        random = self._random("signals")
        while not self._is_over:
            for witness in self._witnesses:
                witness.stir(random)
            await asyncio.sleep(POLL_INTERVAL)

    async def _storm(self, weather: Weather) -> None:
        """Let spells pass between the commands: each kind at least once."""
        commands = self._plan.commands
        weather.drizzle(self._plan.chance)
        spells = weather.season()
        spacing = min(COMMANDS_PER_SPELL, commands / len(spells))
        for number in range(1, round(commands / spacing) + 1):
            spells = spells or weather.season()
            await spells.pop()()
            await self._search_diagnostics()
            await self._until_sent(number * spacing, weather)
        await self._until_sent(commands, weather)

    async def _until_sent(self, commands: float, weather: Weather) -> None:
        """Wait for the commands, and for every unit to be available."""
        began = time.monotonic()
        while self._caller.sent < commands or not all(
            witness.is_there for witness in self._witnesses
        ):
            waited = time.monotonic() - began
            if waited > self._plan.patience:
                raise LabError(f"{self._name} has stopped taking commands")
            if waited > RELENT_AFTER * self._plan.timeout:
                weather.clear()
            await asyncio.sleep(POLL_INTERVAL / 5)

    async def _reload(self, weather: Weather) -> None:
        """Reload again and again, with commands under way."""
        weather.drizzle(RELOAD_CHANCE * self._plan.chance)
        random = self._random("reloads")
        for number in range(self._plan.reloads):
            entry = self._witnesses[number % len(self._witnesses)].entry
            await self._hass.config_entries.async_reload(entry.entry_id)
            await asyncio.sleep(random.uniform(0, POLL_INTERVAL))
        await self._search_diagnostics()

    async def _search_diagnostics(self) -> None:
        for witness in self._witnesses:
            self._findings += await leaks.search_diagnostics(self._hass, witness.entry)

    async def _come_to_rest(self) -> None:
        """Wait until every entity shows the truth, and every pulse has ended."""
        deadline = time.monotonic() + self._plan.patience
        for witness in self._witnesses:
            entry = witness.entry
            # Home Assistant's own next try may be more than a minute away.
            while entry.state is not ConfigEntryState.LOADED:
                if time.monotonic() > deadline:
                    raise LabError(f"{self._name} does not load: {entry.reason}")
                await self._hass.config_entries.async_reload(entry.entry_id)
                await asyncio.sleep(POLL_INTERVAL)
            self._findings += await _lasting(witness.unrest, self._plan.patience)

    async def unload(self) -> None:
        for witness in self._witnesses:
            witness.stop_listening()
            await self._hass.config_entries.async_remove(witness.entry.entry_id)
