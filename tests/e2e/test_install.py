"""Each way to install the integration ends with relays that switch."""

from importlib.metadata import version
import json
import os
from pathlib import Path
import shutil
import sys
import zipfile

import pytest

from lab import DOMAIN, ROOT
from lab.demo.check import check_log

from .common import MANIFEST, Venv, build_wheel, run

pytestmark = pytest.mark.usefixtures("isolation")

FOLDER = f"custom_components/{DOMAIN}"


def install_requirements(venv, manifest):
    """Install what Home Assistant does at start, which it cannot while isolated."""
    wanted = venv.path / "requirements.txt"
    script = ROOT / "scripts/lab/requirements.py"
    wanted.write_text(run(venv.python, "-I", script, manifest, cwd=venv.path))
    venv.pip("install", "-r", wanted)


@pytest.fixture(scope="module")
def bare(tmp_path_factory):
    """Install Home Assistant with the needs of its own components, and no more."""
    path = tmp_path_factory.mktemp("home-assistant")
    venv = Venv(path / "venv", sys.executable)
    venv.pip("install", f"homeassistant=={version('homeassistant')}")
    manifest = path / "manifest.json"
    manifest.write_text(json.dumps({"dependencies": MANIFEST["dependencies"]}))
    install_requirements(venv, manifest)
    assert not venv.packages() & {"crcmod", "defusedxml", "lark", "pycryptodome"}
    return venv


@pytest.fixture
def venv(bare):
    """Yield that installation, and uninstall whatever a test adds."""
    before = bare.packages()
    yield bare
    if added := bare.packages() - before:
        bare.pip("uninstall", *added)


@pytest.fixture
def config(tmp_path):
    """Make a configuration directory that holds another custom integration."""
    other = tmp_path / "config/custom_components/neighbour"
    other.mkdir(parents=True)
    facts = {"domain": other.name, "name": "Other", "config_flow": True, "version": "1"}
    (other / "manifest.json").write_text(json.dumps(facts))
    return tmp_path / "config"


@pytest.fixture(scope="module")
def wheel(repository, tmp_path_factory):
    return build_wheel(repository, tmp_path_factory.mktemp("dist"))


def assert_works(venv, config):
    driver = Path(__file__).with_name("switch_relays.py")
    command = (sys.executable, driver, venv.python, config)
    seen = json.loads(run(*command, cwd=config, env=os.environ))
    assert seen["relays"] == {
        "daenetip3": [False, True],
        "ipether232": [False, True],
        "smartden": [False, True],
    }
    assert {DOMAIN, "neighbour"} <= set(seen["offered"])
    assert f"component.{DOMAIN}.config.step.user.title" in seen["texts"]
    check_log(config)


def test_folder_copied_as_hacs_does(repository, venv, config):
    shutil.copytree(repository / FOLDER, config / FOLDER)
    install_requirements(venv, config / FOLDER / "manifest.json")
    assert_works(venv, config)


def test_wheel(wheel, venv, config):
    venv.pip("install", wheel)
    assert_works(venv, config)


def test_git_url(repository, venv, config):
    venv.pip("install", f"git+{repository.as_uri()}")
    assert_works(venv, config)


def test_wheel_holds_the_integration_and_nothing_else(wheel, repository):
    with zipfile.ZipFile(wheel) as archive:
        held = {name for name in archive.namelist() if ".dist-info/" not in name}
    tracked = run("git", "ls-files", "custom_components", cwd=repository)
    assert held == set(tracked.splitlines())
