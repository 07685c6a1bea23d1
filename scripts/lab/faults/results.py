"""The results of a trial: the violations found, and each rig's totals."""

from collections import Counter
from dataclasses import dataclass, field
from enum import StrEnum
from typing import NamedTuple

from ethernet_io_emulator.faults import Fault


class Violation(StrEnum):
    """The kinds of failure that the trial counts."""

    UNASKED = "unasked"
    """An output or setting changed with no command for it, or on another board."""
    TWICE = "twice"
    """More "on" or pulse requests reached the firmware than were commanded."""
    FALSE_SUCCESS = "false success"
    """An action succeeded, but the board never had the value or a door got no press."""
    FLIP_BACK = "flip-back"
    """After a confirmed write, an entity showed an earlier value."""
    WRONG_VALUE = "wrong value"
    """An entity showed what its channel never had, went back, or never caught up."""
    TOO_LONG = "too long"
    """A run outlasted its allowance, or opening an open valve prolonged its run."""
    TOO_SHORT = "too short"
    """A run ended early without a cause."""
    NOT_BACK = "not back"
    """A board was still unavailable `Plan.recovery_limit` after the last fault."""
    DOOR = "door"
    """A press for a door that was there or on its way, or a "stop" press at rest."""
    BLIND = "blind"
    """Both relays were on, the direction changed under power, or it was wrong."""
    LIGHT = "light"
    """A pulse took the light away from what was asked, or a success left it wrong."""
    BUTTON = "button"
    """An event had no edge, a long press was short, or a gesture had extra presses."""
    METER = "meter"
    """The total gained more or fewer pulses than given, or the dial did not follow."""
    PASSWORD = "password"
    """It was in a log at debug level, in an error's traceback, or in diagnostics."""
    LEFT_OVER = "left over"
    """A task, socket or serial port outlived the entries."""
    TRACEBACK = "traceback"
    """An error was not one of Home Assistant's, or a traceback was logged."""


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
