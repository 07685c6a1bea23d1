"""The routes of the control API. Each is a function whose signature is its schema.

A POST carries a JSON object of at most 256 KB. An error is a 4xx status with
{"error": "the cause"}. `records` has the fields of the history, the commands and the
log. Their `time` is in seconds on the boards' clock. Frames are deciphered Latin-1
text, one character a byte, in which passwords read ***.
"""

import asyncio
from collections.abc import Callable, Iterable, Mapping
from dataclasses import asdict, replace
import inspect
from typing import Annotated, Any

from aiohttp import web

from ..board import Board
from ..channels import require
from ..clock import Clock, ManualClock
from ..errors import EmulatorError
from ..faults import Planned, Seconds
from ..quirks import Quirk
from ..schema import Range, call, choose

MAX_ADVANCE = 31 * 24 * 3600
# Other clients are served between the slices of a long advance.
_SLICE = 10


def find(name: str, known: Iterable[str], what: str) -> str:
    """Return the known name that matches a part of a URL, or answer 404."""
    try:
        return name if name in known else choose(name, known, what)
    except EmulatorError as err:
        raise web.HTTPNotFound(text=str(err)) from None


async def run(function: Callable[..., Any], values: Any) -> Any:
    """Call a function or coroutine function with unchecked values."""
    result = call(function, values)
    return await result if inspect.isawaitable(result) else result


class BoardApi:
    """One request's view of a board. Methods are named after verb and route."""

    def __init__(self, board: Board[Any], path: Mapping[str, str]) -> None:
        """Take the board and the variable parts of the URL."""
        self._board = board
        self._path = path

    def get(self) -> object:
        """Return the whole state."""
        return self._board.snapshot()

    def get_group(self) -> Mapping[int, object]:
        """Return the values of one kind of channel."""
        channels: Mapping[int, object] = getattr(self._board, self._path["group"])
        return channels

    def get_channel(self) -> object:
        """Return one channel's value."""
        return {"value": self.get_group()[self._number()]}

    def _number(self) -> int:
        number = int(self._path["number"])
        try:
            require(self.get_group(), number, "channel")
        except EmulatorError as err:
            raise web.HTTPNotFound(text=f"{self._path['group']}: {err}") from None
        return number

    def post_input(self, value: bool) -> object:
        """Apply a level to an input."""
        now = self._board.clock.now()
        self._board.set_input(self._number(), value)
        return {"value": value, "time": now}

    def post_analog(self, value: Annotated[float, Range(-1e6, 1e6)] | None) -> object:
        """Apply a value to an analog input, or disconnect it."""
        now = self._board.clock.now()
        self._board.set_analog(self._number(), value)
        return {"value": value, "time": now}

    def get_history(self) -> object:
        """Return what the outputs did."""
        return {"history": list(self._board.history)}

    def get_commands(self, after: int = 0) -> object:
        """Return the requests that reached the firmware."""
        hide = self._board.redact
        new = (command for command in self._board.commands if command.number > after)
        return {"commands": [replace(c, request=hide(c.request)) for c in new]}

    def get_log(self, after: int = 0) -> object:
        """Return the wire log."""
        hide = self._board.redact
        new = (frame for frame in self._board.log if frame.number > after)
        return {"log": [replace(frame, data=hide(frame.data)) for frame in new]}

    def get_faults(self) -> object:
        """Return the fault settings, and how often each fault has hit."""
        faults = self._board.faults
        return {"settings": asdict(faults.settings), "injected": faults.injected}

    def post_faults(self, body: Mapping[str, Any]) -> object:
        """Change some of the fault settings."""
        self._board.faults.set(**body)
        return self.get_faults()

    def post_faults_next(self, body: Mapping[str, Any]) -> object:
        """Schedule a fault for the next frames."""
        plan = call(Planned, body)
        if plan.port is not None:
            plan.port = choose(plan.port, self._board.listening, "port")
        self._board.faults.settings.next.append(plan)
        return self.get_faults()

    def post_faults_clear(self) -> object:
        """Remove all faults."""
        self._board.faults.clear()
        return self.get_faults()

    def get_quirks(self) -> object:
        """Return the quirks."""
        return {"quirks": self._board.quirks.active}

    def post_quirks(self, quirks: list[Quirk]) -> object:
        """Replace all quirks."""
        self._board.quirks.set(*quirks)
        return self.get_quirks()

    async def post_power(self) -> object:
        """Start, stop, plug or unplug the board."""
        if self._path["switch"] == "plug" and not self._board.running:
            raise web.HTTPConflict(text="the board has no power; start it")
        await getattr(self._board, self._path["switch"])()
        return self.get()

    async def post_reboot(self, downtime: Seconds = 0) -> object:
        """Cut the power, and answer when the board is back."""
        await self._board.reboot(downtime)
        return self.get()

    async def post_action(self, body: Mapping[str, Any]) -> object:
        """Call one of the board's own actions."""
        actions = self._board.actions()
        action = actions[find(self._path["action"], actions, "action")]
        return {"result": await run(action, body)}


class ClockApi:
    """The clock that the boards share."""

    def __init__(self, clock: Clock) -> None:
        """Initialize with the clock."""
        self._clock = clock

    def get(self) -> object:
        """Return the time, and whether the clock is manual."""
        manual = isinstance(self._clock, ManualClock)
        return {"manual": manual, "time": self._clock.now(), "wall": self._clock.wall()}

    async def post(self, advance: Annotated[float, Range(0, MAX_ADVANCE)]) -> object:
        """Advance the clock."""
        if not isinstance(self._clock, ManualClock):
            raise web.HTTPConflict(text="the clock is real; serve with --manual-clock")
        slices, rest = divmod(advance, _SLICE)
        for _ in range(int(slices)):
            self._clock.advance(_SLICE)
            await asyncio.sleep(0)
        self._clock.advance(rest)
        return self.get()
