"""Generate random actions for a blind, with the run that each should cause."""

from random import Random
from typing import Any

from homeassistant.components.cover import (
    ATTR_CURRENT_POSITION,
    ATTR_CURRENT_TILT_POSITION,
)

from .. import DOMAIN
from .action import Action
from .history import Length, Value
from .recorder import Recorder
from .rigs import Blind
from .subentries import BLIND_FULL_RUN, BLIND_TILT, BLIND_TRAVEL

# Position and tilt are shown in whole percent, and a run is in tenths of a second.
ROUNDING = 0.07
# A tilt to an end is rounded up.
TILT_ROUNDING = 0.11


class BlindActions:
    """Generates the actions for one blind."""

    def __init__(self, recorder: Recorder, blind: Blind, random: Random) -> None:
        """Initialize the generator."""
        self._recorder, self._blind, self._random = recorder, blind, random
        self.keys = tuple(f"relay_{number}" for number in blind.relays)
        self._target = {"entity_id": recorder.ids["blind"]}
        self._tilt_time = BLIND_TILT * blind.tilts

    def any(self) -> Action:
        """Return any action that the blind takes."""
        makers = [self.to_an_end, self.to_an_end, self._stop, self._move]
        makers += [self._tilt, self._tilt] * self._blind.tilts
        makers += [self._release_direction] * self._blind.has_direction
        return self._random.choice(makers)()

    def to_an_end(self) -> Action:
        """Return "open" or "close"."""
        opens = self._random.random() < 0.5
        name = "open_cover" if opens else "close_cover"
        return self._run(name, {}, opens, Length(BLIND_FULL_RUN, BLIND_FULL_RUN))

    def _run(
        self,
        name: str,
        data: dict[str, int],
        opens: bool | None,
        length: Length,
        **traits: Any,
    ) -> Action:
        """Return an action that drives the motor; either way if `opens` is None."""
        first, second = self.keys
        wants: dict[str, Value] = {
            first: self._blind.has_direction or opens is not False,
            second: not opens,
        }
        return Action(
            f"cover.{name}",
            self._target | data,
            wants,
            length=length,
            goal=None if opens is None else not opens,
            **traits,
        )

    def _stop(self) -> Action:
        keys = self.keys[:1] if self._blind.has_direction else self.keys
        name = self._random.choice(["cover"] + ["cover_tilt"] * self._blind.tilts)
        return Action(f"cover.stop_{name}", self._target, dict.fromkeys(keys, False))

    def _release_direction(self) -> Action:
        """Switch the direction relay off, which stops a motor that depends on it."""
        recorder, (power, direction) = self._recorder, self.keys
        data: dict[str, Any] = {"entity_id": recorder.ids[direction]}
        name = self._random.choice(("switch.turn_off", f"{DOMAIN}.set_relays"))
        if name != "switch.turn_off":
            data = {
                "device_id": recorder.device_id,
                "turn_off": [self._blind.relays[1]],
            }
        return Action(name, data, {power: False, direction: False}, optional=[power])

    def _move(self) -> Action:
        target = self._random.randint(1, 99)
        opens, length = None, Length(0, BLIND_TRAVEL)
        if (position := self._at_rest(ATTR_CURRENT_POSITION)) is not None:
            opens = target > position
            seconds = abs(target - position) / 100 * (BLIND_TRAVEL - self._tilt_time)
            # The slats turn first.
            tilt = self._at_rest(ATTR_CURRENT_TILT_POSITION)
            turn = 50 if tilt is None else abs(100 * opens - tilt)
            seconds += turn / 100 * self._tilt_time
            length = Length(seconds - ROUNDING, seconds + ROUNDING)
        data = {"position": target}
        return self._run("set_cover_position", data, opens, length, optional=self.keys)

    def _tilt(self) -> Action:
        between = self._random.randint(1, 99)
        name, data, target = self._random.choice(
            [
                ("open_cover_tilt", {}, 100),
                ("close_cover_tilt", {}, 0),
                ("set_cover_tilt_position", {"tilt_position": between}, between),
            ]
        )
        opens, length = None, Length(0, BLIND_TILT)
        if (tilt := self._at_rest(ATTR_CURRENT_TILT_POSITION)) is not None:
            opens = target > tilt or target == 100
            seconds = abs(target - tilt) / 100 * BLIND_TILT
            length = Length(seconds - ROUNDING, seconds + TILT_ROUNDING)
        return self._run(name, data, opens, length, optional=self.keys, manner="waits")

    def _at_rest(self, attribute: str) -> int | None:
        """Return the position or the tilt, if no run is under way or may yet begin."""
        state = self._recorder.hass.states.get(self._recorder.ids["blind"])
        last = self._recorder.histories[self.keys[0]].commands[-1:]
        is_settled = all(c.confirmed and c.manner != "waits" for c in last)
        if state and is_settled and state.state not in ("opening", "closing"):
            return state.attributes.get(attribute)
        return None
