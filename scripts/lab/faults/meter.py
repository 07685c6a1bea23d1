"""Give a meter its pulses, and check its total and the reading of its dial."""

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from itertools import pairwise
from random import Random
from typing import NamedTuple

from .history import Command, History
from .results import Finding, Violation
from .rigs import Counter

# A throttled meter can be read only at rest, so it gets pulses in every other period of
# this many turns.
BURST = 8


class Reading(NamedTuple):
    """A meter reading, taken while the counter entity matched the board."""

    time: float
    boot: int
    crashes: int
    given: int
    """The number of pulses generated so far."""
    counted: int
    total: int
    dial: int | None


class Meter:
    """The pulses, readings and `set_meter` commands of one meter."""

    def __init__(self, name: str, counter: Counter) -> None:
        """Start with no pulses."""
        self.counter = counter
        self.dial = History(name)
        """Holds only the commands."""
        self.given = 0
        self._readings: list[Reading] = []
        self._turns = 0
        self._unchanged: list[Reading] = []

    def take_turn(self, random: Random) -> None:
        """Perhaps give a pulse."""
        self._turns += 1
        rests = self.counter.update_interval and self._turns // BURST % 2
        if not (self.given and (rests or random.random() > 0.7)):
            self.given += 1
            self.counter.pulse()

    def record(self, reading: Reading | None) -> bool:
        """Keep a reading, unless a throttle may still hold back one of its states."""
        earlier = [
            other
            for other in self._unchanged
            if reading and other._replace(time=reading.time) == reading
        ]
        self._unchanged = [*earlier[:1], reading] if reading else []
        # By the previous look, since timers that are due now may not have run yet.
        rested = earlier[-1].time - earlier[0].time if earlier else 0
        if reading is None or rested < self.counter.update_interval:
            return False
        self._readings.append(reading)
        return True

    def findings(self) -> Iterator[Finding]:
        """Check the total and the dial."""
        for what, at in (*_wrong_totals(self._readings), *self._wrong_dials()):
            yield self.dial.finding(Violation.METER, what, at)

    def _wrong_dials(self) -> Iterator[tuple[str, float]]:
        """Check that the dial keeps the lead over the total that a command gave it."""
        coming, current = self.dial.commands[::-1], list[Command]()
        leads: dict[Command, int] = {}
        for reading in self._readings:
            while coming and coming[-1].began <= reading.time:
                current.append(coming.pop())
            done = [c for c in current if c.confirmed and c.ended <= reading.time]
            current = current[current.index(done[-1]) :] if done else current
            if reading.dial is None:
                is_right = not done
            else:
                lead = reading.dial - reading.total
                is_right = any(
                    self._may_give(command, lead)
                    and leads.setdefault(command, lead) == lead
                    for command in current
                )
            if not is_right:
                what = (
                    f"had its dial at {reading.dial} and its total at {reading.total}"
                )
                yield what, reading.time

    def _may_give(self, command: Command, lead: int) -> bool:
        """Tell whether a lead fits the totals before and after a command."""
        readings = self._readings
        before, after = (
            bisect_right(readings, at, key=lambda reading: reading.time)
            for at in (command.began, command.ended)
        )
        least = readings[before - 1].total if before else 0
        most = readings[after].total if after < len(readings) else self.given
        return least <= float(command.value) - lead <= most


def _wrong_totals(readings: Sequence[Reading]) -> Iterator[tuple[str, float]]:
    """Check that a meter's total grew by the number of pulses generated.

    Across a reboot, it need only gain the pulses that the new count reveals. If Home
    Assistant has crashed as well, it only must not decrease.
    """
    for old, new in pairwise(readings):
        least = most = new.given - old.given
        if new.boot != old.boot:
            seems_unbroken = new.counted >= old.counted
            least = new.counted - old.counted * seems_unbroken
            least *= new.crashes == old.crashes
        if not least <= (gain := new.total - old.total) <= most:
            yield f"gained {gain} for {most} pulses", new.time
