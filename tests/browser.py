"""Headless Chromium, driven by Playwright. It is the system's own; nothing is downloaded.

A test module or its conftest takes the fixtures with

    from tests.browser import chromium, page  # noqa: F401
"""

import os
import shutil
from urllib.parse import urlsplit

import pytest

DESKTOP = {"width": 1280, "height": 900}
PHONE = {"width": 375, "height": 740}
_NAMES = ("chromium", "chromium-browser", "google-chrome")


@pytest.fixture(scope="module")
def chromium(lacking):
    """Not for the whole session, as Playwright keeps an event loop running in this thread."""
    from playwright.sync_api import sync_playwright

    program = os.environ.get("CHROMIUM") or next(filter(None, map(shutil.which, _NAMES)), None)
    if not program:
        lacking("Chromium is not installed (Debian: chromium), and $CHROMIUM names none")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(
            executable_path=program,
            args=["--disable-quic", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"],
        )
        yield browser
        browser.close()


@pytest.fixture
def page(chromium):
    """A new tab that reaches only files and 127.0.0.1. An uncaught script error fails the test.

    `page.outside` lists the other addresses that it asked for. `page.route` can answer those.
    """

    def is_outside(url):
        return urlsplit(url).hostname not in (None, "127.0.0.1")

    def refuse(route):
        tab.outside.append(route.request.url)
        route.abort()

    context = chromium.new_context(viewport=DESKTOP)
    context.set_default_timeout(60_000)
    context.route(is_outside, refuse)
    tab, errors = context.new_page(), []
    tab.outside = []
    tab.on("pageerror", lambda error: errors.append(str(error)))
    yield tab
    context.close()
    assert errors == []
