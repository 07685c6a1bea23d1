"""Any bytes, split anywhere, give a request or a refusal, and never pile up."""

import asyncio
from functools import partial
import re

from hypothesis import given, strategies as st

from ethernet_io_emulator import DAEnetIP3, ManualClock
from ethernet_io_emulator.daenetip3 import commands, framing, telnet, web
from ethernet_io_emulator.daenetip3.codes import all_codes
from ethernet_io_emulator.listeners import HttpRequest

PRINTABLE = st.characters(min_codepoint=32, max_codepoint=126, exclude_characters=";")
KEYS = st.none() | st.text("aZ09_.", min_size=1, max_size=10)
FRAMES = st.builds(
    "{:02X}{}".format, st.integers(0, 255), st.text(PRINTABLE, max_size=61)
)
CUTS = st.lists(st.integers(0, 300))
NOISE = st.lists(
    st.binary(max_size=8)
    | st.sampled_from([b";", b"\r\n", b"\xff", b"\xff\xfa", b"00", b"A" * 150])
).map(b"".join)
OPTIONS = st.sampled_from(
    [b"", b"\xff\xfd;", b"\xff\xfc\r", b"\xff\xf1", b"\xff\xfa\x18\0a;\n\xff\xf0"]
)
# One name for each family of codes, so that the rare ones are drawn as often.
NAMES = [x.name for x in all_codes(line_codes_from_one=False).values() if not x.channel]
PDUS = st.text() | st.builds(
    "{}={}".format,
    st.sampled_from([name for name in NAMES if name != "YRT"]),
    st.just("?") | st.integers(0, 12) | st.text("019AF.:/+-") | st.text(),
)


def feed(take, data, cuts, limit):
    buffer, taken = bytearray(), []
    for start, end in zip([0, *sorted(cuts)], [*sorted(cuts), None], strict=True):
        buffer += data[start:end]
        taken += iter(partial(take, buffer), None)
        assert len(buffer) < limit
    return taken


def running_board():
    """Give firmware that runs without any port."""
    board = DAEnetIP3(clock=ManualClock(), wifi=True)
    board.running = True
    board.power_on()
    return board


@given(st.lists(FRAMES, max_size=4), KEYS, CUTS)
def test_frames_survive_any_split(frames, key, cuts):
    data = b"".join(framing.encode(frame, key) for frame in frames)
    taken = feed(partial(framing.take, key=key), data, cuts, framing.MAX_FRAME)
    assert [framing.decode(request, key) for request in taken] == frames


@given(NOISE, KEYS, CUTS)
def test_any_bytes_are_frames_or_noise(data, key, cuts):
    taken = feed(partial(framing.take, key=key), data, cuts, framing.MAX_FRAME)
    assert data.startswith(b"".join(taken))
    for request in taken:
        frame = framing.decode(request, key)
        assert frame is None or framing.encode(frame, key) == request


@given(FRAMES, st.integers(0), st.integers(0, 6))
def test_the_crc_notices_any_wrong_bit(frame, place, bit):
    sealed = bytearray(framing.with_crc(frame).encode())
    assert framing.split_crc(sealed.decode()) == (frame, True)
    sealed[place % len(sealed)] ^= 1 << bit
    assert not framing.split_crc(sealed.decode())[1]


@given(st.lists(st.tuples(OPTIONS, FRAMES, OPTIONS), max_size=4), CUTS)
def test_telnet_lines_survive_any_split_and_any_options(lines, cuts):
    data = b"".join(a + text.encode() + b + b";\r\n" for a, text, b in lines)
    taken = feed(telnet.take, data, cuts, telnet.MAX_LINE)
    assert taken == [f"{text};".encode() for _, text, _ in lines]


@given(NOISE, CUTS)
def test_any_bytes_are_bounded_telnet_lines(data, cuts):
    taken = feed(telnet.take, data, cuts, telnet.MAX_LINE)
    assert all(len(line) <= telnet.MAX_LINE for line in taken)


@given(st.lists(PDUS))
def test_any_command_gets_its_answer_or_an_error_that_changes_nothing(pdus):
    board = running_board()
    for pdu in pdus:
        before = board.codes
        answer = commands.run(board, pdu)
        if answer in ("E1", "E2"):
            assert board.codes == before
        elif pdu.endswith("=?"):
            assert re.fullmatch(rf"{pdu[:3]}=[!-:<-~]+", answer)
        else:
            assert answer == pdu.replace("RNT=1", "RNT=OK")


@given(st.sampled_from(["", "P=admin&"]), st.lists(PDUS).map("&".join))
def test_any_query_gets_one_answer_for_each_closed_command(password, rest):
    request = HttpRequest("GET", "/command.html", password + rest, {}, "127.0.0.1")
    with asyncio.Runner(loop_factory=asyncio.SelectorEventLoop) as runner:
        reply = runner.run(web.serve(running_board(), request))
    obeyed = password and len(request.query) <= web.MAX_QUERY
    assert reply.count(b";") == (rest.count("&") if obeyed else 0)
