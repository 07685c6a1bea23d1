"""Two points turn an analog input into a quantity."""

import pytest

from .common import on_boards, unpolled

pytestmark = unpolled

LOOP = pytest.mark.parametrize("settings", [{"range": "0D"}], ids=[""])


async def add_sensor(rig, low, high, **fields):
    return await rig.add(
        "scaled_sensor", input="analog_1", input_low=low, input_high=high, **fields
    )


async def read(rig, key, signal):
    """Apply a signal, and return the value, or None if there is a fault."""
    rig.board.set_analog(1, signal)
    await rig.refresh()
    value, fault = rig.state(key), rig.state(f"{key}_fault")
    assert fault == ("on" if value == "unknown" else "off")
    return None if value == "unknown" else float(value)


@pytest.mark.parametrize(
    ("form", "top"), [("smartden", 10), ("daenetip3_tcp", 2), ("ed549", 10)]
)
async def test_volts_to_pressure(rig, top):
    key = await add_sensor(rig, 0, top, value_high=6, unit="bar")
    assert rig.attributes(key)["device_class"] == "pressure"
    for share in (0.5, 0, 1):
        assert await read(rig, key, share * top) == pytest.approx(share * 6, abs=0.02)


@on_boards("ed549")
@LOOP
async def test_current_loop(rig):
    key = await add_sensor(rig, 4, 20, unit="%")
    for current, level in ((12, 50), (3.6, -2.5), (3.59, None), (0, None), (20, 100)):
        assert await read(rig, key, current) == level

    await rig.change(key, input_low=0, value_low=100, value_high=0)
    assert await read(rig, key, 0) == 100


@on_boards("ed549")
@pytest.mark.parametrize("settings", [{"range": "07"}], ids=[""])
async def test_a_fault_that_the_board_reports(rig):
    fields = {"name": "Tank", "input": "analog_1", "input_low": 4, "input_high": 20}
    key = await rig.add("scaled_sensor", then=fields | {"insist": True}, **fields)
    assert await read(rig, key, 8) == 25
    assert await read(rig, key, None) is None


async def test_a_limit_of_ones_own(rig):
    key = await add_sensor(rig, 2, 10, fault_below=1.8)
    assert await read(rig, key, 1.9) is not None
    assert await read(rig, key, 1.7) is None


@on_boards("ed549")
@LOOP
async def test_points_hold_for_one_unit(rig):
    key = await add_sensor(rig, 4, 20)
    rig.board.configure(range="08")
    await rig.restart()
    assert await read(rig, key, 8) is None
    await rig.change(key, input_low=0, input_high=10)
    assert await read(rig, key, 8) == 80


async def test_flicker_writes_no_state(rig):
    rig.board.set_analog(1, 500 / 102.3)
    key = await add_sensor(rig, 0, 10)
    seen = rig.record(key)
    for step in (501, 500, 499, 500, 520):
        await read(rig, key, step / 102.3)
    assert len(seen) == 1
