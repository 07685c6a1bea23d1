"""Odd values of a DAEnetIP3, one by one: what they cost, and what the user is told."""

import time

from homeassistant.helpers import issue_registry as ir
from homeassistant.util.yaml import parse_yaml
import pytest

from custom_components.ethernet_io.boards.daenetip3 import reader
from custom_components.ethernet_io.const import DOMAIN
from custom_components.ethernet_io.diagnostics import async_get_config_entry_diagnostics
from custom_components.ethernet_io.protocol import odd_values
from ethernet_io_emulator import Quirk
from tests.integration.common import (
    act,
    act_on_board,
    enable,
    entity_id,
    moves,
    raises,
    refresh,
    state,
    until,
    until_state,
)

from .common import add, asked, each_transport, start, writes

SCALED = {"CI1": -50, "CA1": 150, "CS1": "C"}


pytestmark = pytest.mark.usefixtures("short_time_outs")


def text(code, value, encoding="latin-1"):
    data = value.encode(encoding).decode("latin-1")
    return {"match": code, "find": "=.*", "replace": f"={data}"}


def issue(hass, entry):
    return ir.async_get(hass).async_get_issue(DOMAIN, f"odd_values_{entry.entry_id}")


async def listed(hass, entry):
    diagnostics = await async_get_config_entry_diagnostics(hass, entry)
    return {item["name"]: item for item in diagnostics["odd_values"]}


@each_transport
async def test_names_and_labels_beyond_ascii(hass, emulator, transport):
    quirks = [text("AC0", "Küche"), text("AC1", "Voilà", "utf-8"), text("CS1", "°C")]
    board = await start(emulator, codes=SCALED, quirks=quirks)
    board.set_raw(1, 384)
    entry = await add(hass, board, transport)

    shown = [
        hass.states.get(entity_id(hass, entry, key))
        for key in ("relay_0", "relay_1", "analog_1")
    ]
    assert [item.name for item in shown[:2]] == ["DAEnetIP3 Küche", "DAEnetIP3 Voilà"]
    assert (shown[2].state, shown[2].attributes["unit_of_measurement"]) == (
        "25.0",
        "°C",
    )
    assert not await listed(hass, entry)


@each_transport
async def test_noise_is_not_taken_for_a_name(hass, emulator, transport):
    board = await start(emulator, codes={"AC0": "Long_name"})
    entry = await add(hass, board, transport)
    client = entry.runtime_data.client
    client.link.timeout = 0.05
    for seed in range(8):
        board.faults.set(seed=seed)
        board.faults.next("garbage", match="AC0")
        async with entry.runtime_data.session():
            assert await client.read_optional(["AC0"], 3) == {"AC0": "Long_name"}
    assert issue(hass, entry) is None


async def test_an_odd_value_is_reported_once_and_heals(
    hass, emulator, caplog, monkeypatch
):
    monkeypatch.setattr(reader, "MODES_INTERVAL", 0.05)
    board = await start(emulator, codes=SCALED)
    board.set_raw(1, 384)
    board.quirks.set(Quirk(match="CA1", reply="E1"), Quirk(match="CV2", reply="CV2=°"))
    entry = await add(hass, board)
    caplog.clear()
    await hass.config_entries.async_reload(entry.entry_id)
    await until_state(hass, entry, "analog_0", "0.0")
    await hass.async_block_till_done()
    board.commands.clear()
    await until(lambda: len(board.commands) > 300)

    assert not {"CA1", "CV2"} & set(asked(board))
    assert [state(hass, entry, f"analog_{n}") for n in (1, 2)] == ["unknown"] * 2
    found = await listed(hass, entry)
    assert {name: (item["sent"], item["received"]) for name, item in found.items()} == {
        "CA1": ("00CA1=?;", "00E1;"),
        "CV2": ("00CV2=?;", "00CV2=°;"),
    }
    assert "`CA1: E1, it does" in issue(hass, entry).translation_placeholders["values"]
    assert caplog.text.count("DAEnetIP3 works without CA1") == 1

    board.quirks.set()
    monkeypatch.setattr(odd_values, "monotonic", lambda: time.monotonic() + 600)
    await refresh(entry)
    await until_state(hass, entry, "analog_1", "25.0")
    assert issue(hass, entry) is None
    assert (await listed(hass, entry))["CA1"]["understood_since"]


async def test_an_ignored_issue_stays_ignored_until_the_board_is_deleted(
    hass, emulator
):
    board = await start(emulator, quirks=[{"match": "CA1", "reply": "E1"}])
    entry = await add(hass, board)
    await hass.config_entries.async_unload(entry.entry_id)
    assert issue(hass, entry) is None
    await hass.config_entries.async_setup(entry.entry_id)
    ir.async_ignore_issue(
        hass, DOMAIN, (await until(lambda: issue(hass, entry))).issue_id, True
    )

    await hass.config_entries.async_reload(entry.entry_id)
    await hass.async_block_till_done()
    assert issue(hass, entry).dismissed_version

    await hass.config_entries.async_remove(entry.entry_id)
    assert issue(hass, entry) is None


@pytest.mark.parametrize("wifi", [False, True])
async def test_silence_for_the_wifi_signal(hass, emulator, wifi):
    board = await start(emulator, wifi=wifi, quirks=[{"match": "WHS", "reply": ""}])
    entry = await add(hass, board)

    saved = await act_on_board(hass, entry, "get_settings", response=True)

    assert ("WSI" in saved["settings"]) == wifi
    assert ("wifi_signal" in entry.runtime_data.values.descriptions) == wifi


async def test_firmware_1_that_does_not_tell_its_version_shows_volts(hass, emulator):
    quirks = [{"match": "MFV", "reply": "E1"}]
    board = await start(emulator, firmware="1.0.0", quirks=quirks)
    board.set_raw(1, 512)
    assert state(hass, await add(hass, board), "analog_1") == "1.024"


@each_transport
async def test_odd_ports_are_read_channel_by_channel(hass, emulator, transport):
    quirks = [{"match": "ASG|BVG|AS5=.?[?]|BV5", "reply": "E1"}]
    board = await start(emulator, quirks=quirks, outputs={5: True}, inputs={3: True})
    entry = await add(hass, board, transport)
    others = [n for n in range(16) if n != 5]

    await act_on_board(hass, entry, "set_relays", turn_on=others)
    await refresh(entry)

    keys = ("relay_4", "relay_5", "input_3", "input_4", "input_5")
    assert [state(hass, entry, key) for key in keys] == (
        ["on", "unknown", "on", "off", "unknown"]
    )
    await act_on_board(hass, entry, "set_relays", turn_off=list(range(16)))
    assert not any(board.outputs.values())


@pytest.mark.parametrize(("odd", "mode"), [("AM3", "0"), ("AD3", "F"), ("AT3", "F")])
async def test_a_pulse_that_might_not_end_is_refused(hass, emulator, odd, mode):
    quirks = [{"match": odd, "find": "=.*", "replace": "=X"}]
    board = await start(emulator, codes={"AM3": mode, "AD3": 1}, quirks=quirks)
    entry = await add(hass, board)
    with raises("mode_unknown"):
        await act(hass, entry, "relay_3", "ethernet_io.pulse", duration=1)
    assert writes(board) == []


async def test_an_unknown_mode_is_never_taken_for_on_off(hass, emulator):
    quirks = [{"match": "AM[34]", "reply": "E1"}]
    board = await start(emulator, codes={"AM4": "5"}, quirks=quirks)
    entry = await add(hass, board)
    await enable(hass, entry, "output_mode_3")
    assert state(hass, entry, "output_mode_3") == "unknown"

    for key in ("relay_3", "relay_3", "relay_4", "relay_4"):
        await act(hass, entry, key, "turn_on")
    await act(hass, entry, "relay_3", "turn_off")
    with raises("not_obeyed"):
        await act(hass, entry, "relay_4", "turn_off")

    assert moves(board) == [(3, True), (4, True), (3, False)]


@pytest.mark.parametrize("transport", ["tcp", "http"])
async def test_a_backup_with_odd_values_is_made_and_restored(hass, emulator, transport):
    quirks = [{"match": "MN5", "reply": "E1"}, text("AC0", "Küche"), text("AC1", "A b")]
    board = await start(emulator, codes={"MSV": "me@t-online.de"}, quirks=quirks)
    entry = await add(hass, board, transport)

    saved = await act_on_board(hass, entry, "get_settings", response=True)
    board.configure({"MSV": "other"})
    await act_on_board(hass, entry, "set_settings", settings=saved)

    assert (saved["unread"], saved["settings"]["AC0"]) == (["MN5"], "Küche")
    assert writes(board) == ["MSV=me@t-online.de"]
    for settings in ({"AC3": "a", "AC2": "Küche"}, {"AC3": "a", "MN5": 1}):
        with raises("invalid_value"):
            await act_on_board(hass, entry, "set_settings", settings=settings)
    assert len(writes(board)) == 1


async def test_descriptions_as_people_type_them(hass, emulator):
    board = await start(emulator)
    entry = await add(hass, board)

    with raises("invalid_settings"):
        await act_on_board(hass, entry, "set_settings", settings=parse_yaml("AC0: 010"))
    await act_on_board(hass, entry, "set_settings", settings="AC0: 010")
    await act_on_board(hass, entry, "set_settings", settings={"AC1": "Well pump"})
    await act_on_board(
        hass, entry, "configure_output", channel=2, description="Pool pump"
    )

    assert writes(board) == ["AC0=010", "AC1=Well_pump", "AC2=Pool_pump"]
