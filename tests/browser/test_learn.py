import pytest
from playwright.sync_api import expect

from planner.inputs.workbook.read import read_workbook
from planner.paths import shipped


@pytest.mark.charts
def test_estimates_change_the_data_only_when_applied(app):
    app.go("Data")
    app.tab("Learn from records")
    app.main.locator("input[type=file]").last.set_input_files(
        shipped("sample_data") / "records" / "sorting_records.csv"
    )
    expect(app.main).to_contain_text("14 on their own lots and 2 on their family's")
    expect(app.main).to_contain_text("Slate Grey 60x60, Kiln 1 (24 lots)")
    expect(app.sidebar).not_to_contain_text("Unsaved changes")
    app.click("Apply these shares")
    expect(app.button("Applied")).to_be_disabled()
    app.click("Undo")
    expect(app.button("Apply these shares")).to_be_enabled()

    app.main.get_by_role("radio", name="Order classes").click()
    app.settle()
    app.click("Try the invented example")
    expect(app.main).to_contain_text("3 classes in")
    app.main.get_by_text("2", exact=True).first.click()
    expect(app.main).to_contain_text("2 classes in")
    app.click("Apply these classes")
    expect(app.button("Applied")).to_be_disabled()
    app.tab("Tables")
    assert read_workbook(app.download("Download")).order_classes == ("small", "large")
