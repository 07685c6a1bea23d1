"""A set of boards that can look each other up by name."""

import itertools
from typing import Any, Self, TypeVar

from .board import Board
from .errors import SettingError

B = TypeVar("B", bound=Board[Any])


class Emulator:
    """Starts boards, and stops them all at the end of an `async with`."""

    def __init__(self) -> None:
        """Start without boards."""
        self.boards: dict[str, Board[Any]] = {}

    def add(self, board: B) -> B:
        """Register a board. Unnamed ones are called ed549, ed549-2, ..."""
        if self.boards.get(board.name) is board:
            return board
        if board.name in self.boards:
            if board.settings.name:
                raise SettingError(f"two boards are named {board.name!r}", "name")
            names = (f"{board.kind}-{number}" for number in itertools.count(2))
            board.name = next(name for name in names if name not in self.boards)
        self.boards[board.name] = board
        board.peers = self.boards
        return board

    async def start(self, board: B) -> B:
        """Add a board and switch it on."""
        await self.add(board).start()
        return board

    async def close(self) -> None:
        """Close every board."""
        for board in self.boards.values():
            await board.close()

    async def __aenter__(self) -> Self:
        """Return the emulator."""
        return self

    async def __aexit__(self, *_: object) -> None:
        """Close every board."""
        await self.close()
