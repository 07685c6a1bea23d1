"""The smartDEN's pages, as the manual prints them and as sister boards send them."""

from contextlib import suppress
from datetime import datetime, timedelta
from functools import partial

from hypothesis import given, strategies as st
import pytest

from custom_components.ethernet_io.protocol.errors import (
    AuthenticationError,
    BadReplyError,
)
from custom_components.ethernet_io.protocol.smartden import Format, ProgramState
from custom_components.ethernet_io.protocol.smartden.family import IP_PLC
from custom_components.ethernet_io.protocol.smartden.models import (
    AnalogInput,
    Device,
    DigitalInput,
    Output,
)
from custom_components.ethernet_io.protocol.smartden.replies import (
    parse_program,
    parse_state,
)

from .pages import PROGRAM_JSON, STATE_JSON, STATE_XML

PAGES = [
    (parse_state, STATE_JSON, Format.JSON),
    (parse_state, STATE_XML, Format.XML),
    (parse_program, PROGRAM_JSON, Format.JSON),
]


def state_with(old, new):
    assert old in STATE_JSON
    return parse_state(STATE_JSON.replace(old, new, 1), Format.JSON)


def test_figure_10_3():
    state = parse_state(STATE_JSON, Format.JSON)
    assert state.inputs[7] == DigitalInput("DIN8", False, 0)
    assert state.analog_inputs[0] == AnalogInput("AIN1", 0, 0.0, "Unit")
    assert state.analog_inputs[4] == AnalogInput("TIN1", 838, None, "")
    assert state.relays[2] == Output("REL3", 0)
    assert state.analog_outputs == (Output("AOUT1", 0), Output("AOUT2", 0))
    assert state.program_state is ProgramState.STOPPED
    assert state.device == Device(
        "SMARTDEN_IP-PLC", "E8:EA:DA:00:00:00", timedelta(minutes=3)
    )


def test_figure_10_2_says_the_same():
    assert parse_state(STATE_XML, Format.XML) == parse_state(STATE_JSON, Format.JSON)


@pytest.mark.parametrize("relays", [b"OUT", b"REL"])
def test_figure_11_2(relays):
    body = PROGRAM_JSON.replace(b'"OUT2": "0"', b'"OUT2": "1"')
    program = parse_program(body.replace(b'"OUT', b'"' + relays), Format.JSON)
    assert program.program_state is ProgramState.RUNNING
    assert {name: value for name, value in program.variables.items() if value} == {
        "VAR_I1": 100,
        "VAR_I8": 3,
        "VAR_F1": 1.8,
    }
    assert program.relays == (False, True, *[False] * 6)
    assert program.device.uptime == timedelta(minutes=19)
    assert program.clock == datetime(2018, 1, 20, 15, 13)
    assert not program.problems


def test_a_float_that_is_no_number_is_unknown():
    program = parse_program(PROGRAM_JSON.replace(b'"1.8"', b'"inf"'), Format.JSON)
    assert program.variables["VAR_F1"] is None


@pytest.mark.parametrize(
    ("measure", "value", "label"),
    [
        ("24.0 degC", 24, "degC"),
        ("75.2 degF", 75.2, "degF"),
        ("-3.5 C", -3.5, "C"),
        ("--- C", None, "C"),
        ("-273.1 degC", None, "degC"),
        ("", None, ""),
        ("21,9 degC", 21.9, "degC"),
        (" +21,95DEGF ", 21.95, "DEGF"),
        ("21.9°C", 21.9, "°C"),
        ("70 ℉", 70, "℉"),
        ("21.9", None, ""),
        ("295.1 K", None, ""),
        ("21.9 degR", None, ""),
        ("999.9 degC", None, ""),
    ],
)
def test_temperatures(measure, value, label):
    probe = state_with(b"---", measure.encode()).analog_inputs[4]
    assert (probe.value, probe.label) == (value, label)


@pytest.mark.parametrize("noise", [b"\x8f", b"\xa0", b"\xc2\xb3"])
@pytest.mark.parametrize("measure", [b"2%b4.7 degC", b"4%b.7 C", b"24.7 de%bgC"])
def test_noise_in_a_measure_is_no_value(measure, noise):
    state = state_with(b"---", measure % noise)
    assert state.analog_inputs[4] == AnalogInput("TIN1", 838, None, "")
    assert list(state.problems) == ["AnalogInput5/Measure"]


def test_relays_may_be_called_outputs():
    assert state_with(b'"Relay"', b'"Output"').relays[0].name == "REL1"


@pytest.mark.parametrize("encoding", ["utf-8", "latin-1"])
def test_names_lose_their_padding(encoding):
    assert state_with(b"REL1", "Tür    ".encode(encoding)).relays[0].name == "Tür"


@pytest.mark.parametrize(
    ("body", "form"),
    [
        (b'{\n"CurrentState": { "LoginKey": "65156" }\n}', Format.JSON),
        (b"<CurrentState><LoginKey>65156</LoginKey></CurrentState>", Format.XML),
    ],
)
@pytest.mark.parametrize("parse", [parse_state, parse_program])
def test_login_key(parse, body, form):
    with pytest.raises(AuthenticationError, match="Encrypt Password"):
        parse(body, form)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        (b"CurrentState", b"Program", "another device"),
        (b"{", b"[" * 16000, "another device"),
        (b"{", b"{" * 16000, "cut short"),
        (STATE_JSON, b"<html>Router</html>", "another device"),
        (STATE_JSON, b"\r\n", "empty"),
        (STATE_JSON, b'{"CurrentState": {"Pump": [{"Value": "0"}]}}', "no known"),
        (
            STATE_JSON,
            b'{"CurrentState": {"Device": {"ProgramState": "0"}}}',
            "no known",
        ),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_is_not_the_boards_page(old, new, cause):
    with pytest.raises(BadReplyError, match=cause):
        state_with(old, new)


def test_xml_entities_are_not_expanded():
    declaration = b'<!DOCTYPE CurrentState [<!ENTITY name "Pump">]>'
    with pytest.raises(BadReplyError):
        parse_state(declaration + STATE_XML.replace(b"REL1", b"&name;"), Format.XML)


@pytest.mark.parametrize(("parse", "page", "form"), PAGES, ids=["json", "xml", "vars"])
@given(data=st.data())
def test_any_damage_gives_a_page_or_our_error(parse, page, form, data):
    start = data.draw(st.integers(0, len(page)))
    end = start + data.draw(st.sampled_from([0, 1, 3, 40, len(page)]))
    noise = data.draw(st.binary() | st.text('"{}[]<>/:,.-0123456789e').map(str.encode))
    parse = partial(parse, model=IP_PLC) if parse is parse_state else parse
    with suppress(BadReplyError):
        assert len(parse(page[:start] + noise + page[end:], form).relays) == 8


@pytest.mark.parametrize(("parse", "page", "form"), PAGES, ids=["json", "xml", "vars"])
def test_a_page_that_is_cut_short_is_no_value(parse, page, form):
    for length in range(0, len(page), 7):
        with pytest.raises(BadReplyError):
            parse(page[:length], form)
