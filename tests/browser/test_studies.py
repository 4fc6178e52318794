import io

import openpyxl
import pytest
from playwright.sync_api import expect

from planner.workbook.write import workbook_bytes
from tests.builders import changed, tiny

NAME = "*a* <b>x</b>"


@pytest.fixture
def studies(app, tmp_path):
    """The worked case, with a product whose name looks like markup."""
    data = changed(tiny(), **{name: table.replace({"Slate": NAME}) for name, table in tiny().tables.items()})
    (tmp_path / "worked.xlsx").write_bytes(workbook_bytes(data))
    app.go("Data")
    app.upload(tmp_path / "worked.xlsx")
    expect(app.sidebar).to_contain_text("worked")
    return app


def run(app, options, button, answer):
    """With time to spare, so that every solve ends at its optimum on any machine."""
    app.click(options)
    seconds = app.page.locator("input[aria-label^=Seconds]")
    seconds.fill("300")
    seconds.press("Enter")
    app.settle()
    app.page.keyboard.press("Escape")
    app.button(button).click()
    expect(app.main).to_contain_text(answer)
    app.settle()


def sheets(app):
    return openpyxl.load_workbook(io.BytesIO(app.download("Excel"))).sheetnames


def save_point(app, name):
    app.click("Save this point as a scenario")
    app.fill("Name", name)
    expect(app.page.get_by_role("dialog")).to_have_count(0)


def test_compare_in_one_click_then_at_five_points_and_then_stress_the_plans(studies):
    studies.go("Compare")
    run(studies, "Time", "Compare the plans", "planning for tones earns €10,850, with 100% of orders on time")
    studies.main.get_by_role("tab", name="The paper's three plans").click()
    expect(studies.main.get_by_text("Planning for tones earns €10,850, a gain of €5,610.")).to_be_visible()
    assert "failed_orders" in sheets(studies)
    assert "it earns €5,240" in studies.download("Report to mail").decode()
    studies.button("Compare at five points").click()
    expect(studies.main).to_contain_text("planning for tones is expected to earn")
    studies.settle()

    studies.go("Stress test")
    run(studies, "Time", "Test against classic lots", "Over 1,000 draws, the hedged tone-aware lots earn")
    studies.main.get_by_text("Spread as in the data").click()
    studies.settle()
    studies.main.get_by_role("slider", name="strays from plan").press("Home")
    expect(studies.main).to_contain_text("and miss 0 orders on average; their plan promised")
    assert "draws" in sheets(studies)


def test_slide_through_a_sweep_save_two_points_and_compare_them(studies):
    studies.go("Sensitivity")
    run(studies, "Points", "Run the sweep", "Five more points of main tone")
    studies.reload()
    margin = studies.main.get_by_test_id("stMetric").first
    expect(margin).to_contain_text("€10,850")
    assert "five_more_points" in sheets(studies)
    save_point(studies, "Sweep today")

    studies.main.get_by_role("slider", name="Main tone").press("End")
    expect(margin).to_contain_text("€11,173")  # Both project orders from the main sub-lot: 1,200 ÷ 0.65.
    save_point(studies, "Sweep best")
    studies.go("Compare")
    studies.main.get_by_role("tab", name="Two saved scenarios").click()
    expect(studies.main).to_contain_text("“Sweep best” earns €11,173, which is €323 more than “Sweep today”.")
    expect(studies.main).to_contain_text("3 differences in routings")
    expect(studies.main.get_by_role("gridcell", name=f"{NAME} · Kiln 1", include_hidden=True)).to_have_count(3)
