"""A headless Chromium that reaches only loopback."""

import shutil

# Milliseconds that a page may take to show something.
PAGE_PATIENCE = 120_000


def launch_options():
    """Return the arguments of Playwright's `launch`."""
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    assert chromium, "these tests need chromium on PATH"
    rules = "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"
    return {"executable_path": chromium, "args": [rules, "--no-proxy-server"]}
