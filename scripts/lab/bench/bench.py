"""Emulated boards beside Home Assistant, and the stopwatches that measures share."""

import asyncio
from collections.abc import AsyncIterator, Awaitable, Iterable, Mapping
from contextlib import asynccontextmanager
from dataclasses import dataclass
import json
from pathlib import Path
import random
import time
from typing import Any

from homeassistant.config_entries import ConfigEntry
from homeassistant.core import Event, EventStateChangedData, HomeAssistant, callback
from homeassistant.helpers.event import async_track_state_change_event

from .. import HOST, LabError
from ..emulator import Rig, emulator
from .embedded import add_board, entity_ids

# Seconds for a request and its reply. Only the smartDEN's was seen on real boards.
LATENCY = {"smartden": 0.183, "daenetip3": 0.02, "ed549": 0.02, "ipether232": 0.02}
# Inputs show at once: the boards' own filters are not ours to measure.
_SETTINGS: dict[str, dict[str, Any]] = {
    "daenetip3": {"filters": False},
    "ipether232": {"has_output": True, "greets": True},
}
PATIENCE = 20

chance = random.Random(0)


@dataclass(frozen=True)
class Board:
    """An emulated board as Home Assistant has it."""

    name: str
    entities: Mapping[str, str]
    entry: ConfigEntry | None = None


@dataclass(frozen=True)
class Bench:
    """Home Assistant and the emulator."""

    hass: HomeAssistant
    rig: Rig

    async def add(self, name: str, *, http: bool = False) -> Board:
        """Add a board at its default options; a DAEnetIP3 also by its HTTP API."""
        step, fields = self.rig.form(name)
        if http:
            port = self.rig.boards[name]["ports"]["http"]
            step, fields = "daenetip3_http", {"host": HOST, "port": port}
        entry = await add_board(self.hass, step, fields)
        return Board(name, entity_ids(self.hass, entry), entry)

    async def set_polling(self, board: Board, *, on: bool) -> None:
        """Switch a board's polling, as its system options do."""
        assert board.entry is not None
        entries = self.hass.config_entries
        entries.async_update_entry(board.entry, pref_disable_polling=not on)
        await self.hass.async_block_till_done()

    async def when(self, wanted: Mapping[str, str], cause: Awaitable[object]) -> float:
        """Cause something, and return when all these states were reached."""
        waiting = dict(wanted)
        reached: asyncio.Future[float] = self.hass.loop.create_future()

        @callback
        def note(event: Event[EventStateChangedData]) -> None:
            new = event.data["new_state"]
            if new and waiting.get(new.entity_id) == new.state:
                del waiting[new.entity_id]
                if not waiting:
                    reached.set_result(time.monotonic())

        stop = async_track_state_change_event(self.hass, list(wanted), note)
        try:
            await cause
            return await asyncio.wait_for(reached, PATIENCE)
        except TimeoutError:
            raise LabError(f"never reached {waiting}") from None
        finally:
            stop()

    def opposite(self, entity_id: str) -> str:
        """Return the state that an on/off entity does not have."""
        return "off" if self.hass.states.is_state(entity_id, "on") else "on"

    async def time_switching(self, relays: Iterable[str]) -> float:
        """Flip a relay, or several by a scene, and return the seconds it took."""
        wanted = {relay: self.opposite(relay) for relay in relays}
        (relay, state), *others = wanted.items()
        call: tuple[str, str, dict[str, Any]] = (
            ("scene", "apply", {"entities": wanted})
            if others
            else ("switch", f"turn_{state}", {"entity_id": relay})
        )
        began = time.monotonic()
        action = self.hass.services.async_call(*call, blocking=True)
        return await self.when(wanted, action) - began


def rig_entry(kind: str, name: str, **settings: Any) -> dict[str, Any]:
    """Return a board of a rig, with its kind's latency."""
    usual = {"kind": kind, "name": name, "faults": {"latency": LATENCY[kind]}}
    return usual | _SETTINGS.get(kind, {}) | settings


def _toml(value: object) -> str:
    if isinstance(value, dict):
        return "{" + ", ".join(f"{k} = {_toml(v)}" for k, v in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(_toml, value)) + "]"
    return json.dumps(value)


@asynccontextmanager
async def bench(hass: HomeAssistant, *boards: dict[str, Any]) -> AsyncIterator[Bench]:
    """Serve these boards; Home Assistant lets go of them before they stop."""
    path = Path(hass.config.path("rig.toml"))
    text = f"version = 1\nboard = {_toml(list(boards))}\n"
    await asyncio.to_thread(path.write_text, text, encoding="utf-8")
    async with emulator(path) as rig:
        try:
            yield Bench(hass, rig)
        finally:
            await hass.async_stop(force=True)


async def cpu_share(seconds: float) -> float:
    """Return the share of one core that this process, all threads, uses for a while."""
    cpu, wall = time.process_time(), time.monotonic()
    await asyncio.sleep(seconds)
    return (time.process_time() - cpu) / (time.monotonic() - wall)


def report(what: str, figure: str) -> None:
    """Print a row of the table."""
    print(f"  {what:<58}{figure}", flush=True)
