"""A headless Chromium that reaches only loopback."""

from contextlib import contextmanager
import re
import shutil

from playwright.sync_api import expect, sync_playwright

from lab import DOMAIN, ROOT

# Milliseconds that a page may take to show something.
PAGE_PATIENCE = 120_000
SCREENSHOTS = ROOT / "build/screenshots"
INTEGRATION_PAGE = f"/config/integrations/integration/{DOMAIN}"
CONTEXT = {
    "locale": "en-US",
    "reduced_motion": "reduce",
    "service_workers": "block",  # One reloads the page when it takes over.
    "viewport": {"width": 1280, "height": 820},
}
# A key, or a placeholder, where its text should be.
_UNTRANSLATED = re.compile(r"\b[a-z0-9]+_[a-z0-9_]+\b|\{\w+\}|Translation .*error")


def launch_options():
    """Return the arguments of Playwright's `launch`."""
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    assert chromium, "these tests need chromium on PATH"
    rules = "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"
    return {"executable_path": chromium, "args": [rules, "--no-proxy-server"]}


@contextmanager
def logged_in(demo):
    """Log in to the demo, and give the page that it opens with."""
    expect.set_options(timeout=PAGE_PATIENCE)
    with sync_playwright() as driver, driver.chromium.launch(**launch_options()) as app:
        context = app.new_context(base_url=demo.front, **CONTEXT)
        context.set_default_timeout(PAGE_PATIENCE)
        page = context.new_page()
        page.goto(demo.dashboard)
        page.locator("input[name=username]").fill(demo.username)
        page.locator("input[name=password]").fill(demo.password)
        button(page, "Log in").click()
        expect(page.locator("ha-sidebar")).to_be_visible()
        yield page


def button(within, name):
    return within.get_by_role("button", name=name, exact=True)


def untranslated(snapshot):
    """List the missing translations in a page's ARIA snapshot."""
    return _UNTRANSLATED.findall(re.sub(r"/url: .*", "", snapshot))


def look_at(page, name):
    """Take a screenshot, and check the page for missing translations."""
    page.mouse.move(0, 0)
    page.screenshot(path=SCREENSHOTS / f"{name}.png", animations="disabled")
    assert not untranslated(page.locator("body").aria_snapshot())


def fill(page, **fields):
    """Fill in lists and number fields by their labels."""
    for name, value in fields.items():
        label = re.compile("^" + name.replace("_", " "))
        if isinstance(value, str):
            page.get_by_role("button", name=label).click()
            page.get_by_role("menuitem", name=value, exact=True).click()
        else:
            page.get_by_role("spinbutton", name=label).fill(str(value or ""))


def finish(page):
    """Close a flow's last page.

    A dialog that closes goes back in the tab's history, which would abort a `goto`.
    So go on with clicks, as a user does, or in another tab.
    """
    last = page.get_by_role("button", name=re.compile("finish", re.IGNORECASE))
    last.click()
    expect(last).to_have_count(0)
