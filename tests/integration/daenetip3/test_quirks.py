"""One odd value of a DAEnetIP3 costs one entity."""

import re

import pytest

from custom_components.ethernet_io.boards.daenetip3.settings_cache import settings_store
from tests.integration.quirks import ESSENTIAL, Subject, each_part, play_quirks

from .common import TRANSPORTS, add, place, start

RELAY = 3

# By function code, the keys that depend on it, with {} for its channel.
COSTS = {
    "AM": ["output_mode_{}"],
    "CV": ["analog_{}", "analog_raw_{}"],
    "CI": ["analog_{}"],
    "CA": ["analog_{}"],
    "CS": ["analog_{}"],
    "CL": ["low_threshold_{}"],
    "CH": ["high_threshold_{}"],
    "WHS": ["wifi_signal"],
    "RTC": ["clock_drift"],
    "RLS": ["last_ntp_sync"],
}


pytestmark = pytest.mark.usefixtures("short_time_outs")


class Board(Subject):
    sample = 8
    relay = RELAY
    moving = "ASG"
    tolerances = (("clock_drift", 2),)
    has_cache = False

    def match(self, command):
        return re.escape(command.partition("=")[0]) + "="

    def field_pattern(self, command):
        return r"(\w{3}=)(.*)()"

    def refusal(self, command):
        return "E1"

    def family(self, case):
        code = case.command[:3]
        return code[:2] if re.fullmatch("[ABC].[0-9A-F]", code) else code

    def cost(self, case):
        family = self.family(case)
        if family == "MMC":
            return ESSENTIAL
        if (family, case.mutation) == ("AS", "refused"):
            return None
        channel = int(case.command[2], 16) if len(family) == 2 else None
        return [key.format(channel) for key in COSTS.get(family, ())]

    def switch_on(self):
        self.board.ask(f"AS{RELAY}=1")

    async def set_up_again(self):
        """Every other time, the board has to be read without its cached settings."""
        self.has_cache = not self.has_cache
        if not self.has_cache:
            await settings_store(self.hass, self.entry.entry_id).async_remove()
        return await super().set_up_again()


@each_part
@pytest.mark.parametrize("transport", [*TRANSPORTS, "plain", "crc"])
async def test_generated(hass, emulator, monkeypatch, transport, part):
    codes = {"AM9": "1", "AMA": "3", "ADA": 20}
    for n in range(8):
        codes |= {f"CI{n}": -10 - n, f"CA{n}": 90 + n, f"CS{n}": "bar"}
        codes |= {f"CL{n}": 100 + n, f"CH{n}": 900 + n, f"AC{n}": f"Pump_{n}"}
    board = await start(
        emulator,
        wifi=True,
        rc4=transport != "plain",
        crc=transport == "crc",
        codes=codes,
        outputs={RELAY: True, 13: True, 15: True},
        inputs={1: True, 5: True, 7: True},
        analog={n: 0.2 * n + 0.3 for n in range(8)},
    )
    transport = {"plain": "tcp", "crc": "serial"}.get(transport, transport)
    entry = await add(hass, board, transport)
    await play_quirks(
        Board(hass, board, entry, place(board, transport)), part, monkeypatch
    )
