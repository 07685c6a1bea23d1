"""Fixtures for the end-to-end tests."""

import os
from pathlib import Path
import shutil
import sys

import pytest

from lab import ROOT

from .common import NET, project_files, run


@pytest.fixture(scope="session")
def repository(tmp_path_factory):
    """Commit the working tree to a repository outside the checkout."""
    path = tmp_path_factory.mktemp("repository")
    for name in project_files():
        (path / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(ROOT / name, path / name)
    git = ("git", "-c", "user.name=test", "-c", "user.email=test@example.invalid")
    run(*git, "init", cwd=path)
    run(*git, "add", ".", cwd=path)
    run(*git, "commit", "--no-gpg-sign", "--no-verify", "-m", "Test", cwd=path)
    return path


@pytest.fixture(scope="session")
def isolation():
    """Fail rather than start a Home Assistant that could reach the network."""
    code = f"import lab.network, os; lab.network.isolate(); print(os.stat({NET!r})[1])"
    inside = int(run(sys.executable, "-c", code, cwd=ROOT, env=os.environ))
    assert inside != Path(NET).stat().st_ino, "these tests need Linux user namespaces"
