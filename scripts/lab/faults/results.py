"""The results of a trial: the violations found, and each rig's totals."""

from collections import Counter
from dataclasses import dataclass, field
from enum import StrEnum
from typing import NamedTuple

from ethernet_io_emulator.faults import Fault


class Violation(StrEnum):
    """The kinds of failure that the trial counts."""

    UNASKED = "unasked"
    TWICE = "twice"
    FALSE_SUCCESS = "false success"
    FLIP_BACK = "flip-back"
    WRONG_VALUE = "wrong value"
    TOO_LONG = "too long"
    TOO_SHORT = "too short"
    NOT_BACK = "not back"
    DOOR = "door"
    BLIND = "blind"
    LIGHT = "light"
    BUTTON = "button"
    METER = "meter"
    PASSWORD = "password"
    LEFT_OVER = "left over"
    TRACEBACK = "traceback"


class Finding(NamedTuple):
    """One violation, with the details needed to debug it."""

    violation: Violation
    detail: str
    time: float = 0
    timeline: str = ""


@dataclass
class Outcome:
    """The totals and findings of one rig, or of the checks shared by all rigs."""

    commands: int = 0
    succeeded: int = 0
    cancelled: int = 0
    runs: int = 0
    """The number of timed runs whose length was checked."""
    faults: Counter[Fault] = field(default_factory=Counter)
    scenarios: Counter[str] = field(default_factory=Counter)
    seconds: int = 0
    findings: list[Finding] = field(default_factory=list)
