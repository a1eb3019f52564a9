"""Headless Chromium, for the tests of pages."""

import re
import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

expect.set_options(timeout=30_000)


@pytest.fixture(scope="module")
def browser():
    quiet = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]
    with sync_playwright() as playwright:
        chromium = shutil.which("chromium")
        assert chromium, "these tests need chromium on the PATH"
        yield playwright.chromium.launch(executable_path=chromium, args=quiet)


@pytest.fixture
def page(browser, server):
    """Fails its test on a console error, or on a request that would leave this machine."""
    context = browser.new_context(
        base_url=server.url, permissions=["clipboard-read", "clipboard-write"]
    )
    page, trouble = context.new_page(), []
    # Chromium itself logs each refusal that a test provokes.
    page.on(
        "console",
        lambda m: (
            m.type == "error"
            and not re.search("status of 4(01|22)", m.text)
            and trouble.append(m.text)
        ),
    )
    page.on("pageerror", trouble.append)
    context.route(
        re.compile(r"^https?://(?!127\.0\.0\.1:)"),
        lambda route: (trouble.append(route.request.url), route.abort()),
    )
    yield page
    context.close()
    assert trouble == []
