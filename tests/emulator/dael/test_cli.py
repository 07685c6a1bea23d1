"""The `dael check` and `dael run` commands."""

import json
from pathlib import Path

import pytest

from ethernet_io_emulator.cli import main
from ethernet_io_emulator.smartden import simulation

HEATER = """\
// Heizung für die Küche \u2013 21 °C
while (1) {
\tREL1 = AIN8 < 21.0 && DIN1 && TIME >= "06:00";
\tVAR_F1 = AIN8;
}
"""


@pytest.fixture
def dael(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)

    def dael(source, command, *options):
        Path("p.dael").write_bytes(
            source.encode() if isinstance(source, str) else source
        )
        try:
            status = main(["dael", command, "p.dael", *options])
        except SystemExit as stop:
            status = stop.code
        return status, *capsys.readouterr()

    return dael


def test_check_shows_the_place(dael):
    assert dael("while (1) {\n\tREL1 = ;\n}", "check") == (
        1,
        "",
        (
            "p.dael:2:9: error: expected a value, found ';'\n"
            "    \tREL1 = ;\n"
            "    \t       ^\n"
        ),
    )


def test_warnings_do_not_fail_the_check(dael):
    status, out, err = dael("DIN1 = 1;", "check")
    assert (status, out) == (0, "p.dael: no errors, 9 characters\n")
    assert err.startswith("p.dael:1:1: warning: DIN1 is read-only")


def test_check_goes_through_all_files(dael):
    status, out, err = dael(HEATER, "check", "missing.dael", "p.dael")
    assert (status, out.count("no errors")) == (1, 2)
    assert err == "error: missing.dael: No such file or directory\n"


def test_run_prints_a_timeline(dael):
    assert dael(
        HEATER,
        *("run", "--seconds", "86400", "--start", "2026-03-01 05:59:50"),
        *("--set", "DIN1=1", "--set", "AIN8=19", "--set", "AIN8=21.5@30"),
    ) == (
        0,
        (
            "      10.0 s  Sun 01/03/2026 06:00:00  REL1 = 1\n"
            "      30.0 s  Sun 01/03/2026 06:00:20  REL1 = 0\n"
            "State 2 (running) after 86,400.0 s\n"
            "VAR_F1 = 21.5\n"
        ),
        "",
    )


def test_run_reports_an_execution_error(dael):
    _, out, _ = dael("REL1 = 1;\nREL1 = 1 / CNT1;", "run", "--seconds", "1")
    assert "REL1 = 0  (the program ended)\n" in out
    assert "State 4 (execution error, line 2: division by zero)" in out


def test_run_sets_all_that_comes_from_outside(dael):
    sets = ("dins=0x81", "DIN2=on", "AIN1=250.3", "CNT3=7@1", "VAR_I1=-5", "VAR_F2=.5")
    options = [f"--set={text}" for text in sets]
    _, out, _ = dael("while (1) {}", "run", "--seconds=1", "--json", *options)
    expected = {"DINS": 131, "AIN1": 250.3, "CNT3": 7, "VAR_I1": -5, "VAR_F2": 0.5}
    assert expected.items() <= json.loads(out)["variables"].items()


@pytest.mark.parametrize(
    "data",
    [
        *map(HEATER.encode, ("utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252")),
        HEATER.replace("\n", "\r\n").encode("utf-16"),
        HEATER.replace("\n", "\r").encode(),
        HEATER.replace(" ", "\xa0").encode(),
        HEATER.replace(" ", "\xa0").encode("cp1252"),
    ],
    ids=range(9),
)
def test_source_as_people_save_it(dael, data):
    options = ("--seconds=9", "--set=DIN1=1@2", "--set=AIN8=20.5", "--json")
    status, out, err = dael(data, "run", *options)
    result = json.loads(out)
    assert (status, err, result["state"]) == (0, "", 2)
    assert result["variables"]["VAR_F1"] == 20.5
    assert result["timeline"] == [
        {"time": 2, "output": "REL1", "value": 1, "cause": "program"}
    ]


@pytest.mark.parametrize(
    ("option", "words"),
    [
        ("--set=DIN1", "expected DIN1=1 or AIN8=21.5@30"),
        ("--set=DIN1=1@soon", "after the @, expected a number"),
        ("--set=DIN1=1@-1", "DIN1: second -1 is not now or later"),
        ("--set=DIN1=2", "DIN1: expected true or false"),
        ("--set=AIN8=21,5", "AIN8: expected a number such as 1.5"),
        ("--set=CNT1=-1", "CNT1: -1 is not between 0 and 4294967295"),
        ("--set=REL1=1", "unknown input or variable 'REL1'"),
        ("--start=01/02/2026", "expected a date and time such as"),
        ("--start=1999-12-31", "start.year: 1999 is not between 2000 and"),
        ("--seconds=-1", "seconds: -1.0 is not between 0 and"),
        ("--seconds=nan", "seconds: nan is not between 0 and"),
    ],
)
def test_wrong_options(dael, option, words):
    status, out, err = dael(HEATER, "run", "--seconds=1", option)
    assert (status, out) == (2, "")
    assert words in err


def test_run_refuses_a_wrong_program(dael):
    status, out, err = dael("rel1 = 1;", "run", "--seconds=1", "--json")
    assert (status, out) == (1, "")
    assert "p.dael:1:1: error:" in err


def test_the_timeline_is_bounded(dael, monkeypatch):
    monkeypatch.setattr(simulation, "MAX_TIMELINE", 3)
    _, out, _ = dael("while (1) { REL1 = 2; delay(10); }", "run", "--seconds=9")
    assert out.splitlines()[3] == "... and 7 more changes"
