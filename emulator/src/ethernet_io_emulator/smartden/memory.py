"""DAEL's variables, wired to the board (manual, chapter 8)."""

from collections.abc import Callable, Hashable, Mapping
from functools import partial
import math
from typing import TYPE_CHECKING, Any

from ..dael.values import Number, Type, present, single, wrap
from ..dael.variables import CLOCK, CUSTOM, VARIABLES
from .schedule import until_next_minute
from .settings import MAX_COUNT

if TYPE_CHECKING:
    from .board import SmartDEN

# Keeps floating-point error from making a tick that is due now look pending.
_DIGITS = 5


def _bits(levels: Mapping[int, bool]) -> int:
    return sum(level << (number - 1) for number, level in levels.items())


class BoardMemory:
    """The program's view of the board: a reader and a writer for each variable.

    Its time is frozen between calls of `read_clock`, so that no tick is missed between
    a program's last read of the time and its going to sleep.
    """

    def __init__(self, board: "SmartDEN") -> None:
        """Start with the custom variables at zero."""
        self._board = board
        self._custom: dict[str, Number] = {}
        self._timer_ends = self._moves = 0.0
        self.clear()
        self.read_clock()
        board.watchers.append(self._count_move)
        readers: dict[str, Callable[[int], Number]] = {
            "DIN": lambda n: int(board.digital.levels[n]),
            "DINS": lambda _: _bits(board.digital.levels),
            "REL": lambda n: int(board.outputs[n]),
            "RELS": lambda _: _bits(board.outputs),
            "AIN": lambda n: single(board.measurements.measure(n)),
            "CNT": lambda n: wrap(board.counters[n]),
            "AOUT": lambda n: board.dac.units[n],
            "TIMER": lambda _: wrap(self._timer()),
        }
        writers: dict[str, Callable[[int, int], object]] = {
            "REL": lambda n, x: board.relays.write(n, x, "program"),
            "RELS": lambda _, x: board.relays.write_all(x, "program"),
            "CNT": lambda n, x: board.counters.update({n: x & MAX_COUNT}),
            "AOUT": lambda n, x: board.dac.write(n, x, "program"),
            "TIMER": lambda _, x: self._set_timer(x & MAX_COUNT),
        }
        self.read: dict[str, Callable[[], Number]] = {}
        self.write: dict[str, Callable[[Any], object]] = {}
        for name, variable in VARIABLES.items():
            if name in CUSTOM:
                self.read[name] = partial(self._custom.__getitem__, name)
                fit = single if variable.type is Type.FLOAT else wrap
                self.write[name] = partial(self._set_custom, name, fit)
            elif name in CLOCK:
                self.read[name] = partial(self._calendar, name)
            else:
                self.read[name] = partial(readers[variable.family], variable.number)
                if variable.writable:
                    writer = writers[variable.family]
                    self.write[name] = partial(writer, variable.number)
        self.locked: set[str] = set()

    def clear(self) -> None:
        """Set the custom variables to zero."""
        for name in CUSTOM:
            self._custom[name] = 0.0 if VARIABLES[name].type is Type.FLOAT else 0

    def read_clock(self) -> None:
        """Update the time from the board's clock."""
        self._now, self._wall = self._board.clock.now(), self._board.clock.wall()

    def fingerprint(self) -> Hashable:
        """Return a value that changes whenever a write has an effect."""
        counters = self._board.counters.values()
        return (self._moves, self._timer(), *self._custom.values(), *counters)

    def until_tick(self) -> float:
        """Return the seconds until TIMER or TIME next changes."""
        minute = until_next_minute(self._wall)
        if ticks := self._timer():
            return min(minute, self._timer_ends - (ticks - 1) / 10 - self._now)
        return minute

    def shown(self) -> dict[str, Number | str]:
        """Return every variable as the board's pages show it."""
        self.read_clock()
        return {
            name: present(variable.type, self.read[name](), unsigned=variable.unsigned)
            for name, variable in VARIABLES.items()
        }

    def _count_move(self, _: object) -> None:
        self._moves += 1

    def _set_custom(self, name: str, fit: Callable[[Any], Number], x: Number) -> None:
        self._custom[name] = fit(x)

    def _calendar(self, name: str) -> int:
        return CLOCK[name](self._wall)

    def _timer(self) -> int:
        left = self._timer_ends - self._now
        return math.ceil(round(left * 10, _DIGITS)) if left > 0 else 0

    def _set_timer(self, tenths: int) -> None:
        self._timer_ends = self._now + tenths / 10
