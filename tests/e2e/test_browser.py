"""The demo in a browser. The tests share one demo, and the last one ends it.

Each saves screenshots in build/screenshots.
"""

import re

from playwright.sync_api import expect
import pytest

from lab.demo.check import check_log

from .browser import (
    INTEGRATION_PAGE,
    SCREENSHOTS,
    button,
    fill,
    finish,
    logged_in,
    look_at,
)
from .demo import running_demo


@pytest.fixture(scope="module")
def demo(isolation, tmp_path_factory):
    with running_demo(tmp_path_factory.mktemp("demo")) as running:
        yield running


@pytest.fixture(scope="module")
def browser(demo):
    with logged_in(demo) as first:
        first.close()
        yield first.context


@pytest.fixture
def page(browser):
    """Open a tab, with a history of its own."""
    with browser.new_page() as tab:
        yield tab


def lamp(page, demo, board, number):
    """Find a relay's lamp on the emulator's panel, in another tab."""
    panel = page.context.new_page()
    panel.goto(demo.panel)
    return panel.locator(f'[data-board="{board}"] [data-output="{number}"]')


def assert_lights(lamp, switch):
    expect(lamp).to_have_attribute("data-state", "off")
    switch.click()
    expect(lamp).to_have_attribute("data-state", "on")
    lamp.page.close()


def test_relay_on_the_dashboard_lights_its_lamp(page, demo):
    page.goto(demo.dashboard)
    assert_lights(lamp(page, demo, "smartden", 1), button(page, "Toggle Lamp"))
    expect(button(page, "Lamp On")).to_be_visible()


def test_dashboard_shows_the_subentries(page, demo):
    page.goto(demo.dashboard)
    for tile in (
        r"Garage door Closed",
        r"Kitchen blind Open\b",
        r"Workshop heating (Heating|Idle) . [\d.]+ °C",
        r"Tank level [\d.]+%",
        r"Water meter (?!0\.0 )[\d.]+ L",
        r"Water dial 48,2[\d.]+ L",
        r"Hall light \d+%",
        r"Hall button .*[Pp]ress",
        r"Lawn sprinkler Open",
        r"Sprinkler stops In \d+ minutes",
        r"Water flow [\d.]+ L",
    ):
        expect(button(page, re.compile(tile))).to_be_visible()
    look_at(page, "dashboard")
    expect(page.get_by_text(re.compile("Unavailable|not found"))).to_have_count(0)


def test_spare_board_is_added_through_the_dialog(page, demo):
    page.goto("/config/integrations/dashboard")
    button(page, "Add integration").click()
    search = page.locator("dialog-add-integration")
    search.get_by_role("textbox").fill("Ethernet I/O")
    button(search, "Ethernet I/O").click()
    expect(choice := button(page, re.compile("^Denkovi .*IP-16R"))).to_be_visible()
    look_at(page, "boards")
    choice.click()
    host, port = demo.spare
    page.get_by_role("textbox", name="Host").fill(host)
    page.get_by_role("spinbutton", name="Port").fill(port)
    look_at(page, "add")
    button(page, "Submit").click()
    finish(page)
    row = page.locator("hui-toggle-entity-row", has_text="Relay 13")
    assert_lights(lamp(page, demo, "spare", 13), row.locator("ha-entity-toggle"))


def test_device_page(page):
    page.goto(INTEGRATION_PAGE)
    expect(device := button(page, re.compile("^ipEther232.IO .*entit"))).to_be_visible()
    expect(button(page, "Add thermostat")).to_be_visible()
    look_at(page, "integration")
    device.click()
    for text in ("Firmware", "Relay 1", "Counter 5", "Input 5 press", "Pressed"):
        expect(page.get_by_text(text).first).to_be_visible()
    look_at(page, "device")


def test_owned_outputs_are_no_controls(page):
    page.goto(INTEGRATION_PAGE)
    button(page, re.compile("^smartDEN IP-PLC .*entit")).click()
    controls = page.locator("ha-device-entities-card", has_text="Controls")
    expect(controls).to_contain_text("Lamp")
    expect(controls).not_to_contain_text(re.compile("Heater|Opener|VAR_"))
    look_at(page, "controls")


def test_subentry_form(page):
    page.goto(INTEGRATION_PAGE)
    button(page, "Add cover").click()
    button(page, "smartDEN IP-PLC").click()
    page.get_by_role("button", name="Garage door or gate").click()
    expect(page.get_by_role("spinbutton", name="Travel time")).to_be_visible()
    expect(button(page, "Closed input")).to_be_visible()
    look_at(page, "subentry")


def add_in_dialog(page, shot, adds, menu=None, **fields):
    """Open a subentry's form for the smartDEN, fill it in by label, and submit it."""
    page.goto(INTEGRATION_PAGE)
    button(page, adds).click()
    button(page, "smartDEN IP-PLC").click()
    if menu:
        page.get_by_role("button", name=menu).click()
    page.get_by_role("textbox", name="Name").fill(shot)
    fill(page, **fields)
    look_at(page, shot.lower())
    button(page, "Submit").click()


@pytest.mark.parametrize(
    ("name", "adds", "menu", "fields"),
    [
        ("Doorbell", "Add wall button", None, {"Input": "Input 5"}),
        (
            "Shutter",
            "Add cover",
            "a power relay and a direction relay",
            {"Power_relay": "Relay 5", "Direction_relay": "Relay 6", "Tilt_time": 1.5},
        ),
        ("Stairs", "Add light", None, {"Relay": "Relay 7", "Feedback": "Input 7"}),
    ],
)
def test_a_subentry_is_added_through_the_dialog(page, name, adds, menu, fields):
    add_in_dialog(page, name, adds, menu, **fields)
    finish(page)
    expect(page.get_by_text(name).first).to_be_visible()


def test_a_meter_with_its_number_in_the_wrong_field(page):
    fields = {"Counter": "Counter 6", "Amount_per": 1000, "Present": 12345.6}
    add_in_dialog(page, "Power", "Add meter", "Electricity", **fields)
    expect(query := page.get_by_text("Hardly any meter")).to_be_in_viewport()
    look_at(page, "query")
    fill(page, Amount_per=None, Pulses_per=1000)
    button(page, "Submit").click()
    expect(query).to_have_count(0)
    finish(page)


def test_log_holds_no_warning(demo):
    (config,) = demo.scratch.glob("ethernet-io-demo-*")
    check_log(config)


def test_an_odd_value_is_named_under_repairs(page, demo):
    quirk = {"find": '"RELAY9", "Value": "0"', "replace": '"RELAY9", "Value": "?"'}
    quirks = f"{demo.panel.rstrip('/')}/api/boards/spare/quirks"
    assert page.request.post(quirks, data={"quirks": [quirk]}).ok
    page.goto("/config/repairs")
    button(page, re.compile("Spare gives values that are not understood")).click()
    expect(page.get_by_text("current_state/Output9/Value")).to_be_visible()
    page.screenshot(path=SCREENSHOTS / "odd_value.png", animations="disabled")


def test_ctrl_c_ends_every_process(demo):
    commands = " ".join(word for each in demo.processes() for word in each.cmdline())
    assert "-m homeassistant" in commands
    assert "-m ethernet_io_emulator" in commands
    assert demo.press_ctrl_c() == 0
    assert demo.processes() == []
    assert "Traceback" not in demo.output
    assert not list(demo.scratch.glob("ethernet-io-*"))
