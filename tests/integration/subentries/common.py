"""A board of any kind in Home Assistant, and the subentries built on it."""

import asyncio
from contextlib import asynccontextmanager, contextmanager
from copy import deepcopy
from dataclasses import dataclass

from homeassistant.config_entries import SOURCE_USER
from homeassistant.data_entry_flow import FlowResultType
from homeassistant.helpers.storage import Store
from homeassistant.setup import async_setup_component
import pytest

from ethernet_io_emulator import ED549, DAEnetIP3, IpEther232, SmartDEN
from tests.integration import common

_BOARDS = {
    "smartden": (SmartDEN, {}),
    "daenetip3_tcp": (DAEnetIP3, {"filters": False}),
    "ed549": (ED549, {}),
    "ipether232": (
        IpEther232,
        {"has_output": True, "greets": True, "transmit_rate": 100},
    ),
}
_TYPES = {
    "garage_door": "cover",
    "blind": "cover",
    "blind_with_direction": "cover",
} | dict.fromkeys(("energy", "water", "gas"), "meter")


def on_boards(*forms):
    """Run a test with each of these boards as its `rig`, not only the smartDEN."""
    return pytest.mark.parametrize("form", forms)


with_relays = on_boards("smartden", "daenetip3_tcp", "ipether232")
with_counters = on_boards("smartden", "ipether232")
without_polls = pytest.mark.parametrize("how", ["paused", "off"])
unpolled = pytest.mark.parametrize("options", [{"scan_interval": 3600}], ids=[""])


@contextmanager
def slow_disk(monkeypatch):
    """Hold up all stores' writes until the event that this yields is set."""
    write, is_ready = Store._async_write_data, asyncio.Event()  # noqa: SLF001

    async def write_slowly(*args):
        await is_ready.wait()
        await write(*args)

    with monkeypatch.context() as patch:
        patch.setattr(Store, "_async_write_data", write_slowly)
        yield is_ready


@dataclass
class Rig:
    """An emulated board and its entry. A subentry's key is its id."""

    hass: object
    board: object
    entry: object
    disk: dict | None = None

    @classmethod
    async def start(cls, hass, emulator, form, options, settings):
        kind, defaults = _BOARDS[form]
        board = await emulator.start(kind(**defaults | settings))
        fields = common.place(form, board)
        if kind is IpEther232:
            options = {k: v for k, v in options.items() if k != "scan_interval"}
        return cls(hass, board, await common.add_board(hass, form, options, **fields))

    @property
    def relays(self):
        """The numbers of two relays. Every board with relays has number 1."""
        return 1, 2 if isinstance(self.board, SmartDEN) else 0

    async def open_form(self, kind):
        """Click "Add …", and through the menu."""
        flow = self.hass.config_entries.subentries
        result = await flow.async_init(
            (self.entry.entry_id, _TYPES.get(kind, kind)),
            context={"source": SOURCE_USER},
        )
        if kind in _TYPES:
            return await self.submit(result, next_step_id=kind)
        return result

    async def submit(self, form, /, **fields):
        flow = self.hass.config_entries.subentries
        result = await flow.async_configure(form["flow_id"], fields)
        await self.hass.async_block_till_done()
        return result

    async def add(self, kind, name="Thing", *, then=None, **fields):
        """Add a subentry. `then` is the answer to a query or a second step."""
        before = set(self.entry.subentries)
        result = await self.submit(await self.open_form(kind), name=name, **fields)
        if then is not None:
            result = await self.submit(result, **then)
        assert result["type"] is FlowResultType.CREATE_ENTRY, result
        (key,) = set(self.entry.subentries) - before
        return key

    async def open_reconfigure(self, key):
        return await self.hass.config_entries.subentries.async_init(
            (self.entry.entry_id, self.entry.subentries[key].subentry_type),
            context={"source": "reconfigure", "subentry_id": key},
        )

    async def change(self, key, **fields):
        """Submit a subentry's form as it is filled in, but for these fields."""
        form = await self.open_reconfigure(key)
        result = await self.submit(form, **suggested(form) | fields)
        assert result["reason"] == "reconfigure_successful"

    async def unload(self):
        assert await self.hass.config_entries.async_unload(self.entry.entry_id)

    async def load(self):
        assert await self.hass.config_entries.async_setup(self.entry.entry_id)
        await self.hass.async_block_till_done()

    async def restart(self):
        await self.unload()
        await self.load()

    def stored(self, name, disk=None):
        """Return what one of the entry's stores has written, if anything."""
        file = (disk or self.disk).get(f"ethernet_io.{self.entry.entry_id}.{name}")
        return file and file["data"]

    @asynccontextmanager
    async def crashed(self, disk=None):
        """Leave only what is on disk, now or in an earlier copy; then start again."""
        disk = deepcopy(disk or self.disk)
        await self.board.unplug()
        await self.unload()
        self.disk.clear()
        self.disk.update(disk)
        await self.board.plug()
        yield
        await self.load()

    def copy_disk_when_on(self, number):
        """Return a dict that gets a copy of the disk as an output goes on."""
        copy = {}

        def watch(change):
            if (change.output, change.value) == (number, True):
                copy.update(deepcopy(self.disk))

        self.board.watchers.append(watch)
        return copy

    async def power_cut(self, watched="relay_1"):
        """Cut the board's power until Home Assistant has noticed, and is back."""
        await self.board.stop()
        await self.until(watched, "unavailable")
        await self.board.start()
        await common.until(lambda: self.state(watched) != "unavailable")

    async def stop_polling(self, how):
        """Pause polling, or switch it off in the system options, which reloads."""
        if how == "paused":
            await self.act("pause_polling", "turn_on")
        else:
            entries = self.hass.config_entries
            entries.async_update_entry(self.entry, pref_disable_polling=True)
            await entries.async_reload(self.entry.entry_id)

    async def script(self, key, *actions, mode="restart"):
        """Set up a script that calls an entity's actions; return how to start it."""
        domain = (target := self.entity_id(key)).partition(".")[0]
        sequence = [
            {"action": name if "." in name else f"{domain}.{name}", "data": data}
            | {"target": {"entity_id": target}}
            for name, data in actions
        ]
        config = {"script": {"test": {"mode": mode, "sequence": sequence}}}
        assert await async_setup_component(self.hass, "script", config)
        return lambda action="turn_on": self.hass.services.async_call(
            "script", action, {"entity_id": "script.test"}, True
        )

    async def refresh(self):
        await common.refresh(self.entry)

    def set_input(self, number, level):
        """Apply a level, with no time for bouncing."""
        if not isinstance(self.board, IpEther232):
            self.board.set_input(number, level)
        elif self.board.inputs[number] != level:
            self.board.toggle(number)

    def entity_id(self, key):
        return common.entity_id(self.hass, self.entry, key)

    def state(self, key):
        return common.state(self.hass, self.entry, key)

    def attributes(self, key):
        return self.hass.states.get(self.entity_id(key)).attributes

    async def until(self, key, wanted):
        await common.until_state(self.hass, self.entry, key, wanted)

    async def act(self, key, action, **data):
        await common.act(self.hass, self.entry, key, action, **data)

    async def act_together(self, key, *actions):
        await asyncio.gather(*(self.act(key, action) for action in actions))

    def record(self, key):
        return common.record(self.hass, self.entry, key)

    @property
    def moves(self):
        return common.moves(self.board)

    @property
    def started(self):
        """The outputs that went on, in order."""
        return [output for output, value in self.moves if value]


def suggested(form):
    """Return what a form is filled in with."""
    return {
        str(field): field.description["suggested_value"]
        for field in form["data_schema"].schema
        if field.description
    }
