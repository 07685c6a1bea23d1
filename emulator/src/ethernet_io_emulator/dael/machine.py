"""Executes code in bounded slices. It has no clock and never waits."""

from collections.abc import Container, Hashable
from enum import Enum, auto

from .code import Code, Instruction, Memory, Op
from .errors import ExecutionError

# A loop that has not repeated a state by then is busy, so idle detection stops.
_WATCHED_ROUNDS = 16


class Stop(Enum):
    """Why the machine has returned."""

    END = auto()
    DELAY = auto()
    BREAKPOINT = auto()
    BUDGET = auto()
    IDLE = auto()


class Machine:
    """One run of a program, from its first statement."""

    def __init__(self, code: Code, memory: Memory) -> None:
        """Start at the first statement."""
        self.code = code
        self.delay = 0
        self._memory = memory
        self._at = 0

    @property
    def line(self) -> int | None:
        """The line of the next statement, or None after the last."""
        steps = self.code.instructions
        return steps[self._at].place.line if self._at < len(steps) else None

    def run(self, budget: int, breakpoints: Container[int] = ()) -> Stop:
        """Execute at most `budget` statements, the first despite any breakpoint.

        After DELAY, `delay` holds the tenths of a second to wait. IDLE means that a
        loop has come round to the same state twice, and so will until an input, the
        time or a variable changes.
        """
        steps = self.code.instructions
        self.delay = 0
        seen: set[Hashable] = set()
        for _ in range(budget):
            if self._at == len(steps):
                return Stop.END
            before = self._at
            self._execute(steps[before])
            while self._at < len(steps) and steps[self._at].op is Op.JUMP:
                self._at += steps[self._at].offset
            if self.delay:
                return Stop.DELAY
            if breakpoints and self.line in breakpoints:
                return Stop.BREAKPOINT
            if self._at <= before and len(seen) < _WATCHED_ROUNDS:
                state = self._at, self._memory.fingerprint()
                if state in seen:
                    return Stop.IDLE
                seen.add(state)
        return Stop.END if self._at == len(steps) else Stop.BUDGET

    def _execute(self, step: Instruction) -> None:
        try:
            value = step.value.evaluate(self._memory.read)
        except ArithmeticError as err:
            raise ExecutionError(step.place, str(err)) from None
        self._at += 1 if value else step.offset
        match step.op:
            case Op.ASSIGN if write := self._memory.write.get(step.target):
                write(value)
            case Op.DELAY:
                self.delay = max(int(value), 0)
            case Op.LOCK:
                self._memory.locked.add(step.target)
            case Op.UNLOCK:
                self._memory.locked.discard(step.target)
