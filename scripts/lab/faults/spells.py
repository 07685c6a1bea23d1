"""The spells that pass while commands are sent: outages, reloads and crashes."""

import asyncio
from collections.abc import Awaitable, Callable, Sequence
from contextlib import AsyncExitStack, nullcontext
from functools import partial
from random import Random

from ethernet_io_emulator.records import Change

from .caller import Caller
from .crash import crashed
from .plan import Plan
from .troubles import noting
from .weather import Outage, Weather
from .witness import Witness

type Spell = Callable[[], Awaitable[None]]

# A spell strikes at most this many seconds into the runs that were started for it.
LATEST_STRIKE = 0.4
_AT_SET_UP = ("new password", "pulled cable", "swap")


class Spells:
    """Those of one rig. All but the faults aimed at a write strike in mid-run."""

    def __init__(
        self,
        witnesses: Sequence[Witness],
        random: Random,
        plan: Plan,
        weather: Weather,
        caller: Caller,
        come_back: Spell,
    ) -> None:
        """Take what waits until every unit is back."""
        self._witnesses, self._random, self._plan = witnesses, random, plan
        self._weather, self._caller, self._come_back = weather, caller, come_back
        self._absence = plan.absence

    def season(self) -> list[tuple[str, Spell]]:
        """Return each thing that can happen to this rig once, in a random order."""
        names = self._plan.spells
        if names is None:
            names = list(self._spells(self._witnesses[0]))
        season = [
            (name, self._spells(self._random.choice(self._witnesses))[name])
            for name in names
        ]
        self._random.shuffle(season)
        return season

    def _spells(self, witness: Witness) -> dict[str, Spell]:
        outages = self._weather.outages(witness)
        cuts = [outages[name] for name in outages if name.startswith("power cut")]
        spells: dict[str, Spell] = {
            **{name: partial(self._last, outage) for name, outage in outages.items()},
            **{
                f"{name} at set-up": partial(self.reload, witness, outages[name])
                for name in _AT_SET_UP
                if name in outages
            },
            "calm": partial(asyncio.sleep, 0),
            "reload": partial(self.reload, witness),
            "crash": self._crash,
            "crash with pulled cable": partial(self._crash, outages["pulled cable"]),
            "crash with power cut": partial(self._crash, self._random.choice(cuts)),
        }
        return {
            name: partial(self._in_mid_run, witness, spell)
            for name, spell in spells.items()
        } | {
            fault: partial(_strike, aim)
            for fault, aim in self._weather.strikes(witness).items()
        }

    async def _in_mid_run(self, witness: Witness, spell: Spell) -> None:
        """Start runs, and let a spell pass as the first begins, or a little later."""
        has_begun = asyncio.Event()

        def watch(change: Change) -> None:
            if change.value and not change.analog:
                has_begun.set()

        async with asyncio.TaskGroup() as group:
            witness.board.watchers.append(watch)
            calls = group.create_task(self._caller.start_runs(witness))
            calls.add_done_callback(lambda _: has_begun.set())
            await has_begun.wait()
            witness.board.watchers.remove(watch)
            if self._random.random() < 0.7:
                await asyncio.sleep(self._random.uniform(0, LATEST_STRIKE))
            await spell()

    async def _pause(self) -> None:
        await asyncio.sleep(self._random.uniform(0.5, 4) * self._plan.timeout)

    async def _last(self, outage: Outage) -> None:
        async with outage():
            await self._pause()

    async def reload(self, witness: Witness, outage: Outage | None = None) -> None:
        """Reload an entry, as a user does, perhaps while its board is out of reach."""
        with noting(witness.troubles.restarts):
            async with (outage or nullcontext)():
                await witness.hass.config_entries.async_reload(witness.entry.entry_id)
                if outage:
                    await self._stay_away()
            await self._come_back()

    async def _crash(self, outage: Outage | None = None) -> None:
        """Crash, and perhaps start again while a board is out of reach."""
        with noting(*(witness.troubles.restarts for witness in self._witnesses)):
            async with AsyncExitStack() as stack:
                async with crashed(self._witnesses):
                    if outage:
                        await stack.enter_async_context(outage())
                if outage:
                    await self._stay_away()
            await self._come_back()

    async def _stay_away(self) -> None:
        absence, self._absence = self._absence, 0
        await asyncio.sleep(absence)
        await self._pause()


async def _strike(aim: Callable[[], None]) -> None:
    aim()
