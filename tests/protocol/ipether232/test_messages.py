"""The I/O message, in layouts that the reference's field list allows."""

from contextlib import suppress
from dataclasses import replace
import re

from hypothesis import given, strategies as st
import pytest

from custom_components.ethernet_io.protocol.errors import BadReplyError
from custom_components.ethernet_io.protocol.ipether232.fields import read_fields
from custom_components.ethernet_io.protocol.ipether232.messages import (
    MAX_MESSAGE,
    decode_message,
    read_message,
)

HEAD = (
    b"[Header]\nVersion=1\nMessageNumber=0x001A\nPattern=100001\nRX=0x7000\nTX=0x400\n"
)
LAYOUTS = [
    HEAD
    + b"[Counter]\n"
    + b"".join(b"Counter%d=%d\n" % (pin, pin * 10) for pin in range(6))
    + b"[Event]\nNumber=0xFF\nPin=5\nState=1\n[Event]\nNumber=0x00\nPin=2\nState=0\n",
    b"[info]\r\nmessage number = 001a\r\npattern = 1 0 0 0 0 1\r\n[counters]\r\n"
    + b"".join(b"pin_%d = 0x%X\r\n" % (pin, pin * 10) for pin in reversed(range(6)))
    + b"[events]\r\nevent number = FF\r\npin = 5\r\nstate = on\r\n"
    b"event number = 00\r\npin = 2\r\nstate = off\r\n",
    b"[IO]\nMSG:1A\nPAT:100001\nCNT:0,10,20,30,40,50\nEV:FF,5,1\nEV:00,2,0\n\0",
    HEAD + b"Counters=0 10 20 30 40 50\n[Events]\n0xFF=5,1\n0x00=2,0\n",
    HEAD + b"Count=0;10;20;30;40;50\nEvent=255 Pin=5 State=1\nEvent=0 Pin=2 State=0",
    HEAD
    + b"".join(b"[Pin %d]\nCounter=%d\n" % (p, p * 10) for p in reversed(range(6)))
    + b"[Event 0xFF]\nPin=5\nState=high\n[Event 0x00]\nPin=2\nState=low\n",
    HEAD
    + b"[Totals]\n"
    + b"".join(b"Pin%d=%d\n" % (pin, pin * 10) for pin in range(6))
    + b"[Changes]\n0xFF=5,1\n0x00=2,0\n",
    HEAD
    + b"".join(b"Pin%d_Counter=%d\n" % (pin, pin * 10) for pin in range(6))
    + b"[History]\nNumber=FF\nPin=5\nState=1\nNumber=00\nPin=2\nState=0\n",
    HEAD
    + b"".join(b"Counter(%d)=%d\n" % (pin, pin * 10) for pin in range(6))
    + b"[PinEvents]\nEventCount=2\nNo0=FF\nPin0=5\nState0=1\nNo1=0\nPin1=2\nState1=0\n",
    b"[Info]\nMsgCnt=001A\n[Pattern]\n100001\n"
    + b"".join(b"[Counter%d]\nValue=%d\n" % (pin, pin * 10) for pin in range(6))
    + b"[Events]\nFF 5 1\n00 2 0\n",
    HEAD
    + b"[Counters]\n0,10,20,30,40,50\n"
    + b"[Events]\nEventFF=Pin:5,State:1\n0x00: State=0 Pin=2\n",
]


@pytest.mark.parametrize("datagram", LAYOUTS)
def test_layouts_mean_the_same(datagram):
    message = decode_message(datagram)
    assert message.number == 0x1A
    assert message.levels == (True, False, False, False, False, True)
    assert message.counters == (0, 10, 20, 30, 40, 50)
    assert [(e.pin, e.state) for e in message.events] == [(5, True), (2, False)]
    assert message.events[0].number.steps_to(message.events[1].number) == 1


def test_every_event_number_works_as_a_bare_key():
    for number in range(0x100):
        (event,) = decode_message(HEAD + b"[Events]\n%X=5,1" % number).events
        assert event.number.hexadecimal == number


def test_counters_and_events_may_be_switched_off():
    message = decode_message(HEAD + b"Uptime=5\n")
    assert (message.counters, message.events) == (None, ())


@pytest.mark.parametrize(
    ("datagram", "problem"),
    [
        (b"", "pattern"),
        (HEAD.replace(b"100001", b"10000"), "pattern"),
        (HEAD + b"Pattern=000000", "pattern"),
        (HEAD.replace(b"Version=1", b"Version=2"), "version"),
        (HEAD.replace(b"0x001A", b"0x1001A"), "number"),
        (HEAD + b"words", "neither"),
        (HEAD + b"Counter0=1", "pins 0 to 5"),
        (HEAD + b"Counters=0,0,0,0,0,4294967296", "a counter"),
        (HEAD + b"Counters=0,0,0,0,0,00000010", "a counter"),
        (HEAD + b"[Counter]\nTotal=1", "unknown key"),
        (HEAD + b"[Data]\nZ0=1", "unknown key"),
        (HEAD + b"[Data]\nLastEventPin=1", "unknown key"),
        (HEAD + b"Event=1,2", "not a number, a pin and a state"),
        (HEAD + b"Event=1\nPin=2", "lacks"),
        (HEAD + b"Event=1,6,1", "a pin"),
        (HEAD + b"Event=1,2,2", "neither 0 nor 1"),
        (HEAD + b"Event=256,2,1", "0xFF"),
        pytest.param(HEAD + b"\n" * MAX_MESSAGE, "longer", id="oversized"),
    ],
)
def test_what_is_not_certain_is_refused(datagram, problem):
    with pytest.raises(BadReplyError, match=problem):
        decode_message(datagram)


def counters(*values, key=b"Counter%d", first=0):
    return b"".join(key % n + b"=%s\n" % v for n, v in enumerate(values, first))


SIX = (b"0", b"1", b"2", b"30", b"40", b"50")
_ = None


@pytest.mark.parametrize(
    ("lines", "counts", "odd"),
    [
        (counters(*SIX[:5], b"many"), (0, 1, 2, 30, 40, _), {"Counter5"}),
        (counters(*SIX[:5]), (0, 1, 2, 30, 40, _), {"Counters"}),
        (counters(*SIX) + b"Counter1=7\n", (0, _, 2, 30, 40, 50), {"Counters"}),
        (counters(*SIX) + b"Pin1=1\n", (0, 1, 2, 30, 40, 50), {"Counters"}),
        (counters(*SIX) + b"CounterSum=9\n", (0, 1, 2, 30, 40, 50), {"Lines"}),
        (counters(*SIX[:4])[:-2], (0, 1, 2, _, _, _), {"Counters"}),
        (counters(*SIX, first=1), (_,) * 6, {"Counters"}),
        (counters(*SIX[:2], key=b"%d"), (_,) * 6, {"Counters"}),
        (b"Counters=0,1,30,40,50\n", (_,) * 6, {"Counters"}),
        (b"Counters=0,1,?,30,40,50\n", (0, 1, _, 30, 40, 50), {"Counter2"}),
        (b"Counters=0,1,2,1A,10,0x10\n", (0, 1, 2, _, _, 16), {"Counter3", "Counter4"}),
    ],
)
def test_each_counter_stands_alone(lines, counts, odd):
    message = read_message(HEAD + b"Event=1,5,1\n" + lines)
    assert (message.counters, set(message.problems)) == (counts, odd)
    assert message.levels == (True, False, False, False, False, True)
    assert len(message.events) == 1


@pytest.mark.parametrize(
    ("old", "new", "odd", "lost"),
    [
        (b"Version=1", b"Version=2", "Version", {}),
        (b"0x001A", b"1A of 99", "Number", {"number": None}),
        (b"100001", b"0x21", "Pattern", {"levels": (None,) * 6}),
        (b"Pin=5", b"Source=5", "Events", {"events": None}),
        (b"State=0", b"State=falling", "Events", {"events": None}),
        (b"RX=0x7000", b"words", "Lines", {}),
    ],
)
def test_each_other_part_stands_alone(old, new, odd, lost):
    message = read_message(LAYOUTS[0].replace(old, new))
    assert message == replace(decode_message(LAYOUTS[0]), **lost)
    assert list(message.problems) == [odd]


@given(st.sampled_from(LAYOUTS), st.data())
def test_noise_or_a_cut_never_changes_a_value(datagram, data):
    cut = data.draw(st.integers(0, len(datagram)))
    noise = bytes(data.draw(st.lists(st.integers(0x80, 0xFF), min_size=1, max_size=3)))
    whole = decode_message(datagram)
    garbled = datagram[:cut] + noise + datagram[cut:]
    # Nothing tells of a cut in the last counter, if the pattern came before it.
    for bad in (garbled, re.split(rb"50|0x0\r", datagram)[0][:cut]):
        with suppress(BadReplyError):
            message = read_message(bad)
            assert message.number in (None, whole.number) or bad is not garbled
            assert message.levels in ((None,) * 6, whole.levels)
            for pin, count in enumerate(message.counters or ()):
                assert count in (None, whole.counters[pin])


def test_fields_are_read_all_or_none():
    meanings = [field.meaning for field in read_fields("Pin3=7\nUptime=5")]
    assert meanings == ["counter", "unused"]
    with pytest.raises(BadReplyError, match="unknown key"):
        read_fields("Z0=1")


@st.composite
def damaged(draw):
    datagram = draw(st.sampled_from(LAYOUTS))
    start = draw(st.integers(0, len(datagram)))
    end = start + draw(st.sampled_from([0, 1, 2, 10, 1000]))
    noise = st.binary(max_size=4) | st.from_regex(
        rb"[0-9a-fx=:,\n\[\] ]{0,6}", fullmatch=True
    )
    return datagram[:start] + draw(noise) + datagram[end:]


@given(st.binary() | damaged())
def test_any_bytes_give_a_message_or_our_error(datagram):
    try:
        message = decode_message(datagram)
    except BadReplyError:
        return
    assert message.number in range(0x10000)
    assert len(message.levels) == 6
    assert message.counters is None or len(message.counters) == 6
    assert all(event.pin in range(6) for event in message.events)
