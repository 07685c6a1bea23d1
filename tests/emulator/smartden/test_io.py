"""What the board does by itself, as its settings pages say."""

import pytest

from ethernet_io_emulator import SettingError, SmartDEN


def relay_1_over(board, number, values):
    states = ""
    for value in values:
        board.set_analog(number, value)
        states += str(int(board.outputs[1]))
    return states


@pytest.mark.parametrize(
    ("mode", "from_off", "from_on"),
    [
        ("normal", "1010", "1010"),
        ("inverse", "0101", "0101"),
        ("toggle_falling", "0110", "1001"),
        ("toggle_rising", "1100", "0011"),
        ("normal_falling", "0000", "1000"),
        ("normal_rising", "1111", "1111"),
        ("inverse_falling", "0111", "1111"),
        ("inverse_rising", "0000", "0000"),
    ],
)
async def test_input_modes(start, mode, from_off, from_on):
    board, client = await start(relays={1: {"di": 3, "di_mode": mode}})
    assert board.outputs[1] == (mode == "inverse")
    for first, expected in enumerate((from_off, from_on)):
        await client.state(f"Relay1={first}")
        states = ""
        for level in (True, False, True, False):
            board.set_input(3, level)
            states += str(int(board.outputs[1]))
        assert states == expected


@pytest.mark.parametrize(
    ("first", "second", "expected"), [(22, 20, "001100"), (20, 22, "110011")]
)
async def test_thresholds_have_hysteresis(start, first, second, expected):
    row = {"ai_plus": 5, "threshold_1": first, "threshold_2": second}
    board, _ = await start(relays={1: {"mode": "regulator", **row}})
    assert relay_1_over(board, 5, [19, 21, 23, 21, 19, 21]) == expected


async def test_differential_thresholds(start):
    row = {"ai_plus": 5, "ai_minus": 6, "threshold_1": 8, "threshold_2": 3}
    board, _ = await start(relays={1: row}, analog={5: 60, 6: 60})
    assert relay_1_over(board, 6, [55, 50, 55, 58]) == "0110"


async def test_a_regulator_obeys_its_analog_input_only(start):
    row = {"mode": "regulator", "ai_plus": 1, "threshold_1": 5, "di": 1, "pulse": 1}
    board, client = await start(relays={1: row}, analog={1: 6})
    await client.state("Relay1=0&SetAll=0&Pulse1=1")
    board.set_input(1, True)
    board.set_input(1, False)
    board.editor.load("while (1) REL1 = 0;")
    board.editor.run()
    client.advance(1)
    assert [change.cause for change in board.history] == ["threshold"]
    await client.program("Exec=0")
    assert client.on == [1]


async def test_multiple_mode_acts_on_crossings_only(start):
    row = {"ai_plus": 1, "threshold_1": 6, "threshold_2": 4}
    board, client = await start(relays={1: row}, analog={1: 7})
    assert client.on == [1]
    await client.state("Relay1=0")
    assert relay_1_over(board, 1, [8, 3, 8]) == "001"


async def test_pulse_mode(start):
    board, client = await start(relays={1: {"pulse": 20, "di": 1}})
    await client.state("Relay1=1")
    client.advance(3)
    board.set_input(1, True)
    client.advance(1)
    await client.state("Relay1=0")
    client.advance(5)
    assert [(x.time, x.value, x.cause) for x in board.history] == [
        (0, True, "command"),
        (2, False, "pulse_end"),
        (3, True, "input"),
        (4, False, "command"),
    ]


async def test_a_later_write_replaces_a_pulse(start):
    _, client = await start()
    await client.state("Pulse1=10&Pulse2=10")
    client.advance(0.5)
    await client.state("Pulse1=10&Relay2=1")
    client.advance(0.9)
    assert client.on == [1, 2]
    client.advance(0.1)
    assert client.on == [2]


@pytest.mark.parametrize(
    ("edge", "counts"), [("falling", [0, 1]), ("rising", [1, 1]), ("both", [1, 2])]
)
async def test_counter_edges(start, edge, counts):
    board, _ = await start(digital_inputs={2: {"edge": edge}})
    for level, count in zip((True, False), counts, strict=True):
        board.set_input(2, level)
        assert board.counters[2] == count


async def test_a_short_press_shows_in_the_count_which_wraps(start):
    board, client = await start(digital_inputs={1: {"count": 2**32 - 1}})
    board.set_input(1, True)
    board.set_input(1, False)
    row = (await client.state())["DigitalInput"][0]
    assert (row["Value"], row["Count"]) == ("0", "0")


def press(board, number, seconds):
    for level in (True, False):
        board.set_input(number, level)
        board.clock.advance(seconds)


async def test_the_input_filter_drops_bounces(start):
    board, _ = await start(digital_inputs={4: {"filter_ms": 100}})
    press(board, 4, 0.09)
    assert board.counters[4] == 0
    press(board, 4, 0.1)
    assert board.counters[4] == 1


async def test_polling_slows_the_software_counters(start):
    board, client = await start(slow_counters=True)
    press(board, 1, 0.1)
    await client.state()
    press(board, 1, 0.1)
    press(board, 4, 0.001)
    assert (board.counters[1], board.counters[4]) == (1, 1)
    press(board, 1, 0.5)
    assert board.counters[1] == 2


@pytest.mark.parametrize(
    ("volts", "units", "measure"),
    [(0, "0", "-50.0 kg"), (5, "512", "462.0 kg"), (24, "1023", "973.0 kg")],
)
async def test_scaling(start, volts, units, measure):
    row = {"name": "Scale", "min": -50, "max": 974, "label": "kg"}
    _, client = await start(analog_inputs={2: row}, analog={2: volts})
    expected = {"Name": "Scale", "Value": units, "Measure": measure}
    assert (await client.state())["AnalogInput"][1] == expected


async def test_the_analog_filter_is_a_low_pass(start):
    board, client = await start(analog_filter_seconds=2, analog={5: 0})
    board.set_analog(5, 100)
    client.advance(2)
    assert board.variables["AIN5"] == pytest.approx(63.2, abs=0.1)
    client.advance(30)
    assert board.variables["AIN5"] == 100


async def test_the_relay_filter_hides_a_switching_spike(start):
    board, client = await start(
        relay_filter_ms=500, relays={1: {"use_filter": True}}, analog={5: 20}
    )
    await client.state("Relay1=1")
    board.set_analog(5, 90)
    client.advance(0.4)
    assert board.variables["AIN5"] == 20
    client.advance(0.1)
    assert board.variables["AIN5"] == 90


@pytest.mark.parametrize(("save", "on", "units"), [(False, [], 0), (True, [2], 500)])
async def test_what_survives_a_power_cut(start, save, on, units):
    board, client = await start(save_outputs=save)
    await client.state("Relay2=1&AnalogOutput1=500&Count1=7")
    client.advance(120)
    await board.stop()
    assert (client.on, board.analog_outputs[1]) == ([], 0)
    await board.start()
    state = await client.state()
    assert (client.on, board.dac.units[1], board.counters[1]) == (on, units, 0)
    assert state["Device"]["sysUpTime"] == "0 days, 0 hours, 0 mins"


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"relays": {9: {}}}, "relays.9: 9 is not between 1 and 8"),
        ({"relays": {1: {"name": "Too long"}}}, "relays.1.name: .* at most 7"),
        ({"password": "elevenchars"}, "password: expected at most 10 characters$"),
        ({"program": "REL1 = 1"}, "program:1:9: error: expected ';'"),
        ({"program_file": "/missing.dael"}, "program_file: /missing.dael: No such"),
        ({"program": ";", "program_file": "x"}, "either program or program_file"),
        ({"variables": {"REL1": 1}}, "variables.REL1: unknown variable"),
        ({"variables": {"VAR_I1": 0.5}}, "variables.VAR_I1: expected a whole number"),
        ({"schedule": [{"action": "stop", "time": "24:00"}]}, "schedule.0.time"),
        ({"schedule": [{"action": "stop", "time": "1:00"}] * 31}, "at most 30"),
    ],
)
def test_wrong_settings(settings, message):
    with pytest.raises(SettingError, match=message):
        SmartDEN(**settings)
