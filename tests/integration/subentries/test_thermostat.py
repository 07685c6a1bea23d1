"""A climate entity on a program that runs on the board."""

from pathlib import Path
import re

from homeassistant.exceptions import ServiceValidationError
import pytest

from custom_components.ethernet_io.subentries import thermostat
from tests.integration.common import raises, requests, until

ROOT = Path(__file__).parents[3]
EXAMPLE = (ROOT / "examples/thermostat.dael").read_text()
(DOCUMENTED,) = re.findall(
    r"```c\n(.*?)```", (ROOT / "docs/subentries.md").read_text(), re.DOTALL
)


@pytest.fixture
def settings():
    return {"program": EXAMPLE, "analog": {8: 22}}


async def add_thermostat(rig, **fields):
    channels = {"setpoint": "var_f_1", "probe": "analog_8", "relay": "relay_8"}
    return await rig.add("thermostat", **channels | fields)


async def until_action(rig, key, action):
    await until(lambda: rig.attributes(key)["hvac_action"] == action)


async def test_the_board_regulates(rig):
    key = await add_thermostat(rig)
    shown = rig.attributes(key)
    assert (rig.state(key), shown["hvac_action"]) == ("heat", "idle")
    assert (shown["current_temperature"], shown["temperature"]) == (22, 21)
    await rig.act(key, "set_temperature", temperature=23.5)
    assert rig.attributes(key)["temperature"] == 23.5
    await until_action(rig, key, "heating")
    with raises("claimed"):
        await rig.act("relay_8", "turn_on")

    await rig.unload()
    for degrees, heats in ((25, False), (20, True)):
        rig.board.set_analog(8, degrees)
        await until(lambda heats=heats: rig.board.outputs[8] == heats)


async def test_off_stops_the_program_and_on_keeps_the_set_point(rig):
    key = await add_thermostat(rig)
    await rig.act(key, "set_temperature", temperature=30, hvac_mode="off")
    assert (rig.state(key), rig.state("program_state")) == ("off", "stopped")
    await until_action(rig, key, "off")
    with pytest.raises(ServiceValidationError):
        await rig.act(key, "set_temperature", temperature=10, hvac_mode="cool")
    await rig.act(key, "turn_on")
    await until_action(rig, key, "heating")
    assert rig.attributes(key)["temperature"] == 30


@pytest.mark.parametrize(
    "settings", [{"program": DOCUMENTED, "analog": {8: 15}}], ids=[""]
)
async def test_an_on_off_variable_spares_the_other_relays(rig):
    key = await add_thermostat(rig, enable="var_i_1")
    await rig.act("relay_1", "turn_on")
    assert rig.state(key) == "off"
    await rig.act(key, "set_temperature", temperature=20, hvac_mode="heat")
    await until_action(rig, key, "heating")
    await rig.act(key, "turn_off")
    await until_action(rig, key, "off")
    assert rig.state("program_state") == "running"
    assert rig.moves == [(1, True), (8, True), (8, False)]


@pytest.mark.parametrize("settings", [{"fahrenheit": True, "analog": {8: 20}}])
async def test_fahrenheit_whole_degrees_and_no_program(rig):
    key = await add_thermostat(
        rig, setpoint="var_i_2", mode="cool", min_temp=40, max_temp=95, then={}
    )
    assert rig.attributes(key)["current_temperature"] == 20
    await rig.act(key, "set_temperature", temperature=22)
    assert rig.board.variables["VAR_I2"] == 72
    with raises("program_not_obeyed"):
        await rig.act(key, "set_hvac_mode", hvac_mode="cool")
    assert rig.state(key) == "off"


both_programs = pytest.mark.parametrize(
    ("settings", "fields"),
    [
        ({"program": EXAMPLE, "analog": {8: 15}}, {}),
        ({"program": DOCUMENTED, "analog": {8: 15}}, {"enable": "var_i_1"}),
    ],
    ids=["example", "with an on/off variable"],
)


async def until_shown(rig, key, mode, target):
    await until(
        lambda: (
            (rig.state(key), rig.attributes(key).get("temperature")) == (mode, target)
        )
    )


@both_programs
@pytest.mark.parametrize("mode", ["heat", "off"])
@pytest.mark.parametrize("cut", ["long", "brief", "with Home Assistant"])
async def test_the_setting_is_back_after_a_power_cut(rig, fields, mode, cut):
    rig.board.booted_at -= 3600 if cut == "brief" else 0
    key = await add_thermostat(rig, **fields)
    await rig.act(key, "set_temperature", temperature=8, hvac_mode=mode)
    if cut == "long":
        await rig.power_cut()
    elif cut == "brief":
        await rig.board.reboot()
    else:
        await until(lambda: rig.stored("things")[key]["wanted"]["target"] == 8)
        await rig.hass.async_block_till_done()
        async with rig.crashed():
            await rig.board.reboot()
    await until(lambda: rig.board.variables["VAR_F1"] == 8)
    await until_shown(rig, key, mode, 8)


async def test_a_target_set_on_the_board_counts_too(rig):
    rig.board.booted_at -= 3600
    key = await add_thermostat(rig)
    rig.board.set_variable("VAR_F1", 12)
    await until_shown(rig, key, "heat", 12)
    await rig.unload()
    rig.board.set_variable("VAR_F1", 13)
    await rig.load()
    await rig.board.unplug()
    await rig.until(key, "unavailable")
    rig.board.set_variable("VAR_F1", 14)
    await rig.board.plug()
    await until_shown(rig, key, "heat", 14)
    assert not requests(rig.board, b"&")

    await rig.power_cut()
    await until(lambda: rig.board.variables["VAR_F1"] == 14)


async def test_a_power_cut_while_polling_is_paused(rig):
    rig.board.booted_at -= 3600
    key = await add_thermostat(rig)
    await rig.act(key, "set_temperature", temperature=8)
    await rig.act("pause_polling", "turn_on")
    await rig.board.reboot()
    await rig.act("pause_polling", "turn_off")
    await until(lambda: rig.board.variables["VAR_F1"] == 8)


async def test_restoring_reads_the_programs_state_afresh(rig):
    rig.board.booted_at -= 3600
    await add_thermostat(rig)
    await rig.act("pause_polling", "turn_on")
    await rig.board.stop()
    rig.board.program.state = type(rig.board.program.state).READY
    await rig.board.start()
    # Reading this write back shows the restart, but not that the program has stopped.
    rig.board.faults.next("dropped_connection", match="VAR_I8")
    await rig.act("var_i_8", "set_value", value=1)
    await until(lambda: rig.board.program.running)


async def test_restoring_can_be_switched_off(rig):
    key = await add_thermostat(rig, restore=False)
    await rig.act(key, "set_temperature", temperature=8)
    rig.board.commands.clear()
    await rig.power_cut()
    await until_shown(rig, key, "heat", 21)
    assert not requests(rig.board, b"&")


async def test_restoring_is_tried_until_it_works(rig, monkeypatch):
    monkeypatch.setattr(thermostat, "RETRY_DELAY", 0.05)
    key = await add_thermostat(rig)
    await rig.act(key, "set_temperature", temperature=8)
    rig.board.faults.next("reboot", 2, match="VAR_F1=")
    await rig.power_cut()
    await until(lambda: rig.board.boots == 4 and rig.board.variables["VAR_F1"] == 8)


async def test_a_program_that_is_gone_after_the_restart(rig, caplog):
    key = await add_thermostat(rig)
    await rig.board.stop()
    rig.board.program.state = type(rig.board.program.state).SOURCE_CRC_ERROR
    await rig.until(key, "unavailable")
    await rig.board.start()
    await until(lambda: "did not get its setting back" in caplog.text)
    await rig.until(key, "off")
    assert rig.stored("things")[key]["wanted"]["on"]


@pytest.mark.parametrize("settings", [{"program": EXAMPLE, "run": False}], ids=[""])
async def test_off_also_drops_a_relay_that_no_program_holds(rig):
    key = await add_thermostat(rig)
    rig.board.drive(8, True, "test")
    await rig.act(key, "turn_off")
    assert not rig.board.outputs[8]


@pytest.mark.parametrize("settings", [{"program": EXAMPLE, "analog": {8: 5}}], ids=[""])
async def test_off_fails_if_the_program_ignores_it(rig, monkeypatch):
    monkeypatch.setattr(thermostat, "OFF_CHECK_DELAY", 0.01)
    key = await add_thermostat(rig, enable="var_i_1")
    await until_action(rig, key, "heating")
    with raises("relay_still_on"):
        await rig.act(key, "turn_off")


async def test_a_record_from_just_after_a_boot_is_renewed(rig, monkeypatch):
    monkeypatch.setattr(thermostat, "RENEW_AFTER", 0.01)
    key = await add_thermostat(rig)
    first = (await until(lambda: rig.stored("things")))[key]["time"]
    await until(lambda: rig.stored("things")[key]["time"] > first + 0.1)
    assert not requests(rig.board, b"&")
