"""Errors and warnings, and that no input gives anything else."""

from contextlib import suppress

from hypothesis import given, strategies as st
import pytest

from ethernet_io_emulator import EmulatorError
from ethernet_io_emulator.dael import check_source
from ethernet_io_emulator.smartden import Simulation
from ethernet_io_emulator.text import decode


@pytest.mark.parametrize(
    ("source", "place", "words"),
    [
        ("// nothing", (1, 1), "expected a statement, found the end"),
        ("REL1 = 1\nREL2 = 1;", (1, 9), "expected ';' or an operator, found 'REL2'"),
        ("delay(1) // x\n\nREL2 = 1;", (1, 9), "';', found 'REL2' on line 3"),
        ("while (1) {\n  REL1 = 1;", (2, 12), "expected a statement or '}'"),
        ("REL1 = 1;\r\r}", (3, 1), "expected a statement, found '}'"),
        ("VAR_I1 = (1;", (1, 12), "expected ')'"),
        ("delay 5;", (1, 7), "expected '('"),
        ("lock(1);", (1, 6), "expected an output"),
        ("lock(RELS);", (1, 6), "expected REL1 to REL8, AOUT1 or AOUT2"),
        ("rel1 = 1;", (1, 1), "variable names are upper case: write REL1"),
        ("REL1 = Din1;", (1, 8), "upper case: write DIN1"),
        ("While (1) {}", (1, 7), "keywords are lower case: write while"),
        ("if (1) {} ELSE {}", (1, 16), "lower case: write else"),
        ("if (TIME > \u201c12:00\u201d) {}", (1, 12), "curly quotes"),
        ("if (TIME > '12:00') {}", (1, 12), "double quotes"),
        ("if (TIME > 12:00) {}", (1, 14), "double quotes"),
        ('if (TIME > "12:00) {}', (1, 12), "closing quote"),
        ("REL1 = \u20131;", (1, 8), "U+2013 EN DASH; replace the dash"),
        ("REL1 = \0;", (1, 8), "U+0000"),
        ("if (DIN1 = 1) {}", (1, 10), "compare with =="),
        ("REL1 == 1;", (1, 6), "assign with ="),
        ("VAR_I1++;", (1, 7), "write it out"),
        ("VAR_I1 = 1 << 2;", (1, 13), "no shifts"),
        ("REL1 = !DIN1;", (1, 8), "compare with 0"),
        ("VAR_F1 = 1,5;", (1, 11), "decimal mark"),
        ("/* a */", (1, 1), "comments begin with //"),
        ("for (;;) {}", (1, 5), "the only loop is while"),
        ("if (DIN1 and DIN2) {}", (1, 10), "write &&"),
        ("REL9 = 1;", (1, 1), "there are REL1 to REL8"),
        ("OUT1 = 1;", (1, 1), "there are REL1 to REL8"),
        ("VAR_l1 = 1;", (1, 1), "did you mean VAR_I1?"),
        ("x = 1;", (1, 1), "predefined variables only"),
        ("VAR_F1 = 1e5;", (1, 10), "expected a number such as"),
        ("VAR_I1 = 0x;", (1, 10), "expected a number such as"),
        ("VAR_I1 = 4294967296;", (1, 10), "32 bits"),
        (f"VAR_I1 = {'9' * 5000};", (1, 10), "32 bits"),
        (f"VAR_F1 = {'9' * 400}.0;", (1, 10), "too large"),
        ("VAR_I1 = 1.5 % 2;", (1, 14), "expected integers around '%'"),
        ("VAR_I1 = 1 & AIN1;", (1, 12), "found an integer and a float"),
        ("VAR_I1 = DATE;", (1, 10), "found a date"),
        ("while (TIME) {}", (1, 8), "found a time"),
        ("if (TIME > 5) {}", (1, 10), "two numbers, two dates or two times"),
        ("if (TIME > DATE) {}", (1, 10), "found a time and a date"),
        ("if (TIME - TIME) {}", (1, 10), "expected numbers around '-'"),
        ('if (TIME > "24:00") {}', (1, 12), "HH:MM"),
        ('if (DATE > "30/02/2020") {}', (1, 12), "DD/MM/YYYY"),
        ('if (DATE > "31/12/1999") {}', (1, 12), "2000"),
    ],
    ids=lambda value: ascii(value)[:30],
)
def test_errors(source, place, words):
    (found,) = check_source(source)
    assert (found.severity, (found.line, found.column)) == ("error", place)
    assert words in found.message


@pytest.mark.parametrize("depth", [65, 1200])
@pytest.mark.parametrize(
    "nest",
    [
        lambda n: f"VAR_I1 = {'(' * n}1{')' * n};",
        lambda n: f"VAR_I1 = {'-' * n}1;",
        lambda n: "{" * n + "}" * n,
        lambda n: "if(1)" * n + ";",
        lambda n: "while(0)" * n + ";",
    ],
)
def test_nesting_ends_at_64(nest, depth):
    assert check_source(nest(64)) == []
    (found,) = check_source(nest(depth))
    assert found.message == "nested more than 64 levels deep"


@pytest.mark.parametrize("line_end", ["\n", "\r\n"])
def test_a_program_has_10000_characters_at_most(line_end):
    source = f"while (1) {{}}{line_end}" + "/" * 9987
    assert check_source(source) == []
    (found,) = check_source(source + "/")
    assert (found.line, found.column) == (2, 9988)
    assert "10,001 characters; the board takes at most 10,000" in found.message


@pytest.mark.parametrize(
    ("source", "words"),
    [
        ("DIN1 = 1;", "DIN1 is read-only"),
        ("while (1) REL1 = 3;", "a relay takes 0, 1 or 2"),
        ("REL1 = 1;", "the program ends"),
        ("while (DIN1) AOUT1 = 1;", "the program ends"),
        ("if (DIN1) while (1) RELS = 1;", "the program ends"),
        ("while (0) RELS = 1;", "the program ends"),
    ],
)
def test_warnings(source, words):
    (found,) = check_source(source)
    assert found.severity == "warning"
    assert words in found.message


@pytest.mark.parametrize(
    ("condition", "impossible"),
    [
        ('TIME >= "22:00" && TIME < "06:00"', True),
        ('TIME >= "22:00" || TIME < "06:00"', False),
        ('(DIN1 && "22:00" <= TIME) && (TIME < "06:00")', True),
        ('DIN1 || TIME > "23:59"', True),
        ('TIME >= "23:59"', False),
        ('HOUR == 5 && TIME > "06:00"', True),
        ("HOUR >= 22 && HOUR < 6", True),
        ("HOUR * 60 + MIN == 1439", False),
        ("DAYOFWEEK == 0", True),
        ("DAYOFWEEK == 1 && DAYOFWEEK == 7", True),
        ("MONTH == 2 && DAY == 30", True),
        ("MONTH == 2 && DAY == 29", False),
        ("YEAR == 26", True),
        ('DATE > "01/01/2030" && DATE < "02/01/2030"', True),
        ('DATE > "01/01/2030" && DATE < "03/01/2030"', False),
        ('DATE < "01/01/2000"', True),
        ("HOUR == VAR_I1 && HOUR == VAR_I2", False),
        ("1 / HOUR > 5", False),
    ],
)
def test_time_conditions(condition, impossible):
    found = check_source(f"while (1) if ({condition}) REL1 = 1;")
    assert ["can never be true" in x.message for x in found] == [True] * impossible


@pytest.mark.parametrize(
    "source",
    ["VAR_I1 = 1;", "if (DIN1) while (1) REL1 = 1; else while (2 > 1) REL1 = 2;"],
)
def test_no_warning_if_no_relay_drops(source):
    assert check_source(source) == []


VALUES = ["1", "0", "2.5", "0xFFFFFFFF", "DIN1", "AIN5", "HOUR", "TIMER", "VAR_F1"]
OPERATORS = ["+", "-", "*", "/", "<", "==", "&&", "||"]
TARGETS = ["REL1", "RELS", "AOUT1", "CNT1", "TIMER", "VAR_I1", "VAR_F1", "DIN1"]
OTHERS = ["if", "else", "while", "delay", "lock", "DATE", '"12:00"', *'(){};=%&"\n']

EXPRESSIONS = st.recursive(
    st.sampled_from(VALUES),
    lambda x: st.builds("({} {} -{})".format, x, st.sampled_from(OPERATORS), x),
    max_leaves=4,
)
STATEMENTS = st.recursive(
    st.builds("{} = {};".format, st.sampled_from(TARGETS), EXPRESSIONS)
    | st.builds("delay({});".format, EXPRESSIONS),
    lambda x: (
        st.builds("while ({}) {{ {} {} }}".format, EXPRESSIONS, x, x)
        | st.builds("if ({}) {} else {}".format, EXPRESSIONS, x, x)
    ),
    max_leaves=5,
)
SOUP = st.lists(st.sampled_from(VALUES + OPERATORS + TARGETS + OTHERS)).map(" ".join)


@given(st.binary() | (st.text() | SOUP).map(str.encode))
def test_any_bytes_give_a_result_or_our_error(data):
    with suppress(EmulatorError):
        for found in check_source(decode(data)):
            assert 1 <= found.column <= len(found.text) + 1
            assert found.render("x").endswith("^")


@given(STATEMENTS, st.data())
def test_a_program_with_a_piece_replaced_gets_a_result(source, data):
    cut = data.draw(st.integers(0, len(source)))
    piece = data.draw(st.sampled_from(OTHERS) | st.characters())
    for found in check_source(source[:cut] + piece + source[cut + 1 :]):
        assert 1 <= found.column <= len(found.text) + 1


@given(STATEMENTS)
def test_any_valid_program_runs_within_the_boards_ranges(source):
    plc = Simulation(source)
    plc.run(0.3)
    assert plc.state in (2, 3, 4)
    assert -(2**31) <= plc["VAR_I1"] < 2**31
    assert 0 <= plc["AOUT1"] <= 1023
    assert plc.state == 2 or plc["RELS"] == 0
