import io

import pandas as pd
from playwright.sync_api import expect

from planner.workbook.write import workbook_bytes
from tests.builders import tiny


def test_orders_are_typed_uploaded_kept_and_downloaded(app, tmp_path):
    """The plan's one lot splits into 1,000, 600 and 400 m²."""
    (tmp_path / "tiny.xlsx").write_bytes(workbook_bytes(tiny()))
    app.go("Data")
    app.upload(tmp_path / "tiny.xlsx")
    expect(app.sidebar).to_contain_text("tiny")
    app.solve()
    app.go("Promise orders")

    app.fill("Quantity in m²", "1200")
    expect(app.main).to_contain_text("the most in one tone is 1,000 m²")
    app.fill("Quantity in m²", "950,5")
    expect(app.main).to_contain_text("Yes: 950.5 m² of Slate in Week 1")
    app.click("Add to the order book")
    expect(app.main).to_contain_text("1 of 1 order can be served on time")

    app.page.get_by_role("tab", name="Upload an order book").click()
    app.page.get_by_text("Keep the orders").click()
    app.settle()
    (tmp_path / "bad.csv").write_text("product;m2;period\n**Slte**;500;Week 1\n")
    app.upload(tmp_path / "bad.csv")
    expect(app.main).to_contain_text("no product '**Slte**'")
    (tmp_path / "orders.csv").write_text("product;m2;period\n" + "Slate;500;Week 1\n" * 3)
    app.upload(tmp_path / "orders.csv")
    expect(app.main).to_contain_text("3 of 4 orders")
    app.reload()
    expect(app.main).to_contain_text("3 of 4 orders can be served on time")

    orders = pd.read_excel(io.BytesIO(app.download("Excel")), engine="calamine")
    assert orders[["m2", "status"]].to_numpy().tolist() == [[950.5, "not served"]] + [[500, "on time"]] * 3
    app.click("Empty the book")
    expect(app.main).not_to_contain_text("can be served on time")
    app.click("Undo")
    expect(app.main).to_contain_text("3 of 4 orders can be served on time")
