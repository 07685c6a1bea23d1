"""RS232 blocks and lines."""

from itertools import pairwise

from hypothesis import given, strategies as st
import pytest

from custom_components.ethernet_io.protocol.errors import BadReplyError
from custom_components.ethernet_io.protocol.ipether232.rs232 import (
    MAX_LINE,
    Block,
    LineSplitter,
    Reassembler,
    decode_block,
)

HEADER = b"[RS232]\nPos=0x0009\nLen=0x0005\nOverrun=0\n[Data]\n"


def test_the_references_example():
    block = decode_block(HEADER + b"\n\0ab\n")
    assert block == Block(9, b"\n\0ab\n", overrun=False)
    assert block.acknowledgment() == b"[RS232]\nPos=0x0009\nLen=0x0005\n[Data]\n"


@pytest.mark.parametrize(
    "datagram",
    [
        b"Hello",
        HEADER + b"Hell",
        HEADER + b"Hello!",
        HEADER.replace(b"0009", b"7000") + b"Hello",
    ],
)
def test_block_that_does_not_add_up(datagram):
    with pytest.raises(BadReplyError):
        decode_block(datagram)


@given(st.integers(0, len(HEADER)), st.binary(max_size=8))
def test_any_bytes_give_a_block_or_our_error(cut, rest):
    try:
        block = decode_block(HEADER[:cut] + rest)
    except BadReplyError:
        return
    assert block.data == rest[:5]


@given(st.binary(min_size=1), st.sampled_from([0, 0x6FFD]), st.data())
def test_repeated_and_grown_blocks_give_each_byte_once(stream, origin, data):
    reassembler, received, sent, acknowledged = Reassembler(), b"", [], 0
    while acknowledged < len(stream):
        for size in data.draw(st.lists(st.integers(1, 9), min_size=1, max_size=3)):
            piece = stream[acknowledged : acknowledged + size]
            sent.append(Block((origin + acknowledged) % 0x7000, piece, overrun=False))
            for block in (sent[-1], data.draw(st.sampled_from(sent))):
                received += reassembler.feed(block)
        acknowledged += len(piece)
    assert (received, reassembler.overruns) == (stream, 0)


def test_overrun_counts_once_and_the_stream_goes_on():
    reassembler = Reassembler()
    blocks = [
        Block(0, b"a", False),
        *[Block(500, b"b", True)] * 2,
        Block(501, b"c", False),
    ]
    assert b"".join(map(reassembler.feed, blocks)) == b"abc"
    assert reassembler.overruns == 1


def test_repeat_from_half_a_ring_ago_is_not_taken_for_new():
    reassembler = Reassembler()
    blocks = [Block(n * 1024, bytes([n]) * 1024, False) for n in range(20)]
    for block in blocks:
        reassembler.feed(block)
    assert reassembler.feed(blocks[0]) is None


@given(st.from_regex(rb"[ab\xff\r\n]*", fullmatch=True), st.sets(st.integers(0, 40)))
def test_lines_are_the_same_wherever_the_stream_is_cut(stream, cuts):
    stream += b"\n"
    splitter = LineSplitter()
    pieces = [stream[a:b] for a, b in pairwise([0, *sorted(cuts), None])]
    assert [line for piece in pieces for line in splitter.feed(piece)] == stream.split()


def test_endless_line_is_dropped():
    splitter = LineSplitter()
    assert not any(splitter.feed(b"x" * MAX_LINE) for _ in range(100))
    assert splitter.feed(b"\nnext\n") == [b"next"]
