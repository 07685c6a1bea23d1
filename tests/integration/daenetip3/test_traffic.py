"""How few requests a socket needs, for a scene and while nothing happens."""

from homeassistant.setup import async_setup_component
import pytest

from tests.integration.common import act_on_board, entity_id, state, until
from tests.integration.subentries.common import Rig

from .common import add, asked, lose, start, writes

ALL = range(16)


async def apply_scene(hass, entry, channels):
    await async_setup_component(hass, "homeassistant", {})
    await async_setup_component(hass, "scene", {})
    await hass.async_block_till_done()
    wanted = {entity_id(hass, entry, f"relay_{n}"): "on" for n in channels}
    await hass.services.async_call("scene", "apply", {"entities": wanted}, True)


@pytest.mark.parametrize("transport", ["tcp", "telnet", "serial"])
async def test_a_scene_of_all_outputs_is_one_request(hass, emulator, transport):
    board = await start(emulator)
    entry = await add(hass, board, transport)
    board.commands.clear()
    await apply_scene(hass, entry, ALL)
    assert (asked(board), writes(board)) == (["ASG"], ["ASG=FFFF"])
    assert {state(hass, entry, f"relay_{n}") for n in ALL} == {"on"}

    on = [0, 4, 9]
    off = [n for n in ALL if n not in on]
    await act_on_board(hass, entry, "set_relays", turn_on=on, turn_off=off)
    assert writes(board)[1:] == ["ASG=0211"]
    assert [n for n in ALL if board.outputs[n]] == on
    assert [n for n in ALL if state(hass, entry, f"relay_{n}") == "on"] == on


@pytest.mark.parametrize(
    ("channels", "codes"), [(ALL[1:], {}), (ALL, {"AM7": "5"})], ids=["15", "inverting"]
)
async def test_any_other_scene_names_each_output(hass, emulator, channels, codes):
    board = await start(emulator, codes=codes)
    entry = await add(hass, board)
    await apply_scene(hass, entry, channels)
    assert sorted(writes(board)) == [f"AS{n:X}=1" for n in channels]


async def test_a_whole_port_whose_reply_is_lost_is_read_back(hass, emulator):
    board = await start(emulator)
    entry = await add(hass, board)
    lose(board, "lost_reply", "ASG=FFFF")
    await apply_scene(hass, entry, ALL)
    assert writes(board) == ["ASG=FFFF"]
    assert {state(hass, entry, f"relay_{n}") for n in ALL} == {"on"}


async def test_a_whole_port_whose_echo_names_output_0_is_read_back(hass, emulator):
    board = await start(emulator, misprinted_replies=True)
    entry = await add(hass, board)
    await apply_scene(hass, entry, ALL)
    assert writes(board) == ["ASG=FFFF"]
    assert {state(hass, entry, f"relay_{n}") for n in ALL} == {"on"}


@pytest.mark.parametrize("need", [None, "mode", "subentry"])
async def test_outputs_are_polled_less_often_unless_needed(hass, emulator, need):
    board = await start(emulator, codes={"AM7": "5"} if need == "mode" else {})
    entry = await add(hass, board, options={"scan_interval": 0.05})
    if need == "subentry":
        await Rig(hass, board, entry).add("light", relay="relay_1")
    board.commands.clear()
    await until(lambda: asked(board).count("BVG") >= 16)
    skipped = asked(board).count("BVG") - asked(board).count("ASG")
    assert (skipped > 1) == (need is None)


async def test_only_the_offs_of_a_lost_whole_port_are_repeated(hass, emulator):
    board = await start(emulator, outputs=dict.fromkeys(ALL, True))
    entry = await add(hass, board)
    lose(board, "lost_request", "ASG=00FF")
    on, off = list(ALL[:8]), list(ALL[8:])
    await act_on_board(hass, entry, "set_relays", turn_on=on, turn_off=off)
    assert writes(board) == [f"AS{n:X}=0" for n in off]
    assert [n for n in ALL if board.outputs[n]] == on
