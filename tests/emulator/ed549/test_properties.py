"""Any request gets a well-formed reply or silence."""

import asyncio
import re

from hypothesis import given, settings, strategies as st

from ethernet_io_emulator import ED549, ManualClock
from ethernet_io_emulator.ed549.commands import execute

STEMS = ["%01", "#01", "#**", "$01", "$010C", "$011C", "$015", "$017C0R", "$018C"]
STEMS += ["~01", "~01E", "~01L", "~01O", "~013", "%010108"]
LINES = st.one_of(
    st.binary().map(lambda data: data.decode("latin-1")),
    st.tuples(st.sampled_from(STEMS), st.text("0123456789ABFM", max_size=4)).map(
        "".join
    ),
)
SIGNALS = st.none() | st.floats(allow_nan=False, allow_infinity=False)


@given(
    st.lists(LINES, max_size=20),
    SIGNALS,
    st.sampled_from(["engineering", "percent", "hex"]),
    st.booleans(),
)
def test_any_line_and_signal(lines, signal, data_format, fast_mode):
    module = ED549(data_format=data_format, fast_mode=fast_mode).own
    module.set_analog(0, signal)
    assert re.fullmatch(r">([+-][0-9.]{6}|[0-9A-F]{4})", execute(module, "#010").reply)
    for line in lines:
        reply = execute(module, line).reply
        assert reply is None or re.fullmatch(r"(>|[!?][0-9A-F]{2})[ -~]*", reply)


@given(st.integers(0, 7), st.characters(codec="latin-1"))
def test_checksum_catches_any_wrong_byte(place, character):
    line = "$018C030"
    changed = line[:place] + character + line[place + 1 :]
    reply = execute(ED549(checksum=True).own, changed).reply
    assert reply == ("!01C0R08AF" if changed == line else None)


@settings(max_examples=25)
@given(st.binary(), st.lists(st.integers(1, 12)))
async def test_any_bytes_split_anywhere(noise, sizes):
    data = noise.replace(b"01", b"") + b"\r$01F\r$016\r"
    async with ED549(clock=ManualClock(), gateway_timeout=0) as board:
        reader, writer = await asyncio.open_connection(board.host, board.ports["tcp"])
        for size in [*sizes, len(data)]:
            writer.write(data[:size])
            data = data[size:]
            await asyncio.sleep(0)
        writer.write_eof()
        assert await reader.read() == b"!013.65\r!01FF\r"
        writer.close()
