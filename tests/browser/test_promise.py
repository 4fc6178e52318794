import io

import pandas as pd
from playwright.sync_api import expect

from planner.inputs.workbook.titles import title
from tests.builders import tiny


def tick(app, *rows):
    """The table is a canvas, with a box at the start of each row."""
    for row in rows:
        app.main.locator(".dvn-scroller").first.click(position={"x": 18, "y": 50 + 33 * row})
        app.settle()


def listed(app, *columns):
    orders = pd.read_excel(io.BytesIO(app.download("Excel")), engine="calamine")
    return orders[[title(column, True) for column in columns]].fillna("").to_numpy().tolist()


def test_a_confirmed_order_holds_and_a_promise_that_cannot_opens_the_plan(open_solved, tmp_path):
    """The plan's one lot splits into 1,000, 600 and 400 m²."""
    app = open_solved(tiny(), "Promises")
    app.go("Promise orders")
    app.page.get_by_role("tab", name="Upload orders").click()
    (tmp_path / "three.csv").write_text("order;product;m2;due\n" + "".join(f"{n};Slate;100;Week 1\n" for n in "ABC"))
    app.upload(tmp_path / "three.csv")
    expect(app.main).to_contain_text("3 of 3 orders can be served on time")
    app.settle()
    tick(app, 0, 2)
    app.click("Confirm ticked")
    assert listed(app, "order", "promised") == [["A", "yes"], ["B", ""], ["C", "yes"]]
    tick(app, 0, 1)
    app.click("Remove ticked")
    assert listed(app, "order", "promised") == [["C", "yes"]]
    tick(app, 0)
    app.click("Remove ticked")

    app.page.get_by_role("tab", name="One order").click()
    app.fill("Customer", "**Olmo**")
    app.fill("Quantity in m²", "950,5")
    app.go("Scenarios")
    app.go("Promise orders")
    expect(app.main).to_contain_text("Yes: 950.5 m² of Slate in Week 1")
    app.click("Confirm")
    expect(app.main).to_contain_text("The orders have changed since the plan was made")

    app.fill("Quantity in m²", "2000")
    expect(app.main).to_contain_text("the most in one tone is 600 m²")
    expect(app.main).to_contain_text("The lot of Slate on Kiln 1 in Week 1 grows from 2,000 m² to 4,000 m².")
    app.button("Confirm for Week 1 and re-plan").click()
    expect(app.main).to_contain_text("2 of 2 orders can be served on time")
    expect(app.sidebar).not_to_contain_text("Solving")
    app.reload()
    assert listed(app, "m2", "promised", "in_plan", "status") == [
        [950.5, "yes", "yes", "on time"],
        [2000, "yes", "yes", "on time"],
    ]

    app.page.get_by_role("tab", name="Upload orders").click()
    (tmp_path / "bad.csv").write_text("product;m2;period\n**Slte**;500;Week 1\n")
    app.upload(tmp_path / "bad.csv")
    expect(app.main).to_contain_text("no product '**Slte**'")
    (tmp_path / "orders.csv").write_text("order;product;m2;due\n7;Slate;500;Week 1\n")
    app.offer(tmp_path / "orders.csv")
    app.main.get_by_text("Keep the 2 promised orders that the new list does not have").click()
    expect(app.main).to_contain_text("These promises will change")
    app.click("Import")
    expect(app.main).to_contain_text("The new data changes 2 promised orders")
    app.click("Undo")
    expect(app.main).not_to_contain_text("The new data changes")

    app.go("Data")
    (tmp_path / "lines.csv").write_text("line,plant,capacity_hours\nKiln 1,North,15\n")
    app.upload(tmp_path / "lines.csv")
    app.solve()
    app.go("Plan")
    first = app.main.get_by_test_id("stAlert").first
    expect(first).to_contain_text("2 promises cannot be kept")
    expect(first).to_contain_text("**Olmo**")
    expect(first).to_contain_text("A later date will not help.")
    expect(first).to_contain_text("a whole period of Kiln 1 gives at most 750 m²")
