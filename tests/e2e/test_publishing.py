"""What the Marketplace and the release steps need of the repository."""

import asyncio
from importlib.metadata import requires
import json
from pathlib import Path
import re
import shlex
import tomllib
from unittest.mock import AsyncMock, patch

from homeassistant import components
from homeassistant.components.blueprint import importer
from homeassistant.components.marketplace.repositories.integration import (
    _check_loadable_manifest,
)
from homeassistant.components.marketplace.utils.validate import (
    INTEGRATION_MANIFEST_VALUES,
    REPOSITORY_MANIFEST_VALUES,
    VALID_DOMAIN,
    VALID_FULL_NAME,
)
from packaging.requirements import Requirement
from PIL import Image
import pytest

from lab import DOMAIN, INTEGRATION, ROOT

from .common import MANIFEST, project_files

HACS = json.loads((ROOT / "hacs.json").read_text(encoding="utf-8"))
PROJECT, EMULATOR = (
    tomllib.loads((ROOT / name).read_text(encoding="utf-8"))["project"]
    for name in ("pyproject.toml", "emulator/pyproject.toml")
)
ADDRESS = MANIFEST["documentation"].removeprefix("https://github.com/")
BLUEPRINTS = sorted(
    path.relative_to(ROOT).as_posix()
    for path in (ROOT / "blueprints/automation" / DOMAIN).iterdir()
)
IMPORT_LINK = "https://my.home-assistant.io/redirect/blueprint_import/?blueprint_url="


def by_name(requirements):
    return {each.name.lower(): each for each in map(Requirement, requirements)}


def test_marketplace_takes_hacs_json():
    assert {"homeassistant", "name"} <= HACS.keys()
    assert {key: REPOSITORY_MANIFEST_VALUES[key](HACS[key]) for key in HACS} == HACS


def test_marketplace_takes_the_manifest():
    for key, validate in INTEGRATION_MANIFEST_VALUES.items():
        assert validate(MANIFEST[key]) == MANIFEST[key]
    assert VALID_DOMAIN.match(MANIFEST["domain"])
    assert VALID_FULL_NAME.match(ADDRESS)
    _check_loadable_manifest(INTEGRATION, DOMAIN)


def test_marketplace_finds_one_integration():
    """It installs the first folder that it finds."""
    inside = (re.match(r"custom_components/([^/]+)/", n) for n in project_files())
    assert {found[1] for found in inside if found} == {DOMAIN}


def test_versions_agree():
    assert MANIFEST["version"] == PROJECT["version"] == EMULATOR["version"]
    (oldest,) = by_name(PROJECT["dependencies"])["homeassistant"].specifier
    assert HACS["homeassistant"] == f"{oldest.version}.0"


def test_wheel_and_manifest_ask_for_the_same():
    assert set(MANIFEST["requirements"]) <= set(PROJECT["dependencies"])


def test_requirements_leave_home_assistants_own_alone():
    """Hassfest's rule: none that it needs itself, no pin on one that it uses."""
    ours = by_name(MANIFEST["requirements"])
    assert not ours.keys() & by_name(requires("homeassistant")).keys()
    theirs = by_name(
        requirement
        for path in Path(components.__file__).parent.glob("*/manifest.json")
        for requirement in json.loads(path.read_bytes()).get("requirements", ())
    )
    for name in ours.keys() & theirs.keys():
        (pinned,) = theirs[name].specifier
        assert pinned.version in ours[name].specifier
        assert "==" not in str(ours[name])


@pytest.mark.parametrize(("name", "side"), [("icon.png", 256), ("icon@2x.png", 512)])
def test_brand_icon(name, side):
    with Image.open(INTEGRATION / "brand" / name) as icon:
        assert (icon.format, icon.mode, icon.size) == ("PNG", "RGBA", (side, side))


def test_release_steps_name_every_file_with_the_address():
    steps = "docs/development/releasing.md"
    text = (ROOT / steps).read_text(encoding="utf-8")
    section = text.partition("## The repository's address")[2].partition("\n## ")[0]
    (command,) = re.findall(r"^perl -pi -e (.*)", section, re.MULTILINE)
    _substitution, *named = shlex.split(command)
    address = re.compile(rb"\bOWNER\b|" + re.escape(ADDRESS.encode()))
    found = {n for n in project_files() if address.search((ROOT / n).read_bytes())}
    assert found - {steps, str(Path(__file__).relative_to(ROOT))} == set(named)
    assert MANIFEST["issue_tracker"] == f"{MANIFEST['documentation']}/issues"


def blueprint_url(path):
    return f"{MANIFEST['documentation']}/blob/main/{path}"


def test_readme_has_an_import_link_for_each_blueprint_and_no_other():
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    linked = re.findall(re.escape(IMPORT_LINK) + r'([^\s)">]+)', readme)
    assert BLUEPRINTS
    assert set(linked) == set(map(blueprint_url, BLUEPRINTS))


@pytest.mark.parametrize("path", BLUEPRINTS)
def test_home_assistant_imports_a_blueprint_from_its_raw_address(path):
    session = AsyncMock()
    session.get.return_value.text.return_value = (ROOT / path).read_text("utf-8")
    with patch.object(
        importer.aiohttp_client, "async_get_clientsession", return_value=session
    ):
        asyncio.run(importer.fetch_blueprint_from_url(None, blueprint_url(path)))
    requested = [call.args[0] for call in session.get.await_args_list]
    assert requested == [f"https://raw.githubusercontent.com/{ADDRESS}/main/{path}"]
