"""Home Assistant is killed in the middle of timed runs, and ends them once it is back.

The emulator runs in this process, so the kill can come before the board's reply leaves.
Every run is under way at every kill. What differs is the run that has only just begun.
"""

import asyncio
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import product

import aiohttp

from ethernet_io_emulator import DAEnetIP3, SmartDEN
from ethernet_io_emulator.board import Board
from lab import DOMAIN, HOST, LabError
from lab.home_assistant import home_assistant, start_again
from lab.processes import until

from .common import run_isolated

# Seconds that a relay may take to move. Only a failing test waits this long.
PATIENCE = 60
RUNS = {"pulse": 1, "valve": 2, "blind": 3}
BLIND_DOWN, BLINKER, LAMP = 4, 5, 6


@dataclass
class Site:
    """A board with a valve, a blind, a relay that blinks and a lamp."""

    name: str
    board: Board
    form: str
    port: str
    seconds: float
    """How long each run would last."""
    entry: str = ""
    entities: dict[str, str] = field(default_factory=dict)

    @property
    def on(self):
        return {number for number, on in self.board.outputs.items() if on}

    async def add(self, api):
        place = {"host": HOST, "port": self.board.ports[self.port]}
        self.entry = await api.add_board(self.form, place)
        valve = {"relay": f"relay_{RUNS['valve']}", "max_run_time": self.seconds}
        blind = {
            "open_relay": f"relay_{RUNS['blind']}",
            "close_relay": f"relay_{BLIND_DOWN}",
            "open_time": self.seconds,
            "close_time": 0.5,
        }
        for path, fields in ((["valve"], valve), (["cover", "blind"], blind)):
            await api.add_subentry(
                self.entry, *path, fields={"name": self.name} | fields
            )
        await api.until_state(f"cover.{self.name}")
        self.entities = await api.entities(self.entry)

    async def prepare(self, api):
        """Give the blind a known position, and switch the lamp on."""
        await api.act("cover.close_cover", f"cover.{self.name}")
        await api.until_state(f"cover.{self.name}", "closed")
        await self.until_on(self.on & {LAMP}, "the blind has closed")
        await api.act("switch.turn_on", self.entities[f"relay_{LAMP}"])

    async def begin(self, api, run):
        if run == "pulse":
            await self._pulse(api, RUNS[run], self.seconds)
        elif run == "valve":
            await act(api, "valve/open_valve", entity_id=f"valve.{self.name}")
        else:
            await act(api, "cover/open_cover", entity_id=f"cover.{self.name}")

    async def blink(self, api):
        while api.process.returncode is None:
            await asyncio.gather(self._pulse(api, BLINKER, 0.5), asyncio.sleep(1))

    async def _pulse(self, api, number, seconds):
        relay = self.entities[f"relay_{number}"]
        await act(api, f"{DOMAIN}/pulse", entity_id=relay, duration=seconds)

    async def until_on(self, wanted, when):
        """Wait until these relays are on, and no others."""

        async def is_reached():
            return self.on == wanted

        with suppress(LabError):
            await until(when, is_reached, PATIENCE)
        assert self.on == wanted, f"{self.name}, {when}"


async def act(api, action, **data):
    """Call an action, which a kill may leave without an answer."""
    with suppress(aiohttp.ClientError):
        await api.request("POST", f"services/{action}", data)


async def kill_during_runs(api, sites, last, delay):
    """Begin all runs, and kill Home Assistant when the last one's relay goes on."""
    last_site, last_run = last

    def kill(change):
        if change.output == RUNS[last_run] and change.value:
            if delay:
                asyncio.get_running_loop().call_later(delay, api.process.kill)
            else:
                api.process.kill()

    await asyncio.gather(*(site.prepare(api) for site in sites))
    async with asyncio.timeout(PATIENCE), asyncio.TaskGroup() as tasks:
        for site in sites:
            tasks.create_task(site.blink(api))
        for site, run in product(sites, RUNS):
            if (site, run) != last:
                await site.begin(api, run)
        last_site.board.watchers.append(kill)
        await last_site.begin(api, last_run)
        await api.process.wait()
        last_site.board.watchers.remove(kill)
        # Its relays come back on, and it has forgotten when to switch them off.
        await sites[-1].board.reboot()
    for site in sites:
        assert site.on - {BLINKER} == {*RUNS.values(), LAMP}, site.name
        site.board.history.clear()


async def assert_runs_end(api, sites, when):
    for site in sites:
        await site.until_on({LAMP}, when)
        await api.until_state(f"valve.{site.name}", "closed")
        await api.until_state(f"cover.{site.name}", "unknown")
        blind = await api.request("GET", f"states/cover.{site.name}")
        assert blind["attributes"].get("current_position") is None, when
        assert not [change for change in site.board.history if change.value], when
        assert site.on == {LAMP}, when


async def assert_away(api, sites):
    for site in sites:
        found = await api.ask("config_entries/get_single", entry_id=site.entry)
        assert found["config_entry"]["state"] != "loaded"
        assert site.on >= set(RUNS.values())


async def crash(config):
    async with DAEnetIP3() as daenetip3, SmartDEN(save_outputs=True) as smartden:
        sites = (
            Site("host_timed", daenetip3, "daenetip3_tcp", "tcp", 600),
            Site("board_timed", smartden, "smartden", "http", 12),
        )
        async with home_assistant(config) as api:
            for site in sites:
                await site.add(api)

        when = None
        moments = [(last, 0) for last in product(sites, RUNS)]
        for last, delay in (*moments, ((sites[0], "pulse"), 3)):
            async with start_again(config, api) as api:
                if when:
                    await assert_runs_end(api, sites, when)
                await kill_during_runs(api, sites, last, delay)
            when = f"killed {delay} s into the {last[0].name} {last[1]}"

        for site in sites:
            await site.board.unplug()
        async with start_again(config, api) as api:
            await assert_away(api, sites)
            api.process.kill()
        async with start_again(config, api) as api:
            await assert_away(api, sites)
            for site in sites:
                await site.board.plug()
            await assert_runs_end(api, sites, f"{when}, and again with the boards away")


def test_timed_runs_end_after_a_kill(tmp_path):
    run_isolated(crash, tmp_path)
