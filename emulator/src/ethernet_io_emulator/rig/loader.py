"""Builds the boards that a rig file describes, and runs them together."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from datetime import datetime
from importlib.resources import files
from pathlib import Path
from typing import Annotated, Any, Self

from ..board import Board
from ..clock import Clock, ManualClock
from ..emulator import Emulator
from ..errors import SettingError
from ..kinds import CLASS_NAMES, board_class, choose_kind
from ..schema import Range, arguments, call, choose, convert, inside, normal_key
from ..settings import Port
from ..text import read_text
from .document import Document
from .moves import MOVES, Move

VERSION = 1
MAX_BOARDS = 1000

Table = dict[str, Any]


@dataclass(kw_only=True)
class ControlSettings:
    """Where the control API and the panel listen."""

    host: str = "127.0.0.1"
    port: Port = 0


@dataclass(kw_only=True)
class _ClockSettings:
    manual: bool = False
    start: datetime | None = None
    """The first date and time of a manual clock; by default 2026-01-05T12:00."""

    def __post_init__(self) -> None:
        if self.start and not self.manual:
            raise SettingError("only a clock with manual = true has a start", "start")


@dataclass(kw_only=True)
class _RigFile:
    version: int = VERSION
    """The format. A file of another format is refused."""
    control: ControlSettings = field(default_factory=ControlSettings)
    clock: _ClockSettings = field(default_factory=_ClockSettings)
    board: Table | list[Table] = field(default_factory=list)


def _take(table: Table, key: str, hint: Any, default: Any) -> Any:
    """Remove a key from a table, however it is spelled, and return its value."""
    with inside(key):
        spellings = [found for found in table if normal_key(found) == key]
        if len(spellings) > 1:
            raise SettingError("given twice")
        return convert(hint, table.pop(spellings[0])) if spellings else default


def _take_kind(table: Table, kinds: Iterable[str]) -> str:
    if (kind := _take(table, "kind", str, None)) is None:
        raise SettingError(f"the key kind is missing; known: {', '.join(kinds)}")
    return str(kind)


def _take_board_class(table: Table) -> type[Board[Any]]:
    """Take the kind. One that names a model, such as ED-593, sets `model` too."""
    name = _take_kind(table, CLASS_NAMES)
    with inside("kind"):
        kind, model = choose_kind(name)
    if model:
        table["model"] = _take(table, "model", str, model)
    return board_class(kind)


def _take_move_class(table: Table) -> type[Move]:
    name = _take_kind(table, MOVES)
    with inside("kind"):
        return MOVES[choose(name, MOVES, "kind")]


def _tables(value: Table | list[Table]) -> list[Table]:
    """Accept a single [table] where [[tables]] are meant."""
    return [dict(table) for table in (value if isinstance(value, list) else [value])]


class Rig(Emulator):
    """The boards of a rig file, on one clock. `async with` starts and stops them."""

    def __init__(self, document: Document, folder: Path, manual_clock: bool) -> None:
        """Check the whole document and build its boards; nothing listens yet."""
        super().__init__()
        self._document = document
        self._folder = folder
        self._tables: dict[str, int] = {}
        self._moves: list[Move] = []
        with document.blame():
            if (
                version := _take({**document.data}, "version", int, VERSION)
            ) != VERSION:
                cause = f"this emulator reads format {VERSION}, not {version}"
                raise SettingError(cause, "version")
            file = call(_RigFile, document.data)
            if not file.board:
                raise SettingError("there is no board; start each with [[board]]")
        self.control = file.control
        self.clock = Clock()
        if file.clock.manual or manual_clock:
            start = file.clock.start
            self.clock = ManualClock(start) if start else ManualClock()
        for index, table in enumerate(_tables(file.board)):
            with document.blame("board", index):
                self._add_table(index, table)

    def _add_table(self, index: int, table: Table) -> None:
        kind = _take_board_class(table)
        count = _take(table, "count", Annotated[int, Range(1)], None)
        moves = _take(table, "move", Table | list[Table], [])
        if len(self.boards) + (count or 1) > MAX_BOARDS:
            raise SettingError(f"a rig holds {MAX_BOARDS} boards at most", "count")
        for copy in range(1, (count or 1) + 1):
            settings: Table = {
                key: self._folder / value if isinstance(value, Path) else value
                for key, value in arguments(kind.settings_type, table).items()
            }
            if copy > 1:
                _refuse_shared_addresses(settings)
            if count:
                settings["name"] = f"{settings.get('name') or kind.kind}-{copy}"
            board = self.add(kind(clock=self.clock, **settings))
            self._tables[board.name] = index
            self._add_moves(board, _tables(moves))

    def _add_moves(self, board: Board[Any], tables: list[Table]) -> None:
        for index, table in enumerate(tables):
            with inside("move", index):
                move = call(_take_move_class(table), table)
                move.attach(board)
            self._moves.append(move)

    def number_ports(self, first: int) -> None:
        """Give consecutive numbers to the ports that the file leaves open."""
        for board in self.boards.values():
            given = {normal_key(name) for name in board.settings.ports}
            for name, listener in board.listening.items():
                if listener.has_port and normal_key(name) not in given:
                    if not listener.follows:
                        board.settings.ports[name] = first
                    first += 1

    async def __aenter__(self) -> Self:
        """Start every board, or none."""
        try:
            for move in self._moves:
                move.start()
            for name, index in self._tables.items():
                with self._document.blame("board", index):
                    await self.boards[name].start()
        except BaseException:
            await self.close()
            raise
        return self

    async def close(self) -> None:
        """Close every board, then stop the moves that their outputs started."""
        await super().close()
        for move in self._moves:
            move.stop()


def _refuse_shared_addresses(settings: Mapping[str, Any]) -> None:
    if settings.get("mac"):
        raise SettingError("copies made by count cannot share a MAC", "mac")
    if any(settings.get("ports", {}).values()):
        raise SettingError("copies made by count cannot share a port", "ports")


def parse_rig(text: str, *, manual_clock: bool = False) -> Rig:
    """Build a rig from the text of a rig file."""
    return Rig(Document(text, "rig"), Path(), manual_clock)


def load_rig(path: Path | str, *, manual_clock: bool = False) -> Rig:
    """Build a rig from a file; paths in it are relative to its folder."""
    document = Document(read_text(path, guess=False), str(path))
    return Rig(document, Path(path).parent, manual_clock)


def default_rig(*, manual_clock: bool = False) -> Rig:
    """Build one board of each kind, with factory settings."""
    text = "".join(f'[[board]]\nkind = "{kind}"\n' for kind in CLASS_NAMES)
    return Rig(Document(text, ""), Path(), manual_clock)


def example_rig(*, manual_clock: bool = False) -> Rig:
    """Build the bundled example: one board of each kind, on fixed ports."""
    text = (files(__package__) / "example.toml").read_text(encoding="utf-8")
    return Rig(Document(text, ""), Path(), manual_clock)
