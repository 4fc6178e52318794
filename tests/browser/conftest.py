import os
import shutil
from dataclasses import replace
from pathlib import Path

import pytest
from playwright.sync_api import expect, sync_playwright

from planner.inputs.draft import Draft
from planner.search.solve import solve
from planner.workspace.scenario import CURRENT, USUAL_SETTINGS, Scenario
from planner.workspace.store import FILE_NAME, Store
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


@pytest.fixture
def open_solved(visit, server):
    """A new visitor opens a saved scenario with this data and its plan. No solve of it waits for a time limit."""

    def open_solved(data, name):
        settings = replace(USUAL_SETTINGS, iterations=100, workers=1)
        scenario = Scenario(Draft.of(data), settings, {CURRENT: solve(data, settings)})
        entry = Store(server.home / FILE_NAME).create(name, scenario)
        app = visit(f"{server.url}/scenarios")
        app.click("Open", app.main.locator(f".st-key-scenario_{entry.id}"))
        expect(app.sidebar).to_contain_text(name)
        return app

    return open_solved
