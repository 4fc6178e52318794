import json
from argparse import Namespace

import pandas as pd
import pytest
from pytest import approx

from planner.cli import main
from planner.cli.options import settings_from
from planner.inputs.workbook.write import workbook_bytes
from tests.builders import edited, one_product, short_of_hours, tiny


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
    assert "earns about the same as classic planning" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_compare_with_a_spread_adds_the_hedged_and_the_padded_plan(run):
    plans = json.loads(run("compare", "--json", "--spread", "3%")[1])
    assert {name: plan["hedged"] for name, plan in plans.items()} == {
        **dict.fromkeys(("classic", "classic_replayed", "lhp", "classic_padded"), False),
        "lhp_hedged": True,
    }
    assert plans["lhp"]["margin"] == approx(10_850)
    assert plans["lhp_hedged"]["expected"]["margin"] > plans["lhp"]["expected"]["margin"] + 1_500


def test_compare_takes_iterations_and_a_seed(run):
    status, out, err = run("compare", "--iterations", 20, "--seed", 3, data=one_product(betas=(1,)))
    assert status == 0 and out.startswith("Every lot comes out in one tone") and "--time-limit, which is ignored" in err


def test_solve_hedges_for_a_spread_unless_told_not_to(run):
    plain, paper, hedged = (
        json.loads(run("solve", "--json", *flags)[1])
        for flags in ([], ["--spread", 0.03, "--no-hedge"], ["--spread", 0.03])
    )
    assert [(plan["hedged"], "expected" in plan) for plan in (plain, paper, hedged)] == [
        (False, False),
        (False, True),
        (True, True),
    ]
    assert paper["margin"] == approx(10_850)
    assert paper["expected"]["m2_on_time"] == approx(0.8, abs=0.03)  # One project order fails in every other draw.
    assert hedged["expected"]["margin_low"] <= hedged["expected"]["margin"] <= hedged["margin"] < 10_850
    assert hedged["expected"]["orders_on_time"] > 0.98 and hedged["expected"]["draws"] == 1_000
    assert hedged["lots"][0]["lot_m2"] - hedged["lots"][0]["safety_m2"] == approx(2_000, abs=1)


def test_solve_without_a_spread_says_what_five_points_would_cost(run):
    assert "If the main tone strays by five points, it earns about €" in run("solve")[1]


def test_compare_ends_as_the_tone_aware_plan_does(run):
    assert run("compare", data=edited(tiny(), "order_classes", max_backorder_warehouse=0))[0] == 0
    status, out, _ = run("compare", data=short_of_hours())
    assert status == 3
    assert "Margin before backorder cost" in out


def test_sweep_takes_shares_as_percentages(run, tmp_path):
    status, out, _ = run("sweep", "--vary", "main-share", "--values", "50%", "1", "--out", tmp_path / "sweep.xlsx")
    assert status == 0
    assert "from €10,850 (50%) to €11,900 (100%)" in out
    sheets = pd.read_excel(tmp_path / "sweep.xlsx", None, engine="openpyxl")
    assert sheets["Points"]["Margin (€)"].tolist() == approx([10_850, 11_900])
    assert sheets["Points on paper"]["Margin (€)"].tolist() == approx([10_850, 5_240, 11_900, 11_900])


def test_sweep_takes_steps_down(run):
    _, out, _ = run("sweep", "--values", "-0.1", "0", "--product", "Slate", "--json")
    assert [point["point"] for point in json.loads(out)["points"][::2]] == ["−10 points", "Today"]


def test_a_sweep_of_data_with_a_spread_answers_with_the_expected_margin(run):
    data = edited(tiny(), "routings", beta_1=0.6, beta_2=0.2, beta_spread=0.03)
    answer = json.loads(run("sweep", "--values", "0", "0.05", "--json", data=data)[1])
    today, more = answer["expected"]["points"]
    assert today["change"] == 0 and 200 < more["change"] < 500  # On paper, a lot that is 154 m² smaller: €323.
    assert answer["summary"][0].startswith("Five more points of main tone are worth about €")
    assert answer["five_more_points"]["found"] == approx(323, abs=1)


def test_only_a_time_limit_that_is_asked_for_can_end_without_a_plan():
    assert settings_from(Namespace(time_limit=None)).patient
    assert not settings_from(Namespace(time_limit=5)).patient


def test_stress_with_a_reserve(run):
    status, out, _ = run("stress", "--draws", 2, "--spread", 0, "--reserve", "20%", "--json")
    margins = {plan["plan"]: plan["margin_mean"] for plan in json.loads(out)["plans"]}
    assert (status, margins) == (0, approx({"lhp": 10_850, "classic": 5_240, "reserve": 9_800}))


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (("compare", "--out", "report.pdf"), ".xlsx or .html"),
        (("sweep", "--family", "Roof"), "no family 'Roof'"),
        (("solve", "--spread", "5"), "0.05 for five points"),
        (("stress", "--spread", "5"), "0.05 for five points"),
        (("stress", "--reserve", "10"), "under 100%"),
    ],
)
def test_bad_input_is_told_and_exits_with_2(run, arguments, words):
    status, out, err = run(*arguments)
    assert (status, out) == (2, "")
    assert words in err
