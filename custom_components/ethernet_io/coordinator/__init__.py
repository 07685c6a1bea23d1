"""The coordinator of a board, and its five parts. See docs/architecture.md."""

from .board import BoardConfigEntry, BoardCoordinator
from .connection import Connection, Status, async_get_pool
from .poller import Poll, PollTimer
from .value_store import Update, ValueStore
from .write_queue import Output, Repeat

__all__ = [
    "BoardConfigEntry",
    "BoardCoordinator",
    "Connection",
    "Output",
    "Poll",
    "PollTimer",
    "Repeat",
    "Status",
    "Update",
    "ValueStore",
    "async_get_pool",
]
