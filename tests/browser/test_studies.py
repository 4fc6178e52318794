import io

import openpyxl
import pytest
from playwright.sync_api import expect

from planner.inputs.workbook.read import read_workbook
from planner.inputs.workbook.write import workbook_bytes
from tests.browser.test_scenarios import answer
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


def sheets(app, label="Excel"):
    return openpyxl.load_workbook(io.BytesIO(app.download(label))).sheetnames


def save_as(app, name):
    app.go("Scenarios")
    app.click("Save as…")
    answer(app, "Save", name)


def test_the_studies_make_their_own_plans_and_two_scenarios_are_compared(studies):
    studies.go("Compare")
    expect(studies.main).to_contain_text("Over 1 week, planning for tones earns about the same as classic planning.")
    studies.settle()
    assert "€10,850" in studies.download("Report to mail").decode()
    studies.button("Excel").click()
    assert {"Gain by product", "Table 1.5"} <= set(unopened := sheets(studies, "Download"))
    studies.page.get_by_role("dialog").get_by_role("button", name="Close").click()
    studies.settle()
    studies.tab("Stress test")
    studies.main.get_by_role("slider", name="strays from plan").press("Home")
    expect(studies.main).to_contain_text("It is ahead in 1,000 of 1,000 trial runs.")
    assert "Trial runs" in sheets(studies, "Excel of the stress test")
    studies.tab("The paper's Table 1.5")
    expect(studies.main.get_by_text("Planning for tones earns €10,850, a gain of €5,610.")).to_be_visible()
    studies.settle()
    assert sheets(studies) == unopened
    save_as(studies, "As it is")

    studies.go("Sensitivity")
    expect(studies.main).to_contain_text("Five more points of main tone")
    assert "Points" in sheets(studies)
    studies.choose("Point", "+15 points")
    studies.button("Plan for this point").click()
    expect(studies.main).to_contain_text("The plan earns €11,173")  # Both project orders from the main tone.
    with studies.page.expect_download() as download:
        studies.button("Kiln programme").click()
    assert download.value.suggested_filename == "TRIAL As it is programme.xlsx"
    programme = openpyxl.load_workbook(io.BytesIO(download.value.path().read_bytes()))
    assert programme.active["A2"].value.startswith("TRIAL, not the company's own figures. Tried: main tone +15 points.")
    studies.tab("Lots")
    expect(studies.main.get_by_label("Download as CSV").first).to_have_css("display", "none")
    studies.go("Compare")
    assert "own figures. Tried: main tone +15 points." in studies.download("Report to mail").decode()
    studies.go("Data")
    assert read_workbook(io.BytesIO(studies.download("Download"))).routings[NAME, "Kiln 1"].shares == (0.5, 0.3, 0.2)
    studies.go("Move β")
    expect(studies.page.get_by_role("slider", name="Main tone")).to_have_attribute("aria-valuetext", "+15 points")
    expect(studies.sidebar.get_by_text("Saved", exact=True)).to_be_visible()
    studies.click("Keep these values")
    save_as(studies, "Better kiln")
    studies.tab("Compare two")
    expect(studies.main).to_contain_text("“Better kiln” earns about €320 (3%) more than “As it is”.")
    expect(studies.main).to_contain_text("3 differences in routings")
    expect(studies.main.get_by_role("gridcell", name=f"{NAME} · Kiln 1", include_hidden=True)).to_have_count(3)
