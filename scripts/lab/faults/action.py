"""An action call, and what the checker may expect of it."""

from collections.abc import Collection
from dataclasses import KW_ONLY, dataclass
from typing import Any

from .door import Intent
from .history import Length, Manner, Value


@dataclass
class Action:
    """An action call, and the value that it commands for each channel."""

    name: str
    data: dict[str, Any]
    wants: dict[str, Value]
    _: KW_ONLY
    length: Length | None = None
    """How long the relays that it switches on should stay on."""
    optional: Collection[str] = ()
    """The channels that it may leave as they are, and still succeed."""
    manner: Manner = "replaces"
    goal: bool | None = None
    intent: Intent | None = None
