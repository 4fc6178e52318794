"""Solves that go on whatever the user does meanwhile."""

import re

import psutil
from playwright.sync_api import expect

from planner.examples.generate import generate
from planner.inputs.workbook.write import workbook_bytes
from tests.processes.waiting import is_gone, wait_until


def upload(app, data, folder):
    path = folder / "company.xlsx"
    path.write_bytes(workbook_bytes(data))
    app.go("Data")
    app.upload(path)
    expect(app.sidebar).to_contain_text("company")


def allow_an_endless_solve(app):
    app.go("Plan")
    app.click("Settings")
    app.page.get_by_role("slider", name="Time limit").press("End")
    expect(app.sidebar).to_contain_text("Unsaved changes")
    app.settle()
    app.page.get_by_text("Finish when it has stopped gaining").click()
    app.settle()
    app.choose("Finish as soon as the plan is", "proved the best")
    app.page.keyboard.press("Escape")


def test_two_tabs_solve_at_once_through_a_reload_and_stop_keeps_the_plan(app, server, tmp_path):
    upload(app, generate(12, 3, 8, seed=1), tmp_path)
    other = app.duplicate()
    for tab in (app, other):  # Both first, as a page is slow to work on while a solve has the cores.
        allow_an_endless_solve(tab)
    for tab in (app, other):
        tab.button("Make a plan", tab.main).click()
        expect(tab.button("Stop", tab.sidebar)).to_be_visible()
    workers = psutil.Process(server.process.pid).children()

    app.page.reload()
    app.go("Start")
    for tab in (app, other):
        expect(tab.sidebar).to_contain_text("€")
    assert len([worker for worker in workers if not is_gone(worker.pid)]) >= 2

    app.button("Stop", app.sidebar).click()
    expect(app.button("Stop", app.sidebar)).to_be_hidden()
    expect(other.button("Stop", other.sidebar)).to_be_enabled()
    expect(other.sidebar).to_contain_text(re.compile(r"at most \d+ min.* left"))
    other.button("Stop", other.sidebar).click()
    other.main.get_by_role("tab", name="Progress").click()
    expect(other.main).to_contain_text("Stopped after")
    wait_until(lambda: sum(is_gone(worker.pid) for worker in workers) >= 2)
    app.go("Plan")
    expect(app.main).to_contain_text("The plan earns")
