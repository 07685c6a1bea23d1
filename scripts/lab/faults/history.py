"""A channel's history: its commands, its values on the board and its entity states."""

from bisect import bisect_right
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
import math
from typing import Literal, NamedTuple

from .results import Finding, Violation

type Value = bool | float | str
type Timer = Literal["board", "timer", "host", "inverting"]
"""What times a pulse. `timer` and `inverting` are output modes of the DAEnetIP3."""
type Role = Literal["blind", "direction", "door", "valve", "light"]
type Manner = Literal["replaces", "yields", "waits"]
"""What a command does about a run that is under way. One that waits for its end returns
at once, and is carried out later."""


class Transition(NamedTuple):
    """A change of a channel's value, on the board or in Home Assistant."""

    time: float
    value: Value
    commanded: bool = False
    """Caused by a request, not by the board's timer, its power or an input."""
    by_power: bool = False
    """Caused by the board losing or regaining power."""


class Length(NamedTuple):
    """The range of seconds for which a relay should stay on."""

    least: float
    most: float


@dataclass(eq=False)
class Command:
    """The value that an action requested for one channel, and the result."""

    action: str
    value: Value
    began: float
    length: Length | None = None
    """The expected length, if this starts a timed run."""
    optional: bool = False
    """The action may succeed without changing anything."""
    manner: Manner = "replaces"
    goal: bool | None = None
    """The state that it asks of a light, or of a blind's direction relay."""
    ended: float = math.inf
    confirmed: bool = False
    """The action reported success."""
    refused: bool = False
    """The action failed validation, so nothing was sent."""
    shown: Value | None = None
    """The entity's state when the action returned."""

    @property
    def claims_success(self) -> bool:
        """Tell whether the action's success implies that the command was executed."""
        return self.confirmed and not self.optional


class Window(NamedTuple):
    """The time in which a command may reach the board."""

    command: Command
    until: float
    superseded: float
    """When a later command was confirmed."""


@dataclass
class History:
    """Everything recorded for one channel."""

    name: str
    tolerance: float = 0
    actual: list[Transition] = field(default_factory=list)
    shown: list[Transition] = field(default_factory=list)
    commands: list[Command] = field(default_factory=list)
    triggers: list[float] = field(default_factory=list)
    """When an "on" or a pulse reached the firmware, whether or not anything moved."""
    foreign: set[float] = field(default_factory=set)
    """The times of the triggers and transitions that happened on a swapped-in board."""
    timer: Timer = "host"
    role: Role | None = None
    """What a relay drives. Switching such a relay off needs no command."""

    def restarts_run(self, command: Command) -> bool:
        """Tell whether a command's time begins anew, even if the relay is on."""
        return self.role in (None, "valve") and command.manner == "replaces"

    @property
    def is_board_timed(self) -> bool:
        """Tell whether the board ends a pulse by itself."""
        return self.timer in ("board", "timer")

    @property
    def is_up_to_date(self) -> bool:
        """Tell whether the entity last showed the value that the board has now."""
        return bool(self.shown) and self.same(
            self.shown[-1].value, self.actual[-1].value
        )

    def same(self, one: Value, other: Value) -> bool:
        """Compare two values of this channel."""
        if isinstance(one, str | bool) or isinstance(other, str | bool):
            return one == other
        return abs(one - other) <= self.tolerance

    def find(self, value: Value, first: int, until: float) -> int | None:
        """Return the first index with a value, from index `first` to time `until`."""
        indexes = range(first, self.index_at(until) + 1)
        return next(
            (n for n in indexes if self.same(self.actual[n].value, value)), None
        )

    def index_at(self, time: float) -> int:
        """Return the index of the transition in effect at a time."""
        return (
            bisect_right(self.actual, time, key=lambda transition: transition.time) - 1
        )

    def value_at(self, time: float) -> Value:
        """Return the value on the board at a time."""
        return self.actual[self.index_at(time)].value

    def fulfilment(self, command: Command) -> int | None:
        """Return the index of the transition that fulfilled a command in its call."""
        return self.find(command.value, self.index_at(command.began), command.ended)

    def windows(self) -> Iterator[Window]:
        """Yield each command's window.

        A command that waits, or whose result is uncertain, may take effect until a
        later one is confirmed.
        """
        confirmed = [command for command in self.commands if command.confirmed]
        for command in self.commands:
            later = bisect_right(
                confirmed, command.ended, key=lambda other: other.began
            )
            superseded = confirmed[later].ended if later < len(confirmed) else math.inf
            is_done = command.confirmed and command.manner != "waits"
            is_settled = is_done or command.refused
            yield Window(
                command, command.ended if is_settled else superseded, superseded
            )

    def open_at(self, times: Iterable[float]) -> Iterator[list[Command]]:
        """Yield the commands whose window is open at each of the ascending times."""
        coming, current = list(self.windows())[::-1], list[Window]()
        for time in times:
            while coming and coming[-1].command.began <= time:
                current.append(coming.pop())
            current = [window for window in current if window.until >= time]
            yield [window.command for window in current]

    def finding(self, violation: Violation, what: str, time: float) -> Finding:
        """Return a finding prefixed with this channel's name."""
        return Finding(violation, f"{self.name} {what}", time)
