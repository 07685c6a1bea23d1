"""What holds for every board: polling, writing, and keeping entities truthful."""

from .board import BoardConfigEntry, BoardCoordinator, async_get_pool
from .polling import Poll

__all__ = ["BoardConfigEntry", "BoardCoordinator", "Poll", "async_get_pool"]
