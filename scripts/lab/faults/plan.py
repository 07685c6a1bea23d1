"""The parameters of a trial."""

from collections.abc import Sequence
from dataclasses import dataclass

from .rigs import RIGS


@dataclass(frozen=True, kw_only=True)
class Plan:
    """The size, fault rates and limits of a trial. Counts are per rig."""

    rigs: Sequence[str] = tuple(RIGS)
    commands: int = 10_000
    callers: int = 4
    """Concurrent callers. With 0, only the scenarios send commands."""
    actions: str = ""
    """A pattern for the names of the actions that the callers use."""
    reloads: int = 200
    seed: int = 1
    chance: float = 0.002
    """The probability of a lost request. The other faults scale with it."""
    cancels: float = 0.1
    """The share of callers that are cancelled, unless their action ends first."""
    scenarios: Sequence[str] | None = None
    """The names of the scenarios to run, or None for all."""
    setup_outage: float = 6
    """Seconds that a rig's first outage at set-up lasts, to outlast the first retry."""
    timeout: float = 0.15
    """The entries' time-out for a reply."""
    margin: float = 0.5
    """Seconds by which a run that Home Assistant ends may overrun."""
    recovery_limit: float = 5
    """Seconds in which a unit must be available again once the faults have ended."""
    max_wait: float = 30
    """Seconds to wait for an overdue state, unit or task."""
