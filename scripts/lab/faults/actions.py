"""Generate random Home Assistant actions for a unit.

They switch, toggle, pulse, call `set_relays`, apply scenes and work the subentries.
They also set analog outputs, variables and ED-549 settings. Timed runs last up to
1.1 s.
"""

from collections.abc import Callable, Iterator, Sequence
from random import Random
from typing import Any

from .. import DOMAIN
from .action import Action
from .blind_actions import BlindActions
from .door import Intent
from .history import Length, Value
from .recorder import Recorder
from .rigs import TIMER_SECONDS
from .subentries import DOOR_PRESS, LIGHT_PULSE, VALVE_RUN

LONG_PULSE = 1
# Each reading of a dial is this much above the last, so that none passes for another.
DIAL_STEP = 100_000
_SETTERS = {"select": ("select_option", "option")}
_DOOR_ACTIONS: dict[Intent, str] = {
    "open": "cover.open_cover",
    "closed": "cover.close_cover",
    "stopped": "cover.stop_cover",
    "toggled": "cover.toggle",
}


type Maker = Callable[[], Action | None]


class ActionGenerator:
    """Generates random actions for a unit's free channels."""

    def __init__(
        self, recorder: Recorder, random: Random, is_free: Callable[[str], bool]
    ) -> None:
        """Initialize. `is_free` tells whether a channel may get a command."""
        self._recorder, self._unit = recorder, recorder.unit
        self._relays = recorder.unit.plain_relays
        self._random = random
        self._is_free = is_free
        blind = self._unit.blind
        self._blind_actions = blind and BlindActions(recorder, blind, random)

    def weighted(self) -> Iterator[tuple[Maker, int]]:
        """Yield each action factory with its weight."""
        if self._relays:
            yield from ((self._switch, 9), (self._pulse, 5))
            yield from ((self._set_relays, 3), (self._scene, 3))
        if self._unit.settings:
            yield self._set, 6
        if self._unit.blind:
            yield self._blind, 3
        if self._unit.door:
            yield self._door, 2
        if self._unit.valve is not None:
            yield self._valve, 3
        if self._unit.light:
            yield self._light, 1
        if self._unit.counter:
            yield self._set_meter, 1

    def runs(self) -> Iterator[Action]:
        """Return a long pulse and a run of the blind, door and valve, where free."""
        unit = self._unit
        actions = (
            self._pulse(LONG_PULSE),
            self._blind(to_an_end=True) if unit.blind else None,
            self._door("toggled") if unit.door else None,
            self._valve(opens=True) if unit.valve is not None else None,
        )
        return filter(None, actions)

    def _free(self, keys: Sequence[str], most: int = 1) -> list[str]:
        free = list(filter(self._is_free, keys))
        return self._random.sample(free, min(self._random.randint(1, most), len(free)))

    def _entities(self, keys: Sequence[str], most: int = 1) -> list[str]:
        """Choose among available entities, since Home Assistant skips the others."""
        return list(filter(self._recorder.is_available, self._free(keys, most)))

    def _target(self, key: str) -> dict[str, Any]:
        return {"entity_id": self._recorder.ids[key]}

    def _is_settled(self, key: str) -> bool:
        """Tell whether the channel's last command, if any, was confirmed."""
        commands = self._recorder.histories[key].commands
        return not commands or commands[-1].confirmed

    def _switch(self) -> Action | None:
        for key in self._entities(self._relays):
            toggled = not self._recorder.shown(key)
            name, value = self._random.choice(
                (("turn_on", True), ("turn_off", False), ("toggle", toggled))
            )
            return Action(f"switch.{name}", self._target(key), {key: value})
        return None

    def _pulse(self, seconds: float = 0) -> Action | None:
        for key in self._entities(self._relays):
            if self._recorder.histories[key].timer == "timer":
                seconds = TIMER_SECONDS
            seconds = seconds or self._random.randint(1, 4) / 10
            data = self._target(key) | {"duration": seconds}
            length = Length(seconds, seconds)
            return Action(f"{DOMAIN}.pulse", data, {key: True}, length=length)
        return None

    def _set_relays(self) -> Action | None:
        keys = self._free(self._relays, 5)
        wants: dict[str, Value] = {key: self._random.random() < 0.5 for key in keys}
        data = {
            "device_id": self._recorder.device_id,
            "turn_on": [_number(key) for key in keys if wants[key]],
            "turn_off": [_number(key) for key in keys if not wants[key]],
        }
        return Action(f"{DOMAIN}.set_relays", data, wants) if keys else None

    def _scene(self) -> Action | None:
        # A scene skips entities already in the target state, so invert each relay.
        recorder = self._recorder
        keys = self._entities(list(filter(self._is_settled, self._relays)), 6)
        wants: dict[str, Value] = {key: not recorder.shown(key) for key in keys}
        states = {recorder.ids[key]: "on" if wants[key] else "off" for key in keys}
        return Action("scene.apply", {"entities": states}, wants) if keys else None

    def _set(self) -> Action | None:
        for key in self._entities(list(self._unit.settings)):
            value = self._random.choice(self._unit.settings[key].choices)
            data = self._target(key)
            domain = self._recorder.ids[key].partition(".")[0]
            if domain == "switch":
                name = "turn_on" if value else "turn_off"
            else:
                name, parameter = _SETTERS.get(domain, ("set_value", "value"))
                data[parameter] = value
            return Action(f"{domain}.{name}", data, {key: value})
        return None

    def _can_command(self, subentry: str, *keys: str) -> bool:
        return self._recorder.is_available(subentry) and all(map(self._is_free, keys))

    def _blind(self, *, to_an_end: bool = False) -> Action | None:
        actions = self._blind_actions
        if not (actions and self._can_command("blind", *actions.keys)):
            return None
        return actions.to_an_end() if to_an_end else actions.any()

    def _door(self, intent: Intent | None = None) -> Action | None:
        key = f"relay_{self._unit.door and self._unit.door.relay}"
        if not self._can_command("door", key):
            return None
        intent = intent or self._random.choices(list(_DOOR_ACTIONS), (4, 4, 2, 1))[0]
        return Action(
            _DOOR_ACTIONS[intent],
            self._target("door"),
            {key: True},
            length=Length(DOOR_PRESS, DOOR_PRESS),
            optional=[key],
            intent=intent,
        )

    def _valve(self, *, opens: bool = False) -> Action | None:
        key = f"relay_{self._unit.valve}"
        if not self._can_command("valve", key):
            return None
        if not opens and self._random.random() < 0.3:
            return Action("valve.close_valve", self._target("valve"), {key: False})
        target = self._target("valve")
        if self._random.random() < 0.5:
            length = Length(VALVE_RUN, VALVE_RUN)
            return Action(
                "valve.open_valve", target, {key: True}, length=length, manner="yields"
            )
        longest = round(10 * VALVE_RUN)
        seconds = self._random.randint(longest if opens else 1, longest) / 10
        data, length = target | {"duration": seconds}, Length(seconds, seconds)
        return Action(f"{DOMAIN}.run_valve", data, {key: True}, length=length)

    def _light(self) -> Action | None:
        key = f"relay_{self._unit.light and self._unit.light.relay}"
        if not self._can_command("light", key):
            return None
        on = self._random.random() < 0.5
        return Action(
            "light.turn_on" if on else "light.turn_off",
            self._target("light"),
            {key: True},
            length=Length(LIGHT_PULSE, LIGHT_PULSE),
            optional=[key],
            goal=on,
        )

    def _set_meter(self) -> Action | None:
        key = self._random.choice(("meter", "dial"))
        if not self._can_command(key, "dial"):
            return None
        value = DIAL_STEP * (1 + len(self._recorder.channels["dial"].commands))
        data = self._target(key) | {"value": value}
        return Action(f"{DOMAIN}.set_meter", data, {"dial": value})


def _number(key: str) -> int:
    return int(key.rpartition("_")[2])
