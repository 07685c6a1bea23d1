"""Areas, devices and Assist reach only what is harmless to reach that way."""

from homeassistant.components.homeassistant.exposed_entities import (
    async_expose_entity,
    async_should_expose,
)
from homeassistant.helpers import (
    area_registry as ar,
    device_registry as dr,
    entity_registry as er,
)
from homeassistant.setup import async_setup_component
import pytest

from .common import device_id, raises, requests
from .subentries.common import Rig

ASSIST = "conversation"
PROGRAM = "while (1) { delay(600); }"
THERMOSTAT = {"setpoint": "var_f_1", "probe": "analog_8", "relay": "relay_8"}


@pytest.fixture
async def rig(hass, emulator):
    assert await async_setup_component(hass, "homeassistant", {})
    return await Rig.start(hass, emulator, "smartden", {}, {"program": PROGRAM})


def in_area(hass):
    """Put every device into one area, and return it as a target."""
    area, devices = ar.async_get(hass).async_create("Shed"), dr.async_get(hass)
    for entry in hass.config_entries.async_entries():
        for device in dr.async_entries_for_config_entry(devices, entry.entry_id):
            devices.async_update_device(device.id, area_id=area.id)
    return {"area_id": area.id}


async def call(hass, action, target, **data):
    await hass.services.async_call(*action.split("."), data, True, target=target)


@pytest.mark.parametrize(
    ("action", "data"),
    [
        ("switch.turn_off", {}),
        ("climate.turn_off", {}),
        ("homeassistant.turn_off", {}),
        ("button.press", {}),
        ("number.set_value", {"value": 0}),
    ],
)
async def test_an_area_or_a_device_leaves_the_program_alone(hass, rig, action, data):
    await rig.add("thermostat", **THERMOSTAT)
    await rig.act("relay_1", "turn_on")
    for target in (in_area(hass), {"device_id": device_id(hass, rig.entry)}):
        await call(hass, action, target, **data)
    assert not requests(rig.board, b"Exec") + requests(rig.board, b"VAR")
    assert rig.board.outputs[1] is not action.startswith(("switch", "homeassistant"))


async def test_a_thermostat_that_spares_the_program_answers_to_its_area(hass, rig):
    key = await rig.add("thermostat", **THERMOSTAT, enable="var_i_1")
    await call(hass, "climate.turn_on", in_area(hass))
    assert rig.state(key) == "heat"
    assert async_should_expose(hass, ASSIST, rig.entity_id(key))


async def test_assist_does_not_get_the_program(hass, rig):
    def exposed():
        keys = ("relay_1", "program", thermostat)
        return [k for k in keys if async_should_expose(hass, ASSIST, rig.entity_id(k))]

    thermostat = await rig.add("thermostat", **THERMOSTAT)
    assert exposed() == ["relay_1"]

    # As an earlier release left it.
    program = rig.entity_id("program")
    await rig.unload()
    er.async_get(hass).async_update_entity(program, entity_category=None)
    async_expose_entity(hass, ASSIST, program, True)
    await rig.load()
    assert exposed() == ["relay_1"]

    async_expose_entity(hass, ASSIST, program, True)
    await rig.restart()
    assert exposed() == ["relay_1", "program"]


async def test_a_pulse_for_a_device_is_for_all_its_free_relays(hass, rig):
    device = {"device_id": device_id(hass, rig.entry)}
    await call(hass, "ethernet_io.pulse", device, duration=600)
    assert sorted(rig.started) == list(range(1, 9))

    await call(hass, "switch.turn_off", device)
    await rig.add("valve", relay="relay_8")
    rig.board.history.clear()
    await call(hass, "ethernet_io.pulse", device, duration=600)
    assert sorted(rig.started) == list(range(1, 8))

    await call(hass, "switch.turn_off", device)
    er.async_get(hass).async_update_entity(rig.entity_id("relay_8"), hidden_by=None)
    await rig.restart()
    rig.board.history.clear()
    with raises("claimed"):
        await call(hass, "ethernet_io.pulse", device, duration=600)
    assert rig.moves == []


async def test_a_device_still_stands_for_its_counters(hass, emulator):
    rig = await Rig.start(hass, emulator, "ipether232", {}, {})
    device = {"device_id": device_id(hass, rig.entry)}
    rig.board.set_counter(4, 7)
    await rig.until("counter_4", "7")
    await call(hass, "ethernet_io.set_counter", device)
    assert rig.board.pins.counters[4] == 0


async def test_one_bad_target_spares_every_board(hass, emulator, rig):
    other = await Rig.start(hass, emulator, "daenetip3_tcp", {}, {})
    targets = [other.entity_id("relay_1"), *map(rig.entity_id, ("relay_1", "program"))]
    with raises("not_a_relay"):
        await call(hass, "ethernet_io.pulse", {"entity_id": targets}, duration=600)
    assert rig.moves == other.moves == []

    await rig.board.stop()
    with raises("cannot_connect"):
        await call(hass, "ethernet_io.pulse", {"entity_id": targets[:2]}, duration=600)
    assert other.moves == [(1, True)]


async def test_set_counter_for_a_device_resets_nothing(hass, rig):
    rig.board.set_counter(1, 5)
    with raises("not_a_counter"):
        await call(
            hass, "ethernet_io.set_counter", {"device_id": device_id(hass, rig.entry)}
        )
    assert rig.board.counters[1] == 5
