"""A real browser for the tests of pages: the system's Chromium, driven by playwright."""

import shutil
from contextlib import contextmanager
from urllib.parse import urlsplit

import pytest

# Chromium's own traffic, which no page asks for, finds no host either.
_OFFLINE = "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1, EXCLUDE localhost"
_LOOPBACK = ("127.0.0.1", "localhost")


@contextmanager
def open_page(address, width=1200, height=900):
    """Playwright's page at `address`. Skips the test where there is no browser.

    `page.errors` lists the page's uncaught errors, console errors and dialogs. `page.outside`
    lists what it asked for beyond loopback; those requests are stopped before they are sent.
    """
    api = pytest.importorskip("playwright.sync_api")
    if (program := shutil.which("chromium")) is None:
        pytest.skip("there is no chromium")
    with api.sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=program, args=[_OFFLINE])
        try:
            page = browser.new_page(viewport={"width": width, "height": height})
            _watch(page)
            page.goto(address)
            yield page
        finally:
            browser.close()


def _watch(page):
    page.errors, page.outside = [], []

    def is_outside(address):
        parts = urlsplit(address)
        return parts.scheme in ("http", "https") and parts.hostname not in _LOOPBACK

    def stop(route):
        page.outside.append(route.request.url)
        route.abort()

    def dismiss(dialog):
        page.errors.append(f"a dialog: {dialog.message}")
        dialog.dismiss()

    page.route(is_outside, stop)
    page.on("dialog", dismiss)
    page.on("pageerror", lambda error: page.errors.append(str(error)))
    page.on("console", lambda line: line.type == "error" and page.errors.append(line.text))
