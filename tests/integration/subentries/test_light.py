"""Lights on relays and dimmers."""

import pytest

from tests.integration.common import raises

from .common import with_relays


def volts(rig):
    return pytest.approx(rig.board.analog_outputs[1], abs=0.011)


@with_relays
async def test_relay(rig):
    light = await rig.add("light", relay="relay_1")
    assert rig.attributes(light)["supported_color_modes"] == ["onoff"]
    for action, state in (("turn_on", "on"), ("turn_off", "off")):
        await rig.act(light, action)
        assert rig.state(light) == state
    assert rig.moves == [(1, True), (1, False)]


async def test_dimmer(rig):
    light = await rig.add("light", output="analog_output_1")
    assert rig.state(light) == "off"
    await rig.act(light, "turn_on")
    assert volts(rig) == 10
    for brightness in (1, 2, 127, 254, 51):
        await rig.act(light, "turn_on", brightness=brightness)
        assert rig.attributes(light)["brightness"] == brightness
    with raises("claimed"):
        await rig.act("analog_output_1", "set_value", value=5)

    await rig.act(light, "turn_off")
    await rig.restart()
    assert (rig.state(light), volts(rig)) == ("off", 0)
    await rig.act(light, "turn_on")
    assert volts(rig) == 2


async def test_a_dimmer_comes_back_as_it_was_found(rig):
    await rig.act("analog_output_1", "set_value", value=4)
    light = await rig.add("light", output="analog_output_1")
    await rig.act(light, "turn_off")
    await rig.act(light, "turn_on")
    assert volts(rig) == 4


async def test_dimmer_with_relay(rig):
    light = await rig.add(
        "light", relay="relay_1", output="analog_output_1", min_voltage=1, max_voltage=6
    )
    await rig.act(light, "turn_on", brightness_pct=40)
    assert (rig.state(light), rig.board.outputs[1], volts(rig)) == ("on", True, 3)
    assert len({change.command for change in rig.board.history}) == 1
    await rig.act(light, "turn_off")
    assert (rig.state(light), rig.board.outputs[1], volts(rig)) == ("off", False, 3)
    await rig.act(light, "turn_on")
    assert rig.attributes(light)["brightness"] == 102
