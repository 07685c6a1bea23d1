"""Quirks, from a rig file and on real sockets."""

import asyncio

import aiohttp
import pytest

from ethernet_io_emulator import ED549, DAEnetIP3, EmulatorError, Quirk
from ethernet_io_emulator.control import serve_control
from ethernet_io_emulator.rig import parse_rig

RIG = r"""
[[board]]
kind = "daenetip3"
rc4 = false
quirks = [
  { match = "^WHS", reply = "" },
  { match = "^AS3", reply = "E1" },
  { match = "^AC0", find = "=D(.*)", replace = "=K\u00fcche\\1" },
  { match = "AC0", append = "\r\n" },
]
"""


async def talk(board, request, size):
    reader, writer = await asyncio.open_connection(board.host, board.ports["tcp"])
    writer.write(request)
    try:
        return await reader.readexactly(size)
    finally:
        writer.close()


async def test_a_rig_files_quirks():
    expected = b"00E1;00AC0=K\xfccheO0;\r\n00AC1=DO1;"
    async with parse_rig(RIG) as rig:
        board = rig.boards["daenetip3"]
        request = b"00WHS=?;00AS3=1;00AC0=?;00AC1=?;"
        assert await talk(board, request, len(expected)) == expected
        assert not board.outputs[3]


async def test_a_quirk_comes_before_the_checksum(emulator):
    quirk = Quirk(match=r"\$012", find="08", replace="20")
    board = await emulator.start(ED549(checksum=True, quirks=[quirk]))
    assert await talk(board, b"$012B7\r", 12) == b"!01200640AE\r"


async def test_the_control_api_replaces_quirks():
    async with parse_rig(RIG) as rig, serve_control(rig) as control:
        url, body = (
            f"{control}/api/boards/daenetip3/quirks",
            {"quirks": [{"reply": "E2"}]},
        )
        async with aiohttp.request("POST", url, json=body) as reply:
            assert [q["reply"] for q in (await reply.json())["quirks"]] == ["E2"]
        assert await talk(rig.boards["daenetip3"], b"00AC0=?;", 5) == b"00E2;"


@pytest.mark.parametrize(
    ("quirk", "message"),
    [
        ('match = "("', "line 3: .*not a regular expression"),
        ("find = 'a', replace = '\\2'", "replace: not a regular expression"),
        ('replace = "a"', "the key find is missing"),
        ('match = "a"', "needs reply, find, append or delay"),
        ('reply = "\u20ac"', "expected Latin-1 text"),
    ],
)
def test_a_bad_quirk_is_named(quirk, message):
    with pytest.raises(EmulatorError, match=message):
        parse_rig(f'[[board]]\nkind = "ed549"\nquirks = [{{ {quirk} }}]')


async def test_a_board_that_needs_a_gap_and_listens_again_late(emulator):
    faults = {"min_gap": 3600, "listen_delay": 3600}
    board = await emulator.start(DAEnetIP3(rc4=False, faults=faults))
    assert await talk(board, b"00AS0=1;00AS1=1;", 8) == b"00AS0=1;"
    with pytest.raises((ConnectionError, asyncio.IncompleteReadError)):
        await talk(board, b"00AS2=1;", 1)
    assert [board.outputs[n] for n in range(3)] == [True, False, False]
