"""A crash of Home Assistant, as its boards and its disk see one.

From one moment on, no request reaches a board. The entries are then unloaded, which
drops what they held in memory, and their files are put back as they were at that
moment. So nothing that the unloading sends or stores has any effect.
The states that Home Assistant restores are read from the disk again.
"""

import asyncio
from collections.abc import AsyncIterator, Iterator, Sequence
from contextlib import asynccontextmanager, suppress
from pathlib import Path

from homeassistant.helpers import recorder, restore_state
from homeassistant.helpers.storage import STORAGE_DIR

from .. import DOMAIN
from .witness import Witness

# Lets the boards read, and lose, what is left in their sockets.
DRAIN = 0.01
DRAIN_TURNS = 5


def _files(witnesses: Sequence[Witness]) -> Iterator[Path]:
    for witness in witnesses:
        storage = Path(witness.hass.config.path(STORAGE_DIR))
        yield from storage.glob(f"{DOMAIN}.{witness.entry.entry_id}*")


def _restore(witnesses: Sequence[Witness], disk: dict[Path, bytes]) -> None:
    for path in list(_files(witnesses)):
        path.unlink()
    for path, content in disk.items():
        path.write_bytes(content)


def _snapshot(witnesses: Sequence[Witness]) -> dict[Path, bytes]:
    disk = {}
    for path in _files(witnesses):
        # A store may be removed in another thread.
        with suppress(FileNotFoundError):
            disk[path] = path.read_bytes()
    return disk


@asynccontextmanager
async def crashed(witnesses: Sequence[Witness]) -> AsyncIterator[None]:
    """Crash under these units, and start again at the end of the block."""
    hass = witnesses[0].hass
    entries = hass.config_entries
    lines = {
        faults: (faults.settings.lost_request, faults.injected.copy())
        for faults in (witness.board.faults for witness in witnesses)
    }
    for faults in lines:
        faults.set(lost_request=1)
    disk = _snapshot(witnesses)
    for witness in witnesses:
        witness.is_dead = True
        witness.crashes += 1
    await asyncio.gather(*(entries.async_unload(w.entry.entry_id) for w in witnesses))
    for _ in range(DRAIN_TURNS):
        await asyncio.sleep(DRAIN)
    for faults, (chance, injected) in lines.items():
        faults.set(lost_request=chance)
        faults.injected["lost_request"] = injected["lost_request"]
    yield
    if "recorder" in hass.config.components:
        await recorder.get_instance(hass).async_block_till_done()
    await restore_state.async_get(hass).async_load()
    _restore(witnesses, disk)
    for witness in witnesses:
        witness.is_dead = False
    await asyncio.gather(*(entries.async_setup(w.entry.entry_id) for w in witnesses))
