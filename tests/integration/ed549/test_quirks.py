"""One odd value of an ED-549, or of a module behind it, costs what depends on it."""

import re

import pytest

from custom_components.ethernet_io.boards import ed549
from ethernet_io_emulator import ED549
from tests.integration import quirks
from tests.integration.common import HOST, record
from tests.integration.quirks import ESSENTIAL, Subject, each_part, play_quirks

from .common import add, place

TIMEOUT = 0.2
PAGE = "/devinfo.xml"
GATEWAY, MODULE = 0x0A, 0x2B
# Channels 1 and 6 are disabled. Channel 2 has an open loop, and 3 is over range.
ENABLED = (0, 2, 3, 4, 5, 7)
INPUTS = {
    "enabled": 0xBD,
    "ranges": {0: "0A", 2: "07", 3: "0B", 4: "1A", 5: "3B", 6: "0C", 7: "0D"},
    "analog": {0: -0.6789, 1: 1, 2: 0, 3: 2, 4: 13.37, 5: 0.2125, 6: 0.1, 7: -6.66},
}
WATCHDOG = {"watchdog": True, "watchdog_tenths": 0xAB}
OWN = INPUTS | WATCHDOG | {"device_name": "Tank", "location": "Yard"}
BOARDS = {
    "engineering": OWN | {"filter_50hz": True, "disabled_style": "omitted"},
    "percent, checksum": OWN
    | {"data_format": "percent", "checksum": True, "disabled_style": "zeros"},
    "hex": OWN
    | {"data_format": "hex", "filter_50hz": True, "fast_mode": True}
    | {"disabled_style": "omitted"},
    "ED-593": WATCHDOG
    | {"model": "ED-593", "enabled": 0xBD, "temperature_unit": "K"}
    | {"analog": {n: 31.7 * n - 40 for n in range(8)} | {2: None}},
    "ADAM-4017+, checksum": INPUTS | {"model": "ADAM-4017+", "checksum": True},
    "I-7017, hex": WATCHDOG
    | {"model": "I-7017", "data_format": "hex", "range": "0D", "enabled": 0xBD}
    | {"analog": {n: 2.7 * n - 9.1 for n in range(8)}},
}

HARMLESS = {"padded", "other_case", "indented", "line_end", "nul"}


def each(key, channels=range(8)):
    return [f"{key}_{n}" for n in channels]


# By command, without its address and channel, the keys that depend on it.
COSTS = {
    "$6": each("enabled"),
    "$B": each("fault"),
    "$M": ["name"],
    "$M1": ["location"],
    "~0": ["watchdog_expired"],
    "~2": ["watchdog", "watchdog_timeout"],
}


class Inputs(Subject):
    sample = 4
    texts = ("name", "location")

    def __init__(self, hass, board, entry, settings):
        self.address = f"{entry.data['address']:02X}"
        form = {"host": HOST, "address": self.address, **place(board)}
        super().__init__(hass, board, entry, form)
        self.features = entry.data["features"]
        self.is_hex = settings.get("data_format") == "hex"
        self.has_zeros = settings.get("disabled_style") == "zeros"

    def match(self, command):
        if command == PAGE:
            return PAGE
        return rf"^{re.escape(command)}({sum(command.encode()) % 256:02X})?\r?$"

    def field_pattern(self, command):
        if command == PAGE:
            return r"(<\w+>)([^<\n]+)(</\w+>)"
        if command[0] == "#":
            return "()([0-9A-F]{4})()" if self.is_hex else r"([+-])([\d.]{4,6})()"
        return r"(C\dR)(..)()" if "8C" in command else "(?<=^!..)()(.+)()"

    def refusal(self, command):
        return f"?{self.address}"

    def family(self, case):
        if case.command == PAGE:
            return case.field[1] if case.field else PAGE
        return case.command[0] + case.command[3:5]

    def cost(self, case):
        family, mutation = self.family(case), case.mutation
        if case.command != PAGE and case.command[1:3] != self.address:
            return None
        if mutation in HARMLESS and family not in ("$M", "$M1"):
            return []
        if family == "$2" or (family == "#" and not case.field):
            return [] if mutation == "zero_padded" else ESSENTIAL
        if family == "#":
            channels = self.lost_channels(case)
            has_bits = "faults" in self.features
            return each("analog", channels) + each(
                "fault", () if has_bits else channels
            )
        if family == "$8C":
            keys = ("analog", "range")
            return [f"{key}_{case.command[-1]}" for key in keys]
        if family in ("$6", "$B") and mutation == "zero_padded":
            return []
        if family == "$6" and not self.has_zeros:
            # Only the mask tells which channels have been omitted.
            faults = [] if "faults" in self.features else each("fault")
            return COSTS[family] + each("analog") + faults
        return COSTS.get(family, [])

    def lost_channels(self, case):
        channels = range(8) if self.has_zeros else ENABLED
        if case.mutation == "dropped":
            return channels
        if not self.is_hex:
            return [channels[case.index]]
        # With no sign, a stray character may be either neighbour's, a digit anyone's.
        # And the zeros of the open loop may be a disabled channel's, which shifts all
        # that is counted from the left.
        last = {"latin_1": case.index, "utf_8": case.index + 1}.get(case.mutation)
        return channels if last is None else channels[: last + 1]

    async def set_up_again(self):
        """Keep the features: a module that the form finds lacking one is not odd."""
        has_worked = await super().set_up_again()
        entries, data = self.hass.config_entries, self.entry.data
        if data["features"] != self.features:
            assert set(data["features"]) ^ set(self.features) <= {"watchdog", "model"}
            entries.async_update_entry(
                self.entry, data=data | {"features": self.features}
            )
            await self.hass.async_block_till_done()
        return has_worked


@each_part
@pytest.mark.parametrize("name", BOARDS)
async def test_generated(hass, emulator, monkeypatch, name, part):
    monkeypatch.setattr(ed549, "DEFAULT_TIMEOUT", TIMEOUT)
    monkeypatch.setattr(quirks, "SEED", f"{quirks.SEED} {name}")
    settings, seen = BOARDS[name], []
    if not settings.get("model", "ED").startswith("ED"):
        module = settings | {"address": MODULE, "refuses_missing": True}
        board = await emulator.start(
            ED549(address=GATEWAY, modules=[module], gateway_timeout=0.02)
        )
        gateway = await add(hass, board, f"{GATEWAY:02X}")
        seen = record(hass, gateway, *each("analog"))
        entry = await add(hass, board, f"{MODULE:02X}", timeout=TIMEOUT)
    else:
        board = await emulator.start(ED549(address=GATEWAY, **settings))
        entry = await add(hass, board, f"{GATEWAY:02X}", timeout=TIMEOUT)

    await play_quirks(Inputs(hass, board, entry, settings), part, monkeypatch)

    assert seen == []
