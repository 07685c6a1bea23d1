"""The steps of docs/garage-door.md, with clicks alone. Its pictures come from here."""

import re

from playwright.sync_api import expect
import pytest

from lab import ROOT
from lab.demo.check import check_log

from .browser import SCREENSHOTS, button, fill, finish, logged_in, look_at
from .demo import running_demo

PAGE = " ".join((ROOT / "docs/garage-door.md").read_text(encoding="utf-8").split())


def told(words):
    """Return words that the page tells its reader to look for or to type."""
    assert words in PAGE
    return words


@pytest.fixture
def demo(isolation, tmp_path):
    with running_demo(tmp_path, told("--empty")) as running:
        yield running


def look_at_dialog(page, name):
    dialog = page.locator("dialog-data-entry-flow").get_by_role("dialog")
    page.mouse.move(0, 0)
    dialog.screenshot(path=SCREENSHOTS / f"{name}.png", animations="disabled")


def open_settings(page, section):
    page.locator("ha-sidebar").get_by_role("link", name=told("Settings")).click()
    page.get_by_text(told(section)).click()


def add_board(page):
    open_settings(page, "Devices & services")
    button(page, told("Add integration")).click()
    search = page.locator("dialog-add-integration")
    search.get_by_role("textbox").fill("Ethernet I/O")
    button(search, "Ethernet I/O").click()
    page.get_by_role("button", name=told("Denkovi DAEnetIP4, smartDEN IP-PLC")).click()
    page.get_by_role("textbox", name=told("Host")).fill(told("127.0.0.1"))
    page.get_by_role("spinbutton", name=told("Port")).fill(told("8501"))
    look_at_dialog(page, "door-board")
    button(page, told("Submit")).click()
    expect(button(page, told("Skip and finish"))).to_be_visible()
    finish(page)


def add_door(page):
    page.get_by_role("link", name="Ethernet I/O").click()
    button(page, told("Add cover")).click()
    page.get_by_role("button", name=told("Garage door or gate")).click()
    page.get_by_role("textbox", name="Name").fill("Garage door")
    fill(page, Relay="Relay 1", Closed_input="Input 1", Open_input="Input 2")
    page.set_viewport_size({"width": 1280, "height": 1080})
    look_at_dialog(page, "door-form")
    button(page, "Submit").click()
    finish(page)
    page.set_viewport_size({"width": 1280, "height": 620})


def add_step(page, kind, choice):
    button(page, told(kind)).click()
    dialog = page.locator("add-automation-element-dialog")
    dialog.get_by_role("textbox").fill(told("garage door"))
    button(dialog, "Garage door Cover").click()
    button(dialog, f"{told(choice)} Garage door").click()
    expect(dialog.get_by_role("dialog")).to_have_count(0)


def automate(page):
    open_settings(page, "Automations & scenes")
    page.get_by_text(told("Create automation")).last.click()
    page.get_by_text(told("Create new automation")).click()
    add_step(page, "Add trigger", "Garage door opened")
    expect(page.get_by_text(told("For at least"))).to_be_visible()
    page.get_by_role("spinbutton", name="ss").fill(told("15"))
    page.keyboard.press("Tab")
    add_step(page, "Add action", "Close cover")
    page.locator("ha-automation-trigger-row").get_by_text("Garage door opened").click()
    expect(page.get_by_role("spinbutton", name="ss")).to_have_value("15")
    look_at(page, "door-automation")
    button(page, told("Save")).click()
    dialog = page.locator("ha-dialog-automation-save")
    dialog.get_by_role("textbox", name="Name").fill(told("Close the garage door"))
    button(dialog, "Save").click()
    expect(page).to_have_url(re.compile(r"/edit/\d+"))


def test_from_nothing_to_a_door_that_closes_itself(demo):
    with logged_in(demo) as page:
        add_board(page)
        add_door(page)
        automate(page)

        open_settings(page, "Devices & services")
        page.locator("ha-integration-card").get_by_text("Ethernet I/O").click()
        button(page, re.compile("^Garage door .*entity")).click()
        button(page, "Open cover").click()
        activity = page.locator("ha-logbook")
        story = "Closed.*Closing.*Close the garage door.*Open.*Opening"
        expect(activity).to_contain_text(re.compile(story, re.DOTALL))
        look_at(page, "door")
    (config,) = demo.scratch.glob("ethernet-io-demo-*")
    check_log(config)
