"""Random actions, called as a user or an automation calls them."""

import asyncio
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from random import Random
import time
import traceback
from typing import Any

from homeassistant.exceptions import HomeAssistantError

from .. import DOMAIN
from .judge import Finding, Order, Value, Violation
from .leaks import find_password
from .rigs import TIMER_SECONDS
from .witness import Witness

# Seconds that a caller waits after an error, or when it finds nothing to do.
BREATH = 0.05
_SETTERS = {"select": ("select_option", "option")}


@dataclass
class Action:
    """A call, and what it asks of each channel."""

    name: str
    data: dict[str, Any]
    wants: dict[str, Value] = field(default_factory=dict)
    is_pulse: bool = False
    vouches: bool = True
    """Its success says that all it wants was done."""


class Caller:
    """Calls a rig's actions, several at a time, but one at a time for each channel.

    Only a blind gets new orders while it is busy with one.
    """

    def __init__(self, witnesses: Sequence[Witness], random: Random) -> None:
        """Start with no call made."""
        self.sent = self.succeeded = 0
        self.findings: list[Finding] = []
        self._choices = [
            (witness, make)
            for witness in witnesses
            for make, weight in self._repertoire(witness)
            for _ in range(weight)
        ]
        self._random = random
        self._busy: set[tuple[Witness, str]] = set()
        self._last_for_blind: dict[Witness, Action] = {}

    async def keep_calling(self, is_over: Callable[[], bool]) -> None:
        """Call one action after another."""
        while not is_over():
            succeeded = await self.call_one()
            await asyncio.sleep(0 if succeeded else BREATH)

    async def call_one(self) -> bool:
        """Call an action, if its channel is free, and tell whether it succeeded."""
        witness, make = self._random.choice(self._choices)
        action = make(witness)
        return action is not None and await self._call(witness, action)

    def _repertoire(
        self, witness: Witness
    ) -> Iterator[tuple[Callable[[Witness], Action | None], int]]:
        unit = witness.unit
        if unit.relays:
            yield from ((self._switch, 10), (self._pulse, 4))
            yield from ((self._set_relays, 3), (self._scene, 3))
        if unit.settings:
            yield self._set, 6
        if unit.blind:
            yield self._blind, 2

    def _free(self, witness: Witness, keys: Sequence[str], most: int = 1) -> list[str]:
        free = [key for key in keys if (witness, key) not in self._busy]
        count = self._random.randint(1, most)
        return self._random.sample(free, min(count, len(free)))

    def _entities(
        self, witness: Witness, keys: Sequence[str], most: int = 1
    ) -> list[str]:
        """Choose among available entities, since Home Assistant skips the others."""
        return list(filter(witness.is_available, self._free(witness, keys, most)))

    def _switch(self, witness: Witness) -> Action | None:
        for key in self._entities(witness, _relays(witness)):
            toggled = not witness.shown(key)
            name, value = self._random.choice(
                (("turn_on", True), ("turn_off", False), ("toggle", toggled))
            )
            target = {"entity_id": witness.ids[key]}
            return Action(f"switch.{name}", target, {key: value})
        return None

    def _pulse(self, witness: Witness) -> Action | None:
        for key in self._entities(witness, _relays(witness)):
            is_timer = witness.unit.relays[_number(key)] == "timer"
            seconds = TIMER_SECONDS if is_timer else self._random.randint(1, 6) / 20
            data = {"entity_id": witness.ids[key], "duration": seconds}
            return Action(f"{DOMAIN}.pulse", data, {key: True}, is_pulse=True)
        return None

    def _set_relays(self, witness: Witness) -> Action | None:
        keys = self._free(witness, _relays(witness), 5)
        wants: dict[str, Value] = {key: self._random.random() < 0.5 for key in keys}
        data = {
            "device_id": witness.device_id,
            "turn_on": [_number(key) for key in keys if wants[key]],
            "turn_off": [_number(key) for key in keys if not wants[key]],
        }
        return Action(f"{DOMAIN}.set_relays", data, wants) if keys else None

    def _scene(self, witness: Witness) -> Action | None:
        # A scene leaves out what seems right already, so each relay gets the opposite.
        keys = self._entities(witness, _relays(witness), 6)
        wants: dict[str, Value] = {key: not witness.shown(key) for key in keys}
        states = {witness.ids[key]: "on" if wants[key] else "off" for key in keys}
        return Action("scene.apply", {"entities": states}, wants) if keys else None

    def _set(self, witness: Witness) -> Action | None:
        for key in self._entities(witness, list(witness.unit.settings)):
            value = self._random.choice(witness.unit.settings[key].choices)
            data: dict[str, Any] = {"entity_id": witness.ids[key]}
            domain = witness.ids[key].partition(".")[0]
            if domain == "switch":
                name = "turn_on" if value else "turn_off"
            else:
                name, parameter = _SETTERS.get(domain, ("set_value", "value"))
                data[parameter] = value
            return Action(f"{domain}.{name}", data, {key: value})
        return None

    def _blind(self, witness: Witness) -> Action | None:
        if not (witness.unit.blind and witness.is_available("cover")):
            return None
        up, down = (f"relay_{number}" for number in witness.unit.blind)
        target = {"entity_id": witness.ids["cover"]}
        position = {**target, "position": self._random.randint(0, 100)}
        either: dict[str, Value] = {up: True, down: True}
        action = self._random.choice(
            (
                Action("cover.open_cover", target, {up: True}, is_pulse=True),
                Action("cover.close_cover", target, {down: True}, is_pulse=True),
                Action("cover.stop_cover", target, {up: False, down: False}),
                Action("cover.set_cover_position", position, either, vouches=False),
            )
        )
        if earlier := self._last_for_blind.get(witness):
            # A later order overtakes it, which is no error.
            earlier.vouches = False
        self._last_for_blind[witness] = action
        return action

    async def _call(self, witness: Witness, action: Action) -> bool:
        orders = {
            key: Order(value, time.monotonic(), action.is_pulse)
            for key, value in action.wants.items()
        }
        for key, order in orders.items():
            witness.records[key].orders.append(order)
        channels = {(witness, key) for key in orders}
        self._busy |= channels
        self.sent += 1
        outages = witness.outages
        succeeded = await self._succeeds(witness, action)
        self.succeeded += succeeded
        self._busy -= channels
        # A scene reaches its entities a moment later, when they may be unavailable.
        was_skipped = action.name == "scene.apply" and outages != witness.outages
        for key, order in orders.items():
            order.ended, order.shown = time.monotonic(), witness.shown(key)
            order.confirmed = succeeded and action.vouches and not was_skipped
        return succeeded

    async def _succeeds(self, witness: Witness, action: Action) -> bool:
        domain, _, name = action.name.partition(".")
        try:
            await witness.hass.services.async_call(domain, name, action.data, True)
        except Exception as err:  # noqa: BLE001 - any other error is a finding
            text = "".join(traceback.format_exception(err))
            self.findings += find_password(f"the error of {action.name}", text)
            if not isinstance(err, HomeAssistantError):
                self.findings.append(Finding(Violation.CRASH, text, time.monotonic()))
            return False
        return True


def _relays(witness: Witness) -> list[str]:
    return [f"relay_{number}" for number in witness.unit.relays]


def _number(key: str) -> int:
    return int(key.rpartition("_")[2])
