"""Backups, as people save or type them."""

import json
from pathlib import Path
import re

from hypothesis import given, strategies as st
import pytest
import yaml

from custom_components.ethernet_io.protocol.daenetip3.backup import MAX_SIZE, load
from custom_components.ethernet_io.protocol.daenetip3.codes import (
    CODES,
    FUNCTIONS,
    Trait,
)
from custom_components.ethernet_io.protocol.errors import InvalidValueError

SAMPLE = Path(__file__).with_name("backup_v1.json")
SETTINGS = {
    "AM0": "timer",
    "AD0": 8,
    "A10": "12:30:00",
    "AC0": "On",
    "CI0": -1.5,
    "MEN": True,
    "SAD": "10",
    "MPW": "0123",
}
BACKUP = {"version": 1, "board": "daenetip3", "settings": SETTINGS}
TYPED = """\
# The barn
Version: "1"
BOARD: DAEnetIP3
Settings:
  am0: TIMER
  Ad0: "08"
  a10: 12:30:00
  AC0: On
  ci0: '-1.50'
  MEN: yes
  SAD: 10
  MPW: 0123
"""


def test_a_backup_of_version_1_loads_as_it_was_stored():
    stored = SAMPLE.read_bytes()
    assert load(stored) == json.loads(stored)["settings"]
    assert len(load(stored)) == 296


@pytest.mark.parametrize(
    "text",
    [
        TYPED,
        TYPED.replace("  ", "\t"),
        TYPED.replace("  ", "\xa0\xa0"),
        json.dumps(BACKUP, separators=(",", ":")),
        json.dumps(SETTINGS, indent="\t"),
        yaml.safe_dump(BACKUP),
    ],
)
def test_all_ways_to_save_it_load_the_same(text):
    for lines in (text, text.replace("\n", "\r\n")):
        assert load(lines) == load(f"\ufeff{lines}") == SETTINGS
        for encoding in ("utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32"):
            assert load(lines.encode(encoding)) == SETTINGS, encoding


def test_a_mapping_loads_the_same():
    typed = {code.lower(): str(value) for code, value in SETTINGS.items()}
    assert load(BACKUP) == load({"VERSION": 1.0, "Settings": typed}) == SETTINGS


@pytest.mark.parametrize(
    ("backup", "message"),
    [
        (
            "AC0: a\r\nAD0: 100",
            r"line 2: AD0 \(delay\) must be a whole number from 0 to 99",
        ),
        ("AC0: a\n\nac0: b", "line 3: AC0 is given twice"),
        ("AC0: a\nACG: b", "line 2: ACG is not a function code"),
        ("YDF: 1", r"line 1: YDF \(factory reset\) is not a setting"),
        ("AS0: 1", r"line 1: AS0 \(level\) is not a setting"),
        ("AC0: [a]", "line 1: AC0 .* must be a text"),
        ('{"AC0": "null",\n"MPW": null}', "line 2: MPW .* must be a text"),
        ("MPW: !secret board", "line 1: tags such as !secret do not work"),
        ("```\nAC0: a\n```", "line 1: .*no value starts with this character"),
        ({"AC0": None}, "^AC0 .* must be a text"),
        ("settings: {AC0: a}\nversion: 2", "line 2: this release reads only version 1"),
        (
            "board: smartden\nsettings: {}",
            "line 1: this release reads only board daenet",
        ),
        ("settings:\n  AC0: a\nAC1: b", "line 3: AC1 belongs under settings"),
        ("version: 1\nsettings: [AC0]", "line 2: expected codes with values"),
        (5, "^expected codes with values"),
        ("# nothing", "no settings"),
        (
            '{"AC0": "a"\n"AC1": "b"}',
            "line 2: neither JSON nor YAML .expected ',' or '}'",
        ),
        ("AC0: a\nAC1 b\nAC2: c", "line 2: neither JSON nor YAML .could not find"),
        ("AC0: a\nAC1: 'b\nAC2: c", "line 2: neither JSON nor YAML"),
        ("AC0: a\nAC1: \0", "line 2: .*control character"),
        (b"AC0: a\nAC1: T\xfcr", "line 2: AC1 .* must be a text"),
        pytest.param("- " * 1000, "line 1: .*too deeply nested", id="nested"),
        pytest.param(" " * (MAX_SIZE + 1), "at most 65536", id="long"),
    ],
)
def test_errors_name_the_line_and_the_cause(backup, message):
    with pytest.raises(InvalidValueError, match=message):
        load(backup)


@pytest.mark.parametrize(
    "text",
    [
        "MP4: *hunter2",
        "MP4: hunter2!",
        "{MP4=hunter2}",
        "MP4:hunter2",
        "MP4: !hunter2!x y",
    ],
)
def test_errors_quote_no_password(text):
    with pytest.raises(InvalidValueError) as caught:
        load(text)
    assert "hunter2" not in str(caught.value)
    assert caught.value.__cause__ is None
    assert caught.value.__context__ is None or caught.value.__suppress_context__


pieces = st.sampled_from(
    [*"{}[]:,\n '\"&*!%#-?|>\\", "AC0", "AD0: ", "settings", "\\U", "FFFF", "5"]
)
keys = st.sampled_from(["AC0", "AD0", "RTC", "settings", "version", 1, None])
scalars = st.none() | st.booleans() | st.floats() | st.integers() | st.text(max_size=5)


@given(
    st.binary(max_size=40)
    | st.lists(pieces, max_size=12).map("".join)
    | st.recursive(
        scalars, lambda x: st.dictionaries(keys, x, max_size=3), max_leaves=4
    )
)
def test_anything_gives_settings_or_our_error(backup):
    try:
        loaded = load(backup)
    except InvalidValueError:
        return
    assert loaded.keys() <= CODES.keys()
    assert load(loaded) == loaded


def test_the_docs_list_every_setting_with_its_marks():
    page = (Path(__file__).parents[3] / "docs" / "daenetip3.md").read_text("utf-8")
    table = page.partition("### Function codes")[2].partition("\n## ")[0]
    listed = {
        (code, bool(cuts), bool(newer))
        for cuts, cell in re.findall(r"^\| (⚠ )?(`[^|]*)", table, re.MULTILINE)
        for code, newer in re.findall(r"`([A-Z0-9]+)n?`(²?)", cell)
    }
    assert listed == {
        (code, Trait.CONNECTION in f.traits, Trait.FIRMWARE_2 in f.traits)
        for code, f in FUNCTIONS.items()
        if Trait.SETTING in f.traits
    }
