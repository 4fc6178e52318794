"""The grid in a real browser, with each of the ways in which Streamlit is known to lose or garble an edit."""

import re

import pytest
from playwright.sync_api import expect

from planner.inputs.draft import Draft
from planner.inputs.edit import rename
from planner.inputs.workbook.read import read_draft, read_workbook
from planner.inputs.workbook.write import workbook_bytes
from tests.browser.data_page import DataPage
from tests.builders import one_product

DEMAND = [100, 200, 300, 400]


@pytest.fixture
def data_page(app, tmp_path):
    return DataPage(app, tmp_path)


@pytest.fixture
def demand_grid(data_page):
    data_page.upload("spring.xlsx", workbook_bytes(one_product(demand=DEMAND)))
    data_page.choose("Table", "demand")
    return data_page


def test_no_edit_is_lost_or_garbled_and_all_outlast_clicks_pages_and_a_reload(demand_grid):
    page, app = demand_grid, demand_grid.app
    page.select(0, 5)
    page.type("11")
    app.settle()
    page.type("22")  # A grid that is given its own output loses every second edit.
    page.type("37.5")  # In a column of whole numbers, and at once after the last edit.
    app.settle()
    page.paste("12,5")  # A number cell reads this as 125.
    page.expect_demand([11, 22, 37.5, 12.5])

    app.main.get_by_role("tab", name="Demand").click()  # A click must not read the upload again.
    page.until("Demand is 83 m²")
    app.go("Start")
    app.go("Data")
    expect(page.cell(3, 5)).to_have_text("12.5")
    app.reload()
    expect(page.cell(2, 5)).to_have_text("37.5")

    app.click("Undo")
    expect(page.cell(3, 5)).to_have_text("400")
    page.expect_demand([11, 22, 37.5, 400])


def test_editing_deleting_and_adding_under_a_filter_keep_the_hidden_rows(demand_grid):
    page = demand_grid
    page.choose("Show only", "Week 2")
    page.choose("Show only", "Week 4")
    page.until("4 rows, of which 2 are hidden")

    page.select(1, 5)
    page.type("444")
    page.app.settle()
    page.click(0, x=16)
    page.keys.press("Delete")
    page.until("3 rows, of which 2 are hidden")
    page.click(1)
    expect(page.cell(1, 0)).to_have_attribute("aria-selected", "true")
    page.keys.press("ArrowRight")
    expect(page.cell(1, 1)).to_have_attribute("aria-selected", "true")
    page.paste("slate\tCENTRAL\tretail\tWeek 2\t1.250,5")
    page.until("4 rows, of which 2 are hidden")

    assert read_workbook(page.download()).demand["Slate"]["Central", "retail"] == [100, 1250.5, 300, 444]


@pytest.mark.charts
def test_a_renamed_product_is_renamed_everywhere_and_its_name_stays_text(data_page):
    page, app, name = data_page, data_page.app, "<b>x</b> **y** =1+1"
    page.upload("spring.xlsx", workbook_bytes(one_product()))
    page.select(0, 1)
    page.type(name)
    page.until("is ready to plan")
    expect(app.page.get_by_text(f"Renamed Slate to {name} in every table.")).to_be_visible()

    app.click("Rename")
    app.page.get_by_label("New name").fill("<i>z</i>")
    app.click("Rename everywhere")
    page.keys.press("Escape")
    app.main.get_by_role("tab", name="Demand").click()
    expect(app.main.locator(".js-plotly-plot .ytick").get_by_text("<i>z</i>")).to_be_visible()
    expected = rename(Draft.of(one_product()), "product", "Slate", "<i>z</i>")
    assert read_workbook(page.download()).fingerprint == expected.data.fingerprint


def test_what_is_pasted_lands_cell_for_cell_whatever_it_names(demand_grid):
    page = demand_grid
    page.select(0, 1)
    page.paste("Marble\tCentral\tretail\tWeek 1\t5000\r\n")
    page.until("no product 'Marble'")
    page.click(1, x=16)  # The whole row, which begins with its number.
    page.paste('Slab 24"\tCentral\tretail\tWeek 2\t7')
    page.until("no product 'Slab 24\"'")
    page.click(4, x=150)  # The empty row opens a cell.
    expect(page.app.page.locator("#portal textarea")).to_be_focused()
    page.paste("Slate\tCentral\tretail\tWeek 1\t8\nSlate\tCentral\tretail\tWeek 2\t9\n")

    demand = read_draft(page.app.download("Download")).tables["demand"]
    assert demand["product"].tolist() == ["Marble", 'Slab 24"', *["Slate"] * 4]
    assert demand["demand_m2"].tolist() == [5000, 7, 300, 400, 8, 9]


OVERTAKE = """(button, link) => {
  const app = document.querySelector("[data-test-script-state]")
  const watcher = new MutationObserver(() => {
    if (app.dataset.testScriptState !== "running") return
    watcher.disconnect()
    link.click()
  })
  watcher.observe(app, {attributeFilter: ["data-test-script-state"]})
  button.click()
}"""
"""The menu's run cuts the button's short. Streamlit drops a click whose run has not begun, so it waits for that."""


def test_a_value_that_is_typed_without_enter_is_in_the_solve_that_the_next_click_starts(demand_grid):
    page, app = demand_grid, demand_grid.app

    def expect_a_plan_for_the_data_as_it_is():
        expect(app.button("Kiln programme")).to_be_visible()
        app.settle()
        expect(app.main.get_by_text(re.compile("changed since this plan|from before your change"))).to_have_count(0)

    page.select(0, 5)
    page.keys.press("Enter")
    app.page.locator("#portal textarea").fill("700")
    app.button("Make a plan").click(delay=30)  # Pressed and then released: two runs for Streamlit.
    expect_a_plan_for_the_data_as_it_is()
    app.exact_values()
    app.fill("Order size of retail", 25)
    app.go("Start")
    menu = app.page.get_by_test_id("stSidebarNavLink").filter(has=app.page.get_by_text("Plan", exact=True))
    app.button("Make a plan", app.main).evaluate(OVERTAKE, menu.element_handle())
    expect_a_plan_for_the_data_as_it_is()

    app.click("Keep these values")
    app.go("Data")
    data = read_workbook(page.download())
    assert data.demand["Slate"]["Central", "retail"][0] == 700
    assert data.tables["order_classes"]["order_size_m2"].tolist() == [25]
