"""The scenarios that run while commands are sent: outages, reloads and crashes."""

import asyncio
from collections.abc import Awaitable, Callable, Sequence
from contextlib import AsyncExitStack, nullcontext
from functools import partial
from random import Random

from ethernet_io_emulator.records import Change

from .caller import Caller
from .crash import crashed
from .disruptions import record_span
from .fault_schedule import FaultSchedule, Outage
from .plan import Plan
from .recorder import Recorder

type Scenario = Callable[[], Awaitable[None]]

# A scenario begins at most this many seconds into the runs started for it.
MAX_START_DELAY = 0.4
_AT_SET_UP = ("new password", "pulled cable", "swap")


class Scenarios:
    """The scenarios of one rig. All but the write faults begin during timed runs."""

    def __init__(
        self,
        recorders: Sequence[Recorder],
        random: Random,
        plan: Plan,
        schedule: FaultSchedule,
        caller: Caller,
        wait_until_available: Scenario,
    ) -> None:
        """Initialize the scenarios."""
        self._recorders, self._random, self._plan = recorders, random, plan
        self._schedule, self._caller, self._wait_until_available = (
            schedule,
            caller,
            wait_until_available,
        )
        self._setup_outage = plan.setup_outage

    def shuffled(self) -> list[tuple[str, Scenario]]:
        """Return each planned scenario once, with its name, in random order."""
        names = self._plan.scenarios
        if names is None:
            names = list(self._by_name(self._recorders[0]))
        batch = [
            (name, self._by_name(self._random.choice(self._recorders))[name])
            for name in names
        ]
        self._random.shuffle(batch)
        return batch

    def _by_name(self, recorder: Recorder) -> dict[str, Scenario]:
        outages = self._schedule.outages(recorder)
        cuts = [outages[name] for name in outages if name.startswith("power cut")]
        scenarios: dict[str, Scenario] = {
            **{
                name: partial(self._run_outage, outage)
                for name, outage in outages.items()
            },
            **{
                f"{name} at set-up": partial(self.reload, recorder, outages[name])
                for name in _AT_SET_UP
                if name in outages
            },
            "no fault": partial(asyncio.sleep, 0),
            "reload": partial(self.reload, recorder),
            "crash": self._crash,
            "crash with pulled cable": partial(self._crash, outages["pulled cable"]),
            "crash with power cut": partial(self._crash, self._random.choice(cuts)),
        }
        return {
            name: partial(self._in_mid_run, recorder, scenario)
            for name, scenario in scenarios.items()
        } | {
            fault: partial(_inject, inject)
            for fault, inject in self._schedule.write_faults(recorder).items()
        }

    async def _in_mid_run(self, recorder: Recorder, scenario: Scenario) -> None:
        """Start timed runs, and run a scenario as the first begins or soon after."""
        has_begun = asyncio.Event()

        def watch(change: Change) -> None:
            if change.value and not change.analog:
                has_begun.set()

        async with asyncio.TaskGroup() as group:
            recorder.board.watchers.append(watch)
            calls = group.create_task(self._caller.start_runs(recorder))
            calls.add_done_callback(lambda _: has_begun.set())
            await has_begun.wait()
            recorder.board.watchers.remove(watch)
            if self._random.random() < 0.7:
                await asyncio.sleep(self._random.uniform(0, MAX_START_DELAY))
            await scenario()

    async def _pause(self) -> None:
        await asyncio.sleep(self._random.uniform(0.5, 4) * self._plan.timeout)

    async def _run_outage(self, outage: Outage) -> None:
        async with outage():
            await self._pause()

    async def reload(self, recorder: Recorder, outage: Outage | None = None) -> None:
        """Reload an entry, as a user does, perhaps while its board is out of reach."""
        with record_span(recorder.disruptions.restarts):
            async with (outage or nullcontext)():
                await recorder.hass.config_entries.async_reload(recorder.entry.entry_id)
                if outage:
                    await self._hold_setup_outage()
            await self._wait_until_available()

    async def _crash(self, outage: Outage | None = None) -> None:
        """Crash, and perhaps start again while a board is out of reach."""
        with record_span(
            *(recorder.disruptions.restarts for recorder in self._recorders)
        ):
            async with AsyncExitStack() as stack:
                async with crashed(self._recorders):
                    if outage:
                        await stack.enter_async_context(outage())
                if outage:
                    await self._hold_setup_outage()
            await self._wait_until_available()

    async def _hold_setup_outage(self) -> None:
        setup_outage, self._setup_outage = self._setup_outage, 0
        await asyncio.sleep(setup_outage)
        await self._pause()


async def _inject(inject: Callable[[], None]) -> None:
    inject()
