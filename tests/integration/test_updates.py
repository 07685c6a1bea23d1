"""A reload closes a valve that Home Assistant times, so it needs a reason."""

from homeassistant.helpers import device_registry as dr
from homeassistant.setup import async_setup_component
import pytest

from .common import act_on_board, device_id, raises, reconfigure, set_options
from .discovery import dhcp
from .subentries.common import Rig, with_relays

IPCAS = "00:09:8e:00:00:01"


@pytest.fixture
async def watering(hass, emulator, form):
    rig = await Rig.start(hass, emulator, form, {}, {})
    valve = await rig.add("valve", relay="relay_1")
    await rig.act(valve, "open_valve")
    seen = rig.record(valve)
    yield rig, valve
    await hass.async_block_till_done()
    assert set(seen) <= {"open"}
    assert rig.moves == [(1, True)]


@with_relays
async def test_a_sighting_at_the_same_address(hass, watering):
    rig, _ = watering
    mac = rig.entry.unique_id or IPCAS
    assert (await dhcp(hass, mac))["reason"] == "already_configured"
    assert rig.entry.discovery_keys
    device = dr.async_get(hass).async_get(device_id(hass, rig.entry))
    assert device.connections == {("mac", mac)}


@with_relays
async def test_new_names(hass, hass_ws_client, watering):
    rig, valve = watering
    assert await async_setup_component(hass, "config", {})
    client, entry_id = await hass_ws_client(hass), rig.entry.entry_id
    await client.send_json_auto_id(
        {"type": "config_entries/update", "entry_id": entry_id, "title": "Shed"}
    )
    assert (await client.receive_json())["success"]
    await rig.change(valve, name="Lawn")
    devices = dr.async_entries_for_config_entry(dr.async_get(hass), entry_id)
    assert {device.name for device in devices} == {"Shed", "Lawn"}
    with raises("no_such_channel") as caught:
        await act_on_board(hass, rig.entry, "set_relays", turn_on=[99])
    assert "Shed" in str(caught.value)


@with_relays
async def test_forms_that_are_submitted_as_they_are(hass, watering):
    rig, valve = watering
    await set_options(hass, rig.entry)
    await rig.change(valve)
    assert (await reconfigure(hass, rig.entry))["reason"] == "reconfigure_successful"
