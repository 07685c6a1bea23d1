"""A broken board is replaced, and everything that was built on it carries on."""

from homeassistant.config_entries import ConfigEntryDisabler, ConfigEntryState
from homeassistant.helpers import (
    device_registry as dr,
    entity_registry as er,
    issue_registry as ir,
)
from homeassistant.setup import async_setup_component
import pytest

from custom_components.ethernet_io.const import DOMAIN
from ethernet_io_emulator import ED549, IpEther232, SmartDEN

from .common import (
    add_board,
    device_id,
    entity_id,
    place,
    reauths,
    reconfigure,
    state,
    until,
)
from .discovery import dhcp, offered
from .subentries.common import Rig, on_boards

OLD, NEW = "00:09:8e:00:00:01", "00:09:8e:00:00:02"
QUICK = {"scan_interval": 0.05}


@pytest.fixture
async def repair(hass, hass_client):
    """Give a function that opens the repair and submits it, as the front end does."""
    assert await async_setup_component(hass, "repairs", {})

    async def submit(entry, meanwhile=None):
        client = await hass_client()
        issue_id = f"other_board_{entry.entry_id}"
        await until(lambda: ir.async_get(hass).async_get_issue(DOMAIN, issue_id))
        path = "/api/repairs/issues/fix"
        reply = await client.post(path, json={"handler": DOMAIN, "issue_id": issue_id})
        form = await reply.json()
        assert form["step_id"] == "confirm"
        if meanwhile:
            await meanwhile()
        reply = await client.post(f"{path}/{form['flow_id']}", json={})
        await hass.async_block_till_done()
        return await reply.json()

    return submit


def issues(hass):
    return [issue for domain, issue in ir.async_get(hass).issues if domain == DOMAIN]


def entities(hass, entry):
    found = er.async_entries_for_config_entry(er.async_get(hass), entry.entry_id)
    return {(x.id, x.entity_id, x.unique_id, x.device_id) for x in found}


async def swap(emulator, rig, **settings):
    """Put a new board where the old one was."""
    await rig.board.close()
    rig.board = await emulator.start(type(rig.board)(ports=rig.board.ports, **settings))


async def confirm(hass, form):
    assert form["step_id"] == "replace"
    result = await hass.config_entries.flow.async_configure(form["flow_id"], {})
    await hass.async_block_till_done()
    assert result["reason"] == "replace_successful"


async def add_meter(rig):
    rig.board.set_counter(4, 100)
    return await rig.add("water", counter="counter_4", factor=1, update_interval=0)


async def assert_counts_on(rig, meter):
    await rig.until("counter_4", "130")
    assert rig.state(meter) == "100.0"
    rig.board.set_counter(4, 132)
    await rig.until(meter, "102.0")


@on_boards("smartden", "daenetip3_tcp", "ed549")
@pytest.mark.parametrize("at_set_up", [False, True])
async def test_the_repair(hass, emulator, repair, form, at_set_up):
    rig = await Rig.start(hass, emulator, form, QUICK, {})
    before = entities(hass, rig.entry)
    await swap(emulator, rig)
    if at_set_up:
        await hass.config_entries.async_reload(rig.entry.entry_id)
    assert (await repair(rig.entry))["type"] == "create_entry"
    assert rig.entry.state is ConfigEntryState.LOADED
    assert rig.state("analog_1") != "unavailable"
    assert entities(hass, rig.entry) == before
    device = dr.async_get(hass).async_get(device_id(hass, rig.entry))
    assert device.connections == {("mac", rig.board.mac.lower())}
    assert not issues(hass)


async def test_reconfigure_and_the_old_boards_return(hass, emulator):
    rig = await Rig.start(hass, emulator, "smartden", QUICK, {})
    meter, valve = await add_meter(rig), await rig.add("valve", relay="relay_1")
    old, rig.board = rig.board, await emulator.start(SmartDEN())
    rig.board.set_counter(4, 130)
    await dhcp(hass, rig.board.mac, "127.0.0.9")
    assert offered(hass)
    await confirm(
        hass, await reconfigure(hass, rig.entry, **place("smartden", rig.board))
    )
    assert not offered(hass)
    await assert_counts_on(rig, meter)
    await rig.act(valve, "open_valve")
    assert (rig.started, list(old.history)) == ([1], [])

    repaired = await add_board(hass, "smartden", **place("smartden", old))
    assert state(hass, repaired, "relay_1") == "off"
    assert entity_id(hass, repaired, "relay_1") != rig.entity_id("relay_1")


async def test_a_new_board_with_another_password(hass, emulator):
    rig = await Rig.start(hass, emulator, "smartden", QUICK, {})
    await swap(emulator, rig, password="fresh")
    (form,) = await until(lambda: reauths(hass))
    flow = hass.config_entries.flow
    await confirm(
        hass, await flow.async_configure(form["flow_id"], {"password": "fresh"})
    )
    assert rig.state("relay_1") == "off"


async def test_the_issue_goes_when_the_right_board_is_back(hass, emulator):
    rig = await Rig.start(hass, emulator, "smartden", QUICK, {})
    rig.board.faults.set(other_board=1)
    await until(lambda: issues(hass))
    rig.board.faults.clear()
    await until(lambda: not issues(hass))


@pytest.mark.parametrize(
    ("what", "key", "outcome"),
    [
        ("off", "errors", {"base": "cannot_connect"}),
        ("swapped", "reason", "board_changed"),
    ],
)
async def test_the_board_changes_before_the_click(
    hass, emulator, repair, what, key, outcome
):
    rig = await Rig.start(hass, emulator, "smartden", QUICK, {})
    mac = rig.entry.unique_id
    await swap(emulator, rig)
    meanwhile = rig.board.stop if what == "off" else lambda: swap(emulator, rig)
    assert (await repair(rig.entry, meanwhile))[key] == outcome
    assert rig.entry.unique_id == mac


async def test_a_board_in_use_replaces_none(hass, emulator, repair):
    rig = await Rig.start(hass, emulator, "daenetip3_tcp", QUICK, {})
    await swap(emulator, rig)

    async def add_it_another_way():
        await add_board(hass, "daenetip3_http", **place("daenetip3_http", rig.board))

    result = await repair(rig.entry, add_it_another_way)
    assert result["reason"] == "already_configured"
    assert (await reconfigure(hass, rig.entry))["reason"] == "already_configured"
    await until(lambda: not issues(hass))


async def test_modules_stay_behind_a_new_gateway(hass, emulator, repair):
    modules = {"modules": [{"address": 2, "refuses_missing": True}]}
    rig = await Rig.start(hass, emulator, "ed549", QUICK, modules)
    module = await add_board(hass, "ed549", **place("ed549", rig.board), address="02")
    await rig.board.stop()
    new = await emulator.start(ED549(**modules))
    await confirm(hass, await reconfigure(hass, rig.entry, **place("ed549", new)))
    await until(lambda: state(hass, module, "analog_0") != "unavailable")

    await hass.config_entries.async_remove(rig.entry.entry_id)
    rig.board = new
    await swap(emulator, rig, **modules)
    assert (await repair(module))["type"] == "create_entry"
    assert module.unique_id is None
    assert state(hass, module, "analog_0") != "unavailable"


@pytest.mark.parametrize("way", ["repair", "reconfigure", "after a restart", "tick"])
async def test_a_board_that_tells_no_mac(hass, emulator, repair, way):
    settings = {"has_output": True, "greets": True, "transmit_rate": 100}
    rig = await Rig.start(hass, emulator, "ipether232", {}, {})
    meter = await add_meter(rig)
    await dhcp(hass, OLD)
    if way == "tick":
        rig.board = await emulator.start(IpEther232(**settings))
    else:
        await dhcp(hass, NEW)
        await swap(emulator, rig, **settings)
    rig.board.set_counter(4, 130)
    if way == "repair":
        await repair(rig.entry)
    elif way != "tick":
        if way == "after a restart":
            del hass.data[f"{DOMAIN}_seen"]  # Sightings are kept in memory only.
        await confirm(hass, await reconfigure(hass, rig.entry))
    else:
        await reconfigure(
            hass, rig.entry, **place("ipether232", rig.board), replacement=True
        )
    await assert_counts_on(rig, meter)
    assert rig.entry.unique_id == (None if way == "tick" else NEW)
    assert not issues(hass)


async def test_the_old_board_gets_its_off(hass, emulator):
    rig = await Rig.start(hass, emulator, "ipether232", {}, {})
    await rig.act("relay_1", "ethernet_io.pulse", duration=600)
    new = place("ipether232", await emulator.start(IpEther232(greets=True)))
    await reconfigure(hass, rig.entry, **new | {"host": "localhost"}, replacement=True)
    assert rig.moves == [(1, True), (1, False)]


async def test_the_issue_goes_when_its_entry_is_disabled(hass, emulator):
    rig = await Rig.start(hass, emulator, "smartden", QUICK, {})
    await swap(emulator, rig)
    await hass.config_entries.async_reload(rig.entry.entry_id)
    rig.board.commands.clear()
    await until(lambda: rig.board.commands and issues(hass))
    await hass.config_entries.async_set_disabled_by(
        rig.entry.entry_id, ConfigEntryDisabler.USER
    )
    await until(lambda: not issues(hass))
