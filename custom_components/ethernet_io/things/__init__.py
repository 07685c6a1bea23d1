"""Things that users build from a board's channels. Each is a config subentry."""

from ..coordinator import BoardConfigEntry
from .kinds import claims
from .memory import async_load_memory


async def async_setup_things(entry: BoardConfigEntry) -> None:
    """Reserve the things' outputs and load what they remember, ahead of any entity."""
    board = entry.runtime_data
    board.claims.update(claims(entry))
    await async_load_memory(board.hass, entry)
