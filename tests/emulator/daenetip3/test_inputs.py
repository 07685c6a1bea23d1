"""Filters, scaling, edges and thresholds (chapters 8 and 9)."""

import pytest

from ethernet_io_emulator import SettingError

from .common import moves

# Switching points: 210 up and 190 down, 720 up and 680 down.
THRESHOLDS = {"CL0": 200, "CO0": 20, "CH0": 700, "CG0": 40}
SWEEP = (0, 210, 211, 720, 721, 680, 679, 190, 189, 500)


async def test_a_level_counts_once_two_samples_agree(start, manual_clock):
    board = await start()
    board.set_input(3, True)
    manual_clock.advance(0.1)
    assert board.ask("BVG=?") == "BVG=00"
    manual_clock.advance(0.1)
    assert board.ask("BVG=?") == "BVG=08"


async def test_a_signal_of_10_hz_is_not_seen(start, manual_clock):
    board = await start(codes={"AM0": 1, "BM0": 1})
    for step in range(1, 11):
        board.set_input(0, step % 2)
        manual_clock.advance(0.1)
    manual_clock.advance(1)
    assert moves(board) == []


@pytest.mark.parametrize("refresh", [1, 25])
async def test_an_analog_value_is_the_mean_of_eight(start, manual_clock, refresh):
    board, seen = await start(codes={"CF2": refresh}), []
    board.set_analog(2, 1.6)
    for _ in range(9):
        manual_clock.advance(refresh / 10)
        seen.append(board.ask("CV2=?"))
    assert seen == [f"CV2={count}" for count in (*range(100, 900, 100), 800)]


async def test_the_converter_clips_and_an_open_input_is_pulled_down(start):
    board = await start(filters=False)
    for volts, count in ((1.024, 512), (1e308, 1023), (None, 0), (-1, 0)):
        board.set_analog(0, volts)
        assert board.ask("CV0=?") == f"CV0={count}"
    with pytest.raises(SettingError, match="1024 is not between 0 and 1023"):
        board.set_raw(0, 1024)


@pytest.mark.parametrize(
    ("low", "top", "brackets", "answer"),
    [
        (0, 250, True, "62.50[C]"),
        (0, 250, False, "62.50C"),
        (-273, 178, True, "-160.25[C]"),
    ],
)
async def test_scaling_9_2(start, low, top, brackets, answer):
    codes = {"CI0": low, "CA0": top, "CS0": "C"}
    board = await start(codes=codes, analog={0: 0.512}, label_brackets=brackets)
    assert board.ask("CD0=?") == f"CD0={answer}"


@pytest.mark.parametrize(
    ("output_mode", "edge", "levels"),
    [
        ("1", 0, "00000"),
        ("1", 1, "01010"),
        ("1", 2, "10101"),
        ("6", 1, "01100"),
        ("6", 2, "00110"),
        ("B", 2, "10101"),
        ("G", 2, "00111"),
    ],
)
async def test_edges(start, output_mode, edge, levels):
    codes = {"AMC": output_mode, "BM5": edge, "BP5": "C"}
    board, seen = await start(filters=False, codes=codes), ""
    for level in (0, 1, 0, 1, 0):
        board.set_input(5, level)
        seen += f"{board.outputs[12]:d}"
    assert seen == levels


@pytest.mark.parametrize(
    ("mode", "on_off", "inverting", "pulses", "timer"),
    [
        (0, "0000000000", "0000000000", "0000000000", "0000000000"),
        (1, "0011111101", "0011111101", "0011111101", "0010000001"),
        (2, "1111001111", "0000110000", "0000110000", "0000001000"),
        (3, "0011001101", "0011001101", "0011001101", "0010001001"),
        (4, "0000111100", "0000111100", "0000111100", "0000100000"),
    ],
    ids=["none", "low", "high", "low/high", "acc"],
)
async def test_thresholds_with_hysteresis(
    start, manual_clock, mode, on_off, inverting, pulses, timer
):
    for output_mode, levels in zip(
        "27CH", (on_off, inverting, pulses, timer), strict=True
    ):
        codes = {"AM0": output_mode, "AN0": 99, "AD0": 1, "CM0": mode} | THRESHOLDS
        board, seen = await start(filters=False, codes=codes), ""
        for count in SWEEP:
            board.set_raw(0, count)
            seen += f"{board.outputs[0]:d}"
            manual_clock.advance(2)
        assert seen == levels, output_mode


async def test_new_settings_act_on_a_steady_input(start):
    board = await start(inputs={1: True}, analog={0: 1.0}, codes={"AM0": 2})
    for pdu, port in [
        ("CM0=1", "0001"),
        ("CL0=600", "0000"),
        ("BM1=1", "0000"),
        ("AM1=1", "0002"),
    ]:
        board.ask(pdu)
        assert board.ask("ASG=?") == f"ASG={port}", pdu
