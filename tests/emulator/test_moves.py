"""Inputs that move by themselves."""

import pytest

from ethernet_io_emulator.rig import parse_rig


def rig_with(move):
    text = f"[[board]]\nkind = 'smartden'\nname = 'plc'\nmove = [{{ {move} }}]"
    return parse_rig(text, manual_clock=True)


def each_second(rig, seconds, read):
    values = []
    for _ in range(seconds):
        rig.clock.advance(1)
        values.append(read())
    return values


async def test_pulses_are_counted_and_end_with_the_rig():
    async with rig_with("kind = 'pulse', input = 1, period = 3, width = 1") as rig:
        board = rig.boards["plc"]
        assert each_second(rig, 6, lambda: board.inputs[1]) == [0, 1, 0, 0, 1, 0]
        rig.clock.advance(0.5)
        assert board.counters[1] == 2
    assert not any(each_second(rig, 6, lambda: board.inputs[1]))


@pytest.mark.parametrize(
    ("shape", "values"),
    [
        ("sine", [3, 7, 9, 7, 3, 1]),
        ("triangle", [11 / 3, 19 / 3, 9, 19 / 3, 11 / 3, 1]),
        ("ramp", [7 / 3, 11 / 3, 5, 19 / 3, 23 / 3, 1]),
        ("square", [1, 1, 9, 9, 9, 1]),
    ],
)
async def test_waves_go_on_without_power(shape, values):
    move = (
        f"kind = 'wave', analog = 1, low = 1, high = 9, period = 6, shape = '{shape}'"
    )
    async with rig_with(move) as rig:
        board = rig.boards["plc"]
        await board.stop()
        assert each_second(rig, 6, lambda: board.analog[1]) == pytest.approx(values)


async def test_a_heater_warms_its_probe_within_limits():
    move = "kind = 'heater', output = 1, analog = 5, low = 18, high = 20, rate = 1"
    async with rig_with(move) as rig:
        board = rig.boards["plc"]
        board.drive(1, True, "test")
        assert each_second(rig, 3, lambda: board.analog[5]) == [19, 20, 20]
        board.drive(1, False, "test")
        assert each_second(rig, 3, lambda: board.analog[5]) == [19, 18, 18]
        board.set_analog(5, None)
        assert each_second(rig, 1, lambda: board.analog[5]) == [None]


async def test_an_input_follows_an_output():
    move = "kind = 'follow', output = 1, input = 2, delay = 2, invert = true"
    async with rig_with(move) as rig:
        board = rig.boards["plc"]
        board.drive(2, True, "test")
        assert each_second(rig, 2, lambda: board.inputs[2]) == [True, True]
        board.drive(1, True, "test")
        assert each_second(rig, 2, lambda: board.inputs[2]) == [True, False]


async def test_a_door_opens_stops_and_turns_back():
    move = (
        "kind = 'door', output = 1, closed_input = 1, open_input = 2, travel_time = 3"
    )
    async with rig_with(move) as rig:
        board = rig.boards["plc"]

        def press(seconds):
            board.drive(1, True, "test")
            board.drive(1, False, "test")
            return "".join(each_second(rig, seconds, where))

        def where():
            return "C" * board.inputs[1] + "O" * board.inputs[2] or "-"

        assert where() == "C"
        assert [press(4), press(4)] == ["--OO", "--CC"]
        assert [press(2), press(4), press(3)] == ["--", "----", "-CC"]
