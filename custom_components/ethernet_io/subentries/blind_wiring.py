"""How relays drive a blind's motor."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Self

from .const import (
    CONF_CLOSE_RELAY,
    CONF_DIRECTION_ON,
    CONF_DIRECTION_RELAY,
    CONF_OPEN_RELAY,
    CONF_POWER_RELAY,
)
from .entity import Subentry

OPEN, CLOSED = 100, 0


@dataclass(frozen=True)
class Wiring:
    """A relay for each direction, or one for power and a changeover relay."""

    subentry: Subentry
    power: Mapping[int, str]
    """By the end that the motor heads for, the relay that gives it power."""
    direction: str | None = None
    """The changeover relay."""
    on_end: int | None = None
    """The end that the changeover relay selects while it is on."""

    @classmethod
    def of(cls, subentry: Subentry) -> Self:
        """Read a subentry's settings."""
        settings = subentry.settings
        if CONF_DIRECTION_RELAY not in settings:
            return cls(
                subentry,
                {OPEN: settings[CONF_OPEN_RELAY], CLOSED: settings[CONF_CLOSE_RELAY]},
            )
        return cls(
            subentry,
            dict.fromkeys((OPEN, CLOSED), settings[CONF_POWER_RELAY]),
            settings[CONF_DIRECTION_RELAY],
            OPEN if settings[CONF_DIRECTION_ON] == "open" else CLOSED,
        )

    def levels(self, end: int) -> dict[str, bool]:
        """Return the relays' states that drive the motor to an end."""
        direction = {self.direction: end == self.on_end} if self.direction else {}
        return {self.power[end]: True} | direction

    def is_driven(self, end: int) -> bool | None:
        """Return whether the motor has power in this direction."""
        matches = [
            None if (is_on := self.subentry.is_on(key)) is None else is_on == level
            for key, level in self.levels(end).items()
        ]
        return False if False in matches else None if None in matches else True

    def driven(self) -> list[int]:
        """Return the ends that the motor is driven to."""
        return [end for end in self.power if self.is_driven(end)]
