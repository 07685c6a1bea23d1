"""The docs' YAML examples run, and their links lead somewhere."""

from pathlib import Path
import re

from homeassistant.core import Context
from homeassistant.helpers import config_validation as cv
from homeassistant.helpers.script import Script, async_validate_actions_config
from homeassistant.setup import async_setup_component
import pytest
import yaml

from ethernet_io_emulator import DAEnetIP3

from .common import add_board, device_id, place
from .house import start_boards
from .subentries.common import Rig

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
# By page, the form of the board that its examples are about.
BOARDS = {"daenetip3": "daenetip3_tcp", "ed549": "ed549", "ipether232": "ipether232"}


def text(page):
    return page.read_text(encoding="utf-8")


def examples(page):
    return re.findall(r"^```yaml\n(.*?)^```", text(page), re.MULTILINE | re.DOTALL)


# test_use_cases.py runs the automations.
@pytest.mark.parametrize(
    "page",
    [page for page in PAGES if examples(page) and page.stem != "use-cases"],
    ids=lambda page: page.stem,
)
async def test_examples(hass, emulator, page):
    step = BOARDS.get(page.stem, "smartden")
    board = (await start_boards(emulator))[step]
    entry = await add_board(hass, step, **place(step, board))
    if page.stem == "subentries":
        rig = Rig(hass, board, entry)
        await rig.add("water", "Water meter", counter="counter_4", factor=1)
    second = await emulator.start(DAEnetIP3(address=1))
    other = await add_board(hass, "daenetip3_http", **place("daenetip3_http", second))
    devices = {"DEVICE_ID": entry, "OTHER_DEVICE_ID": other}
    await async_setup_component(hass, "persistent_notification", {})
    for example in examples(page):
        for entity in re.findall(r"entity_id: (\w+\.\w+)", example):
            assert hass.states.get(entity), entity
        config = yaml.safe_load(
            re.sub(r"\w*DEVICE_ID", lambda m: device_id(hass, devices[m[0]]), example)
        )
        steps = await async_validate_actions_config(hass, cv.SCRIPT_SCHEMA(config))
        await Script(hass, steps, page.stem, "script").async_run(context=Context())


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_links(page):
    for path in re.findall(r'<img src="([^"]+)"', text(page)):
        assert (page.parent / path).is_file(), path
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", text(page)):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", text(target).lower(), re.MULTILINE)
            assert anchor in {
                re.sub(r"[^\w -]", "", h).replace(" ", "-") for h in headings
            }
