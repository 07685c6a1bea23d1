"""Calling actions, cancelling some callers, and writing down what was asked."""

import asyncio
from collections.abc import Callable, Sequence
from functools import partial
from random import Random
import time
import traceback
from typing import Literal

from homeassistant.exceptions import HomeAssistantError, ServiceValidationError

from .actions import Action, Repertoire
from .leaks import find_password
from .plan import Plan
from .record import Finding, Order, Record, Violation
from .witness import Witness

# Seconds that a caller waits after an error, or when it finds nothing to do.
BREATH = 0.05
# The share of timed runs that get no further order, so that they have to end unaided.
LEFT_ALONE = 0.4
# A caller is cancelled after 10 to the power of so many seconds.
CANCEL_EXPONENTS = (-4, -1)

type Result = Literal["succeeded", "cancelled", "refused", "failed"]


class Caller:
    """Calls a rig's actions, several at a time, but one at a time for each channel.

    Only a blind gets new orders while it is busy with one. A cancelled caller frees
    its channels at once, as a script does that restarts.
    """

    def __init__(
        self, witnesses: Sequence[Witness], random: Random, plan: Plan
    ) -> None:
        """Start with no call made."""
        self.sent = self.succeeded = self.cancelled = 0
        self.findings: list[Finding] = []
        self._repertoires = {
            witness: Repertoire(witness, random, partial(self._is_free, witness))
            for witness in witnesses
        }
        self._choices = [
            (witness, make)
            for witness, repertoire in self._repertoires.items()
            for make, weight in repertoire.weighted()
            for _ in range(weight)
        ]
        self._random, self._plan = random, plan
        self._left_alone: dict[tuple[Witness, str], float] = {}
        """By relay, when its run is due to end."""

    async def keep_calling(self, is_over: Callable[[], bool]) -> None:
        """Call one action after another."""
        while not is_over():
            succeeded = await self.call_one()
            await asyncio.sleep(0 if succeeded else BREATH)

    async def call_one(self) -> bool:
        """Call an action, if its channel is free, and tell whether it succeeded."""
        witness, make = self._random.choice(self._choices)
        if not witness.is_there or (action := make()) is None:
            return False
        leave_alone = self._random.random() < LEFT_ALONE
        return await self._call(witness, action, leave_alone=leave_alone)

    async def start_runs(self, witness: Witness) -> None:
        """Start a timed run of each kind, to be left alone."""
        async with asyncio.TaskGroup() as group:
            for action in self._repertoires[witness].runs():
                call = self._call(witness, action, leave_alone=True)
                group.create_task(call, eager_start=True)

    def _is_free(self, witness: Witness, key: str) -> bool:
        record = witness.records[key]
        is_busy = record.role != "blind" and _is_under_way(record)
        return not (is_busy or self._is_left_alone(witness, key))

    def _is_left_alone(self, witness: Witness, key: str) -> bool:
        if (due := self._left_alone.get((witness, key))) is None:
            return False
        may_be_on = witness.records[key].truth[-1].value or not witness.board.running
        if time.monotonic() < due + (self._plan.patience if may_be_on else 0):
            return True
        del self._left_alone[witness, key]
        return False

    async def _call(
        self, witness: Witness, action: Action, *, leave_alone: bool
    ) -> bool:
        orders = {
            key: Order(
                action.name,
                value,
                time.monotonic(),
                action.length if value else None,
                action.optional,
            )
            for key, value in action.wants.items()
        }
        for key, order in orders.items():
            witness.records[key].orders.append(order)
            if witness.drive and action.wish:
                witness.drive.wishes[order] = action.wish
            if order.length and leave_alone:
                self._left_alone[witness, key] = order.began + order.length.most
        self.sent += 1
        outages, crashes = witness.outages, witness.crashes
        result = await self._attempt(witness, action)
        if crashes != witness.crashes:
            result = "failed"
        self.succeeded += result == "succeeded"
        self.cancelled += result == "cancelled"
        # A scene reaches its entities a moment later, when they may be unavailable.
        is_scene = action.name == "scene.apply"
        was_skipped = is_scene and outages != witness.outages
        for key, order in orders.items():
            # A later order for a blind cuts this one short, which is no error.
            was_overtaken = witness.records[key].orders[-1] is not order
            order.ended, order.shown = time.monotonic(), witness.shown(key)
            order.confirmed = result == "succeeded" and not (
                was_skipped or was_overtaken
            )
            # A scene fails with its first call, and the others go on.
            order.refused = result == "refused" and not is_scene
        return result == "succeeded"

    async def _attempt(self, witness: Witness, action: Action) -> Result:
        domain, _, name = action.name.partition(".")
        is_cancelled = self._random.random() < self._plan.cancels
        delay = 10 ** self._random.uniform(*CANCEL_EXPONENTS) if is_cancelled else None
        try:
            async with asyncio.timeout(delay) as cancelling:
                await witness.hass.services.async_call(domain, name, action.data, True)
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


def _is_under_way(record: Record) -> bool:
    return bool(record.orders) and record.orders[-1].ended > time.monotonic()
