import json

import openpyxl
import pytest
from pytest import approx

from planner import read_workbook
from planner.cli import main
from planner.inputs.workbook.write import workbook_bytes
from tests.builders import one_product


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "book.xlsx").write_bytes(workbook_bytes(one_product(betas=(1,), demand=[1000] * 3)))
    return tmp_path


def test_roll_takes_the_files_and_says_what_it_took_as_made(folder, capsys):
    (folder / "erp.csv").write_text("product;warehouse;sub_lot;stock_m2\nSlate;Central;T7;250\n")
    assert main(["roll", "book.xlsx", "--out", "next.xlsx", "--stock", "erp.csv"]) == 0
    printed, data = capsys.readouterr(), read_workbook("next.xlsx")
    assert data.periods == ("Week 2", "Week 3", "Week 4") and data.opening_stock["Slate"] == {("Central", "T7"): 250}
    assert "250 m² more in all" in printed.out and "Kiln 1: 1,000 m² of Slate" in printed.out
    assert "Week 1 is not frozen" in printed.err


def test_with_a_plan_the_next_roll_is_of_the_lots_that_were_run(folder, capsys):
    assert main(["roll", "book.xlsx", "--out", "next.xlsx", "--plan", "plan.xlsx", "--json"]) == 0
    result = json.loads(capsys.readouterr().out)
    assert [lot["change"] for lot in result["lot_changes"]] == ["kept", "kept", "new period"]
    assert result["plan"]["margin"] == approx(24_000) and openpyxl.load_workbook("plan.xlsx").sheetnames

    assert main(["roll", "next.xlsx", "--out", "third.xlsx", "--json"]) == 0
    printed = capsys.readouterr()
    assert json.loads(printed.out)["lots_made"] == [{"product": "Slate", "line": "Kiln 1", "lot_m2": approx(1000)}]
    assert "not frozen" not in printed.err


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["--out", "book.xlsx"], "would be overwritten"),
        (["--out", "next.xlsx", "--plan", "next.xlsx"], "a name of its own"),
        (["--out", "next.xlsx", "--orders", "missing.csv"], "missing.csv"),
    ],
)
def test_bad_input_is_refused_and_nothing_is_written(folder, capsys, arguments, words):
    assert main(["roll", "book.xlsx", *arguments]) == 2
    assert words in capsys.readouterr().err and not (folder / "next.xlsx").exists()
