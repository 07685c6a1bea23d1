"""Run the trial on one rig: commands and scenarios, then reloads, then the checks.

Recovery is left to the integration: nothing is reloaded or refreshed to help it. If a
board stays unavailable for `PAUSE_FAULTS_AFTER` time-outs, faults pause until it is
back. The reloads at the end also run under faults, each with a command under way.
"""

import asyncio
from collections import Counter, defaultdict
from collections.abc import Callable, Coroutine, Iterable, Iterator, Sequence
import math
from random import Random
import time

from . import leaks
from .caller import Caller
from .fault_schedule import FaultSchedule
from .history import History
from .plan import Plan
from .recorder import Recorder
from .results import Finding, Outcome, Violation
from .rigs import POLL_INTERVAL
from .run_lengths import Run, check_lengths, find_runs, is_overdue
from .scenarios import Scenarios
from .timeline import TimelineEntry, format_timeline

COMMANDS_PER_SCENARIO = 60
# Set-up takes up to a hundred exchanges, and should mostly get through.
RELOAD_CHANCE = 0.1
# Recovery takes as many. After this many time-outs, faults pause until it is done.
PAUSE_FAULTS_AFTER = 8


class _UnitLostError(Exception):
    """A unit did not recover, so its rig can take no more commands."""


async def wait_until_clear[T](
    check: Callable[[], Iterable[T]], max_wait: float
) -> list[T]:
    """Repeat a check until it finds nothing or time is up; return its last result."""
    deadline = time.monotonic() + max_wait
    while (found := list(check())) and time.monotonic() < deadline:  # noqa: ASYNC110
        await asyncio.sleep(POLL_INTERVAL)
    return found


class RigTrial:
    """The trial of one rig."""

    def __init__(self, plan: Plan, name: str, recorders: Sequence[Recorder]) -> None:
        """Initialize the trial, with no faults enabled."""
        self._plan, self._name, self._recorders = plan, name, recorders
        self._caller = Caller(recorders, self._random("actions"), plan)
        self._schedule = FaultSchedule(recorders, self._random("faults"), plan.timeout)
        self._scenarios = Scenarios(
            recorders,
            # The label is part of the seed: changing it changes every draw.
            self._random("spells"),
            plan,
            self._schedule,
            self._caller,
            self._wait_until_available,
        )
        self._outcome = Outcome()
        self._scenario_log: list[TimelineEntry] = []

    def _random(self, purpose: str) -> Random:
        return Random(f"{self._plan.seed} {self._name} {purpose}")

    async def run(self) -> Outcome:
        """Send all commands, run the checks, and return the outcome."""
        began, outcome = time.monotonic(), self._outcome
        async with asyncio.TaskGroup() as group:
            monitors = [group.create_task(monitor) for monitor in self._monitors()]
            try:
                await self._settle()
                await self._run_load()
                await self._settle()
            except* _UnitLostError:
                pass
            for monitor in monitors:
                monitor.cancel()
        await self._search_diagnostics()
        self._check()
        caller = self._caller
        outcome.commands, outcome.succeeded = caller.sent, caller.succeeded
        outcome.cancelled = caller.cancelled
        outcome.scenarios = Counter(name for _, name in self._scenario_log)
        outcome.faults = sum(
            (b.faults.injected for b in self._schedule.boards), Counter()
        )
        outcome.seconds = round(time.monotonic() - began)
        return outcome

    def _monitors(self) -> Iterator[Coroutine[None, None, None]]:
        """Yield a disruption monitor for each line, shared by the units on it."""
        lines = defaultdict(list)
        for recorder in self._recorders:
            lines[recorder.unit.fields.get("port")].append(recorder)
        for first, *others in lines.values():
            for recorder in others:
                recorder.disruptions = first.disruptions
            boards = list({recorder.board for recorder in (first, *others)})
            yield first.disruptions.monitor(boards, self._plan.timeout)

    def _relays(self) -> Iterator[tuple[Recorder, History]]:
        for recorder in self._recorders:
            for number in recorder.unit.relays:
                yield recorder, recorder.histories[f"relay_{number}"]

    def _check(self) -> None:
        now, margin = time.monotonic(), self._plan.margin
        self._outcome.findings += self._caller.findings
        for recorder in self._recorders:
            if recorder.drive:
                recorder.drive.halt()
            self._add_findings(recorder, recorder.findings())
        for recorder, history in self._relays():
            self._outcome.runs += len(list(find_runs(history)))
            self._add_findings(
                recorder, check_lengths(history, recorder.disruptions, margin, now)
            )

    def _add_findings(self, recorder: Recorder, findings: Iterable[Finding]) -> None:
        self._outcome.findings += [
            finding._replace(
                timeline=format_timeline(finding, recorder, self._scenario_log)
            )
            for finding in findings
        ]

    async def _run_load(self) -> None:
        async with asyncio.TaskGroup() as group:
            signals = group.create_task(self._change_signals())
            await self._send_commands()
            await self._reload()
            signals.cancel()

    async def _change_signals(self) -> None:
        random = self._random("signals")
        while True:
            for recorder in self._recorders:
                recorder.change_signals(random)
            await asyncio.sleep(POLL_INTERVAL)

    async def _send_commands(self) -> None:
        """Call actions while the scenarios run in turn, each at least once."""
        plan, is_over = self._plan, asyncio.Event()
        self._schedule.set_random_faults(plan.chance)
        async with asyncio.TaskGroup() as group:
            for _ in range(plan.callers):
                group.create_task(self._caller.keep_calling(is_over.is_set))
            batch = self._scenarios.shuffled()
            count = len(batch) and max(
                len(batch), plan.commands // COMMANDS_PER_SCENARIO
            )
            for number in range(count):
                await self._until_sent(plan.commands * number / count)
                batch = batch or self._scenarios.shuffled()
                name, scenario = batch.pop()
                self._scenario_log.append((time.monotonic(), name))
                self._schedule.set_random_faults(plan.chance)
                await scenario()
                await self._search_diagnostics()
            await self._until_sent(plan.commands)
            is_over.set()

    async def _until_sent(self, commands: float) -> None:
        """Wait for the commands, and for every unit to be available."""
        await self._wait_until_available()
        while self._caller.sent < commands:
            await asyncio.sleep(POLL_INTERVAL / 5)
            await self._wait_until_available()

    async def _wait_until_available(self) -> None:
        """Wait for every unit to recover by itself, pausing faults if it is slow."""
        plan, began = self._plan, time.monotonic()
        late: set[Recorder] = set()
        while offline := [r for r in self._recorders if not r.is_online]:
            if time.monotonic() - began > PAUSE_FAULTS_AFTER * plan.timeout:
                self._schedule.clear()
            for recorder in offline:
                since = max(began, recorder.disruptions.fault_free_since())
                fault_free = recorder.disruptions.usable_time(since, time.monotonic())
                if fault_free > plan.recovery_limit and recorder not in late:
                    late.add(recorder)
                    self._add_findings(recorder, [_not_back(recorder, since)])
                if fault_free > plan.recovery_limit + plan.max_wait:
                    raise _UnitLostError
            await asyncio.sleep(POLL_INTERVAL / 5)

    async def _reload(self) -> None:
        """Reload repeatedly, each time with a command in progress."""
        random = self._random("reloads")
        for number in range(self._plan.reloads):
            self._schedule.set_random_faults(RELOAD_CHANCE * self._plan.chance)
            async with asyncio.TaskGroup() as group:
                group.create_task(self._caller.call_one())
                await asyncio.sleep(random.uniform(0, POLL_INTERVAL / 10))
                await self._scenarios.reload(
                    self._recorders[number % len(self._recorders)]
                )

    async def _search_diagnostics(self) -> None:
        for recorder in self._recorders:
            found = await leaks.search_diagnostics(recorder.hass, recorder.entry)
            self._outcome.findings += found

    def _pending_runs(self) -> Iterator[Run]:
        """Yield the runs that have not ended, and are not yet overdue."""
        now, margin = time.monotonic(), self._plan.margin
        for recorder, history in self._relays():
            for run in find_runs(history) if history.actual[-1].value else ():
                if run.ended == math.inf and not is_overdue(
                    history, run, now, recorder.disruptions, margin
                ):
                    yield run

    async def _settle(self) -> None:
        """Clear the faults, then wait for runs to end and entities to catch up."""
        self._schedule.clear()
        await self._wait_until_available()
        await wait_until_clear(self._pending_runs, math.inf)
        for recorder in self._recorders:
            self._add_findings(
                recorder,
                await wait_until_clear(recorder.unsettled, self._plan.max_wait),
            )


def _not_back(recorder: Recorder, since: float) -> Finding:
    entry = recorder.entry
    what = f"{entry.title} stayed unavailable: {entry.state.value}, {entry.reason}"
    return Finding(Violation.NOT_BACK, what, since)
