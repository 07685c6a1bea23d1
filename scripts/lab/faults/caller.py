"""Call actions, cancel some of the calls, and record the commands."""

import asyncio
from collections.abc import Callable, Sequence
from functools import partial
from random import Random
import re
import time
import traceback
from typing import Literal

from homeassistant.exceptions import HomeAssistantError, ServiceValidationError

from .action import Action
from .actions import ActionGenerator
from .history import Command, History
from .leaks import find_password
from .plan import Plan
from .recorder import Recorder
from .results import Finding, Violation

# Seconds that a caller waits after an error, or when no channel is free.
BACKOFF = 0.05
# The share of timed runs that get no further command and must end by themselves.
LEFT_ALONE = 0.4
# The range of log10 of the seconds after which a call is cancelled.
CANCEL_EXPONENTS = (-4, -1)

type Result = Literal["succeeded", "cancelled", "refused", "failed"]


class Caller:
    """Calls a rig's actions concurrently, but one at a time for each channel.

    Only a blind gets new commands while one is in progress. A cancelled call frees its
    channels at once, like a script in restart mode.
    """

    def __init__(
        self, recorders: Sequence[Recorder], random: Random, plan: Plan
    ) -> None:
        """Initialize the caller."""
        self.sent = self.succeeded = self.cancelled = 0
        self.findings: list[Finding] = []
        self._generators = {
            recorder: ActionGenerator(
                recorder, random, partial(self._is_free, recorder)
            )
            for recorder in recorders
        }
        self._choices = [
            (recorder, make)
            for recorder, generator in self._generators.items()
            for make, weight in generator.weighted()
            for _ in range(weight)
        ]
        self._random, self._plan = random, plan
        self._left_alone: dict[tuple[Recorder, str], float] = {}
        """The expected end of each run that gets no further command, by relay."""

    async def keep_calling(self, is_over: Callable[[], bool]) -> None:
        """Call one action after another."""
        while not is_over():
            may_go_on = await self.call_one()
            await asyncio.sleep(0 if may_go_on else BACKOFF)

    async def call_one(self) -> bool:
        """Call an action. Returns False if it fails, or its channel is not free."""
        recorder, make = self._random.choice(self._choices)
        if not recorder.is_online or (action := make()) is None:
            return False
        if not re.search(self._plan.actions, action.name):
            return True
        leave_alone = self._random.random() < LEFT_ALONE
        return await self._call(recorder, action, leave_alone=leave_alone)

    async def start_runs(self, recorder: Recorder) -> None:
        """Start one timed run of each kind, with no further command until it ends."""
        async with asyncio.TaskGroup() as group:
            for action in self._generators[recorder].runs():
                call = self._call(recorder, action, leave_alone=True)
                group.create_task(call, eager_start=True)

    def _is_free(self, recorder: Recorder, key: str) -> bool:
        history = recorder.channels[key]
        is_busy = history.role not in ("blind", "direction") and _is_under_way(history)
        return not (is_busy or self._is_left_alone(recorder, key))

    def _is_left_alone(self, recorder: Recorder, key: str) -> bool:
        if (due := self._left_alone.get((recorder, key))) is None:
            return False
        may_be_on = (
            recorder.histories[key].actual[-1].value or not recorder.board.running
        )
        if time.monotonic() < due + (self._plan.max_wait if may_be_on else 0):
            return True
        del self._left_alone[recorder, key]
        return False

    async def _call(
        self, recorder: Recorder, action: Action, *, leave_alone: bool
    ) -> bool:
        channels = recorder.channels
        commands = {
            key: Command(
                action.name,
                value,
                time.monotonic(),
                action.length if value and channels[key].role != "direction" else None,
                key in action.optional,
                action.manner,
                action.goal,
            )
            for key, value in action.wants.items()
        }
        for key, command in commands.items():
            channels[key].commands.append(command)
            if recorder.drive and action.intent:
                recorder.drive.intents[command] = action.intent
            if command.length and leave_alone:
                self._left_alone[recorder, key] = command.began + command.length.most
        self.sent += 1
        outages, crashes = recorder.outages, recorder.crashes
        result = await self._attempt(recorder, action)
        if crashes != recorder.crashes:
            result = "failed"
        self.succeeded += result == "succeeded"
        self.cancelled += result == "cancelled"
        # A scene reaches its entities a moment later, when they may be unavailable.
        is_scene = action.name == "scene.apply"
        was_skipped = is_scene and outages != recorder.outages
        # A later command for a blind supersedes this one, which is not an error.
        was_superseded = any(
            channels[key].commands[-1] is not command
            for key, command in commands.items()
        )
        for key, command in commands.items():
            command.ended, command.shown = time.monotonic(), recorder.shown(key)
            command.confirmed = result == "succeeded" and not (
                was_skipped or was_superseded
            )
            # A scene raises its first error while its other calls continue.
            command.refused = result == "refused" and not is_scene
        return result == "succeeded"

    async def _attempt(self, recorder: Recorder, action: Action) -> Result:
        domain, _, name = action.name.partition(".")
        is_cancelled = self._random.random() < self._plan.cancels
        delay = 10 ** self._random.uniform(*CANCEL_EXPONENTS) if is_cancelled else None
        try:
            async with asyncio.timeout(delay) as cancelling:
                await recorder.hass.services.async_call(domain, name, action.data, True)
        except Exception as err:  # noqa: BLE001 - any other error is a finding
            if isinstance(err, TimeoutError) and cancelling.expired():
                return "cancelled"
            text = "".join(traceback.format_exception(err))
            self.findings += find_password(f"the error of {action.name}", text)
            if not isinstance(err, HomeAssistantError):
                self.findings.append(
                    Finding(Violation.TRACEBACK, text, time.monotonic())
                )
            return "refused" if isinstance(err, ServiceValidationError) else "failed"
        return "succeeded"


def _is_under_way(history: History) -> bool:
    return bool(history.commands) and history.commands[-1].ended > time.monotonic()
