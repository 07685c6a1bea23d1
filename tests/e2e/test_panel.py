"""The emulator's panel in a headless Chromium."""

import asyncio

from playwright.async_api import async_playwright, expect

from ethernet_io_emulator.control import serve_control
from ethernet_io_emulator.rig import parse_rig
from tests.emulator.toy import tcp, until

from .browser import PAGE_PATIENCE, launch_options

MARKUP = "<b id=injected>"
RIG = f"""
[[board]]
kind = "smartden"
[[board]]
kind = "ed549"
name = "{MARKUP}"
"""
PROGRAM = "while (1) {\nREL1 = DIN2;\ndelay(10);\nREL2 = 1;\n}"


def test_the_panel():
    """Test everything in one session, since starting a browser is slow."""
    asyncio.run(visit())


async def visit():
    expect.set_options(timeout=PAGE_PATIENCE)
    async with (
        parse_rig(RIG, manual_clock=True) as rig,
        serve_control(rig) as url,
        async_playwright() as driver,
        await driver.chromium.launch(**launch_options()) as browser,
    ):
        page, errors = await browser.new_page(), []
        page.set_default_timeout(PAGE_PATIENCE)
        page.on("pageerror", lambda error: errors.append(error.message))
        await page.goto(url)
        await work_the_terminals(page.locator, rig.boards["smartden"])
        await debug_a_program(page.locator)
        await watch_a_faulty_wire(page.locator, rig.boards[MARKUP])
        assert not errors


async def work_the_terminals(find, board):
    card = find('[data-board="smartden"]').locator
    await card('[data-input="2"]').click()
    await card('[data-analog="1"] [type="range"]').fill("3.3")
    await until(lambda: board.inputs[2] and board.analog[1] == 3.3)
    board.drive(3, True, "test")
    await expect(card('[data-output="3"]')).to_have_attribute("data-state", "on")


async def debug_a_program(find):
    state = find("[data-program-state]")
    await find('[data-tab="dael"]').click()
    await expect(state).to_have_text("Not defined")
    await find("[data-source]").fill(PROGRAM.replace("DIN2", ""))
    await find('[data-dael="check"]').click()
    await expect(find("[data-diagnostics]")).to_contain_text("Error on line 2")
    await find("[data-source]").fill(PROGRAM)
    await find('[data-line="4"]').click()
    await find('[data-dael="run"]').click()
    await expect(find('[data-output="1"]')).to_have_attribute("data-state", "on")
    await find('[data-advance="1"]').click()
    await expect(state).to_have_text("Paused before line 4")
    await expect(find('[data-output="2"]')).to_have_attribute("data-state", "off")
    await find('[data-dael="step"]').click()
    await expect(find('[data-output="2"]')).to_have_attribute("data-state", "on")


async def watch_a_faulty_wire(find, board):
    await find(f'[data-nav="{MARKUP}"]').click()
    await expect(find("#selected")).to_have_text(MARKUP)
    await find('[data-tab="faults"]').click()
    await find('[data-once="lost_request"]').click()
    await until(lambda: board.faults.settings.next)
    async with tcp(board) as client:
        await client.ask(MARKUP.encode() + b"\xff\r$01M\r")
    await find('[data-tab="log"]').click()
    await expect(find("[data-log]")).to_contain_text(f"Lost request{MARKUP}\\xff\\r")
    await expect(find("#injected")).to_have_count(0)
