"""One rig's way through a trial: commands and spells, then reloads, then rest."""

import asyncio
from collections import Counter, defaultdict
from collections.abc import Callable, Coroutine, Iterable, Iterator, Sequence
import math
from random import Random
import time

from . import leaks
from .caller import Caller
from .lengths import Run, find_runs, is_overdue, judge_lengths
from .plan import Outcome, Plan
from .record import Finding, Record, Violation
from .rigs import POLL_INTERVAL
from .spells import Spells
from .story import Line, tell
from .weather import Weather
from .witness import Witness

COMMANDS_PER_SPELL = 60
# Set-up takes up to a hundred exchanges, and should mostly get through.
RELOAD_CHANCE = 0.1
# Coming back takes as many. After this many time-outs, faults pause until it is done.
RELENT_AFTER = 8


class _GoneError(Exception):
    """A unit has not come back, so its rig can take no more commands."""


async def lasting[T](look: Callable[[], Iterable[T]], patience: float) -> list[T]:
    """Return what is found, and that waiting does not cure."""
    deadline = time.monotonic() + patience
    while (found := list(look())) and time.monotonic() < deadline:  # noqa: ASYNC110
        await asyncio.sleep(POLL_INTERVAL)
    return found


class RigTrial:
    """One row of the table."""

    def __init__(self, plan: Plan, name: str, witnesses: Sequence[Witness]) -> None:
        """Start on a perfect line."""
        self._plan, self._name, self._witnesses = plan, name, witnesses
        self._caller = Caller(witnesses, self._random("actions"), plan)
        self._weather = Weather(witnesses, self._random("faults"), plan.timeout)
        self._spells = Spells(
            witnesses,
            self._random("spells"),
            plan,
            self._weather,
            self._caller,
            self._come_back,
        )
        self._outcome = Outcome()
        self._passed: list[Line] = []

    def _random(self, purpose: str) -> Random:
        return Random(f"{self._plan.seed} {self._name} {purpose}")

    async def run(self) -> Outcome:
        """Send all commands, and judge."""
        began, outcome = time.monotonic(), self._outcome
        async with asyncio.TaskGroup() as group:
            watches = [group.create_task(watch) for watch in self._watches()]
            try:
                await self._come_to_rest()
                await self._work()
                await self._come_to_rest()
            except* _GoneError:
                pass
            for watch in watches:
                watch.cancel()
        await self._search_diagnostics()
        self._judge()
        caller = self._caller
        outcome.commands, outcome.succeeded = caller.sent, caller.succeeded
        outcome.cancelled = caller.cancelled
        outcome.spells = Counter(name for _, name in self._passed)
        outcome.faults = sum(
            (b.faults.injected for b in self._weather.boards), Counter()
        )
        outcome.seconds = round(time.monotonic() - began)
        return outcome

    def _watches(self) -> Iterator[Coroutine[None, None, None]]:
        """Give the units on one line the same troubles, and watch for those."""
        lines = defaultdict(list)
        for witness in self._witnesses:
            lines[witness.unit.fields.get("port")].append(witness)
        for first, *others in lines.values():
            for witness in others:
                witness.troubles = first.troubles
            boards = list({witness.board for witness in (first, *others)})
            yield first.troubles.watch(boards, self._plan.timeout)

    def _relays(self) -> Iterator[tuple[Witness, Record]]:
        for witness in self._witnesses:
            for number in witness.unit.relays:
                yield witness, witness.records[f"relay_{number}"]

    def _judge(self) -> None:
        now, margin = time.monotonic(), self._plan.margin
        self._outcome.findings += self._caller.findings
        for witness in self._witnesses:
            if witness.drive:
                witness.drive.halt()
            self._count(witness, witness.findings())
        for witness, record in self._relays():
            self._outcome.runs += len(list(find_runs(record)))
            self._count(witness, judge_lengths(record, witness.troubles, margin, now))

    def _count(self, witness: Witness, findings: Iterable[Finding]) -> None:
        self._outcome.findings += [
            finding._replace(story=tell(finding, witness, self._passed))
            for finding in findings
        ]

    async def _work(self) -> None:
        async with asyncio.TaskGroup() as group:
            stirring = group.create_task(self._stir())
            await self._storm()
            await self._reload()
            stirring.cancel()

    async def _stir(self) -> None:
        random = self._random("signals")
        while True:
            for witness in self._witnesses:
                witness.stir(random)
            await asyncio.sleep(POLL_INTERVAL)

    async def _storm(self) -> None:
        """Call actions, while spells pass between them: each kind at least once."""
        plan, is_over = self._plan, asyncio.Event()
        self._weather.drizzle(plan.chance)
        async with asyncio.TaskGroup() as group:
            for _ in range(plan.callers):
                group.create_task(self._caller.keep_calling(is_over.is_set))
            season = self._spells.season()
            count = len(season) and max(
                len(season), plan.commands // COMMANDS_PER_SPELL
            )
            for number in range(count):
                await self._until_sent(plan.commands * number / count)
                season = season or self._spells.season()
                name, spell = season.pop()
                self._passed.append((time.monotonic(), name))
                self._weather.drizzle(plan.chance)
                await spell()
                await self._search_diagnostics()
            await self._until_sent(plan.commands)
            is_over.set()

    async def _until_sent(self, commands: float) -> None:
        """Wait for the commands, and for every unit to be available."""
        await self._come_back()
        while self._caller.sent < commands:
            await asyncio.sleep(POLL_INTERVAL / 5)
            await self._come_back()

    async def _come_back(self) -> None:
        """Wait until every unit is available, with no help but a perfect line."""
        plan, began = self._plan, time.monotonic()
        late: set[Witness] = set()
        while away := [w for w in self._witnesses if not w.is_there]:
            if time.monotonic() - began > RELENT_AFTER * plan.timeout:
                self._weather.clear()
            for witness in away:
                since = max(began, witness.troubles.calm_since())
                calm = witness.troubles.served(since, time.monotonic())
                if calm > plan.comeback and witness not in late:
                    late.add(witness)
                    self._count(witness, [_not_back(witness, since)])
                if calm > plan.comeback + plan.patience:
                    raise _GoneError
            await asyncio.sleep(POLL_INTERVAL / 5)

    async def _reload(self) -> None:
        """Reload again and again, each time with a command under way."""
        random = self._random("reloads")
        for number in range(self._plan.reloads):
            self._weather.drizzle(RELOAD_CHANCE * self._plan.chance)
            async with asyncio.TaskGroup() as group:
                group.create_task(self._caller.call_one())
                await asyncio.sleep(random.uniform(0, POLL_INTERVAL / 10))
                await self._spells.reload(
                    self._witnesses[number % len(self._witnesses)]
                )

    async def _search_diagnostics(self) -> None:
        for witness in self._witnesses:
            found = await leaks.search_diagnostics(witness.hass, witness.entry)
            self._outcome.findings += found

    def _undecided(self) -> Iterator[Run]:
        """Yield the runs that have not ended, and are not yet overdue."""
        now, margin = time.monotonic(), self._plan.margin
        for witness, record in self._relays():
            for run in find_runs(record) if record.truth[-1].value else ():
                if run.ended == math.inf and not is_overdue(
                    record, run, now, witness.troubles, margin
                ):
                    yield run

    async def _come_to_rest(self) -> None:
        """Wait until every run has ended, and every entity shows the truth."""
        self._weather.clear()
        await self._come_back()
        await lasting(self._undecided, math.inf)
        for witness in self._witnesses:
            self._count(witness, await lasting(witness.unrest, self._plan.patience))


def _not_back(witness: Witness, since: float) -> Finding:
    entry = witness.entry
    what = f"{entry.title} stayed away: {entry.state.value}, {entry.reason}"
    return Finding(Violation.NOT_BACK, what, since)
