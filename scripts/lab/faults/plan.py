"""What goes into a trial, and what comes out."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field

from ethernet_io_emulator.faults import Fault

from .record import Finding
from .rigs import RIGS


@dataclass(frozen=True, kw_only=True)
class Plan:
    """How long and how hard a trial is. The numbers are for each rig."""

    rigs: Sequence[str] = tuple(RIGS)
    commands: int = 10_000
    callers: int = 4
    """Without any, the only commands are the runs that spells start."""
    reloads: int = 200
    seed: int = 1
    chance: float = 0.002
    """That a request is lost. The other faults are in proportion."""
    cancels: float = 0.1
    """The share of callers that are cancelled, unless their action ends first."""
    spells: Sequence[str] | None = None
    """The names of the spells in a season, if not all."""
    absence: float = 6
    """Seconds that a board stays away after a set-up, once: past the first retry."""
    timeout: float = 0.15
    """The entries' time-out for a reply."""
    margin: float = 0.5
    """Seconds by which a run that Home Assistant ends may be long."""
    comeback: float = 5
    """Seconds in which a unit has to be back, once its line is perfect."""
    patience: float = 30
    """Seconds to wait for what is overdue: a state, a unit, the end of a task."""


@dataclass
class Outcome:
    """What happened to one rig, or to what they all share."""

    commands: int = 0
    succeeded: int = 0
    cancelled: int = 0
    runs: int = 0
    """The timed runs whose length was judged."""
    faults: Counter[Fault] = field(default_factory=Counter)
    spells: Counter[str] = field(default_factory=Counter)
    seconds: int = 0
    findings: list[Finding] = field(default_factory=list)
