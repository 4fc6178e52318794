import io
import zipfile

import openpyxl
import pytest

from planner.cli import main
from planner.inputs.draft import Draft
from planner.inputs.workbook.stamp import OUT_OF_DATE
from planner.inputs.workbook.write import workbook_bytes
from planner.workspace.archive import write_archive
from planner.workspace.scenario import Scenario
from tests.builders import tiny
from tests.plan.worked import worked_plan


def about(content):
    return dict(openpyxl.load_workbook(io.BytesIO(content)).worksheets[-1].values)


@pytest.mark.parametrize("command", [["compare"], ["stress", "--draws=2"], ["sweep", "--values=0"]])
def test_a_study_goes_by_its_workbooks_name(command, tmp_path):
    book, out = tmp_path / "spring.xlsx", tmp_path / "out.xlsx"
    book.write_bytes(workbook_bytes(tiny()))
    assert main([*command, "--workers=1", "--time-limit=60", f"--out={out}", str(book)]) == 0
    assert about(out.read_bytes())["Scenario"] == "spring.xlsx"


def test_an_archive_says_that_its_plan_is_for_other_data():
    scenario = Scenario(Draft.of(tiny()), plans={"current": worked_plan()})
    with zipfile.ZipFile(io.BytesIO(write_archive(scenario, "Spring"))) as archive:
        assert about(archive.read("plan.xlsx")).items() >= {"Scenario": "Spring", "State": OUT_OF_DATE}.items()
        assert archive.read("about.txt").decode("utf-8-sig").startswith("Scenario: Spring.")
        help_sheet = openpyxl.load_workbook(io.BytesIO(archive.read("data.xlsx")))["read me"]
        assert help_sheet["A2"].value.startswith("Scenario: Spring. Made ")
