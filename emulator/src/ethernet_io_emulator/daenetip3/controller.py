"""The firmware: it ties settings, inputs, outputs, clock and mail together."""

from collections.abc import Callable, Mapping
from datetime import UTC, datetime, timedelta
from typing import TYPE_CHECKING

from . import remote
from .codes import INPUTS, OUTPUTS
from .inputs import AnalogInput, DigitalInput, Input
from .mail import Mailer
from .memory import WEP_MODES, Memory
from .outputs import Event, Output, Source
from .rtc import Rtc
from .timers import Timers

if TYPE_CHECKING:
    from .board import DAEnetIP3

_SYNC_TIMES = ("00:00:00", "06:00:00", "12:00:00", "18:00:00")
_WPA_KEY = "WPA key"


class Controller:
    """The board's behaviour, independent of the transport."""

    def __init__(self, memory: Memory, board: "DAEnetIP3") -> None:
        """Build the parts, switched off."""
        self._memory = memory
        self._board = board
        self._timers = timers = Timers(board.clock)
        self.rtc = Rtc(timers, board.settings.time or board.clock.wall())
        self.mailer = Mailer(memory, timers, self.rtc)
        self.outputs = [Output(n, board, memory, timers, self.rtc) for n in OUTPUTS]
        self.digital = [DigitalInput(n, board, timers, self._on_event) for n in INPUTS]
        self.analog = [AnalogInput(n, board, timers, self._on_event) for n in INPUTS]
        # What to do when a setting changes, by the family of its code.
        self._effects: dict[tuple[str, ...], Callable[[int], None]] = {
            ("AM",): self._change_mode,
            ("A1", "A2"): lambda n: self.outputs[n].plan(),
            ("BM", "BP", "BR"): lambda n: self._relink(self.digital[n]),
            ("CM", "CP", "CR"): lambda n: self._relink(self.analog[n]),
            ("CL", "CH", "CO", "CG"): lambda n: self.analog[n].evaluate(),
            ("MN5",): lambda _: self.mailer.plan(),
            ("WOD",): lambda _: self._compute_wpa_key(),
        }

    @property
    def stuck(self) -> bool:
        """Whether the firmware is too busy with a WPA key to answer (chapter 16)."""
        return _WPA_KEY in self._timers

    def power_on(self) -> None:
        """Boot."""
        self._memory.boot()
        for output in self.outputs:
            output.boot()
        for line in (*self.digital, *self.analog):
            line.boot()
            self._relink(line)
        self._plan_syncs()
        self.mailer.plan()
        self.mailer.notify("boot", "started")

    def power_off(self) -> None:
        """Switch every output off and cancel whatever is in progress."""
        for output in self.outputs:
            output.power_off()
        self._timers.clear()

    def store(self, changes: Mapping[str, str]) -> None:
        """Store well-formed values, all or none, and act on those that are new."""
        memory = self._memory
        new = [memory.find(name) for name, x in changes.items() if memory[name] != x]
        memory.store(changes)
        for families, effect in self._effects.items():
            for code in new:
                if code and code.family in families:
                    effect(code.channel)

    def set_time(self, moment: datetime) -> None:
        """Set the clock, and update everything that depends on it."""
        self.rtc.set(moment)
        self._plan_syncs()
        for output in self.outputs:
            output.plan()

    def synchronize(self) -> None:
        """Take UTC from the emulator's clock, which stands in for the time server."""
        if not self._board.settings.ntp_reachable:
            self.mailer.notify("ntp", "clock synchronization failed")
            return
        utc = self._board.clock.wall().astimezone(UTC).replace(tzinfo=None)
        moment = utc + timedelta(hours=int(self._memory["RZO"]))
        self.set_time(moment)
        self._memory.store({"RLS": f"{moment:%H:%M:%S/%d.%m.%Y}"})
        self.mailer.notify("ntp", "clock synchronized")

    def load_defaults(self) -> None:
        """Return to the factory settings, with every output low."""
        self._memory.load_defaults()
        self.mailer.plan()
        for output in self.outputs:
            output.halt("factory reset")
            output.change_mode()

    def _relink(self, line: Input) -> None:
        """Make the output that a local input drives follow that input's state."""
        if (state := line.state) and not line.remote:
            self.outputs[line.output].follow(line.source, state)

    def _change_mode(self, n: int) -> None:
        self.outputs[n].change_mode()
        for line in (*self.digital, *self.analog):
            if line.output == n:
                self._relink(line)

    def _compute_wpa_key(self) -> None:
        seconds = self._board.settings.wpa_seconds
        if seconds and self._memory["WOD"] not in WEP_MODES:
            self._timers.start(_WPA_KEY, seconds)

    def _plan_syncs(self) -> None:
        for moment in _SYNC_TIMES:
            self.rtc.set_alarm(moment, moment, self._auto_synchronize)

    def _auto_synchronize(self) -> None:
        if self._memory["MEN"] == "1":
            self.synchronize()

    def _on_event(self, line: Input, event: Event) -> None:
        if line.remote:
            remote.send(self._board, line.output, event)
        else:
            self.outputs[line.output].trigger(line.source, event)
        if event.active or line.source is Source.ANALOG:
            self.mailer.notify(line.source, f"{line.setting('C')} is {line.value}")
