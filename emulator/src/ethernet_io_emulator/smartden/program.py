"""The program's life cycle, and its debugger (manual, 9.12 to 9.14)."""

from enum import IntEnum
from typing import TYPE_CHECKING, Any

from ..clock import Timer
from ..dael.code import Code
from ..dael.errors import ExecutionError
from ..dael.machine import Machine, Stop
from ..errors import EmulatorError
from .memory import BoardMemory
from .settings import NO_PROGRAM

if TYPE_CHECKING:
    from .board import SmartDEN

# The real board's speed is unpublished; only its response time is (7.8).
SLICE_SECONDS = 0.1
SLICE_STATEMENTS = 500


class ProgramState(IntEnum):
    """The board's ProgramState (chapter 11)."""

    NOT_DEFINED = 0
    READY = 1
    RUNNING = 2
    STOPPED = 3
    EXECUTION_ERROR = 4
    SOURCE_CRC_ERROR = 5
    MACHINE_CRC_ERROR = 6


_UNUSABLE = (
    ProgramState.NOT_DEFINED,
    ProgramState.SOURCE_CRC_ERROR,
    ProgramState.MACHINE_CRC_ERROR,
)


class Program:
    """Runs the code in short slices on the board's clock.

    An idle program sleeps until something that it could read changes: `wake` signals an
    external change, and a timer signals a change of the time.
    """

    def __init__(self, board: "SmartDEN") -> None:
        """Start without a program."""
        self._board = board
        self._next: Timer | None = None
        self._idle = False
        self.memory = BoardMemory(board)
        self._machine = Machine(Code(), self.memory)
        self.state = ProgramState.NOT_DEFINED
        self.error: ExecutionError | None = None
        self.paused = False
        self.breakpoints: frozenset[int] = frozenset()
        board.watchers.append(lambda _: self.wake())

    @property
    def code(self) -> Code:
        """The program that is loaded."""
        return self._machine.code

    @property
    def running(self) -> bool:
        """Whether the program runs, or is paused in the debugger."""
        return self.state is ProgramState.RUNNING

    @property
    def startable(self) -> bool:
        """Whether there is an undamaged program."""
        return self.state not in _UNUSABLE

    def allows(self, output: str, cause: str) -> bool:
        """Tell whether the program's locks let a write through."""
        return cause == "program" or output not in self.memory.locked

    def load(self, code: Code, *, autostart: bool = False) -> None:
        """Stop the old program and take a new one, perhaps to run from power-on."""
        if not self._board.spec.programmable:
            raise EmulatorError(NO_PROGRAM)
        self.stop()
        self._machine = Machine(code, self.memory)
        self.state = ProgramState.RUNNING if autostart else ProgramState.READY
        self.error = None
        self.breakpoints &= code.lines

    def start(self, *, keep_variables: bool = False, paused: bool = False) -> None:
        """Start from the first statement, also if the program is running."""
        if not self._board.running:
            raise EmulatorError("the board is switched off")
        if not self.startable:
            raise EmulatorError("there is no usable program; load one first")
        self._halt()
        if not keep_variables:
            self.memory.clear()
        self._machine = Machine(self.code, self.memory)
        self.state, self.error = ProgramState.RUNNING, None
        self.paused = paused
        if not paused:
            self._proceed()

    def stop(self, state: ProgramState = ProgramState.STOPPED) -> None:
        """End a running program, which switches every output off."""
        if self.running:
            self._halt()
            self.state = state
            self._board.relays.release("program_end")
            self._board.dac.release("program_end")
            if self._board.running:
                self._board.relays.follow_analog()

    def power_on(self) -> None:
        """Start again if the program was running when the power was cut."""
        if self.running:
            self.start(keep_variables=True)

    def power_off(self) -> None:
        """Clear the variables and the locks."""
        self._halt()
        self.memory.clear()

    def wake(self) -> None:
        """Wake a sleeping program after a change."""
        if self._idle:
            self._run_in(0)

    def pause(self) -> None:
        """Hold the program before its next statement; a delay is cut short."""
        if not (self.running and self._board.running):
            raise EmulatorError("the program is not running")
        self._cancel()
        self.paused = True

    def step(self) -> None:
        """Execute one statement and pause. A delay takes no time."""
        self.pause()
        self._execute(1)

    def resume(self) -> None:
        """Run on to the next breakpoint."""
        if self.paused:
            self.paused = False
            self._run()

    def status(self) -> dict[str, Any]:
        """Return the program's state as JSON."""
        return {
            "state": int(self.state),
            "state_name": self.state.name.lower(),
            "paused": self.paused,
            "line": self._machine.line if self.running else None,
            "breakpoints": sorted(self.breakpoints),
            "error": self.error and str(self.error),
            "locked": sorted(self.memory.locked),
            "variables": self._board.variables,
        }

    def _cancel(self) -> None:
        self._idle = False
        if self._next:
            self._next.cancel()

    def _halt(self) -> None:
        self._cancel()
        self.paused = False
        self.memory.locked.clear()
        self.memory.write["TIMER"](0)

    def _run_in(self, seconds: float) -> None:
        self._cancel()
        self._next = self._board.call_later(seconds, self._proceed)

    def _proceed(self) -> None:
        self._idle = False
        self.paused = self._machine.line in self.breakpoints
        if not self.paused:
            self._run()

    def _execute(self, budget: int) -> Stop:
        self.memory.read_clock()
        try:
            reason = self._machine.run(budget, self.breakpoints)
        except ExecutionError as err:
            self.error = err
            self.stop(ProgramState.EXECUTION_ERROR)
            return Stop.END
        if reason is Stop.END:
            self.stop()
        return reason

    def _run(self) -> None:
        match self._execute(SLICE_STATEMENTS):
            case Stop.BREAKPOINT:
                self.paused = True
            case Stop.DELAY:
                self._run_in(self._machine.delay / 10)
            case Stop.BUDGET:
                self._run_in(SLICE_SECONDS)
            case Stop.IDLE:
                self._run_in(self._sleep_seconds())
                self._idle = True

    def _sleep_seconds(self) -> float:
        tick = self.memory.until_tick()
        # A loop that keeps writing 1 to a relay in pulse mode keeps renewing its pulse.
        return min(tick, SLICE_SECONDS / 2) if self._board.relays.pulses else tick
