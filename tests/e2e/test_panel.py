"""The emulator's panel in a headless Chromium."""

import asyncio

from playwright.async_api import async_playwright, expect

from ethernet_io_emulator.control import serve_control
from ethernet_io_emulator.rig import parse_rig
from tests.emulator.toy import tcp, until

from .browser import PAGE_PATIENCE, SCREENSHOTS, launch_options

MARKUP = "<b id=injected>"
RIG = f"""
[[board]]
kind = "smartden"
[[board]]
kind = "ed549"
name = "{MARKUP}"
[[board]]
kind = "smartden"
name = "other"
program = "delay(1);"
"""
PROGRAM = "while (1) {\nREL1 = DIN2;\ndelay(10);\nREL2 = 1;\n}"
DRAFT = "// Küche\nwhile (1) REL3 = DIN3;"
BLOCK_STORAGE = """
for (const area of ["localStorage", "sessionStorage"]) {
  Object.defineProperty(window, area, { get() { throw new DOMException("denied"); } });
}
"""
PICTURE_RIG = """
[[board]]
kind = "smartden"
name = "garage"
inputs = { 1 = true, 4 = true }
analog = { 1 = 6.4, 2 = 2.5, 3 = 8.1, 4 = 3.3, 5 = 12.5, 8 = 19.5 }
relays = { 1.name = "Door", 2.name = "Light", 8.name = "Heater" }
digital_inputs = { 1.name = "Closed", 2.name = "Open", 4.name = "Switch" }
run = false
program = '''
// Keep the garage at VAR_F1 degrees.
VAR_F1 = 21.0;
while (1) {
    if (AIN8 < VAR_F1 - 0.5) {
        REL8 = 1;
        AOUT1 = 700;
    }
    if (AIN8 > VAR_F1 + 0.5) {
        REL8 = 0;
        AOUT1 = 0;
    }
    REL2 = DIN4;
    delay(10);
}'''
[[board]]
kind = "daenetip3"
name = "cellar"
inputs = { 2 = true }
outputs = { 0 = true, 5 = true, 11 = true }
analog = { 0 = 1.2, 1 = 0.4, 5 = 1.8 }
"""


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
        await keep_a_draft(page, rig.boards["smartden"])
        await drop_a_draft(page, rig.boards["smartden"])
        await do_without_storage(page, rig.boards["smartden"])
        assert not errors
        await take_the_picture(browser)


async def work_the_terminals(find, board):
    card = find('[data-board="smartden"]').locator
    await card('[data-input="2"]').click()
    await card('[data-analog="1"] [type="range"]').fill("3.3")
    await until(lambda: board.inputs[2] and board.analog[1] == 3.3)
    board.drive(3, True, "test")
    await expect(card('[data-output="3"]')).to_have_attribute("data-state", "on")


async def debug_a_program(find):
    state = find("[data-program-state]")
    card = find('[data-board="smartden"]').locator
    await find('[data-tab="dael"]').click()
    await expect(state).to_have_text("Not defined")
    await find("[data-source]").fill(PROGRAM.replace("DIN2", ""))
    await find('[data-dael="check"]').click()
    await expect(find("[data-diagnostics]")).to_contain_text("Error on line 2")
    await find("[data-source]").fill(PROGRAM)
    await find('[data-line="4"]').click()
    await find('[data-dael="run"]').click()
    await expect(card('[data-output="1"]')).to_have_attribute("data-state", "on")
    await find('[data-advance="1"]').click()
    await expect(state).to_have_text("Paused before line 4")
    await expect(card('[data-output="2"]')).to_have_attribute("data-state", "off")
    await find('[data-dael="step"]').click()
    await expect(card('[data-output="2"]')).to_have_attribute("data-state", "on")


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


async def reload_and_expect(page, source, *, is_draft):
    await page.reload()
    await expect(page.locator("[data-program-state]")).not_to_be_empty()
    await expect(page.locator("[data-source]")).to_have_value(source)
    await expect(page.locator("[data-draft]")).to_be_visible(visible=is_draft)


async def keep_a_draft(page, board):
    find = page.locator
    await find('[data-nav="smartden"]').click()
    await find('[data-tab="dael"]').click()
    for draft in ("", DRAFT):
        await find("[data-source]").fill(draft)
        await reload_and_expect(page, draft, is_draft=True)
    assert board.program.code.source == PROGRAM
    await find('[data-nav="other"]').click()
    await expect(find("[data-source]")).to_have_value("delay(1);")
    await find('[data-nav="smartden"]').click()
    await expect(find("[data-source]")).to_have_value(DRAFT)


async def drop_a_draft(page, board):
    """Check that no old draft stays, since it would hide the board's next program."""
    find = page.locator

    async def expect_none_kept():
        await expect(find("[data-draft]")).to_be_hidden()
        board.editor.load(PROGRAM)
        await reload_and_expect(page, PROGRAM, is_draft=False)

    await find('[data-dael="run"]').click()
    await until(lambda: board.program.running and board.program.code.source == DRAFT)
    await expect_none_kept()

    await find("[data-source]").fill(DRAFT)
    await expect(find("[data-draft]")).to_be_visible()
    await find('[data-dael="revert"]').click()
    await expect_none_kept()

    await find("[data-source]").fill(DRAFT)
    board.editor.load(DRAFT)
    await reload_and_expect(page, DRAFT, is_draft=False)
    await expect_none_kept()


async def do_without_storage(page, board):
    find = page.locator
    await page.add_init_script(BLOCK_STORAGE)
    await page.reload()
    await find('[data-tab="dael"]').click()
    await expect(find("[data-source]")).to_have_value(PROGRAM)
    await find("[data-source]").fill(DRAFT)
    await expect(find("[data-draft]")).to_contain_text("cannot keep it")
    await find('[data-dael="run"]').click()
    await until(lambda: board.program.running and board.program.code.source == DRAFT)


async def take_the_picture(browser):
    """Save the picture that docs/images/panel.png is a copy of."""
    async with parse_rig(PICTURE_RIG) as rig, serve_control(rig) as url:
        size = {"width": 1400, "height": 810}
        page = await browser.new_page(viewport=size, reduced_motion="reduce")
        page.set_default_timeout(PAGE_PATIENCE)
        find = page.locator
        await page.goto(url)
        await find('[data-tab="dael"]').click()
        await find('[data-line="13"]').click()
        await expect(find('[data-line="13"]')).to_have_attribute("aria-pressed", "true")
        await find('[data-dael="run"]').click()
        await expect(find("[data-program-state]")).to_have_text("Paused before line 13")
        await page.mouse.move(0, 0)
        await page.screenshot(path=SCREENSHOTS / "panel.png", animations="disabled")
