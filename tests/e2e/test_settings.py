"""Discovery and repairs in Home Assistant's settings, in a browser.

Each test saves screenshots in build/screenshots.
"""

from contextlib import asynccontextmanager
import re

from playwright.async_api import async_playwright, expect

from ethernet_io_emulator import SmartDEN
from lab import DOMAIN, HOST
from lab.demo.check import check_log
from lab.home_assistant import PASSWORD, USERNAME, home_assistant

from .browser import (
    CONTEXT,
    PAGE_PATIENCE,
    SCREENSHOTS,
    button,
    launch_options,
    untranslated,
)
from .common import run_isolated

INTEGRATIONS = "/config/integrations/dashboard"
# The dhcp integration ignores loopback. This address is reserved for documentation, and
# the test's network has no route to it.
SEEN_AT = "192.0.2.10"


@asynccontextmanager
async def logged_in(api, path):
    """Open a page of Home Assistant."""
    expect.set_options(timeout=PAGE_PATIENCE)
    async with (
        async_playwright() as driver,
        await driver.chromium.launch(**launch_options()) as app,
    ):
        page = await app.new_page(base_url=f"http://{HOST}:{api.port}", **CONTEXT)
        page.set_default_timeout(PAGE_PATIENCE)
        await page.goto(path)
        await page.locator("input[name=username]").fill(USERNAME)
        await page.locator("input[name=password]").fill(PASSWORD)
        await button(page, "Log in").click()
        try:
            yield page
        except Exception:
            await page.screenshot(path=SCREENSHOTS / "failure.png")
            raise


async def look_at(page, name):
    """Take a screenshot, and check the page for missing translations."""
    await page.mouse.move(0, 0)
    await page.screenshot(path=SCREENSHOTS / f"{name}.png", animations="disabled")
    assert not untranslated(await page.locator("body").aria_snapshot())


async def ignore_a_board(config):
    async with SmartDEN() as board, home_assistant(config, "dhcp:\n") as api:
        await api.add_board("smartden", {"host": HOST, "port": board.ports["http"]})
        seen = {"source_type": "router", "ip": SEEN_AT, "mac": "E8:EA:DA:12:34:56"}
        tracker = {"state": "home", "attributes": seen}
        await api.request("POST", "states/device_tracker.board", tracker)

        async with logged_in(api, INTEGRATIONS) as page:
            offer = page.locator("ha-config-flow-card", has_text=SEEN_AT)
            listed = page.locator("ha-integration-card", has_text="Ethernet I/O")
            await expect(offer).to_be_visible()
            await look_at(page, "discovered")
            await button(offer, "Ignore").click()
            await button(page.locator("dialog-box"), "Ignore").click()
            await expect(offer).to_have_count(0)

            await page.reload()
            await expect(listed).to_be_visible()
            await expect(offer).to_have_count(0)
            await button(page, re.compile("Filter")).click()
            await page.get_by_text("Show ignored").click()
            ignored = page.locator("ha-ignored-config-entry-card", has_text=SEEN_AT)
            await expect(ignored).to_be_visible()
            await look_at(page, "ignored")

            await button(ignored, "Stop ignoring").click()
            await button(page.locator("dialog-box"), "Stop ignoring").click()
            await expect(ignored).to_have_count(0)
            await expect(offer).to_be_visible()
        entries = await api.ask("config_entries/get", domain=DOMAIN)
        assert [entry["state"] for entry in entries] == ["loaded"]
    check_log(config)


def test_discovered_board_is_ignored_and_offered_again(tmp_path):
    run_isolated(ignore_a_board, tmp_path)


async def replace_a_board(config):
    async with SmartDEN() as old, home_assistant(config) as api:
        entry = await api.add_board(
            "smartden", {"host": HOST, "port": old.ports["http"]}
        )
        entities = await api.entities(entry)
        relay = entities["relay_1"]
        await old.stop()
        async with (
            SmartDEN(ports=dict(old.ports)) as new,
            logged_in(api, "/config/repairs") as page,
        ):
            issue = page.get_by_role("listitem").filter(has_text="Another board")
            await expect(issue).to_be_visible()
            await api.until_state(relay, "unavailable")
            await look_at(page, "repairs")
            await issue.click()
            await expect(page.get_by_text(new.mac.lower())).to_be_visible()
            await look_at(page, "replace")
            await button(page, "Use this board instead").click()
            await api.until_state(relay, "off")
            await expect(issue).to_have_count(0)
            await look_at(page, "replaced")

            assert await api.entities(entry) == entities
            assert not new.history
            await api.act("switch.turn_on", relay)
            assert new.outputs[1]


def test_other_board_replaces_the_old_one_in_a_repair(tmp_path):
    run_isolated(replace_a_board, tmp_path)
