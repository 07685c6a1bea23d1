"""What programs compute, after chapters 7, 8 and 15 of the manual."""

import ctypes
from datetime import datetime

from hypothesis import given, strategies as st
import pytest

from ethernet_io_emulator.dael import compile_source
from ethernet_io_emulator.smartden import Simulation

INT_MIN, INT_MAX = -(2**31), 2**31 - 1


def run(source, seconds=0, **settings):
    plc = Simulation(f"{source} while (1) {{}}", **settings)
    plc.run(seconds)
    assert plc.error is None
    return plc


@pytest.mark.parametrize(
    ("expression", "value"),
    [
        *[("0x7E3D", 32317), ("-123", -123), ("010", 10), ("0", 0), ("0x0", 0)],
        *[("0xFFFFFFFF", -1), ("-2147483648", INT_MIN), ("- -1", 1)],
        *[
            ("2147483647 + 1", INT_MIN),
            ("65536 * 65536", 0),
            ("0 - 2 - 0x7FFFFFFF", INT_MAX),
        ],
        *[("7 / 2", 3), ("-7 / 2", -3), ("7 / -2", -3), ("-2147483648 / -1", INT_MIN)],
        *[("-7 % 3", -1), ("7 % -3", 1), ("3.99", 3), ("-3.99", -3)],
        *[("7 / 2 * 2.0", 6), ("7 / 2.0 * 2", 7), ("16777217 + 0.0", 16777216)],
        *[("16777217 == 16777216.0", 1), ("0.1 + 0.2 == 0.3", 1), ("2.5 > 2", 1)],
        *[("10 - 3 - 2", 5), ("100 / 10 / 5", 2), ("3 > 2 > 1", 0), ("(1 + 2) * 3", 9)],
        # Each row of table 15.1 against the next.
        *[("1 || 0 && 0", 1), ("0 && 0 | 1", 0), ("1 | 1 ^ 1", 1), ("1 ^ 1 & 0", 1)],
        *[("2 & 2 == 2", 0), ("0 == 1 < 0", 1), ("3 < 1 + 3", 1), ("1 + 2 * 3", 7)],
        *[("5 && 0.5", 1), ("0 || 7", 1), ("0 && 1 / 0", 0), ("1 || 1 / 0", 1)],
        *[("1 != 1", 0), ("2 <= 2", 1), ("1 >= 2", 0), ("-1 & 0xFF", 255)],
        *[('"31/01/2018" < "01/02/2018"', 1), ('"31/12/2018" > "01/01/2019"', 0)],
        ('"09:59" < "10:00"', 1),
    ],
)
def test_integer_results(expression, value):
    assert run(f"VAR_I1 = {expression};")["VAR_I1"] == value


@pytest.mark.parametrize(
    ("expression", "value"),
    [
        *[("1.5 + 2", 3.5), ("2", 2.0), ("1 / 2", 0), ("1.0 / 3", 0.33333334)],
        *[("16777217", 16777216), ("0.1", 0.1), ("-.5", -0.5), ("2.", 2)],
    ],
)
def test_float_results(expression, value):
    result = run(f"VAR_F1 = {expression};")["VAR_F1"]
    assert (result, type(result)) == (value, float)


INTEGERS = st.integers(INT_MIN, INT_MAX)


@given(INTEGERS, INTEGERS.filter(bool))
def test_integers_behave_as_in_c(a, b):
    quotient = abs(a) // abs(b) * (1 if (a < 0) == (b < 0) else -1)
    exact = {"+": a + b, "-": a - b, "*": a * b, "/": quotient, "%": a - quotient * b}
    for symbol, value in exact.items():
        (step,) = compile_source(f"VAR_I1 = {a} {symbol} {b};").instructions
        assert step.value.evaluate({}) == ctypes.c_int32(value).value


def test_statements():
    plc = run("""
        if (0) if (1) VAR_I1 = 1; else VAR_I1 = 2; // else joins the nearest if
        if (0) VAR_I2 = 1; else if (0.5) { VAR_I2 = 2; } else VAR_I2 = 3;
        while (VAR_I3 < 5) { VAR_I5 = 0; while (VAR_I5 < 3) {
            VAR_I4 = VAR_I4 + 1; VAR_I5 = VAR_I5 + 1; } VAR_I3 = VAR_I3 + 1; }
        { ; {} }
    """)
    assert [plc[f"VAR_I{n}"] for n in range(1, 5)] == [0, 2, 5, 15]


@pytest.mark.parametrize(
    ("source", "name", "value"),
    [
        ("RELS = 5;", "REL3", 1),
        ("REL8 = 1; REL1 = 1.5;", "RELS", 129),
        ("RELS = 0x1F0;", "RELS", 0xF0),
        ("REL1 = 2; REL2 = 2; REL2 = 2;", "RELS", 1),
        ("REL1 = 1; REL1 = 3; REL2 = -1;", "RELS", 1),
        ("AOUT1 = 5; AOUT1 = -1;", "AOUT1", 0),
        ("AOUT2 = 1024;", "AOUT2", 1023),
        ("AOUT2 = 10000000000.0;", "AOUT2", 1023),
        ("AOUT1 = 835.9;", "AOUT1", 835),
        ("CNT5 = -1;", "CNT5", 2**32 - 1),
        ("CNT5 = 4294967295; VAR_I1 = CNT5;", "VAR_I1", -1),
        ("DIN1 = 1; DINS = 3;", "DINS", 0),
        ("AIN1 = 1.5;", "AIN1", 0),
        ('TIME = "01:00"; HOUR = 1;', "TIME", "12:00"),
    ],
)
def test_assignments(source, name, value):
    assert run(source)[name] == value


def test_inputs():
    plc = run(
        "VAR_I1 = DINS; VAR_I2 = DIN3; VAR_F1 = AIN1; VAR_F2 = AIN5;",
        inputs={3: True, 7: True, 8: True},
        analog={1: 2.5},
    )
    names = ("VAR_I1", "VAR_I2", "VAR_F1", "VAR_F2")
    assert [plc[name] for name in names] == [196, 1, 2.5, -273.1]


def test_the_clock_turns_over():
    plc = run(
        'while (DATE < "01/01/2028" || TIME != "00:01") {} REL1 = 1;',
        90,
        start=datetime(2027, 12, 31, 23, 59, 30),
    )
    names = ("DATE", "TIME", "YEAR", "MONTH", "DAY", "HOUR", "MIN", "DAYOFWEEK")
    assert [plc[name] for name in names] == ["01/01/2028", "00:01", 2028, 1, 1, 0, 1, 7]
    assert plc.changes("REL1") == [(90, 1)]


def test_delay_and_timer_count_tenths():
    plc = run(
        "TIMER = 50; delay(2 * 10); VAR_I1 = TIMER; REL1 = 1; delay(0); delay(-5);"
        "while (TIMER != 0) {} REL1 = 0;",
        9,
    )
    assert plc.changes("REL1") == [(2, 1), (5, 0)]
    assert (plc["VAR_I1"], plc["TIMER"]) == (30, 0)


def test_a_relay_in_pulse_mode_pulses_while_it_is_written():
    plc = run(
        "REL1 = 1; while (1) REL2 = 1;", 9, relays={1: {"pulse": 15}, 2: {"pulse": 1}}
    )
    assert plc.changes("REL1") == [(0, 1), (1.5, 0)]
    assert plc.changes("REL2") == [(0, 1)]


def test_the_end_switches_the_outputs_off():
    plc = Simulation("REL1 = 1; AOUT1 = 9; VAR_I1 = 4; delay(10);")
    plc.run(5)
    assert (plc.state, plc["VAR_I1"]) == (3, 4)
    assert plc.changes("REL1") == [(0, 1), (1, 0)]
    assert plc.changes("AOUT1") == [(0, 9), (1, 0)]


@pytest.mark.parametrize(
    ("statement", "cause"),
    [
        ("VAR_I1 = 1 / VAR_I2;", "division by zero"),
        ("if (1 % VAR_I2) {}", "division by zero"),
        ("VAR_F1 = 1.0 / VAR_F2;", "division by zero"),
        ("VAR_F1 = 2; while (1) VAR_F1 = VAR_F1 * VAR_F1;", "too large for a float"),
    ],
)
def test_a_run_time_error_is_state_4(statement, cause):
    plc = Simulation(f"REL1 = 1;\n{statement}\nwhile (1) {{}}")
    plc.run(1)
    assert (plc.state, plc["REL1"]) == (4, 0)
    assert plc.error.startswith("line 2: ")
    assert plc.error.endswith(cause)


def test_a_busy_loop_gets_5000_statements_a_second():
    assert run("while (1) VAR_I1 = VAR_I1 + 1;", 0.95)["VAR_I1"] == 2500


def test_a_loop_that_changes_nothing_sleeps_until_the_next_minute():
    plc = Simulation("while (1) { VAR_I1 = DIN1; VAR_I1 = 7; }")
    reads = []
    plc.board.program.memory.read["DIN1"] = lambda: reads.append(plc.clock.now()) or 0
    plc.run(150)
    assert set(reads) == {0, 60, 120}
    assert len(reads) == 6


def test_long_flat_programs_and_the_deepest_nesting_run():
    assert run(f"VAR_I1 = {'1+' * 4900}1;")["VAR_I1"] == 4901
    assert run(f"{'if(DIN1);else ' * 600}VAR_I1 = 1;", 1)["VAR_I1"] == 1
    deep = f"VAR_I1 = {'(0||1&&1|1^1&1==1<1+1*' * 64}1{')' * 64};"
    assert run("if (1) {" * 64 + deep + "}" * 64)["VAR_I1"] == 1
