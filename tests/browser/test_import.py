"""A first import, and later uploads, in a real browser."""

from playwright.sync_api import expect

from planner.inputs.draft import Draft
from planner.inputs.workbook.read import read_workbook
from planner.inputs.workbook.write import workbook_bytes
from tests.builders import one_product
from tests.importing.exports import exports
from tests.workbook.files import xlsx


def saved(folder, name, content):
    (folder / name).write_bytes(content)
    return folder / name


def field(app, label):
    return app.main.get_by_role("textbox", name=label)


def test_from_exports_to_a_plan_and_next_weeks_stock_list(app, tmp_path):
    stock = [["Code", "Tone", "Kartons"], ["0101", "A", 100]]
    app.go("Data")
    app.offer(saved(tmp_path, "erp.xlsx", xlsx(exports(Stock=stock, Kilns=None)).getvalue()))
    expect(app.main.get_by_text("New data needs the lines too")).to_be_visible()
    app.choose("This sheet holds", "Stock")
    app.choose("Kartons", "Stock in boxes")
    app.offer(saved(tmp_path, "hornos.csv", "Horno;m²/día\nK1;2400\n".encode("cp1252")))

    field(app, "Selling price").fill("12,50")
    app.click("Continue")
    expect(app.main.get_by_text("This figure is needed")).to_have_count(1)
    field(app, "Production cost").fill("5")  # and no Enter
    app.click("Continue")
    expect(app.main.get_by_text("Every product sells at €12.50 a m².")).to_be_visible()
    app.click("Import")

    data = read_workbook(app.download("Download"))
    assert (list(data.opening_stock["0101"].values()), data.routings["0101", "K1"][2:4]) == ([144], (5, 100))
    app.click("Confirm")
    app.button("Make a plan").click()
    expect(app.main.get_by_text("The plan earns")).to_be_visible()
    expect(app.main.get_by_text(f"{len(data.tables['assumptions']) - 1} unconfirmed assumptions")).to_be_visible()

    app.page.get_by_test_id("stSidebarNavLink").filter(has_text="Data").click()
    expect(app.button("Confirm all")).to_be_visible()
    expect(app.button("Stop")).to_be_hidden()
    app.settle()
    app.upload(saved(tmp_path, "stock 2027-02-08.csv", b"Code;Tone;Kartons\n0101;B;50\n"))
    assert read_workbook(app.download("Download")).opening_stock["0101"] == {("Warehouse", "B"): 72}


def test_an_upload_says_what_it_replaces_and_keeps_the_planners_decisions(app, tmp_path):
    decided = Draft.of(one_product(demand=[100, 200])).with_tables(
        periods=[{"period": "Week 1", "frozen": "yes"}, {"period": "Week 2"}],
        fixed_lots=[{"product": "Slate", "line": "Kiln 1", "period": "Week 1", "lot_m2": 900}],
        orders=[{"order": "7", "product": "Slate", "m2": 50, "due": "Week 2", "promised": "yes"}],
    )
    app.go("Data")
    app.upload(saved(tmp_path, "spring.xlsx", workbook_bytes(decided)))
    newer = saved(tmp_path, "newer.xlsx", workbook_bytes(one_product(demand=[300, 400])))

    app.offer(newer)
    expect(app.main.get_by_text("This will replace 1 table of spring")).to_be_visible()
    app.click("Cancel")
    assert read_workbook(app.download("Download")).fingerprint == decided.data.fingerprint

    app.upload(newer)
    data = read_workbook(app.download("Download"))
    assert data.tables["demand"]["demand_m2"].tolist() == [300, 400]
    assert (data.frozen_periods, data.fixed_lots, data.orders) == (
        {"Week 1"},
        decided.data.fixed_lots,
        decided.data.orders,
    )
