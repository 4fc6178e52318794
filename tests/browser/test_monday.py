import io

import pandas as pd
from playwright.sync_api import expect

from tests.builders import one_product


def test_a_week_is_closed_with_a_stock_list_and_kept_once(open_solved, tmp_path):
    app = open_solved(one_product(betas=(1,), demand=[1000] * 3), "Kilns")
    (tmp_path / "faulty.csv").write_text("product,warehouse,sub_lot,stock_m2\nSlte,Central,A,100\n")
    (tmp_path / "count.csv").write_text("product,warehouse,sub_lot,stock_m2\nSlate,Central,A,100\n")
    app.go("Monday")
    app.upload(tmp_path / "faulty.csv")
    expect(app.main).to_contain_text("did you mean 'Slate'")
    app.click("Remove")
    app.upload(tmp_path / "count.csv")
    expect(app.main).to_contain_text("100 m² more in all")

    app.button("Plan from Week 2").click()
    expect(app.main).to_contain_text("Lots in Week 2 and Week 3: all as planned last week.")
    app.reload()
    stock = pd.read_excel(io.BytesIO(app.download("Excel")), "Stock differences", engine="openpyxl")
    assert stock["Found (m²)"].tolist() == [100]
    app.main.get_by_text("Freeze Week 2").click()
    app.settle()
    app.go("Scenarios")
    app.go("Monday")
    expect(app.main.get_by_label("Freeze Week 2", exact=True)).not_to_be_checked()
    app.click("Start Week 2 with this plan")
    expect(app.sidebar).to_contain_text("Kilns · Week 2")

    app.click("Undo")
    expect(app.main).to_contain_text("is already kept")
    app.click("Start Week 2 with this plan")
    app.main.get_by_role("tab", name="Kept weeks").click()
    expect(app.main.locator("[class*=st-key-scenario_]")).to_have_count(2)


def test_nothing_acts_on_a_lot_that_was_forbidden_since_the_solve(open_solved):
    app = open_solved(one_product(betas=(1,), demand=[1000, 0]), "Forbidden")
    app.go("Plan")
    app.tab("Overrule")
    app.click("Forbid")
    expect(app.button("Kiln programme")).to_be_disabled()
    app.go("Promise orders")
    app.fill("Quantity in m²", "900")
    expect(app.main).to_contain_text("No: no sub-lot of this plan has 900 m² of Slate free.")
    expect(app.main).to_contain_text("To see what it would take, solve again")
    app.go("Monday")
    expect(app.main).to_contain_text("The lot of Slate on Kiln 1 in Week 1 is now forbidden. Solve again first.")
    expect(app.button("Plan from Week 2")).to_be_hidden()
