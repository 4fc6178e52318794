import os
import shutil
from pathlib import Path

import pytest
from playwright.sync_api import sync_playwright

from tests.browser.driver import App, Server

QUIET_FLAGS = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]
QUIET_FLAGS += ["--disable-software-rasterizer", "--disable-threaded-animation", "--disable-smooth-scrolling"]


@pytest.fixture(scope="session")
def browser():
    with sync_playwright() as playwright:
        names = [os.environ.get("CHROMIUM"), "chromium-headless-shell", "chromium", "chromium-browser", "google-chrome"]
        paths = [*(shutil.which(name) for name in names if name), playwright.chromium.executable_path]
        path = next((path for path in paths if path and Path(path).exists()), None)
        if path is None:
            reason = "Chromium was not found: install it, run `playwright install chromium`, or set CHROMIUM to it."
            (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)
        browser = playwright.chromium.launch(executable_path=path, args=QUIET_FLAGS)
        yield browser
        browser.close()


@pytest.fixture(scope="session")
def server(browser, tmp_path_factory):
    server = Server(tmp_path_factory.mktemp("server"))
    yield server
    server.kill()


@pytest.fixture
def visit(browser, server):
    """Opens the dashboard as a new visitor, with a browser profile of their own."""
    contexts = []

    def visit(url=server.url, **options):
        contexts.append(browser.new_context(viewport={"width": 1366, "height": 768}, reduced_motion="reduce"))
        return App(contexts[-1], url, **options)

    yield visit
    for context in contexts:
        context.close()


@pytest.fixture
def app(visit, request):
    return visit(draws_charts="charts" in request.keywords)
