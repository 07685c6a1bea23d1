"""The programs in examples/, tested as their users would test their own."""

from datetime import datetime
from pathlib import Path

import pytest

from ethernet_io_emulator.dael import check_source
from ethernet_io_emulator.smartden import Simulation

EXAMPLES = Path(__file__).parents[3] / "examples"
HOUR = 3600


def example(name, **settings):
    return Simulation(EXAMPLES / f"{name}.dael", **settings)


@pytest.mark.parametrize("path", sorted(EXAMPLES.glob("*.dael")), ids=lambda x: x.stem)
def test_no_example_has_a_warning(path):
    assert check_source(path.read_text()) == []


def test_pulse_generator_gives_one_burst_a_press():
    plc = example("pulse_generator", variables={"VAR_I1": 2})
    for second, level in (1, 1), (10, 0), (20, 1):
        plc.set("DIN1", level, at=second)
    plc.run(60)
    burst = [(0, 1), (0.5, 0), (1, 1), (1.5, 0)]
    assert plc.changes("REL1") == [(at + t, x) for at in (1, 20) for t, x in burst]


def test_schedule_from_friday_to_sunday():
    plc = example("schedule", start=datetime(2026, 5, 1))
    plc.set("DIN1", 1, at=24 * HOUR)
    plc.run(48 * HOUR)

    def hours(relay):
        return [round(second / HOUR, 2) for second, _ in plc.changes(relay)]

    assert hours("REL1") == [7.5, 18]
    assert hours("REL2") == [0, 6, 22, 30, 46]
    assert hours("REL3") == [5, 5.33]


def test_thermostat_follows_the_probe_and_the_set_point():
    plc = example("thermostat")
    for second, degrees in enumerate([20.6, 20.4, 21.4, 21.6, 20.6]):
        plc.set("AIN8", degrees, at=second)
    plc.set("VAR_F1", 23, at=10)
    plc.set("AIN8", -273.1, at=20)
    plc.run(30)
    assert plc.changes("REL8") == [(1, 1), (3, 0), (10, 1), (20, 0)]
    assert plc.board.details()["program"]["locked"] == ["REL8"]


def test_thermostat_keeps_a_set_point_that_it_finds():
    plc = example("thermostat", variables={"VAR_F1": 16}, analog={8: 18})
    plc.run(1)
    assert (plc["VAR_F1"], plc["REL8"]) == (16, 0)


def test_car_park_counts_whole_passages_only():
    plc = example("car_park", variables={"VAR_I1": 2})

    def drive(*beams):
        for broken in (*beams, 0):
            plc.set("DINS", broken)
            plc.run(1)
        return plc["VAR_I2"], plc["REL1"], plc["REL2"]

    assert drive(2, 3, 1) == (0, 1, 0)
    assert drive(1, 3, 2) == (1, 1, 0)
    assert drive(1, 3, 2, 3, 1) == (1, 1, 0)
    assert drive(1, 3, 2) == (2, 0, 1)
    assert drive(2, 3, 1) == (1, 1, 0)


def test_barrier_stays_open_over_a_car():
    plc = example("barrier")
    for second, sensors in (1, 2), (2, 0), (5, 1), (7, 2), (40, 0):
        plc.set("DINS", sensors, at=second)
    plc.run(60)
    assert plc.changes("REL1") == [(5, 1), (pytest.approx(50, abs=0.11), 0)]
    assert plc.changes("REL2")[0] == (pytest.approx(47, abs=0.11), 1)


def test_traffic_light_serves_a_press_made_during_a_delay():
    plc = example("traffic_light")
    plc.set("DIN1", 1, at=10)
    plc.set("DIN1", 0, at=10.2)
    plc.run(120)
    assert plc.changes("REL3") == [(5, 1), (25, 0), (45, 1)]
    assert plc.changes("REL5") == [(30, 1), (40, 0)]


def test_traffic_light_flashes_at_night():
    plc = example("traffic_light", start=datetime(2026, 1, 5, 4, 59, 58))
    plc.run(6)
    assert plc.changes("REL2") == [(0, 1), (0.5, 0), (1, 1), (1.5, 0), (6, 1)]
    assert plc.changes("REL1") == [(2, 1)]


def test_pid_settles_a_tank_and_stops_without_a_probe():
    plc = example("pid")
    water = hottest = 20.0
    for _ in range(900):
        plc.set("AIN5", water)
        plc.run(1)
        water += plc["AOUT1"] / 1023 * 0.3 - (water - 20) / 200
        hottest = max(hottest, water)
    assert water == pytest.approx(45, abs=0.1)
    assert hottest < 46.5
    plc.set("AIN5", -273.1)
    plc.run(1)
    assert plc["AOUT1"] == 0
