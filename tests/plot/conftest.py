import shutil

import pytest


@pytest.fixture
def page():
    api = pytest.importorskip("playwright.sync_api")
    if not (chromium := shutil.which("chromium") or shutil.which("chromium-browser")):
        pytest.skip("Chromium is not installed")
    flags = ["--disable-background-networking", "--enable-unsafe-swiftshader"]
    with api.sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium, args=flags)
        context = browser.new_context(offline=True)
        # Only to end a hang. With no GPU and busy cores, drawing outlasts Playwright's 30 s.
        context.set_default_timeout(300_000)
        yield context.new_page()
        browser.close()
