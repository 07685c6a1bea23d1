"""Replies that differ from the manual's: understood, or unknown, and never a guess."""

from hypothesis import given, strategies as st
import pytest

from custom_components.ethernet_io.protocol.ed549 import (
    Format,
    Layout,
    Reading,
    commands as c,
)
from custom_components.ethernet_io.protocol.ed549.devinfo import parse_device_info
from custom_components.ethernet_io.protocol.ed549.framing import without_checksum
from custom_components.ethernet_io.protocol.ed549.odd_fields import cut
from custom_components.ethernet_io.protocol.ed549.ranges import BY_CODE
from custom_components.ethernet_io.protocol.ed549.readings import ODD, majority
from custom_components.ethernet_io.protocol.errors import BadReplyError, RejectedError

from .test_parsers import MAC, PAGE, TEN_VOLTS

FIELDS = {
    Format.ENGINEERING: [f"+0{n}.000" for n in range(1, 9)],
    Format.HEX: [f"{n}A{n}B" for n in range(1, 9)],
}


@pytest.mark.parametrize(
    ("command", "reply", "meaning"),
    [
        (c.ENABLED, b"\n\0 !AB 3a \0", 0x3A),
        (c.ENABLED, b"!ABFF00", 0xFF),
        (c.ENABLED, b"!AB0000", 0),
        (c.ENABLED, b"!AB03FF", None),
        (c.FAULTS, b"!AB000c", 0x0C),
        (c.FAULTS, b"!AB0C00", None),
        (c.CONFIGURATION, b"!AB08060100", None),
        (c.type_code(3), b"!abc3r0b", 0x0B),
        (c.NAME, b"!ABK\xfcche     \0", "Küche"),
        (c.NAME, "!ABKüche".encode(), "Küche"),
        (c.NAME, b"!ABK\x81che", None),
    ],
)
def test_variants(command, reply, meaning):
    data = command.data(0xAB, reply)
    assert (data if data is None else command.parse(data)) == meaning


def test_a_padded_refusal():
    with pytest.raises(RejectedError):
        c.FAULTS.data(0xAB, b"\n?ab ")


@pytest.mark.parametrize(
    "frame", [b"!01200600aa", b"\n!01200600AA\0 ", b"\n !01200600CA", b"!01200600 ca"]
)
def test_a_checksum_in_lower_case_or_with_padding(frame):
    assert without_checksum(frame).strip() == b"!01200600"
    assert without_checksum(frame.replace(b"6", b"7")) is None


@pytest.mark.parametrize(
    "page",
    [
        PAGE.replace(b"<currpro>", b"<devname>K\xfcche <1></devname><currpro>"),
        PAGE.replace(b"<currpro>", b"<line0>L&R \xb0C</line0><currpro>"),
        b'\xef\xbb\xbf\r\n<?xml version="1.0"?>' + PAGE + b"\0",
        PAGE.upper(),
    ],
)
def test_the_owners_texts_do_not_cost_the_mac(page):
    assert parse_device_info(page).mac == MAC


def values(data, enabled=0xFF):
    layout = Layout(Format.ENGINEERING, (TEN_VOLTS,) * 8, enabled)
    readings, _ = layout.read_each(cut(layout, data))
    return [reading.value for reading in readings]


@pytest.mark.parametrize("at", [0, 3, 7])
@pytest.mark.parametrize(
    "odd", ["OPEN", "-------", "+", "+04,000", "+4.0000", "+99.999", "+04.0005", "+4.0"]
)
def test_an_odd_field_costs_its_channel(at, odd):
    fields = FIELDS[Format.ENGINEERING].copy()
    fields[at] = odd

    assert values("".join(fields)) == [None if n == at else n + 1 for n in range(8)]


@pytest.mark.parametrize(
    ("data", "enabled", "wanted"),
    [
        ("+01.000ERR+04.000", 0x0B, [1, None, None, 4]),
        ("+01.000+02.000", 0x0B, [None] * 4),
        ("+01.000+02.000+04.000", None, [None] * 4),
        # Seven fields and a stray character, or eight of which channel 3's is zeros.
        ("+01.000x+02.000+00.000" + "+05.000" * 4, 0xF7, [None] * 4),
    ],
)
def test_with_omitted_channels_only_what_is_certain_is_placed(data, enabled, wanted):
    assert values(data, enabled)[:4] == wanted


def test_without_the_mask_zeros_may_be_a_disabled_channel():
    assert values("+00.000+02.000" * 4, None) == [None, 2] * 4


@given(
    st.sampled_from(list(FIELDS)),
    st.integers(1, 0xFF),
    st.booleans(),
    st.integers(0, 7),
    st.text("+-.0129AFx°", min_size=1, max_size=3),
    st.data(),
)
def test_no_field_moves_to_another_channel(form, mask, omits, at, noise, data):
    layout = Layout(form, (TEN_VOLTS,) * 8, mask)
    off = "" if omits else "0000" if form is Format.HEX else "+00.000"
    own = [f if layout.is_enabled(n) else off for n, f in enumerate(FIELDS[form])]
    at = layout.measured[at % len(layout.measured)]
    start = data.draw(st.integers(0, len(own[at])))
    end = data.draw(st.integers(start, len(own[at])))
    odd = own[at][:start] + noise + own[at][end:]

    healthy = layout.read(cut(layout, "".join(own)))
    own[at] = odd
    readings, _ = layout.read_each(cut(layout, "".join(own)))

    for n in set(range(8)) - {at}:
        assert readings[n] in (healthy[n], Reading())


def test_a_garbled_reply_does_not_let_a_foreign_one_win():
    with pytest.raises(BadReplyError):
        majority([["+01.000"], [ODD], ["+05.000"]], Format.ENGINEERING)
    assert majority([[ODD, "0001"]] * 3, Format.HEX) == [ODD, "0001"]


@pytest.mark.parametrize(
    ("code", "field", "if_odd", "if_lacking"),
    [
        (0x07, "+12.000", Reading(12, None), Reading(12)),
        (0x07, "+04.000", Reading(None, None), Reading(None, None)),
        (0x07, "+03.000", Reading(None, True), Reading(3)),
        (0x08, "+10.000", Reading(None, None), Reading(None, None)),
        (0x08, "+999999", Reading(None, True), Reading(None, True)),
        (0x1A, "+00.000", Reading(0, None), Reading(0)),
    ],
)
def test_a_reading_without_its_fault_bit(code, field, if_odd, if_lacking):
    settings = (Format.ENGINEERING, (BY_CODE[code],) * 8, 1)

    assert Layout(*settings, faults=None).read([field])[0] == if_odd
    assert Layout(*settings, has_fault_bits=False).read([field])[0] == if_lacking
