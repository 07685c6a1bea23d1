"""The 19 output modes: four actions, each driven by one of five sources."""

from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum, StrEnum
from functools import partial
from itertools import product

from ..channels import Channels
from .codes import OUTPUT_MODES
from .memory import Memory
from .rtc import Rtc
from .timers import Timers

_UNIT_SECONDS = {"0": 1, "1": 60, "2": 3600}


class Action(Enum):
    """How an output moves."""

    ON_OFF = "on/off"
    INVERT = "inverting"
    PULSES = "pulses"
    TIMER = "timer"


class Source(StrEnum):
    """What may move an output; also the cause in the board's history."""

    COMMAND = "command"
    DIGITAL = "digital input"
    ANALOG = "analog input"
    SCHEDULE = "schedule"
    REMOTE = "remote"


MODES = dict(
    zip(
        OUTPUT_MODES,
        (m for m in product(Action, Source) if m != (Action.TIMER, Source.SCHEDULE)),
        strict=True,
    )
)


@dataclass(frozen=True)
class Event:
    """A source has become active or inactive."""

    active: bool
    inverts_both_ways: bool = False
    reverses_pulses: bool = False


class Output:
    """One line of port A."""

    def __init__(
        self, n: int, pins: Channels, memory: Memory, timers: Timers, rtc: Rtc
    ) -> None:
        """Start low."""
        self._n = n
        self._pins = pins
        self._memory = memory
        self._timers = timers
        self._rtc = rtc
        self._pulsing = False
        # What survives a power cut: the level, or in Pulses mode whether they run.
        self.saved = False

    @property
    def level(self) -> bool:
        """Return the level of the pin."""
        return self._pins.outputs[self._n]

    @property
    def mode(self) -> tuple[Action, Source]:
        """Return what the AM code stands for."""
        return MODES[self._memory.of("AM", self._n)]

    def trigger(self, source: Source, event: Event) -> None:
        """Act on an event, if this output listens to its source."""
        action, own_source = self.mode
        if source is not own_source:
            return
        if action is Action.INVERT:
            if event.active or event.inverts_both_ways:
                self._set(not self.level, source)
        elif action is Action.TIMER:
            if event.active:
                self._set(True, source)
                self._after("AD", partial(self._set, False, "timer"))
        else:
            self.follow(source, event)

    def follow(self, source: Source, state: Event, cause: str = "") -> None:
        """Take on a source's present state, in the modes that track one."""
        cause = cause or source
        if self.mode == (Action.ON_OFF, source):
            self._set(state.active, cause)
        elif self.mode == (Action.PULSES, source):
            run = state.active != state.reverses_pulses
            if not run:
                self.halt(cause)
            elif not self._pulsing:
                self._pulsing = True
                self._pulse(True, cause)

    def halt(self, cause: str, level: bool = False) -> None:
        """Stop pulses and timer, and set a level."""
        self._timers.cancel(self)
        self._pulsing = False
        self._set(level, cause)

    def power_off(self) -> None:
        """Save the state, and switch off."""
        self.saved = self._pulsing if self.mode[0] is Action.PULSES else self.level
        self.halt("power off")

    def boot(self) -> None:
        """Take the state that section 7.4 of the manual gives for this mode."""
        action, source = self.mode
        if (action, source) == (Action.PULSES, Source.COMMAND):
            self.follow(source, Event(self.saved), "boot")
        else:
            self._begin("boot", self.saved)

    def change_mode(self) -> None:
        """Start afresh in a new mode; On/Off and Inverting keep the level."""
        self._begin("mode", self.level)

    def plan(self) -> None:
        """Set the alarms for Time 1 and Time 2, and follow the time of day."""
        scheduled = self.mode[1] is Source.SCHEDULE
        start, end = (self._memory.of(family, self._n) for family in ("A1", "A2"))
        for moment, active in ((start, True), (end, False)):
            # Equal times are an empty period.
            if scheduled and start != end:
                event = Event(active, inverts_both_ways=True)
                callback = partial(self.trigger, Source.SCHEDULE, event)
                self._rtc.set_alarm((self, active), moment, callback)
            else:
                self._rtc.clear_alarm((self, active))
        now = f"{self._rtc.now():%H:%M:%S}"
        within = start <= now < end if start <= end else not end <= now < start
        self.follow(Source.SCHEDULE, Event(within))

    def _begin(self, cause: str, kept: bool) -> None:
        action, source = self.mode
        if source is Source.COMMAND:
            level = kept and action in (Action.ON_OFF, Action.INVERT)
        else:
            level = (action, source) == (Action.INVERT, Source.SCHEDULE)
        self.halt(cause, level)
        self.plan()

    def _pulse(self, level: bool, cause: str = "pulses") -> None:
        self._set(level, cause)
        self._after("AN" if level else "AF", partial(self._pulse, not level))

    def _after(self, family: str, then: Callable[[], None]) -> None:
        units = max(1, int(self._memory.of(family, self._n)))
        seconds = units * _UNIT_SECONDS[self._memory.of("AT", self._n)]
        self._timers.start(self, seconds, then)

    def _set(self, level: bool, cause: str) -> None:
        self._pins.drive(self._n, level, str(cause))
