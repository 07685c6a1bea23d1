"""The blueprints, as a user installs them."""

from datetime import timedelta
from pathlib import Path
import shutil

from homeassistant.components import persistent_notification
from homeassistant.core import CoreState
from homeassistant.setup import async_setup_component
from homeassistant.util import dt as dt_util
import pytest
from pytest_homeassistant_custom_component.common import (
    async_fire_time_changed,
    async_mock_service,
)

from tests.integration.common import record, until
from tests.integration.subentries.common import Rig

ROOT = Path(__file__).parents[2]
TO_PHONE = [
    {"action": "test.phone", "data": {"title": "{{ title }}", "text": "{{ message }}"}}
]


@pytest.fixture
def start(hass, emulator):
    return lambda form="smartden", **settings: Rig.start(
        hass, emulator, form, {"scan_interval": 3600}, settings
    )


@pytest.fixture
def use(hass, tmp_path, caplog):
    shutil.copytree(ROOT / "blueprints", tmp_path / "blueprints")
    hass.config.config_dir = str(tmp_path)

    async def use_blueprint(name, **inputs):
        blueprint = {"path": f"ethernet_io/{name}.yaml", "input": inputs}
        await automate(hass, {"use_blueprint": blueprint})
        assert not [record for record in caplog.records if record.levelname == "ERROR"]

    return use_blueprint


@pytest.fixture
def notifications(hass):
    shown = {}

    def update(change, items):
        for key, item in items.items():
            if change == "removed":
                del shown[key]
            else:
                shown[key] = item["message"]

    persistent_notification.async_register_callback(hass, update)
    return shown


@pytest.fixture
def phone(hass):
    return async_mock_service(hass, "test", "phone")


async def automate(hass, automation):
    assert await async_setup_component(hass, "persistent_notification", {})
    assert await async_setup_component(hass, "automation", {"automation": automation})
    assert [state.state for state in hass.states.async_all("automation")] == ["on"]


async def poll(rig, then=0):
    """Poll, let so many seconds pass, and let automations finish."""
    await rig.refresh()
    await rig.hass.async_block_till_done()
    async_fire_time_changed(rig.hass, dt_util.utcnow() + timedelta(seconds=then))
    await rig.hass.async_block_till_done()


async def test_wall_button(start, use):
    rig = await start()
    light = rig.entity_id(await rig.add("light", relay="relay_1"))
    button = rig.entity_id("input_event_1")
    await use("wall_button", button=button, light={"entity_id": light})
    for presses in (1, 2):
        for level in (True, False) * presses:
            rig.set_input(1, level)
        await poll(rig)
    await rig.restart()
    assert rig.moves == [(1, True), (1, False), (1, True)]


async def test_dael_fault(start, use, notifications, phone):
    rig = await start(program="while (1) { VAR_I1 = 1 / (1 - DIN1); }")
    sensor = rig.entity_id("program_problem")
    await use("dael_fault", sensors=[sensor], actions=TO_PHONE)
    await poll(rig)
    assert not notifications

    rig.set_input(1, True)
    while rig.state("program_problem") == "off":
        await poll(rig)
    assert "The program on smartDEN IP-PLC has failed" in notifications[sensor]
    assert [call.data for call in phone] == [
        {"title": "DAEL program fault", "text": notifications[sensor]}
    ]

    rig.set_input(1, False)
    await rig.act("program", "turn_on")
    await poll(rig)
    assert (notifications, len(phone)) == ({}, 1)


async def test_a_fault_that_is_there_at_start_up(hass, start, use, notifications):
    rig = await start(program="while (1) {}")
    rig.board.editor.corrupt("machine")
    await poll(rig)
    hass.set_state(CoreState.not_running)
    await use("dael_fault", sensors=[rig.entity_id("program_problem")])
    await hass.async_start()
    await hass.async_block_till_done()
    assert list(notifications) == [rig.entity_id("program_problem")]


async def test_analog_fault(start, use, notifications, phone):
    rig = await start("ed549", ranges={0: "07", 1: "0D"}, analog={0: 12, 1: 12})
    tank = await rig.add(
        "scaled_sensor", "Tank", input="analog_1", input_low=4, input_high=20
    )
    sensors = [rig.entity_id("fault_0"), rig.entity_id(f"{tank}_fault")]
    await use("analog_fault", sensors=sensors, actions=TO_PHONE)

    for current, seconds, alerts in ((0, 5, 0), (12, 11, 0), (0, 11, 2), (12, 0, 0)):
        for channel in (0, 1):
            rig.board.set_analog(channel, current)
        await poll(rig, then=seconds)
        assert set(notifications) == set(sensors[:alerts])
    assert len(phone) == 2
    assert any(call.data["text"].startswith("Tank Signal fault: ") for call in phone)


async def wall_button(rig, number):
    fields = {"input": f"input_{number}", "long_press_time": 1, "multi_press_time": 0}
    return await rig.add("button", f"Button {number}", **fields)


async def tap(rig, number):
    rig.set_input(number, True)
    rig.set_input(number, False)
    await poll(rig)


@pytest.fixture
async def quick(hass, emulator):
    return await Rig.start(hass, emulator, "smartden", {"scan_interval": 0.05}, {})


async def test_hold_to_dim(quick, use):
    rig = quick
    light = await rig.add("light", output="analog_output_1")
    button = await wall_button(rig, 1)
    await use(
        "hold_to_dim", button=rig.entity_id(button), light=rig.entity_id(light), step=50
    )
    seen = record(
        rig.hass, rig.entry, light, view=lambda _, new: new.attributes["brightness"]
    )
    rig.set_input(1, True)
    await until(lambda: len(seen) == 3)
    rig.set_input(1, False)
    await rig.until("input_1", "off")
    await rig.hass.async_block_till_done()
    assert seen[:3] == [128, 255, 128]

    await tap(rig, 1)
    await rig.until(light, "off")


@pytest.mark.parametrize(
    ("buttons", "presses"), [(1, (1, 1, 1, 1)), (2, (2, 1, 1, 1))], ids=["one", "two"]
)
async def test_blind_buttons(quick, use, buttons, presses):
    rig = quick
    blind = await rig.add("blind", open_relay="relay_1", close_relay="relay_2")
    names = ("open_button", "close_button")[:buttons]
    keys = {name: await wall_button(rig, n) for n, name in enumerate(names, 1)}
    inputs = {name: rig.entity_id(key) for name, key in keys.items()}
    await use("blind_buttons", blind=rig.entity_id(blind), **inputs)
    states = ("closing", "unknown", "opening", "unknown")
    for number, state in zip(presses, states, strict=True):
        await tap(rig, number)
        await rig.until(blind, state)

    rig.set_input(1, True)
    await until(lambda: rig.attributes(keys["open_button"])["event_type"][0] == "l")
    assert rig.state(blind) != "unknown"
    rig.set_input(1, False)
    await rig.until(blind, "unknown")


async def test_hold_to_dim_still_toggles_on_a_slow_board(start, use):
    rig = await start()
    light, button = await rig.add("light", relay="relay_1"), await wall_button(rig, 1)
    await use("hold_to_dim", button=rig.entity_id(button), light=rig.entity_id(light))
    await tap(rig, 1)
    assert rig.moves == [(1, True)]
