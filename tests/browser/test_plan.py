import io

import openpyxl
import pytest
from playwright.sync_api import expect

from planner.inputs.draft import from_tables
from planner.inputs.workbook.write import workbook_bytes
from tests.builders import one_product, order_rows, short_of_hours, tiny

ODD_NAME = "<b>*Slate*</b> $1$"


def oddly_named():
    return from_tables({name: table.replace("Slate", ODD_NAME) for name, table in tiny().tables.items()})


@pytest.mark.charts
def test_read_download_and_overrule_a_plan(app, tmp_path):
    (tmp_path / "book.xlsx").write_bytes(workbook_bytes(oddly_named()))
    app.go("Data")
    app.upload(tmp_path / "book.xlsx")
    expect(app.sidebar.get_by_text("book", exact=True)).to_be_visible()
    app.solve()
    expect(app.main.get_by_text("The plan earns €10,850 and serves every order on time.")).to_be_visible()
    summary = openpyxl.load_workbook(io.BytesIO(app.download("Excel")))["Summary"]
    assert round(dict(summary.iter_rows(max_col=2, values_only=True))["Margin"]) == 10_850

    for tab, words in {
        "Schedule": ODD_NAME,
        "Lots": f"1 lot of {ODD_NAME}, 2,000 m² gross",
        "Available": "New lots bring 2,000 m² of tile in whole orders",
        "Stock": "The plan ends with 500 m² in stock",
        "Flows": "2,000 m² leave the plants",
        "Purchases": "The plan buys no materials.",
        "Ask why": "Every order is served on time",
        "Progress": "Finished after",
        "Overrule": "Nothing is overruled yet.",
    }.items():
        app.tab(tab)
        expect(app.main.get_by_text(words).first).to_be_visible()

    app.fill("New size (gross m²)", 99_000)
    app.click("Resize")
    expect(app.main.get_by_role("alert").filter(has_text="Kiln 1")).to_be_visible()
    expect(app.main.get_by_text("Nothing is overruled yet.")).to_be_visible()

    app.fill("New size (gross m²)", "1.500,0")
    app.click("Resize")
    expect(app.main.get_by_text("changed since this plan")).to_be_visible()
    expect(app.button("Kiln programme")).to_be_disabled()
    summary = openpyxl.load_workbook(io.BytesIO(app.download("Excel")))["Summary"]
    assert any("OUT OF DATE" in str(cell) for row in summary.values for cell in row)
    app.button("Solve again").click()
    expect(app.main.get_by_text("Your change cost €5,610")).to_be_visible()
    app.tab("Ask why")
    expect(app.main.get_by_text("splits into 750, 450 and 300 m²")).to_be_visible()


def test_mend_a_compromise(open_solved):
    app = open_solved(short_of_hours(), "Short of hours")
    app.go("Plan")
    app.tab("Ask why")
    expect(app.main.get_by_text("Kiln 1 is too full in Week 1").first).to_be_visible()
    app.button("Find what would mend it").click()
    expect(app.main.get_by_text("Kiln 1 needs 4 more hours in Week 1.")).to_be_visible()
    app.click("Apply to the data")
    expect(app.main.get_by_text("The plan earns €10,850 and serves every order on time.")).to_be_visible()
    expect(app.main.get_by_text("changed since this plan")).to_be_hidden()


def test_move_a_promise_and_undo_it(open_solved):
    orders = [row | {"promised": "yes"} for row in order_rows(10_000, 5_000)]
    app = open_solved(one_product([1], demand=[0, 0], hours=120, orders=orders), "Overloaded")
    app.go("Plan")
    app.tab("Ask why")
    app.button("Find which promises to move").click()
    expect(app.main.get_by_text("Move order 2, 5,000 m² of Slate, from Week 1 to Week 2.")).to_be_visible()
    app.button("Find another way, such as more hours").click()
    expect(app.main.get_by_text("Kiln 1 needs 30 more hours in Week 1.")).to_be_visible()
    app.click("Move this promise")
    expect(app.main.get_by_text("serves every order on time.")).to_be_visible()
    expect(app.main.get_by_text("1 promise cannot be kept.")).to_be_hidden()
    app.click("Undo")
    expect(app.main.get_by_text("1 promise cannot be kept.")).to_be_visible()


def test_one_click_plans_for_five_points_and_the_plan_tells_its_risks(open_solved):
    app = open_solved(oddly_named(), "No spread")
    app.go("Plan")
    expect(app.main).to_contain_text("If the main tone strays by five points, it earns about €")
    app.button("Plan for straying tones").click()
    expect(app.main).to_contain_text("Its lots are sized for the spread in the data.")
    app.settle()
    expect(app.main.get_by_test_id("stMetric").first).to_contain_text("Expected margin")
    app.tab("Risks")
    expect(app.main).to_contain_text("Of 2 large orders, none has less than a 90% chance")
    app.tab("Lots")
    expect(app.main).to_contain_text("of that is added for safety")
    book = openpyxl.load_workbook(io.BytesIO(app.download("Excel")))
    assert "lifts the chance of each project order" in list(book["Lot safety"].values)[1][-1]

    app.go("Promise orders")
    app.fill("Quantity in m²", "1000")
    expect(app.main).to_contain_text("The chance that it is served whole by then is")
