"""Rig files, with their encodings, spellings and mistakes."""

import codecs
from pathlib import Path
import re

from hypothesis import given, strategies as st
import pytest

from ethernet_io_emulator import EmulatorError
from ethernet_io_emulator.rig import load_rig, parse_rig
from ethernet_io_emulator.text import MAX_FILE_SIZE, decode

from .toy import tcp

SAMPLE = Path(__file__).parent / "samples" / "rig-1.toml"
TEXT = SAMPLE.read_text(encoding="utf-8")
BOARD = '[[board]]\nkind = "smartden"\n'
MOVE = BOARD + "[[board.move]]\n"


async def meaning(rig):
    """Return the rig's settings, and its inputs after its moves have run a while."""
    async with rig:
        rig.clock.advance(7.5)
        boards = {
            name: (board.settings, dict(board.inputs), dict(board.analog))
            for name, board in rig.boards.items()
        }
    return rig.control, rig.clock.wall(), boards


async def test_the_sample_of_format_1_runs():
    async with load_rig(SAMPLE) as rig:
        names = ["Küche", "bridge", "chained", "ipether232", "tank-1", "tank-2"]
        assert list(rig.boards) == names
        plc, bridge, chained, push, _, tank = rig.boards.values()
        assert (plc.mac, plc.password) == ("E8:EA:DA:12:34:56", "Pass#1")
        assert plc.label("outputs", 1) == "Door"
        assert plc.faults.settings.latency == 0.183
        async with tcp(bridge) as client:
            client.send(b"02AS0=1;")
            assert await client.reader.readuntil(b";") == b"02AS0=1;"
        rig.clock.advance(15)
        assert rig.clock.wall().isoformat() == "2026-03-02T06:30:15"
        assert (plc.inputs[1], plc.outputs[2], plc.analog[5]) == (True, True, 29)
        assert (chained.inputs[0], push.inputs[4], tank.analog[3]) == (True, True, 12)
    assert not any(board.running for board in rig.boards.values())


def shouted(text):
    text = re.sub(r"(?m)^(\[.*|[a-z_0-9]+ =|kind = .*)", lambda m: m[0].upper(), text)
    return text.replace("true", "True").replace('"triangle"', '"Triangle"')


VARIANTS = {
    "bom": codecs.BOM_UTF8 + TEXT.encode(),
    "utf-16": TEXT.replace("\n", "\r\n").encode("utf-16"),
    "utf-16-be without a mark": TEXT.encode("utf-16-be"),
    "a comment in a code page": b"# Gr\xfc\xdfe\n" + TEXT.encode(),
    "cr": TEXT.replace("\n", "\r").encode(),
    "capitals": shouted(TEXT).encode(),
    "one header in capitals": TEXT.replace("[[board]]", "[[Board]]", 1).encode(),
    "quoted": re.sub(r"= ([\d.]+|true)(?=[,\s])", r'= "\1"', TEXT).encode(),
    "hard spaces": re.sub(r"(?m)^(\w+) = ", "\\1\xa0=\xa0", TEXT).encode(),
    "dashes": TEXT.replace("travel_time", "travel-time").encode(),
    "model names": TEXT.replace('"ed549"', '"ED-549"')
    .replace('"smartden"', '"smartDEN IP-PLC"')
    .replace('"ipether232"', '"ipEther232.IO"')
    .encode(),
    "no version": TEXT.replace("version = 1", "").encode(),
}


@pytest.mark.parametrize("variant", VARIANTS)
async def test_variants_load_the_same(tmp_path, variant):
    assert VARIANTS[variant] != SAMPLE.read_bytes()
    (path := tmp_path / "rig.toml").write_bytes(VARIANTS[variant])
    assert await meaning(load_rig(path)) == await meaning(load_rig(SAMPLE))


def test_text_in_quotes_stays_as_typed():
    rig = parse_rig(BOARD + "name = 'TRUE\xa0[Board] # \"'")
    assert list(rig.boards) == ['TRUE\xa0[Board] # "']


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        ("", 1, "there is no board"),
        ("\nversion = 2\nnew = 1", 2, "reads format 1, not 2"),
        (BOARD + "\n[[boards]]", 4, "did you mean board?"),
        (BOARD + "[clock]\nstart = 2026-01-01", 4, "only a clock with manual = true"),
        (BOARD + "[[board]]\nname = 'a'", 3, "the key kind is missing"),
        ("[board]\n\nkind = 'smarden'", 3, "did you mean smartden?"),
        (BOARD + "KIND = 'ed549'", 2, "kind: given twice"),
        (BOARD * 2 + "# [\npasword = 'x'\nname = 'a'", 6, "did you mean password?"),
        (BOARD + "program = '''\n[[board]]\n'''\nmac = 1", 6, "mac: expected a MAC"),
        (BOARD + "[board.faults]\nseed = 1\nsplit = 5", 5, "faults.split: 5.0 is not"),
        (BOARD + "[board.inputs]\n1 = true\n9 = true", 5, "there is no input 9"),
        (BOARD + "analog = { 1 = '1,5' }", 3, "expected a number such as 1.5"),
        (BOARD + "schedule = [\n{},\n]\nname = 'a'", 3, "the key action is missing"),
        ((BOARD + "name = 'a'\n") * 2, 6, "two boards are named 'a'"),
        (BOARD + "count = 1001", 3, "1000 boards at most"),
        (BOARD + "count = 2\nports.http = 80", 4, "cannot share a port"),
        (BOARD + "count = 2\nmac = '00-00-00-00-00-01'", 4, "cannot share a MAC"),
        (BOARD + "program_file = 'missing.dael'", 3, "No such file"),
        (MOVE + "kind = 'pulse'\ninput = 0\nperiod = 1", 5, "there is no input 0"),
        (MOVE + "kind = 'pulse'\ninput = 1", 3, "the key period is missing"),
        (MOVE + "kind = 'pulse'\ninput = 1\nperiod = 1\nwidth = 1", 7, "shorter"),
        (MOVE + "kind = 'heater'\noutput=1\nanalog=1\nlow=2\nhigh=1", 8, "less than"),
        (BOARD + "ports.tcp = 0", 3, "unknown port 'tcp'; known: http"),
        (BOARD + "[[board]]\nkind = 'ipether232'\ncable = 'x'", 5, "unknown"),
        ("[[board]]\nkind = smartden", 2, "put text in quotes"),
        (BOARD + "host = 127.0.0.1", 3, "put text in quotes"),
        (BOARD + "name = \u201cgarage\u201d", 3, "straight quotes"),
        (BOARD + "faults.latency = 0,5", 3, "decimals with a point"),
        (BOARD + "count = 02", 3, "leading zero"),
        (BOARD + 'program_file = "C:\\PLC\\a.dael"', 3, "single quotes"),
        (BOARD + "name: a", 3, "write key = value"),
        (BOARD + "; note", 3, "a comment starts with #"),
        (BOARD.replace("[[board]]", "[board]") * 2, 3, "with [[board]]"),
        (BOARD + 'program = """\nwhile (1) {}\n\n', 3, "Unterminated string"),
    ],
)
async def test_mistakes_name_line_and_cause(text, line, cause):
    with pytest.raises(EmulatorError, match=f"^rig, line {line}: .*{re.escape(cause)}"):
        async with parse_rig(text):
            pass


@pytest.mark.parametrize("value", ["hunter2", "'hunter2 is too long'", "['hunter2']"])
def test_errors_do_not_repeat_a_password(value):
    with pytest.raises(EmulatorError, match="line 3") as caught:
        parse_rig(f"{BOARD}password = {value}")
    assert "hunter2" not in str(caught.value)


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"#" * (MAX_FILE_SIZE + 1), "larger than 1 MB"),
        (TEXT.encode("cp1252"), "line 14: .* save the file as UTF-8"),
        (b"a = " + b"[" * 5000, "nested too deeply"),
        (b"a = " + b"1" * 5000, "too long"),
    ],
    ids=["size", "encoding", "nesting", "digits"],
)
def test_unreadable_files_are_named(tmp_path, data, cause):
    (path := tmp_path / "rig.toml").write_bytes(data)
    with pytest.raises(EmulatorError, match=rf"rig\.toml.*{cause}"):
        load_rig(path)


def test_file_names_count_from_the_rig_file(tmp_path):
    (tmp_path / "pump.dael").write_text("while (1) { REL1 = 1; }")
    (path := tmp_path / "rig.toml").write_text(BOARD + "program_file = 'pump.dael'")
    assert "REL1" in load_rig(path).boards["smartden"].actions()["program"]()["source"]


async def test_a_rig_that_cannot_start_leaves_nothing_running():
    rig = parse_rig(BOARD * 2 + "ports.tcp = 0")
    with pytest.raises(EmulatorError):
        await rig.__aenter__()
    assert rig.boards["smartden"].boots == 1
    assert not rig.boards["smartden"].plugged


def test_ports_are_numbered_around_those_given():
    rig = parse_rig(
        "[[board]]\nkind = 'ipether232'\n[[board]]\nkind = 'ed549'\nports.TCP = 9500"
    )
    rig.number_ports(9000)
    assert [board.settings.ports for board in rig.boards.values()] == [
        {"control": 9000},
        {"TCP": 9500, "http": 9003},
    ]


def loads_or_explains(text):
    try:
        outcome = parse_rig(text).boards
    except EmulatorError as err:
        outcome = re.match(r"rig(, line \d+)?: \S", str(err))
    return bool(outcome)


@given(st.binary(max_size=60))
def test_any_bytes_give_a_rig_or_our_error(data):
    assert loads_or_explains(decode(data, guess=False))


@given(
    st.integers(0, len(TEXT)),
    st.integers(0, 20),
    st.text("[]{}\"'#=.,\\\n 0a-", max_size=4),
)
def test_any_damage_gives_a_rig_or_our_error(start, length, noise):
    assert loads_or_explains(TEXT[:start] + noise + TEXT[start + length :])


@given(
    st.sampled_from(list(re.finditer(r'(?<== )("[^"\n]+"|[\w.:-]+)', TEXT))),
    st.sampled_from(
        [
            "nan",
            "-1",
            "1e308",
            "9" * 400,
            "''",
            "[]",
            "[[1]]",
            "{}",
            "{a=1}",
            "12:00:00",
        ]
    ),
)
def test_any_value_gives_a_rig_or_our_error(old, new):
    assert loads_or_explains(TEXT[: old.start()] + new + TEXT[old.end() :])
