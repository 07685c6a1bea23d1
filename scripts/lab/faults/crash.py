"""Simulate a crash of Home Assistant within the running process.

From one moment on, no request reaches a board. The entries are then unloaded, which
drops what they held in memory, and their files are put back as they were at that
moment. So nothing that the unloading sends or stores has any effect.
The states that Home Assistant restores are read from the disk again.

The process lives on, and so does Home Assistant's recorder. tests/e2e/test_crash.py
kills a real process.
"""

import asyncio
from collections.abc import AsyncIterator, Iterator, Sequence
from contextlib import asynccontextmanager, suppress
from pathlib import Path

from homeassistant.helpers import recorder as ha_recorder, restore_state
from homeassistant.helpers.storage import STORAGE_DIR

from .. import DOMAIN
from .recorder import Recorder

# Time for the boards to read and discard what is left in their sockets.
DRAIN = 0.01
DRAIN_TURNS = 5


def _files(recorders: Sequence[Recorder]) -> Iterator[Path]:
    for recorder in recorders:
        storage = Path(recorder.hass.config.path(STORAGE_DIR))
        yield from storage.glob(f"{DOMAIN}.{recorder.entry.entry_id}*")


def _restore(recorders: Sequence[Recorder], disk: dict[Path, bytes]) -> None:
    for path in list(_files(recorders)):
        path.unlink()
    for path, content in disk.items():
        path.write_bytes(content)


def _snapshot(recorders: Sequence[Recorder]) -> dict[Path, bytes]:
    disk = {}
    for path in _files(recorders):
        # A store may be removed in another thread.
        with suppress(FileNotFoundError):
            disk[path] = path.read_bytes()
    return disk


async def _unload(recorder: Recorder) -> None:
    """Unload an entry, which Home Assistant refuses in the middle of a set-up."""
    async with recorder.entry.setup_lock:
        pass
    await recorder.hass.config_entries.async_unload(recorder.entry.entry_id)


@asynccontextmanager
async def crashed(recorders: Sequence[Recorder]) -> AsyncIterator[None]:
    """Crash the units' entries, and set them up again at the end of the block."""
    hass = recorders[0].hass
    entries = hass.config_entries
    previous = {
        faults: (faults.settings.lost_request, faults.injected.copy())
        for faults in (recorder.board.faults for recorder in recorders)
    }
    for faults in previous:
        faults.set(lost_request=1)
    disk = _snapshot(recorders)
    for recorder in recorders:
        recorder.is_crashed = True
        recorder.crashes += 1
    await asyncio.gather(*map(_unload, recorders))
    for _ in range(DRAIN_TURNS):
        await asyncio.sleep(DRAIN)
    for faults, (chance, injected) in previous.items():
        faults.set(lost_request=chance)
        faults.injected["lost_request"] = injected["lost_request"]
    yield
    if "recorder" in hass.config.components:
        await ha_recorder.get_instance(hass).async_block_till_done()
    await restore_state.async_get(hass).async_load()
    _restore(recorders, disk)
    for recorder in recorders:
        recorder.is_crashed = False
    await asyncio.gather(*(entries.async_setup(r.entry.entry_id) for r in recorders))
