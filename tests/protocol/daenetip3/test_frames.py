"""The framers, on the manual's bytes and on any others."""

from contextlib import suppress
from itertools import pairwise

from hypothesis import given, strategies as st
import pytest

from custom_components.ethernet_io.protocol.daenetip3.frames import (
    MAX_FRAME,
    PASSWORD_PROMPT,
    WELCOME,
    Command,
    PlainFramer,
    Rc4Framer,
    TelnetFramer,
    checksum,
    page_answers,
)
from custom_components.ethernet_io.protocol.errors import BadReplyError

FRAMERS = {
    "plain": PlainFramer,
    "rc4": lambda: Rc4Framer(b"admin"),
    "telnet": TelnetFramer,
}
CHECKED = """
    01ASG=11115566 00ASG=0F0F959B 01ASG=FFFF2DAA 02ASG=0000C9E2 00ASG=?2DE3
    00ASG=0000A9FB 01ASG=000039F6 01E36E2C 02ASG=?CFE2 01ASG=?FCE2 01ASG=FF00AB0D
    00E3AE7D 00ASG=00FF2F5C 00BVG=?E1A7 00BVG=F03E83 00CV0=?3B2A 00CV0=512F4EA
"""
FIGURE_59 = (
    b"Password:admin\r\nDAEnetIP3: WELCOME ?\r\n"
    b"-> ASG=0000;\r\nDAEnetIP3: ASG=0000;\r\n-> CV0=?;\r\nDAEnetIP3: CV0=415;\r\n-> "
)

frames = st.lists(
    st.sampled_from([b"00ASG=0F0F;", b"01E36E2C;", b"FEAC0=;", b"0ACV7=1002;"]),
    max_size=6,
)
cuts = st.lists(st.integers(0, 200), max_size=6)


def fed(framer, data, cuts):
    edges = [0, *sorted(cuts), None]
    pieces = (data[a:b] for a, b in pairwise(edges))
    return [frame for piece in pieces for frame in framer.feed(piece)]


def test_checksums_of_the_manual():
    for frame in CHECKED.encode().split():
        assert checksum(frame[:-4]) == frame[-4:], frame


@given(frames, cuts)
def test_plain_frames_split_or_run_together(frames, cuts):
    assert fed(PlainFramer(), b"".join(frames), cuts) == frames


@given(frames, cuts, st.binary(min_size=1, max_size=10))
def test_rc4_frames_split_or_run_together_under_any_key(frames, cuts, key):
    framer = Rc4Framer(key)
    assert fed(framer, b"".join(map(framer.encode, frames)), cuts) == frames


@pytest.mark.parametrize("name", ["plain", "rc4"])
def test_a_frame_is_found_after_noise(name):
    framer = FRAMERS[name]()
    data = b"\x93\xff\x00\xa7" + framer.encode(b"00ASG=0F0F;")
    assert list(framer.feed(data)) == [b"00ASG=0F0F;"]


def test_noise_that_decrypts_to_a_semicolon_does_not_cut_a_number_short():
    framer = Rc4Framer(b"admin")
    whole, short = framer.encode(b"00CV0=512;"), framer.encode(b"00CV0=5;")
    assert framer.feed(short + whole[7:]) == []


@given(st.binary(min_size=1, max_size=10), st.sampled_from([b"\r\n", b"\n", b"\0"]))
def test_a_line_end_after_an_rc4_frame_encrypted_or_not(key, end):
    framer, frame = Rc4Framer(key), b"00CV0=512;"
    whole = framer.encode(frame)
    for data in (whole + end, whole + framer.encode(end), framer.encode(frame + end)):
        assert framer.feed(data) == [frame]
        assert framer.feed(data + data) == [frame, frame]


@pytest.mark.parametrize(
    ("pdu", "value"),
    [
        ("mmc = e8-ea-da-00-0a-01\0", "E8:EA:DA:00:0A:01"),
        ("MMC=E8EADA000A01", "E8:EA:DA:00:0A:01"),
        ("MFV=v2.0.10", "V2.0.10"),
        (" asg=0f0f ", 0x0F0F),
        ("WHS=nosignal", None),
    ],
)
def test_other_spellings_of_a_reply(pdu, value):
    assert Command(pdu.strip()[:3].upper()).answer(pdu) == value


@given(cuts)
def test_telnet_dialogue_of_the_manual_with_options(cuts):
    options = b"\xff\xfb\x01\xff\xfd\x1f\xff\xfa\x18\x01\xff\xf0\xff\xf1\xff\xfc\x03"
    framer = TelnetFramer()

    found = fed(framer, options + FIGURE_59.replace(b"415", b"4\xff\xf115"), cuts)

    replies = [b"ASG=0000;", b"ASG=0000;", b"CV0=?;", b"CV0=415;"]
    assert found == [PASSWORD_PROMPT, WELCOME, *replies]
    assert framer.encode(b"BVG=?;") == b"\xff\xfe\x01\xff\xfc\x1fBVG=?;\r\n"
    assert framer.encode(b"BVG=?;") == b"BVG=?;\r\n"


@pytest.mark.parametrize("line", [b"CV0=5\xff12;", b"BVG=\x93E1;", b"WELCOME\r\n"])
def test_telnet_noise_and_an_echoed_password_are_no_frames(line):
    assert list(TelnetFramer().feed(line)) == []


@pytest.mark.parametrize("name", FRAMERS)
@given(data=st.binary(max_size=300), cuts=cuts)
def test_any_bytes_give_bounded_frames(name, data, cuts):
    assert all(len(f) <= MAX_FRAME + 1 for f in fed(FRAMERS[name](), data, cuts))


@pytest.mark.parametrize("start", [b"00AC0=", b"\xff\xfa"])
@pytest.mark.parametrize("name", FRAMERS)
def test_an_endless_frame_is_not_kept(name, start):
    framer = FRAMERS[name]()
    assert (
        fed(framer, framer.encode(start).rstrip() + b"x" * 2000, range(0, 2000, 50))
        == []
    )
    kept = [v for k, v in vars(framer).items() if k in ("_rest", "_option")]
    assert max(map(len, kept)) <= MAX_FRAME


@pytest.mark.parametrize(
    "body",
    [b"", b"ASG=0F0F", b"ASG=0F0F;BVG=00;", b"BVG=00;", b"ASG=0F\x930F;", b"ASG=?;"],
)
def test_a_page_must_answer_exactly_the_commands(body):
    with pytest.raises(BadReplyError):
        page_answers(b"<html><body>%s</body></html>" % body, [Command("ASG")])


@given(st.binary(max_size=40) | st.from_regex(rb"CV0=.{0,5};", fullmatch=True))
def test_any_page_gives_a_value_or_our_error(body):
    with suppress(BadReplyError):
        (answer,) = page_answers(b"<body>%s</body>" % body, [Command("CV0")])
        assert answer in range(1024)
