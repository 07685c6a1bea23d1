"""Readings, frames and devinfo.xml: a value or our own error, whatever comes."""

from contextlib import suppress

from hypothesis import given, strategies as st
import pytest

from custom_components.ethernet_io.protocol.ed549 import (
    RANGES,
    DeviceInfo,
    Format,
    Layout,
    Reading,
)
from custom_components.ethernet_io.protocol.ed549.devinfo import parse_device_info
from custom_components.ethernet_io.protocol.ed549.framing import MAX_FRAME, LineFramer
from custom_components.ethernet_io.protocol.ed549.ranges import BY_CODE
from custom_components.ethernet_io.protocol.ed549.readings import (
    LayoutError,
    decode,
    majority,
    split,
)
from custom_components.ethernet_io.protocol.errors import BadReplyError, RejectedError

from .test_commands import ENGINEERING, EXAMPLES, PERCENT, SAMPLE

TEN_VOLTS = BY_CODE[0x08]
MAC = "00:0A:4F:05:22:78"
PAGE = f"<lines><macaddr>{MAC}</macaddr><currpro>ASCII</currpro></lines>".encode()


def read(data, form, enabled=0xFF):
    layout = Layout(form, (TEN_VOLTS,) * 8, enabled)
    return [reading.value for reading in layout.read(split(data, form))]


def test_readings_in_the_manual():
    volts = [0.156, 0.165, -0.038, 0.049, 0.078, 0.111, 0.015, 0.004]
    assert read(ENGINEERING, Format.ENGINEERING) == volts
    volts = [0.069, -0.139, 0.23, 0.459, 0.917, 2.314, -4.61, 9.2]
    assert read(PERCENT, Format.PERCENT) == volts
    # The manual's hexadecimal sample is of the same signals.
    assert read(SAMPLE, Format.HEX) == pytest.approx(volts, abs=0.001)


@pytest.mark.parametrize(
    ("codes", "unit", "high", "low"),
    [
        ("05", "V", "+2.5000", "-2.5000"),
        ("06 0D", "mA", "+20.000", "-20.000"),
        ("07", "mA", "+20.000", "+04.000"),
        ("08", "V", "+10.000", "-10.000"),
        ("09", "V", "+5.0000", "-5.0000"),
        ("04 0A", "V", "+1.0000", "-1.0000"),
        ("03 0B", "mV", "+500.00", "-500.00"),
        ("0C", "mV", "+150.00", "-150.00"),
        ("1A", "mA", "+20.000", "+00.000"),
        ("3A", "mV", "+75.000", "-75.000"),
        ("3B", "mV", "+250.00", "-250.00"),
    ],
)
def test_full_scale_table_of_the_manual(codes, unit, high, low):
    signed = low.startswith("-")
    ends = {
        Format.ENGINEERING: (high, low),
        Format.PERCENT: ("+100.00", "-100.00" if signed else "+000.00"),
        Format.HEX: ("7FFF", "8000") if signed else ("FFFF", "0000"),
    }
    for code in bytes.fromhex(codes):
        assert BY_CODE[code].unit == unit
        for form, fields in ends.items():
            values = [decode(field, BY_CODE[code], form).value for field in fields]
            assert values == [float(high), float(low)]


@pytest.mark.parametrize("marker", ["+999999", "+9999", "-000000", "-0000", "-9999.9"])
@pytest.mark.parametrize(
    ("form", "five"), [(0, "+05.000"), (1, "+050.00"), (2, "9999")]
)
def test_a_marker_is_a_fault_and_not_a_number(marker, form, five):
    fields = split(five + marker + five + marker, Format(form))

    assert fields == [five, marker, five, marker]
    assert decode(marker, TEN_VOLTS, Format(form)) == Reading(None, fault=True)


@pytest.mark.parametrize("off", ["", " " * 7, "+00.000", "0000000", "+000000"])
def test_every_way_to_show_a_disabled_channel(off):
    data = f"{off}+01.000{off * 5}-00.000"

    values = read(data, Format.ENGINEERING, 0x82)

    assert str(values) == "[None, 1.0, None, None, None, None, None, 0.0]"


@pytest.mark.parametrize(
    "data",
    [ENGINEERING[7:], ENGINEERING[:-1], ENGINEERING + "+00.000", PERCENT, SAMPLE],
)
def test_readings_that_do_not_fit_give_no_value(data):
    with pytest.raises(LayoutError):
        read(data, Format.ENGINEERING)


def test_an_unknown_range_is_not_scaled():
    assert decode("+021.50", None, Format.ENGINEERING) == Reading(21.5)
    assert decode("+021.50", None, Format.PERCENT) == Reading(None)
    assert decode("0BBC", None, Format.HEX) == Reading(None)


@pytest.mark.parametrize("at", range(3))
@pytest.mark.parametrize(
    ("form", "own", "foreign"),
    [
        (Format.ENGINEERING, ["+00.001", "-00.001"], "+00.500"),
        (Format.ENGINEERING, ["-0000", "-0000"], "+00.000"),
        (Format.HEX, ["0001", "FFFF"], "4000"),
    ],
)
def test_a_foreign_reply_is_outvoted(at, form, own, foreign):
    replies = [[field] for field in (*own[:at], foreign, *own[at:])]
    assert majority(replies, form)[0] in own


def test_replies_of_different_lengths_are_not_merged():
    with pytest.raises(BadReplyError):
        majority([["0001"], ["0001", "0002"], ["0001"]], Format.HEX)


_PIECES = ["+9999", "-0000", "00", "99", "+01.000", "+050.00", "7FFF", *"+-. 0A"]
_DATA = st.lists(st.sampled_from(_PIECES)).map("".join)


@given(
    st.text() | _DATA,
    st.sampled_from(Format),
    st.sampled_from([None, *RANGES]),
    st.integers(0, 8),
)
def test_any_data_gives_eight_readings_or_our_error(data, form, scale, count):
    with suppress(LayoutError):
        fields = split(data, form)
        assert majority([fields] * 3, form) == fields
        readings = Layout(form, (scale,) * 8, 2**count - 1).read(fields)
        assert readings[count:] == (Reading(),) * (8 - count)


@given(
    st.sampled_from([b"", b"!01", b">", b">011", b"!01C0R", b"?01"]),
    st.binary() | st.text("0123456789ABCDEF", max_size=8).map(str.encode),
)
def test_any_reply_is_read_refused_or_passed_over(lead, rest):
    for _, command, _, _, meaning in EXAMPLES:
        with suppress(RejectedError):
            if (data := command.data(1, lead + rest)) is not None:
                assert type(command.parse(data)) is type(meaning)


@given(st.lists(st.binary(max_size=20) | st.just(b"\r"), max_size=12))
def test_frames_are_the_same_however_they_are_split(chunks):
    framer = LineFramer()
    frames = [frame for chunk in chunks for frame in framer.feed(chunk)]
    assert frames == b"".join(chunks).split(b"\r")[:-1]


def test_an_endless_line_is_refused_at_the_limit():
    framer = LineFramer()
    assert framer.feed(b"0" * MAX_FRAME) == []
    with pytest.raises(BadReplyError, match=str(MAX_FRAME)):
        framer.feed(b"0")
    assert framer.feed(b"!01\r") == [b"!01"]


def test_device_info():
    assert parse_device_info(PAGE) == DeviceInfo(MAC, is_modbus=False, port=None)
    page = PAGE.replace(b"ASCII</currpro>", b"Modbus TCP</currpro><dtcpport>9500")
    page = page.replace(b"</lines>", b"</dtcpport></lines>")
    assert parse_device_info(page) == DeviceInfo(MAC, is_modbus=True, port=9500)


@pytest.mark.parametrize(
    "page",
    [
        f'<!DOCTYPE lines [<!ENTITY m "{MAC}">]>'.encode()
        + PAGE.replace(MAC.encode(), b"&m;"),
        b'<?xml version="1.0" encoding="nonsense"?>' + PAGE,
        PAGE.replace(b"lines", b"html"),
        PAGE.replace(b"00:0A", b""),
    ],
)
def test_other_pages_are_refused_and_entities_not_expanded(page):
    with pytest.raises(BadReplyError):
        parse_device_info(page)


@given(st.integers(0, len(PAGE)), st.integers(0, 9), st.binary())
def test_any_page_gives_a_mac_or_our_error(at, cut, noise):
    with suppress(BadReplyError):
        assert len(parse_device_info(PAGE[:at] + noise + PAGE[at + cut :]).mac) >= 12
