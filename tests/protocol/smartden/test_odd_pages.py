"""What is odd on a smartDEN's page costs only itself."""

from contextlib import suppress
from dataclasses import asdict
from functools import partial
import html
from itertools import combinations
import json
import re

from hypothesis import given, strategies as st
import pytest

from custom_components.ethernet_io.protocol.errors import BadReplyError
from custom_components.ethernet_io.protocol.smartden import Format, replies
from custom_components.ethernet_io.protocol.smartden.family import IP_PLC
from custom_components.ethernet_io.protocol.smartden.replies import parse_program

from .pages import PROGRAM_JSON, STATE_JSON, STATE_XML

JSON, XML = Format.JSON, Format.XML
parse_state = partial(replies.parse_state, model=IP_PLC)
both_forms = pytest.mark.parametrize("form", Format)


def varied(page):
    """Give each channel other values than its neighbours have."""

    def value(match):
        n = int(match[3])
        return b"%b%d" % (match[1], n % 2 if match[2] in (b"DIN", b"REL") else 100 + n)

    page = re.sub(rb"(([A-Z]+)(\d)\D+Value\W+)0", value, page)
    return re.sub(rb"(DIN(\d).*Count\W+)0", rb"\g<1>1\2", page)


PAGES = {JSON: varied(STATE_JSON), XML: varied(STATE_XML)}


def flat(value, path=""):
    if isinstance(value, tuple):
        value = dict(enumerate(value, 1))
    if not isinstance(value, dict):
        return {path[1:]: value}
    return {
        k: v
        for key, item in value.items()
        if key not in ("problems", "texts", "model")
        for k, v in flat(item, f"{path}.{key}").items()
    }


def changes(page, form, healthy=None, parse=parse_state):
    """Return the values in which a page differs from the healthy one."""
    before = flat(asdict(parse(healthy or PAGES[form], form)))
    after = flat(asdict(parse(page, form)))
    return {key: value for key, value in after.items() if value != before[key]}


def edited(form, old, new):
    page, count = re.subn(old, new, PAGES[form], count=1, flags=re.DOTALL)
    assert count
    return page


def named(form, **texts):
    page = PAGES[form]
    for old, new in texts.items():
        page = page.replace(old.encode(), new.encode(), 1)
    return page


def texts(size):
    pieces = st.sampled_from(
        [
            *'"\\&<>/{}[]:,ü1',
            *('","', '":"', '"},{"', '"}]', '"}}}', '"a":', '","MAC":"', '"Value":"1'),
            *("</Name>", "<Value>", "<!--", "-->", "]]>", "<MAC>", "</Device>"),
            *("</CurrentState>", "<LoginKey>", '","LoginKey":"'),
        ]
    )
    return st.lists(pieces, min_size=1).map(lambda parts: "".join(parts)[:size])


@both_forms
@pytest.mark.parametrize("is_escaped", [True, False])
@given(first=texts(7), last=texts(7), label=texts(3), device=texts(15))
def test_any_name_is_only_a_name(form, is_escaped, first, last, label, device):
    def sent(text):
        if is_escaped:
            return json.dumps(text)[1:-1] if form is JSON else html.escape(text)
        # Whatever looks escaped is taken to be.
        return text.replace("\\\\", "\\_").replace('\\"', '_"').replace("\\/", "\\_")

    def shown(text):
        return text if is_escaped else sent(text)

    label += "x"
    page = named(
        form,
        REL1=sent(first),
        AOUT2=sent(last),
        Unit=sent(label),
        **{"SMARTDEN_IP-PLC": sent(device)},
    )
    assert changes(page, form) == {
        "relays.1.name": shown(first),
        "analog_outputs.2.name": shown(last),
        "analog_inputs.1.label": shown(label),
        "device.name": shown(device),
    }


@both_forms
@pytest.mark.parametrize(
    "name", ['1/2"', "L&R", "<5 bar", "C:\\new", "a\\", "R&not", 'The "big" <b> pump']
)
def test_unescaped_names(form, name):
    assert changes(named(form, REL3=name), form) == {"relays.3.name": name}


@pytest.mark.parametrize(
    ("form", "name"),
    [
        (JSON, 'Long name", "Value": "0'),
        (XML, "Long name</Name><Value>0</Value><Name>"),
    ],
)
def test_an_overlong_name_cannot_pass_for_a_value(form, name):
    assert changes(named(form, REL3=name), form)["relays.3.value"] is None


@both_forms
def test_encodings_may_be_mixed(form):
    page = named(form, REL1="Küche").replace(b"REL2", "Tür".encode("latin-1"))
    assert changes(page.replace(b"REL3", b"\xc3\xa4 \xe4"), form) == {
        "relays.1.name": "Küche",
        "relays.2.name": "Tür",
        "relays.3.name": "ä ä",
    }


@pytest.mark.parametrize(
    ("form", "old", "new"),
    [
        *((form, rb"\Z", b"\0\0\r\n") for form in Format),
        *((form, rb"\A", b"\xef\xbb\xbf \r\n") for form in Format),
        *((form, rb"REL1", b" REL1 \0\0") for form in Format),
        *(
            (form, rb".+", lambda m: re.sub(b"Value", b"VALUE", m[0]))
            for form in Format
        ),
        *((form, rb"CurrentState(?=\W+D)", b"currentstate") for form in Format),
        (JSON, rb'"Count": "11"', rb'" count " : 011 '),
        (JSON, rb'"Count": "11"', rb'"Count": "11", "Edge": {"Count": [2]},'),
        (JSON, rb'"REL1",', rb'"REL1"'),
        (JSON, rb'\{(?="Name": "REL4)', b""),
        (JSON, rb"(REL4.*?)\}", rb"\1"),
        (JSON, rb"(REL8.*?)\}", rb"\1"),
        (JSON, rb"(REL8.*?)\]", rb"\1"),
        (XML, rb"\A", b'<?xml version="1.0"?>\n<!-- Denkovi -->'),
        (XML, rb"\A", b"<!DOCTYPE CurrentState>"),
        (XML, rb"<CurrentState>", b'<CurrentState xmlns="http://a/b">'),
        (XML, rb"REL1", b"<![CDATA[REL1]]>"),
        (XML, rb"<MAC>", b"<!-- <MAC>0</MAC> --><Net><MAC>1</MAC></Net><Up/><MAC>"),
    ],
)
def test_what_costs_nothing(form, old, new):
    page = edited(form, old, new)
    assert not changes(page, form)
    assert not parse_state(page, form).problems


def channel(kind, n, fields="name value"):
    return [f"{kind}.{n}.{field}" for field in fields.split()]


RELAYS = [key for n in range(1, 9) for key in channel("relays", n)]
DEVICE = ["device.name", "device.mac", "device.uptime", "program_state"]


@pytest.mark.parametrize(
    ("form", "old", "new", "problem", "lost"),
    [
        (JSON, rb', "Count": "12"', b"", "DigitalInput2/Count", ["inputs.2.count"]),
        (XML, rb"<Count>12</Count>", b"", "DigitalInput2/Count", ["inputs.2.count"]),
        (XML, rb"12</Count>", b"12", "DigitalInput2/Count", ["inputs.2.count"]),
        (XML, rb">12<", b">1<2<", "DigitalInput2/Count", ["inputs.2.count"]),
        *(
            (JSON, rb'"12"', odd, "DigitalInput2/Count", ["inputs.2.count"])
            for odd in (
                *(b"null", b"[]", b"1,2", b'"12', b'"1"2"', b'"1_2"', b'"-1"'),
                *(b'"4294967296"', b'"1", "Count": "2"', rb'"\\uff11"'),
            )
        ),
        (
            JSON,
            rb'"Value": "1"',
            b'"Value": "2"',
            "DigitalInput1/Value",
            ["inputs.1.on"],
        ),
        (JSON, rb'"REL4"', b'"REL4', "Relay4/Name", ["relays.4.name"]),
        (JSON, rb"REL4", b"RE\x01L4", "Relay4/Name", ["relays.4.name"]),
        (XML, rb"REL4</Name>", b"REL4", "Relay4/Name", ["relays.4.name"]),
        (JSON, rb'\{"Name": "REL4.*?\}', b"null", "Relay4", channel("relays", 4)),
        (JSON, rb'\{"Name": "REL4.*?\},', b"", "Relay", channel("relays", 4)),
        (XML, rb"<Relay4>.*</Relay4>", b"", "Relay4", channel("relays", 4)),
        (XML, rb"</Relay4>", b"", "Relay4", channel("relays", 4)),
        (JSON, rb'"Relay": \[', b'"Relay": [{},', "Relay", RELAYS),
        (JSON, rb'"Relay": .*?\],', b"", "Relay", RELAYS),
        (XML, rb"<Relay1>.*</Relay8>", b"", "Relay", RELAYS),
        (JSON, rb',\n"Device": .*?\}', b"", "Device", DEVICE),
        (XML, rb"E8:EA", b"E8EA", "Device/MAC", ["device.mac"]),
        (XML, rb"E8:EA:DA", b"00:00:00", "Device/MAC", ["device.mac"]),
        (XML, rb"0 hours", b"24 hours", "Device/sysUpTime", ["device.uptime"]),
        (XML, rb"State>3", b"State>7", "Device/ProgramState", ["program_state"]),
    ],
)
def test_what_costs_itself(form, old, new, problem, lost):
    page = edited(form, old, new)
    assert changes(page, form) == dict.fromkeys(lost)
    assert list(parse_state(page, form).problems) == [problem]


@pytest.mark.parametrize(
    ("old", "new", "lost"),
    [
        (b'"100"', b'"1.5"', "variables.VAR_I1"),
        (b'"100"', b'"2147483648"', "variables.VAR_I1"),
        (b'"VAR_I8": "3",', b"", "variables.VAR_I8"),
        (b'"1.8"', b'"1,800"', "variables.VAR_F1"),
        (b'"1.8"', b'"1e39"', "variables.VAR_F1"),
        (b'"OUT1": "0",', b"", "relays.1"),
        (b"20/01/2018", b"01/20/2018", "clock"),
        (b"15:13", b"3:13 PM", "clock"),
        (b'"ProgramState": "2",', b"", "program_state"),
    ],
)
def test_the_program_page(old, new, lost):
    page = PROGRAM_JSON.replace(old, new)
    assert changes(page, JSON, PROGRAM_JSON, parse_program) == {lost: None}
    assert len(parse_program(page, JSON).problems) == 1


@pytest.mark.parametrize(
    ("measure", "value", "label"),
    [
        ("21,9 bar", 21.9, "bar"),
        ("5V", 5, "V"),
        ("5.0", 5, ""),
        ("-5.0  m³ ", -5, "m³"),
        ("5.0 1/s", 5, "1/s"),
        *(
            (odd, None, "")
            for odd in (
                *("1,234", "1,234 V", "1.234,5 V", "1 234.5 V", "2 1.9", "2 1.9V"),
                *("21.9.1", "21.9 1", "21. V", "1e3", "1E+3 V", "0x1F", "1k5", "V"),
                *("---", "10000.0 V", "5.0 Voltü"),
            )
        ),
    ],
)
def test_a_measure_is_understood_wholly_or_not_at_all(measure, value, label):
    state = parse_state(named(JSON, **{"0.0 Unit": measure}), JSON)
    assert (state.analog_inputs[0].value, state.analog_inputs[0].label) == (
        value,
        label,
    )
    assert bool(state.problems) is (value is None)


@pytest.mark.parametrize("renamed", [(), (2,), (3, 4, 8), range(1, 9)])
def test_dropped_items_shift_no_channel(renamed):
    healthy = named(JSON, **{f"DIN{n}": f"Door{n}" for n in renamed})
    for dropped in (*combinations(range(1, 9), 1), *combinations(range(1, 9), 2)):
        numbers = "".join(map(str, dropped)).encode()
        page = re.sub(rb'\{"Name": "(DIN|Door)[%b]".*\n' % numbers, b"", healthy)
        lost = changes(page, JSON, healthy)
        assert set(lost.values()) == {None}
        assert {int(key.split(".")[1]) for key in lost} <= {*dropped, *renamed}


@both_forms
def test_no_lost_mark_gives_a_wrong_value(form):
    page = PAGES[form]
    for mark in re.finditer(rb'["{}\[\],<>/]', page):
        with suppress(BadReplyError):
            lost = changes(page[: mark.start()] + page[mark.end() :], form)
            wrong = {key for key in lost if lost[key] is not None}
            assert not {key for key in wrong if not key.endswith(("name", "label"))}


@both_forms
@given(place=st.integers(0, 2000), noise=st.binary(min_size=1, max_size=16))
def test_noise_gives_no_value_name_or_label(form, place, noise):
    page, place = PAGES[form], place % len(PAGES[form])
    noisy = page[:place] + bytes(byte | 0x80 for byte in noise) + page[place:]
    with suppress(BadReplyError):
        lost = changes(noisy, form, parse=lambda *page: parse_state(*page, ()))
        assert set(lost.values()) <= {None, ""}
        assert not lost or parse_state(noisy, form, ()).problems
