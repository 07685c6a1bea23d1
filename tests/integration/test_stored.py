"""What a release has stored opens, whole, in this one. The samples never change."""

import json
from pathlib import Path

from homeassistant.config_entries import ConfigEntryState
from homeassistant.helpers import entity_registry as er
import pytest
from pytest_homeassistant_custom_component.common import MockConfigEntry

from custom_components.ethernet_io.const import DOMAIN
from ethernet_io_emulator import DAEnetIP3

from .common import board_id, entity_id, place, state, until
from .house import start_boards

STORED = Path(__file__).with_name("stored")
VERSION_1 = json.loads((STORED / "version-1.json").read_text(encoding="utf-8"))


async def load(hass, emulator, boards, stored_entries):
    entries = []
    for stored in stored_entries:
        fields, step = dict(stored), stored["data"]["type"]
        if step not in boards:
            boards[step] = await emulator.start(DAEnetIP3(mac=stored["unique_id"]))
        fields["data"] = stored["data"] | place(step, boards[step])
        fields["subentries_data"] = fields.pop("subentries")
        entries.append(entry := MockConfigEntry(domain=DOMAIN, **fields))
        entry.add_to_hass(hass)
        await hass.config_entries.async_setup(entry.entry_id)
    await hass.async_block_till_done()
    return entries


async def test_version_1(hass, emulator, hass_storage):
    boards = await start_boards(emulator)
    boards["smartden"].set_counter(5, 44)
    boards["daenetip3_tcp"].ask("AS3=1")
    hass_storage.update(VERSION_1["storage"])
    entries = await load(hass, emulator, boards, VERSION_1["entries"])

    for entry in entries:
        assert entry.state is ConfigEntryState.LOADED, entry.title
        prefix = f"{board_id(entry)}_"
        entities = er.async_entries_for_config_entry(er.async_get(hass), entry.entry_id)
        now = {f"{x.domain}.{x.unique_id.removeprefix(prefix)}" for x in entities}
        assert set(VERSION_1["unique_ids"][entry.entry_id].split()) <= now

    smartden = entries[0]
    subentries = {subentry.title: key for key, subentry in smartden.subentries.items()}
    assert state(hass, smartden, "input_2") == "on"
    assert state(hass, smartden, subentries["water"]) == "22.0"
    blind = hass.states.get(entity_id(hass, smartden, subentries["blind"]))
    assert blind.attributes["current_position"] == 30
    await until(lambda: not boards["daenetip3_tcp"].outputs[3])


@pytest.mark.parametrize("sample", ["version-1-runs.json", "version-2-runs.json"])
async def test_runs_that_were_under_way(hass, emulator, hass_storage, sample):
    boards = await start_boards(emulator)
    outputs = boards["smartden"].outputs
    for number in (2, 4, 6):
        boards["smartden"].drive(number, True, "restored")
    hass_storage.update(json.loads((STORED / sample).read_text(encoding="utf-8")))
    await load(hass, emulator, boards, VERSION_1["entries"][:1])
    await until(lambda: [number for number, on in outputs.items() if on] == [6])
