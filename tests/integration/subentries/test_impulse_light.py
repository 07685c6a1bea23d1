"""A light on an impulse relay gets a pulse only if it has to change."""

import pytest

from custom_components.ethernet_io.subentries import light as module
from tests.integration.common import raises

from .common import unpolled, with_relays


async def add_light(rig, *, works=True):
    def toggle(change):
        if works and change.value:
            rig.set_input(2, not rig.board.inputs[2])

    rig.board.watchers.append(toggle)
    return await rig.add(
        "light", relay="relay_1", feedback_input="input_2", pulse_time=0.1
    )


@with_relays
async def test_one_pulse_for_each_change(rig):
    light = await add_light(rig)
    for action, pulses in (("turn_off", 0), ("turn_on", 1), ("turn_on", 1)):
        await rig.act(light, action)
        assert (f"turn_{rig.state(light)}", len(rig.started)) == (action, pulses)
    await rig.act_together(light, "turn_off", "turn_off", "turn_on")
    assert (rig.state(light), len(rig.started)) == ("on", 3)


@with_relays
async def test_the_state_is_the_inputs(rig):
    light = await add_light(rig)
    rig.set_input(2, True)
    await rig.until(light, "on")
    assert rig.moves == []


@unpolled
async def test_the_input_is_read_first(rig):
    light = await add_light(rig)
    rig.set_input(2, True)
    await rig.act(light, "turn_on")
    assert (rig.state(light), rig.moves) == ("on", [])


async def test_no_feedback_is_an_error_and_gets_no_second_pulse(rig, monkeypatch):
    monkeypatch.setattr(module, "FEEDBACK_TIME", 0.2)
    light = await add_light(rig, works=False)
    with raises("no_feedback"):
        await rig.act(light, "turn_on")
    assert (rig.state(light), rig.started) == ("off", [1])


@pytest.mark.parametrize("options", [{"scan_interval": 0.05, "timeout": 0.5}], ids=[""])
async def test_the_feedback_settles_a_lost_reply(rig):
    light = await add_light(rig)
    rig.board.faults.next("lost_reply", match="Pulse")
    await rig.act(light, "turn_on")
    assert (rig.state(light), rig.started) == ("on", [1])


async def test_a_relay_that_is_still_on_gets_no_pulse(rig):
    light = await add_light(rig, works=False)
    rig.board.drive(1, True, "web page")
    await rig.until("relay_1", "on")
    with raises("door_button_held"):
        await rig.act(light, "turn_on")


async def test_each_toggle_is_a_pulse(rig):
    light = await add_light(rig)
    await rig.act_together(light, "toggle", "toggle")
    assert (rig.state(light), rig.started) == ("off", [1, 1])
