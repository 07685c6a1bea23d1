"""Emulated boards beside Home Assistant, and the helpers that measures share."""

import asyncio
from collections.abc import AsyncIterator, Awaitable, Iterable, Mapping, Sequence
from contextlib import asynccontextmanager
from dataclasses import dataclass
from itertools import starmap
import json
from pathlib import Path
import random
import time
from typing import Any

from homeassistant.config_entries import ConfigEntry
from homeassistant.const import CONF_SCAN_INTERVAL, STATE_UNAVAILABLE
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
STATE_TIMEOUT = 40
# Boards that are added at the same time.
ADD_AT_ONCE = 10
# Seconds between two of them. Boards that start together would poll together, and
# share wake-ups of the event loop, so this is no divisor of any poll interval.
ADD_SPACING = 0.213
ANALOG_TOLERANCE = 0.01

chance = random.Random(0)


@dataclass(frozen=True)
class Board:
    """An emulated board as Home Assistant has it."""

    name: str
    entities: Mapping[str, str]
    entry: ConfigEntry | None = None

    def entities_of(self, prefix: str) -> list[str]:
        """Return the entities whose key is `<prefix>_N`."""
        return [
            entity
            for key, entity in self.entities.items()
            if key.rpartition("_")[0] == prefix
        ]


def _matches(state: str, wanted: str | float) -> bool:
    if isinstance(wanted, str):
        return state == wanted
    try:
        return abs(float(state) - wanted) <= ANALOG_TOLERANCE
    except ValueError:
        return False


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

    async def add_all(self, names: Sequence[str]) -> list[Board]:
        """Add boards at their default options, several at a time."""
        slots = asyncio.Semaphore(ADD_AT_ONCE)

        async def add(index: int, name: str) -> Board:
            await asyncio.sleep(index * ADD_SPACING)
            async with slots:
                return await self.add(name)

        return await asyncio.gather(*starmap(add, enumerate(names)))

    async def commands(self, name: str, after: int = 0) -> list[dict[str, Any]]:
        """Return the requests that reached a board, as far as it remembers them."""
        return list((await self.rig.get(name, f"commands?after={after}"))["commands"])

    async def command_count(self, name: str) -> int:
        """Return how many requests have reached a board."""
        commands = await self.commands(name)
        return int(commands[-1]["number"]) if commands else 0

    def state(self, entity_id: str) -> str:
        """Return the state of an entity."""
        state = self.hass.states.get(entity_id)
        return state.state if state else STATE_UNAVAILABLE

    def is_available(self, board: Board) -> bool:
        """Return whether a board's channels are available."""
        entity_id = board.entities.get("relay_1") or board.entities["analog_1"]
        return self.state(entity_id) != STATE_UNAVAILABLE

    @asynccontextmanager
    async def idle_line(self, board: Board) -> AsyncIterator[None]:
        """Set a board's poll intervals to an hour for a while.

        Switching its polling off would add a check of its identity to each write.
        """
        assert board.entry is not None
        entries, before = self.hass.config_entries, dict(board.entry.options)
        form = await entries.options.async_init(board.entry.entry_id)
        assert form["data_schema"] is not None
        intervals = {
            str(key): 3600
            for key in form["data_schema"].schema
            if key in (CONF_SCAN_INTERVAL, "analog_interval")
        }
        await entries.options.async_configure(form["flow_id"], intervals)
        await self._wait_for_reload(board)
        yield
        entries.async_update_entry(board.entry, options=before)
        await self._wait_for_reload(board)

    async def _wait_for_reload(self, board: Board) -> None:
        await self.hass.async_block_till_done()
        # Settings may still be read in the background.
        await asyncio.sleep(5)
        if not self.is_available(board):
            raise LabError(f"{board.name} is unavailable after its options changed")

    async def when(
        self, wanted: Mapping[str, str | float], cause: Awaitable[object]
    ) -> float:
        """Await `cause`, and return the time at which all these states were reached."""
        waiting = dict(wanted)
        reached: asyncio.Future[float] = self.hass.loop.create_future()

        @callback
        def state_changed(event: Event[EventStateChangedData]) -> None:
            new = event.data["new_state"]
            if new is None or new.entity_id not in waiting:
                return
            if _matches(new.state, waiting[new.entity_id]):
                del waiting[new.entity_id]
                if not waiting:
                    reached.set_result(time.monotonic())

        stop = async_track_state_change_event(self.hass, list(wanted), state_changed)
        try:
            await cause
            return await asyncio.wait_for(reached, STATE_TIMEOUT)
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
    """Serve these boards; Home Assistant stops before they do."""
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
