"""The smartDEN's queries."""

import math

from hypothesis import given, strategies as st
import pytest

from custom_components.ethernet_io.protocol.errors import InvalidValueError
from custom_components.ethernet_io.protocol.smartden import requests as r


def test_the_example_of_10_4():
    parameters = [r.relay(1, True), r.pulse(5, 2), r.analog_output(1, 10)]
    assert (
        r.query("admin", parameters) == "pw=admin&Relay1=1&Pulse5=20&AnalogOutput1=10"
    )


def test_the_example_of_11():
    parameters = [r.variable("VAR_I1", 100), r.execute(r.Exec.START)]
    assert r.query("admin", parameters) == "pw=admin&VAR_I1=100&Exec=2"


def test_a_password_cannot_add_a_parameter():
    assert r.query("a&Relay1=1", []) == "pw=a%26Relay1%3D1"


def test_the_shortest_pulse_is_still_a_pulse():
    assert r.pulse(1, 0.01) == "Pulse1=1"


@given(st.floats(-r.MAX_FLOAT, r.MAX_FLOAT))
def test_floats_lose_no_digit_and_get_no_exponent(value):
    text = r.variable("VAR_F1", value).removeprefix("VAR_F1=")
    assert set(text) <= set("-.0123456789")
    assert float(text) == value


@pytest.mark.parametrize(
    ("encode", "arguments"),
    [
        (r.relay, (0, True)),
        (r.relay, (9, True)),
        (r.pulse, (1, 0)),
        (r.pulse, (1, 6553.6)),
        (r.counter, (1, 2**32)),
        (r.counter, (1, 1.5)),
        (r.analog_output, (3, 0)),
        (r.analog_output, (1, 1024)),
        (r.variable, ("VAR_I1", 2**31)),
        (r.variable, ("VAR_I1", math.nan)),
        (r.variable, ("VAR_F1", math.inf)),
        (r.variable, ("Exec", 0)),
    ],
)
def test_what_the_board_cannot_take(encode, arguments):
    with pytest.raises(InvalidValueError):
        encode(*arguments)
