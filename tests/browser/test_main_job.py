"""From a workbook to a downloaded plan, and solves that go on whatever the user does meanwhile."""

import io

import openpyxl
import psutil
from playwright.sync_api import expect
from pytest import approx

from planner.examples.generate import generate
from planner.workbook.write import workbook_bytes
from tests.builders import tiny
from tests.processes.waiting import is_gone, wait_until


def upload(app, data, folder):
    path = folder / "company.xlsx"
    path.write_bytes(workbook_bytes(data))
    app.go("Data")
    app.upload(path)
    expect(app.sidebar).to_contain_text("company")


def test_upload_change_beta_solve_download(app, tmp_path):
    upload(app, tiny(), tmp_path)
    app.solve()
    expect(app.main).to_contain_text("€10,850")

    app.go("β and order classes")
    app.page.get_by_role("slider", name="Sub-lot 1").press("End")
    expect(app.main).to_contain_text("It is all one tone")
    app.go("Plan")
    expect(app.main).to_contain_text("The inputs have changed")

    app.solve()
    app.go("Plan")
    expect(app.main).to_contain_text("€11,900")
    expect(app.main).not_to_contain_text("The inputs have changed")
    summary = openpyxl.load_workbook(io.BytesIO(app.download("Download for Excel"))).worksheets[0]
    assert next(row[1] for row in summary.values if row[0] == "margin") == approx(11_900)


def allow_the_most_time(app):
    app.go("Solve")
    app.page.get_by_role("slider", name="Time limit").press("End")
    expect(app.sidebar).to_contain_text("Unsaved changes")
    app.settle()


def test_one_click_on_the_start_page_gives_a_plan_of_the_sample(app):
    allow_the_most_time(app)
    app.go("Start")
    expect(app.main.locator(".lot")).to_contain_text("Whole orders")
    app.button("Make a plan").click()
    expect(app.main).to_contain_text("The plan is expected to earn")
    app.go("Scenarios")
    app.click("Open the sample")  # Ends the solve, if it still runs.
    expect(app.button("Stop", app.sidebar)).to_be_hidden()


def allow_an_endless_solve(app):
    allow_the_most_time(app)
    app.main.get_by_text("More settings").click()
    app.settle()
    app.choose("Finish early when the plan is", "proved the best")


def test_two_tabs_solve_at_once_through_a_reload_and_stop_keeps_the_plan(app, server, tmp_path):
    upload(app, generate(12, 3, 8, seed=1), tmp_path)
    other = app.duplicate()
    for tab in (app, other):  # Both first, as a page is slow to work on while a solve has the cores.
        allow_an_endless_solve(tab)
    for tab in (app, other):
        tab.button("Solve", tab.main).click()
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
    other.button("Stop and keep the best plan").click()
    expect(other.main).to_contain_text("Stopped after")
    wait_until(lambda: sum(is_gone(worker.pid) for worker in workers) >= 2)
    app.go("Plan")
    expect(app.main).to_contain_text("The plan earns")
