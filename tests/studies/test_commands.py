import json

import pandas as pd
import pytest
from pytest import approx

from planner.cli import main
from planner.workbook.write import workbook_bytes
from tests.builders import edited, short_of_hours, tiny


@pytest.fixture
def run(tmp_path, capsys):
    def run(command, *flags, data=None):
        book = tmp_path / "book.xlsx"
        book.write_bytes(workbook_bytes(data or tiny()))
        status = main([command, str(book), "--workers", "1", "--time-limit", "300", *map(str, flags)])
        return status, *capsys.readouterr()

    return run


def test_compare_prints_the_three_plans_as_json(run, tmp_path):
    status, out, _ = run("compare", "--json", "--out", tmp_path / "report.html")
    margins = {name: plan["margin"] for name, plan in json.loads(out).items()}
    assert (status, margins) == (0, approx({"classic": 11_900, "lhp": 10_850, "classic_replayed": 5_240}))
    assert "a gain of €5,610" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_compare_ends_as_the_tone_aware_plan_does(run):
    assert run("compare", data=edited(tiny(), "order_classes", max_backorder_warehouse=0))[0] == 0
    status, out, _ = run("compare", data=short_of_hours())
    assert status == 3
    assert "Margin before backorder cost" in out


def test_sweep_takes_shares_as_percentages(run, tmp_path):
    status, out, _ = run("sweep", "--vary", "main-share", "--values", "50%", "1", "--out", tmp_path / "sweep.xlsx")
    assert status == 0
    assert "from €10,850 (50%) to €11,900 (100%)" in out
    assert pd.read_excel(tmp_path / "sweep.xlsx", "points", engine="openpyxl")["margin"].tolist() == approx(
        [10_850, 5_240, 11_900, 11_900]
    )


def test_sweep_takes_steps_down(run):
    _, out, _ = run("sweep", "--values", "-0.1", "0", "--product", "Slate", "--json")
    assert [point["point"] for point in json.loads(out)["points"][::2]] == ["−10 points", "Today"]


def test_stress_with_a_reserve(run):
    status, out, _ = run("stress", "--draws", 2, "--spread", 0, "--reserve", "20%", "--json")
    margins = {plan["plan"]: plan["margin_mean"] for plan in json.loads(out)["plans"]}
    assert (status, margins) == (0, approx({"lhp": 10_850, "classic": 5_240, "reserve": 9_800}))


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (("compare", "--out", "report.pdf"), ".xlsx or .html"),
        (("sweep", "--family", "Roof"), "no family 'Roof'"),
        (("stress", "--spread", "5"), "0.05 for five points"),
        (("stress", "--reserve", "10"), "under 100%"),
    ],
)
def test_bad_input_is_told_and_exits_with_2(run, arguments, words):
    status, out, err = run(*arguments)
    assert (status, out) == (2, "")
    assert words in err
