"""Start an installed Home Assistant, add each board and switch its first relay.

Usage: switch_relays.py PYTHON CONFIG

This is a program because only a process without threads can isolate itself. It prints
its results as JSON. The emulator runs on this Python, which shares no packages with
PYTHON.
"""

import asyncio
import json
from pathlib import Path
import sys

from lab import DOMAIN
from lab.demo.__main__ import RIG
from lab.demo.check import RELAYS
from lab.demo.house import BOARDS
from lab.emulator import emulator
from lab.home_assistant import home_assistant
from lab.network import isolate


async def main(python, config):
    async with (
        emulator(RIG) as rig,
        home_assistant(config, integration=None, python=python) as api,
    ):
        entries = {board: await api.add_board(*rig.form(board)) for board in BOARDS}
        relays = {}
        for board, number in RELAYS.items():
            switch = (await api.entities(entries[board]))[f"relay_{number}"]
            before = await rig.get(board, f"outputs/{number}")
            await api.act("switch.turn_on", switch)
            after = await rig.get(board, f"outputs/{number}")
            relays[board] = [before["value"], after["value"]]
        offered = await api.request("GET", "config/config_entries/flow_handlers")
        ours = {"category": "config", "integration": [DOMAIN]}
        texts = await api.ask("frontend/get_translations", language="en", **ours)
    return {"relays": relays, "offered": offered, "texts": texts["resources"]}


if __name__ == "__main__":
    isolate()
    print(json.dumps(asyncio.run(main(sys.argv[1], Path(sys.argv[2])))))
