"""The benchmark's helpers that need no running Home Assistant."""

import asyncio
import os
import subprocess

import pytest

from lab import LabError
from lab.bench.commits import extract
from lab.bench.figures import Figure, Section, table
from lab.bench.memory import owner_of
from lab.bench.meter import write_times
from lab.bench.process_memory import breakdown


@pytest.fixture
def repository(tmp_path):
    """Return a repository whose first commit has no integration."""
    root = tmp_path / "repository"
    source = root / "custom_components/ethernet_io/__init__.py"
    source.parent.mkdir(parents=True)
    git = ["git", "-C", root, "-c", "user.name=A", "-c", "user.email=a@example.com"]
    commit = [*git, "-c", "commit.gpgsign=false", "commit", "-qm", "A", "--allow-empty"]
    subprocess.run([*git, "init", "-q"], check=True)
    subprocess.run(commit, check=True)
    for text in ("old", "new"):
        source.write_text(text)
        subprocess.run([*git, "add", "."], check=True)
        subprocess.run(commit, check=True)
    return root


def test_an_earlier_commit_is_unpacked(repository, tmp_path):
    commit, folder = extract("HEAD~1", tmp_path / "out", repository)
    assert int(commit, 16)
    assert (folder / "__init__.py").read_text() == "old"


@pytest.mark.parametrize("name", ["nope", "", "--all", "HEAD:custom_components"])
def test_what_is_no_commit_is_refused(repository, tmp_path, name):
    with pytest.raises(LabError, match="is not a commit"):
        extract(name, tmp_path / "out", repository)


def test_a_commit_without_the_integration_is_refused(repository, tmp_path):
    with pytest.raises(LabError, match="has no custom_components"):
        extract("HEAD~2", tmp_path / "out", repository)


def test_figures_are_found_among_other_output(capsys):
    Section("Load").number("CPU", 12.345, "%", digits=1)
    print("something else")
    Section("Load").number("growth", -1, ratio=False)
    assert [Figure.decode(line) for line in capsys.readouterr().out.splitlines()] == [
        Figure("Load", "CPU", "12.3 %", 12.345),
        None,
        Figure("Load", "growth", "-1.00"),
    ]


def test_two_runs_get_a_ratio_where_there_is_one():
    def run(**values):
        return [Figure("Load", name, str(v), v) for name, v in values.items()]

    runs = {"old": run(cpu=20, zero=0, word=None), "new": run(cpu=10, zero=1, more=2)}
    assert [line.split() for line in table(runs).splitlines()] == [
        ["old", "new", "ratio"],
        ["Load"],
        ["cpu", "20", "10", "0.50"],
        ["zero", "0", "1"],
        ["word", "None", "-"],
        ["more", "-", "2"],
    ]
    assert table({"new": run(cpu=10)}).split() == ["Load", "cpu", "10"]


async def test_each_write_of_a_file_is_counted(tmp_path):
    store = tmp_path / "store"
    watching = asyncio.create_task(write_times(store, 1.2))
    for second in (1, 2):
        await asyncio.sleep(0.3)
        store.touch()
        os.utime(store, (second, second))
    assert len(await watching) == 2


def test_files_have_owners():
    assert owner_of("/config/custom_components/ethernet_io/a.py") == "Ethernet I/O"
    assert "recorder" in owner_of("/env/homeassistant/components/recorder/core.py")
    assert "Home Assistant" in owner_of("/env/homeassistant/core.py")
    assert "Python" in owner_of("<string>")


@pytest.mark.skipif(not os.access("/proc/self/status", os.R_OK), reason="needs Linux")
def test_no_part_is_larger_than_the_process():
    parts = breakdown()
    assert 0 < parts["mapped files"] < parts["process"]
