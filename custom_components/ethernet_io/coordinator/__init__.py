"""The coordinator of a board, and its five parts. See docs/architecture.md."""

from .board import BoardConfigEntry, BoardCoordinator
from .connection import Connection, Status, async_get_pool
from .poller import Poll
from .value_store import ValueStore

__all__ = [
    "BoardConfigEntry",
    "BoardCoordinator",
    "Connection",
    "Poll",
    "Status",
    "ValueStore",
    "async_get_pool",
]
