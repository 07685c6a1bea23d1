"""For a new entity id, Home Assistant removes an entity and adds it again."""

from datetime import timedelta

from homeassistant.helpers import entity_registry as er
from homeassistant.util import dt as dt_util
import pytest
from pytest_homeassistant_custom_component.common import async_fire_time_changed

from ethernet_io_emulator import ManualClock

from .common import unpolled

pytestmark = unpolled


async def rename(rig, key):
    old = rig.entity_id(key)
    er.async_get(rig.hass).async_update_entity(old, new_entity_id=f"{old}_renamed")
    await rig.hass.async_block_till_done()


async def let_pass(hass, seconds):
    async_fire_time_changed(hass, dt_util.utcnow() + timedelta(seconds=seconds))
    await hass.async_block_till_done()


async def test_a_blind_still_moves(rig):
    blind = await rig.add("blind", open_relay="relay_1", close_relay="relay_2")
    await rename(rig, blind)
    await rig.act(blind, "open_cover")
    assert rig.started == [1]


async def test_the_trip_of_a_door_still_ends(hass, rig):
    rig.set_input(2, True)
    door = await rig.add("garage_door", relay="relay_1", closed_input="input_2")
    rig.set_input(2, False)
    await rig.refresh()
    await rename(rig, door)
    assert rig.state(door) == "opening"
    await let_pass(hass, 21)
    assert rig.state(door) == "open"


@pytest.mark.parametrize("settings", [{"clock": ManualClock()}], ids=[""])
async def test_the_timer_of_a_valve_ends_with_its_entry(hass, rig):
    valve = await rig.add("valve", relay="relay_1", max_run_time=60)
    await rename(rig, valve)
    await rig.act(valve, "open_valve")
    await rig.unload()
    await let_pass(hass, 62)
    assert rig.moves == [(1, True)]
