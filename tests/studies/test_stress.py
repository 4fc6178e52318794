import io
import json
import math

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from planner.data.problems import InputError
from planner.search.solve import solve
from planner.studies.stress import draw_shares, draw_splits, stress
from planner.studies.stress_result import Lead
from tests.builders import edited, tiny

EXACTLY = {"workers": 1, "gap": 0, "time_limit": 300}


@pytest.fixture(scope="module")
def with_reserve():
    return stress(tiny(), draws=12, spread=0.02, usable_share=0.8, **EXACTLY)


def of(result, plan, column):
    return result.draws.loc[result.draws["plan"] == plan, column].tolist()


def test_zero_spread_gives_back_the_plans_margin():
    result = stress(tiny(), draws=2, spread=0, **EXACTLY)
    assert of(result, "lhp", "margin") == approx([10_850] * 2)
    assert of(result, "classic", "margin") == approx([5_240] * 2)
    assert (of(result, "lhp", "missed_orders"), of(result, "classic", "missed_orders")) == ([0, 0], [1, 1])


def test_a_lot_cut_exactly_to_beta_fails_whenever_its_second_sub_lot_falls_short(with_reserve):
    splits = [draw_splits(with_reserve.plans["lhp"], 0.02, 1, draw) for draw in range(1, 13)]
    short = [split["Slate", "Kiln 1", "Week 1"][1] * 2_000 < 600 for split in splits]
    assert 0 < sum(short) < 12
    assert of(with_reserve, "lhp", "missed_orders") == approx([float(fails) for fails in short])


def test_a_reserve_costs_its_larger_lot_and_saves_the_orders(with_reserve):
    assert with_reserve.plans["reserve"].lots["lot_m2"].tolist() == approx([2_500])
    assert of(with_reserve, "reserve", "missed_orders") == [0] * 12
    saved = 6_660 * with_reserve.figure("lhp", "missed_orders_mean")  # The sale, its backorder cost and its holding.
    assert with_reserve.lead("reserve", "lhp").mean == approx(saved - 1_050)
    assert f"costs €1,050 when lots split as planned, and saves €{saved:,.0f}" in str(with_reserve.verdict)


def test_every_plan_meets_the_same_draws(with_reserve):
    lhp, classic = with_reserve.plans["lhp"], with_reserve.plans["classic"]
    assert draw_splits(lhp, 0.05, 1, 3) == draw_splits(classic, 0.05, 1, 3)
    assert draw_splits(lhp, 0.05, 1, 3) not in (draw_splits(lhp, 0.05, 1, 4), draw_splits(lhp, 0.05, 2, 3))


def test_draws_side_by_side_are_those_of_one_worker(with_reserve):
    plans = with_reserve.plans.values()
    again = stress(tiny(), draws=4, spread=0.02, plans=plans, **{**EXACTLY, "workers": 2})
    assert again.plans["lhp"] is with_reserve.plans["lhp"]
    assert of(again, "lhp", "margin") == approx(of(with_reserve, "lhp", "margin")[:4])


def test_a_plan_of_other_data_is_not_tested():
    other = solve(edited(tiny(), "prices", price_per_m2=20))
    assert stress(tiny(), draws=1, plans=[other], **EXACTLY).plans["lhp"].margin == approx(10_850)


@pytest.mark.parametrize("shares", [(0.5, 0.3, 0.2), (0.1, 0.9)])
def test_shares_are_drawn_around_beta_with_the_spread_asked_for(shares):
    random = np.random.default_rng(0)
    drawn = np.array([draw_shares(shares, 0.05, random) for _ in range(4_000)])
    assert drawn.sum(axis=1) == approx(1)
    assert drawn.mean(axis=0) == approx(shares, abs=0.004)
    assert drawn[:, np.argmax(shares)].std() == approx(0.05, rel=0.05)


def test_a_spread_too_wide_for_the_shares_still_gives_sub_lots():
    random = np.random.default_rng(0)
    assert min(min(draw_shares((0.99, 0.01), 0.25, random)) for _ in range(200)) > 0
    assert draw_shares((1.0,), 0.25, random) == (1.0,)


def test_breaches_are_counted_and_told():
    result = stress(edited(tiny(), "order_classes", max_backorder_warehouse=0), draws=2, spread=0, **EXACTLY)
    assert "0 for the tone-aware lots, 2 for the classic lots" in str(result.verdict)


@pytest.mark.parametrize(
    ("chance", "gap", "proved"), [(50, 0, True), (150, 0, False), (50, 60, False), (math.inf, 0, False)]
)
def test_a_lead_within_chance_or_the_gap_is_not_claimed(chance, gap, proved):
    assert ("not proved" not in str(Lead(100, chance, gap, wins=3))) == proved


@pytest.mark.parametrize("made", [0, 2])
def test_a_stopped_test_keeps_its_draws(with_reserve, made):
    events, plans = [], with_reserve.plans.values()
    result = stress(
        tiny(), plans=plans, on_progress=events.append, should_stop=lambda: len(events) > made + 1, **EXACTLY
    )
    assert result.count == made
    assert ("Only 2 of the 100 draws" if made else "No draw") in str(result.verdict)
    assert len(json.loads(json.dumps(result.to_json(), allow_nan=False))["draws"]) == 2 * made


def test_the_workbook_has_the_draws_and_the_assumptions(with_reserve):
    sheets = pd.read_excel(io.BytesIO(with_reserve.to_excel()), sheet_name=None, engine="openpyxl")
    assert sheets["draws"]["margin"].tolist() == approx(with_reserve.draws["margin"].tolist())
    assert sheets["plans"]["margin_as_planned"].tolist() == approx([10_850, 5_240, 9_800])
    assert "Lots and setups stay as planned" in " ".join(sheets["assumptions"]["assumption"])


@pytest.mark.parametrize("options", [{"draws": 0}, {"spread": 5}, {"spread": math.nan}, {"seed": -1}])
def test_a_test_that_makes_no_sense_is_refused(options):
    with pytest.raises(InputError, match=next(iter(options))):
        stress(tiny(), **options)
