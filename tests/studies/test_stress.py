import io
import json
import math

import pandas as pd
import pytest
from pytest import approx

from planner.data.adjust import set_shares
from planner.data.problems import InputError
from planner.search.solve import solve
from planner.simulate.draws import draw_splits, generator
from planner.simulate.expected import expected
from planner.tasks.studies.compare import compare
from planner.tasks.studies.stress import stress
from planner.tasks.studies.stress_result import Lead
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
    splits = draw_splits((0.5, 0.3, 0.2), 0.02, 12, generator(1, "Slate", "Kiln 1", "Week 1"))
    short = splits[:, 1] * 2_000 < 600
    assert 0 < sum(short) < 12
    assert of(with_reserve, "lhp", "missed_orders") == short.tolist()


def test_a_reserve_costs_its_larger_lot_and_saves_the_orders(with_reserve):
    assert with_reserve.plans["reserve"].lots["lot_m2"].tolist() == approx([2_500])
    assert of(with_reserve, "reserve", "missed_orders") == [0] * 12
    saved = 6_660 * with_reserve.figure("lhp", "missed_orders_mean")  # The sale, its backorder cost and its holding.
    assert with_reserve.lead("reserve", "lhp").mean == approx(saved - 1_050)
    assert f"costs €1,050 when lots split as planned, and saves €{saved:,.0f}" in str(with_reserve.verdict)


def test_plans_at_hand_are_tested_as_they_are_on_the_same_draws(with_reserve):
    again = stress(tiny(), draws=4, spread=0.02, plans=with_reserve.plans.values(), **EXACTLY)
    assert again.plans["lhp"] is with_reserve.plans["lhp"]
    assert of(again, "lhp", "margin") == approx(of(with_reserve, "lhp", "margin")[:4])


def test_data_with_a_spread_is_tested_at_its_own_with_the_hedged_and_the_padded_lots():
    data = edited(tiny(), "routings", beta_spread=0.03)
    result = stress(data, draws=1_000, **EXACTLY)
    assert (result.spread, list(result.plans)) == (None, ["lhp", "classic", "classic_padded", "lhp_hedged"])
    assert result.figure("lhp_hedged", "margin_mean") == approx(expected(result.plans["lhp_hedged"]).margin)
    assert result.lead("lhp_hedged", "lhp").mean > 1_500
    assert f"ahead in {result.lead('lhp_hedged', 'classic_padded').wins} of 1,000" in result.verdict.answer


def test_the_padded_lots_of_a_comparison_are_not_replayed_again():
    data = edited(tiny(), "routings", beta_spread=0.03)
    known = compare(data, **EXACTLY).plans
    assert stress(data, draws=1, plans=known.values(), **EXACTLY).plans["classic_padded"] is known.pop("classic_padded")
    assert stress(data, draws=1, plans=known.values(), **EXACTLY).plans["classic_padded"] not in known.values()


def test_with_one_tone_the_classic_plan_is_the_tone_aware_one():
    data = edited(set_shares(tiny(), [1]), "order_classes", size_spread=0.3)
    assert stress(data, draws=50, **EXACTLY).lead("lhp_hedged", "classic_padded").mean == 0


def test_the_json_keeps_its_keys(with_reserve):
    answer = json.loads(json.dumps(with_reserve.to_json(), allow_nan=False))
    assert list(answer) == ["spread", "seed", "summary", "plans", "draws"]
    assert (
        " ".join(answer["draws"][0])
        == "draw plan margin margin_before_backorder bound missed_orders remnant_m2 breaches"
    )
    assert " ".join(answer["plans"][0]) == (
        "plan margin_on_paper margin_as_planned margin_mean margin_low margin_high margin_worst "
        "margin_before_backorder_mean gap_mean missed_orders_mean missed_orders_worst draws_with_breaches"
    )


def test_a_plan_of_other_data_is_not_tested():
    other = solve(edited(tiny(), "prices", price_per_m2=20))
    assert stress(tiny(), draws=1, plans=[other], **EXACTLY).plans["lhp"].margin == approx(10_850)


def test_breaches_are_counted_and_told():
    result = stress(edited(tiny(), "order_classes", max_backorder_warehouse=0), draws=2, spread=0, **EXACTLY)
    assert "0 for the tone-aware plan, 2 for the classic plan" in str(result.verdict)


@pytest.mark.parametrize(("chance", "proved"), [(50, True), (150, False), (math.inf, False)])
def test_a_lead_within_chance_is_not_claimed(chance, proved):
    assert ("could be chance" not in str(Lead(100, chance, wins=3))) == proved


@pytest.mark.parametrize("made", [0, 2])
def test_a_stopped_test_keeps_its_draws(with_reserve, made):
    events, plans = [], with_reserve.plans.values()
    result = stress(
        tiny(), plans=plans, on_progress=events.append, should_stop=lambda: len(events) > made + 1, **EXACTLY
    )
    assert result.count == made
    assert ("Only 2 of the 100 runs" if made else "No trial run") in str(result.verdict)
    assert len(json.loads(json.dumps(result.to_json(), allow_nan=False))["draws"]) == 2 * made


def test_the_workbook_has_the_draws_and_the_assumptions(with_reserve):
    sheets = pd.read_excel(io.BytesIO(with_reserve.to_excel()), sheet_name=None, engine="openpyxl")
    assert sheets["Trial runs"]["Margin (€)"].tolist() == approx(with_reserve.draws["margin"].tolist())
    as_planned = sheets["Figures"].set_index("Figure").loc["Margin if every lot splits as planned"]
    assert as_planned[["Tone-aware", "Classic, as planned"]].tolist() == approx([10_850, 5_240])
    assert "Lots and changeovers stay as planned" in " ".join(sheets["Assumptions"]["Assumption"])


@pytest.mark.parametrize("options", [{"draws": 0}, {"spread": 5}, {"spread": math.nan}, {"seed": -1}])
def test_a_test_that_makes_no_sense_is_refused(options):
    with pytest.raises(InputError, match=next(iter(options))):
        stress(tiny(), **options)
