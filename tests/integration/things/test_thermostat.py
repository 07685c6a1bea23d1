"""A climate entity on a program that runs on the board."""

from pathlib import Path
import re

from homeassistant.exceptions import ServiceValidationError
import pytest

from tests.integration.common import raises, until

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
        rig, setpoint="var_i_2", mode="cool", min_temp=40, max_temp=95
    )
    assert rig.attributes(key)["current_temperature"] == 20
    await rig.act(key, "set_temperature", temperature=22)
    assert rig.board.variables["VAR_I2"] == 72
    with raises("program_not_obeyed"):
        await rig.act(key, "set_hvac_mode", hvac_mode="cool")
    assert rig.state(key) == "off"
