"""Telling the smartDEN's sisters by their pages, and what their requests say."""

import json

import pytest

from custom_components.ethernet_io.protocol.errors import (
    BadReplyError,
    InvalidValueError,
    UnsupportedError,
)
from custom_components.ethernet_io.protocol.smartden import MODELS, Format, requests
from custom_components.ethernet_io.protocol.smartden.family import (
    DAENET_IP4,
    IP_16R,
    IP_32IN,
    IP_MAXI,
    IP_PLC,
    product_named,
)
from custom_components.ethernet_io.protocol.smartden.replies import parse_state

from .pages import STATE_JSON

DEVICE = {"Name": "Barn", "MAC": "E8:EA:DA:01:02:03"}
both_forms = pytest.mark.parametrize("form", Format)


def items(stem, count, **fields):
    """Return an array in which only channel 2 is on."""
    return [
        {"Name": f"{stem}{n}", "Value": f"{n == 2:d}", **fields}
        for n in range(1, count + 1)
    ]


INPUTS = {
    "DigitalInput": items("DI", 8, Count="7"),
    "AnalogInput": items("AI", 8, Measure="2.5 degC"),
}
PAGES = {
    "ip_16r": {"Output": items("RELAY", 16), "Device": DEVICE},
    "ip_32in": INPUTS | {"TemperatureInput": items("TI", 8), "Device": DEVICE},
    "daenetip4": INPUTS | {"Output": items("DO", 16), "PWM": items("PWM", 2)},
    "ip_maxi": INPUTS
    | {"Relay": items("REL", 8), "AnalogOutput": items("", 2)}
    | {"Device": DEVICE | {"sysUpTime": "0 days, 5 hours, 51 mins"}},
}


def xml(key, node):
    if isinstance(node, list):
        return "".join(xml(f"{key}{n}", item) for n, item in enumerate(node, 1))
    if isinstance(node, dict):
        node = "\r\n" + "".join(xml(*pair) for pair in node.items())
    return f"<{key}>{node}</{key}>\r\n"


def parse(page, form=Format.JSON, model=None):
    is_json = form is Format.JSON
    text = json.dumps({"CurrentState": page}) if is_json else xml("CurrentState", page)
    return parse_state(text.encode(), form, model=model)


@both_forms
@pytest.mark.parametrize("key", PAGES)
def test_each_model_is_told_by_its_arrays(form, key):
    state = parse(PAGES[key], form)
    assert (state.model.key, state.problems) == (key, {})


@both_forms
@pytest.mark.parametrize("key", ["ip_32in", "daenetip4", "ip_maxi"])
def test_a_missing_array_makes_no_other_model(form, key):
    for array in PAGES[key].keys() - {"Device"}:
        state = parse({k: v for k, v in PAGES[key].items() if k != array}, form)
        assert (state.model.key, list(state.problems)) == (key, [array])


def test_a_stray_bracket_makes_no_other_model():
    page = STATE_JSON.replace(b'"AIN4",', b'"AIN4",]')
    state = parse_state(page, Format.JSON)
    assert (state.model, state.relays[7].value) == (IP_PLC, 0)


@pytest.mark.parametrize("key", PAGES)
def test_another_models_page_is_noticed_and_teaches_nothing(key):
    for expected in MODELS.keys() - {key, "ip_plc"}:
        state = parse(PAGES[key], model=MODELS[expected])
        assert (state.model, state.other_model) == (MODELS[expected], MODELS[key])


@both_forms
@pytest.mark.parametrize(
    ("page", "name"),
    [
        ({"Channel": [{"Name": "Modem", "RelayState": "1"}]}, "IP-Watchdog"),
        ({"Main": {"State": "0"}, "Relay": [{"State": "0"}] * 2}, "Opener"),
        ({"DI1": {"State": "0"}, "Relay": [{"State": "0"}] * 2}, "Opener"),
    ],
)
def test_other_boards_are_named(form, page, name):
    with pytest.raises(UnsupportedError, match=name):
        parse(page | {"Device": DEVICE}, form)


def test_a_board_that_is_like_no_model_is_not_guessed():
    with pytest.raises(BadReplyError, match="no known smartDEN"):
        parse({"Output": items("DO", 4), "DigitalInput": items("DI", 4)})


@both_forms
@pytest.mark.parametrize("count", [4, 12, 32])
def test_counts_come_from_the_first_page(form, count):
    state = parse({"Output": items("Pump", count), "Device": DEVICE}, form)
    assert [relay.value for relay in state.relays] == [0, 1] + [0] * (count - 2)
    assert not state.problems
    later = parse({"Output": items("Pump", 2), "Device": DEVICE}, form, state.model)
    assert (len(later.relays), bool(later.problems)) == (count, True)


@pytest.mark.parametrize(
    ("stem", "lost", "values"),
    [("Pump", 1, [None] * 16), ("RELAY", 3, [None] * 3 + [0] * 13)],
)
def test_lost_items_are_not_taken_for_a_smaller_board(stem, lost, values):
    state = parse({"Output": items(stem, 16)[lost:], "Device": DEVICE})
    assert [relay.value for relay in state.relays] == values


def test_a_field_is_missed_only_on_a_board_that_has_shown_it():
    logger = PAGES["ip_32in"] | {"DigitalInput": items("DIn", 8)}
    assert not parse(logger).problems
    assert (
        "DigitalInput1/Count"
        in parse(logger, model=parse(PAGES["ip_32in"]).model).problems
    )


@pytest.mark.parametrize(
    ("text", "value", "label", "is_odd"),
    [
        ("23.6 C", 23.6, "C", False),
        ("74.5℉", 74.5, "℉", False),
        ("17.2", 17.2, "", False),
        ("--- C", None, "C", False),
        ("---", None, "", False),
        ("17.2 V", None, "", True),
        ("505", None, "", True),
    ],
)
def test_temperatures(text, value, label, is_odd):
    probes = items("TI", 8, Value=text)
    state = parse(PAGES["ip_32in"] | {"TemperatureInput": probes}, Format.XML)
    probe = state.probes[0]
    assert (probe.value, probe.label, bool(state.problems)) == (value, label, is_odd)


@pytest.mark.parametrize(
    ("model", "name", "product"),
    [
        (IP_PLC, "SMARTDEN_IP-PLC", "smartDEN IP-PLC"),
        (IP_16R, "SD_IP-16R-MQ", "smartDEN IP-16R-MQ"),
        (IP_MAXI, "SD_IP-MAXI-MQ", "smartDEN IP-Maxi-MQ"),
        (IP_32IN, "SMARTDEN_IP32IN", "smartDEN IP-32IN"),
        (IP_32IN, "LOGGER", "smartDEN Logger"),
        (DAENET_IP4, "", "DAEnetIP4"),
        (IP_16R, "LOGGER", None),
    ],
)
def test_factory_names(model, name, product):
    assert product_named(model, name) == product


def test_parameters():
    assert requests.relay(16, True, IP_16R) == "Relay16=1"
    assert requests.relay(16, False, DAENET_IP4) == "Output16=0"
    assert requests.all_relays([True, False, True] + [False] * 13) == "SetAll=5"
    assert requests.pulse(9, 0.5, IP_16R) == "Pulse9=5&PulseOn9=5"
    assert requests.pulse(9, 0.5, DAENET_IP4) == "Pulse9=5"
    assert requests.analog_output(2, 512, IP_MAXI) == "AnalogOutput2=512&AOS2=512"
    assert requests.pwm(2, 100, DAENET_IP4) == "PWM2=100"
    with pytest.raises(InvalidValueError, match="no channel 17"):
        requests.relay(17, True, IP_16R)
