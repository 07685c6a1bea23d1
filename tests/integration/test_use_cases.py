"""Each example of docs/use-cases.md does what the page says."""

from datetime import timedelta
import re

from homeassistant.components import persistent_notification
from homeassistant.setup import async_setup_component
from homeassistant.util import dt as dt_util
import pytest
from pytest_homeassistant_custom_component.common import async_fire_time_changed
import yaml

from ethernet_io_emulator.dael import compile_source

from .common import requests, until
from .subentries.common import Rig
from .test_docs import ROOT, text

PAGE = text(ROOT / "docs/use-cases.md")


@pytest.fixture
async def rig(hass, emulator):
    """Give a board that is read only on request, so that time can jump."""
    settings = {"analog": {1: 5, 8: 18}}
    yield await Rig.start(hass, emulator, "smartden", {"scan_interval": 3600}, settings)
    await hass.services.async_call("automation", "turn_off", {"entity_id": "all"}, True)


async def automate(hass, heading):
    """Set up the automations under a heading."""
    section = PAGE.partition(f"\n## {heading}\n")[2].partition("\n## ")[0]
    examples = re.findall(r"```yaml\n(.*?)```", section, re.DOTALL)
    config = {"automation": [yaml.safe_load(example) for example in examples]}
    assert await async_setup_component(hass, "persistent_notification", {})
    assert await async_setup_component(hass, "automation", config)
    assert {state.state for state in hass.states.async_all("automation")} == {"on"}


async def poll(rig):
    await rig.refresh()
    await rig.hass.async_block_till_done()


async def press(rig, number):
    rig.set_input(number, True)
    rig.set_input(number, False)
    await poll(rig)


def strike(hass, hour):
    now = dt_util.now()
    moment = now.replace(hour=hour, minute=0, second=1)
    async_fire_time_changed(hass, moment + timedelta(days=moment < now))


@pytest.mark.parametrize("last", [9.5, 0], ids=["full", "broken wire"])
async def test_pump(hass, rig, last):
    await rig.add("valve", "Pump", relay="relay_3", max_run_time=1200)
    points = {"input_low": 2, "value_low": 0, "input_high": 10, "value_high": 100}
    fields = {"input": "analog_1", "unit": "%", "fault_below": 1.8}
    await rig.add("scaled_sensor", "Tank level", **fields, **points)
    await automate(hass, "Pump")
    for volts, state in ((4, "closed"), (3, "open"), (9, "open"), (last, "closed")):
        rig.board.set_analog(1, volts)
        await poll(rig)
        assert hass.states.is_state("valve.pump", state)
    assert rig.moves == [(3, True), (3, False)]


async def test_watering(hass, rig):
    await rig.add("valve", "Lawn", relay="relay_2")
    await automate(hass, "Watering")
    strike(hass, 6)
    await until(lambda: hass.states.is_state("valve.lawn", "open"))
    assert requests(rig.board, b"Pulse2=6000")


async def test_meter(hass, rig):
    fields = {"counter": "counter_4", "unit": "L", "factor": 10, "reading": 48210}
    key = await rig.add("water", "Water meter", update_interval=0, **fields)
    await automate(hass, "Meter")
    shown = []
    persistent_notification.async_register_callback(
        hass, lambda _, items: shown.extend(item["message"] for item in items.values())
    )
    for total in ("10.0", "20.0"):
        await press(rig, 4)
        await rig.until(key, total)
    assert hass.states.is_state("sensor.water_meter_dial_reading", "48230.0")
    await until(lambda: not hass.states.is_state("sensor.water_meter_flow", "unknown"))
    await hass.async_block_till_done()
    assert not shown
    async_fire_time_changed(hass, dt_util.utcnow() + timedelta(hours=1))
    assert await until(lambda: shown) == ["Water has been running for an hour."]


async def test_wall_button(hass, rig):
    await rig.add("light", "Hall light", relay="relay_4")
    await automate(hass, "Wall button")
    for state in ("on", "off"):
        await press(rig, 3)
        assert hass.states.is_state("light.hall_light", state)
    assert rig.moves == [(4, True), (4, False)]


async def test_heating(hass, rig):
    channels = {"setpoint": "var_f_1", "probe": "analog_8", "relay": "relay_8"}
    form = await rig.open_form("thermostat")
    form = await rig.submit(form, name="Workshop", enable="var_i_1", **channels)
    await rig.submit(form)
    program = form["description_placeholders"]["program"]
    rig.board.program.load(compile_source(program), autostart=False)
    await poll(rig)
    # A first program enables the variables' entities, and so the board reloads soon.
    async_fire_time_changed(hass, dt_util.utcnow() + timedelta(minutes=1))
    await hass.async_block_till_done()
    (key,) = rig.entry.subentries
    await rig.act(key, "set_temperature", temperature=21)
    await rig.act(key, "set_hvac_mode", hvac_mode="heat")
    await until(lambda: rig.board.outputs[8])
    await automate(hass, "Heating")
    strike(hass, 22)
    await until(lambda: not rig.board.outputs[8])
    assert rig.board.variables["VAR_F1"] == 16
