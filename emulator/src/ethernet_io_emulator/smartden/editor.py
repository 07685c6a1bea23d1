"""The Program Editor and Program Debug pages, as actions of the control API."""

from collections.abc import Callable
from dataclasses import asdict
from typing import TYPE_CHECKING, Any, Literal

from ..dael import Diagnostic, check_source, compile_source
from ..errors import SettingError
from .program import ProgramState

if TYPE_CHECKING:
    from .board import SmartDEN

Json = dict[str, Any]


def _report(diagnostics: list[Diagnostic]) -> Json:
    return {
        "ok": all(found.severity != "error" for found in diagnostics),
        "diagnostics": [asdict(found) for found in diagnostics],
    }


class Editor:
    """All but `check` and `load` return the program's status.

    It holds state, state_name, paused, line (of the next statement), breakpoints,
    error, locked and variables. The other two return ok and diagnostics, each of which
    has severity, line, column, message and text.
    """

    def __init__(self, board: "SmartDEN") -> None:
        """Initialize the editor for a board's program."""
        self._board = board
        self._program = board.program

    def actions(self) -> dict[str, Callable[..., Json]]:
        """Return the actions by name."""
        actions: tuple[Callable[..., Json], ...] = (
            *(self.program, self.check, self.load, self.run, self.stop),
            *(self.debug, self.pause, self.step, self.resume),
            *(self.set_breakpoints, self.set_variable, self.corrupt),
        )
        return {action.__name__: action for action in actions}

    def program(self) -> Json:
        """Return the status and the source."""
        return {**self._program.status(), "source": self._program.code.source}

    def check(self, source: str) -> Json:
        """Return a program's errors and warnings."""
        return _report(check_source(source))

    def load(self, source: str) -> Json:
        """Check a program and, if it has no error, put it in place of the old one."""
        report = self.check(source)
        if report["ok"]:
            self._program.load(compile_source(source))
        return report

    def run(self, keep_variables: bool = False) -> Json:
        """Start from the first statement."""
        self._program.start(keep_variables=keep_variables)
        return self._program.status()

    def stop(self) -> Json:
        """Stop the program, which switches every output off."""
        self._program.stop()
        return self._program.status()

    def debug(self, keep_variables: bool = False) -> Json:
        """Start, paused before the first statement."""
        self._program.start(keep_variables=keep_variables, paused=True)
        return self._program.status()

    def pause(self) -> Json:
        """Pause before the next statement. A delay is cut short, but TIMER runs on."""
        self._program.pause()
        return self._program.status()

    def step(self) -> Json:
        """Execute one statement, or start paused if the program is not running."""
        if not self._program.running:
            return self.debug(keep_variables=True)
        self._program.step()
        return self._program.status()

    def resume(self) -> Json:
        """Run on to the next breakpoint."""
        self._program.resume()
        return self._program.status()

    def set_breakpoints(self, lines: list[int]) -> Json:
        """Replace the breakpoints."""
        if empty := set(lines) - self._program.code.lines:
            raise SettingError(f"no statement starts on line {min(empty)}", "lines")
        self._program.breakpoints = frozenset(lines)
        self._program.wake()
        return self._program.status()

    def set_variable(self, name: str, value: float) -> Json:
        """Set a custom variable."""
        self._board.set_variable(name, value)
        return self._program.status()

    def corrupt(self, part: Literal["source", "machine"] = "source") -> Json:
        """Damage the stored program, which then stays in state 5 or 6 until a load."""
        self._program.stop()
        self._program.state = ProgramState[f"{part.upper()}_CRC_ERROR"]
        return self._program.status()
