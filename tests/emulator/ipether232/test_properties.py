"""Any datagram gets a well-formed reply or silence."""

import re

from hypothesis import given, strategies as st

from ethernet_io_emulator import IpEther232, ManualClock
from ethernet_io_emulator.ipether232.control import execute
from ethernet_io_emulator.ipether232.outbox import parse_acknowledgement

PEER = ("127.0.0.1", 1)
WORDS = [b"Open", b"OpenEx", b"Close", b"?", b"Mode", b"RC", b"Output", b"OutPulse"]
WORDS += [b"TransmitRate", b"Debounce", b"HasOutput", b"FAF", b"CharTimeout"]
ARGUMENTS = st.lists(
    st.binary(max_size=4)
    | (st.integers(0, 1) | st.integers()).map(lambda number: b"%d" % number),
    max_size=3,
)
COMMANDS = st.binary() | st.builds(
    lambda word, rest: b" ".join([word, *rest]), st.sampled_from(WORDS), ARGUMENTS
)


@given(st.lists(COMMANDS, max_size=20), st.sampled_from(["12.1", "11.01"]))
def test_any_command(commands, firmware):
    board = IpEther232(clock=ManualClock(), firmware=firmware, has_output=True)
    for command in commands:
        assert execute(board, b"Open", PEER) == b"ok"
        reply = execute(board, command, PEER)
        assert (reply is None) == (len(command) > 128)
        assert reply is None or re.fullmatch(rb"[ -~\n]+", reply)


@given(st.lists(COMMANDS, max_size=20))
def test_nothing_changes_without_the_password(commands):
    board = IpEther232(clock=ManualClock(), password="long secret", has_output=True)
    before = board.snapshot()
    for command in commands:
        execute(board, command, PEER)
    assert board.snapshot() == before


@given(st.integers(0, 0xFFFF), st.integers(0, 0xFFFF), st.binary(min_size=1), st.data())
def test_only_a_whole_acknowledgement_counts(position, length, noise, data):
    message = b"[RS232]\nPos=0x%04X\nLen=0x%04x\n[Data]\n" % (position, length)
    cut = data.draw(st.integers(0, len(message) - 1))
    assert parse_acknowledgement(message) == (position, length)
    assert parse_acknowledgement(message[:cut]) is None
    assert parse_acknowledgement(message[:cut] + noise + message[cut:]) is None
