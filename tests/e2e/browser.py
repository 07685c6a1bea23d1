"""A headless Chromium that reaches only loopback."""

import re
import shutil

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


def button(within, name):
    return within.get_by_role("button", name=name, exact=True)


def untranslated(snapshot):
    """List the missing translations in a page's ARIA snapshot."""
    return _UNTRANSLATED.findall(re.sub(r"/url: .*", "", snapshot))
