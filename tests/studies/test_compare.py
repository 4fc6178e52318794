import io
import re
from dataclasses import replace

import pandas as pd
import pytest
from pytest import approx

from planner.inputs.workbook.stamp import Stamp
from planner.search.solve import solve
from planner.simulate.expected import expected
from planner.simulate.words import margin_text
from planner.tasks.studies import attempts
from planner.tasks.studies.compare import compare
from planner.tasks.studies.paired import PairedComparison
from planner.tasks.studies.report import comparison_html
from planner.tasks.studies.verdict import comparison_verdict
from tests.builders import edited, one_product, short_of_hours, tiny
from tests.search.chains import random_chain


@pytest.fixture(scope="module")
def worked():
    return compare(tiny())


def figures(comparison, name):
    return comparison.table.set_index("figure").loc[name, ["classic", "classic_replayed", "lhp"]].tolist()


def test_the_worked_case(worked):
    assert figures(worked, "Margin") == approx([11_900, 5_240, 10_850])
    assert figures(worked, "Margin before backorder cost") == approx([11_900, 5_840, 10_850])
    assert figures(worked, "Revenue") == approx([15_000, 9_000, 15_000])
    assert figures(worked, "Orders on time: project") == approx([2, 1, 2])
    assert figures(worked, "Orders on time: retail") == approx([3, 3, 3])
    assert worked.gain == approx(5_610)
    assert worked.paper_verdict.answer == (
        "The classic plan promises a margin of €11,900. Once tones are counted, it earns €5,240. "
        "Planning for tones earns €10,850, a gain of €5,610."
    )


def test_the_bridge_adds_up_from_plan_to_plan(worked):
    assert worked.bridge["amount"].tolist() == approx(
        [11_900, -6_000, -600, -60, 5_240, 6_000, 600, -1_000, 10, 10_850]
    )
    assert worked.bridge["margin"][[3, 8]].tolist() == approx([5_240, 10_850])


def test_the_classic_lot_fails_one_project_order(worked):
    columns = ["product", "order_class", "period", "failed_orders", "lhp_on_time", "unserved_m2"]
    assert worked.failed_orders[columns].to_numpy().tolist() == [approx(["Slate", "project", "Week 1", 1, 2, 600])]
    assert worked.lots[["classic_lot_m2", "lhp_lot_m2", "difference_m2"]].to_numpy().tolist() == [
        approx([1_500, 2_000, 500])
    ]


def test_orders_that_the_classic_plan_never_promised_are_not_its_failures():
    comparison = compare(one_product(betas=(1,), demand=1000, hours=6))
    assert figures(comparison, "Orders on time") == approx([6, 6, 6])
    assert comparison.failed_orders.empty


def test_with_one_sub_lot_and_tiny_orders_lhp_meets_classic():
    comparison = compare(one_product(betas=(1,), order_size=0.01, demand=[333.33, 0, 777.77]), gap=0)
    assert figures(comparison, "Margin") == approx([comparison.classic.margin] * 3, abs=0.2)
    assert "it gains nothing here" in comparison.paper_verdict.answer


def test_the_search_is_offered_the_replay(monkeypatch):
    starts = []
    monkeypatch.setattr(attempts, "solve", lambda *a, **k: starts.append(k.get("start")) or solve(*a, **k))
    replayed = compare(tiny()).classic_replayed
    assert starts == [None, None, replayed]


def test_no_plan_of_a_comparison_keeps_a_reserve():
    assert compare(tiny(), usable_share=0.8).lhp.margin == approx(10_850)


def test_a_replay_with_breaches_is_not_on_equal_terms():
    comparison = compare(edited(tiny(), "order_classes", max_backorder_warehouse=0))
    assert figures(comparison, "Breaches") == [0, 1, 0]
    assert "not like for like" in comparison.paper_verdict.notes[0]
    assert (
        "misses the backorder limits once. The tone-aware plan keeps every rule." in comparison.paper_verdict.notes[0]
    )


def test_a_tone_aware_compromise_is_called_one():
    verdict = str(compare(short_of_hours()).paper_verdict)
    assert "The tone-aware plan is a compromise" in verdict
    assert "plan keeps every rule" not in verdict


def test_when_keeping_the_rules_costs_more_lhp_does_not_win():
    data = edited(tiny(), "order_classes", max_backorder_warehouse=0)
    comparison = compare(edited(edited(data, "routings", cost_per_m2=15), "prices", backorder_cost_per_m2=0))
    assert comparison.gain == approx(-1_490)
    assert "€1,490 less: it does not win" in comparison.paper_verdict.answer


def test_a_gain_that_is_all_backorder_cost_says_so():
    comparison = compare(edited(edited(tiny(), "routings", cost_per_m2=15), "prices", backorder_cost_per_m2=50))
    assert comparison.gain == approx(28_510)
    assert "before that cost, the classic lots earn €1,490 more" in str(comparison.paper_verdict)


@pytest.mark.parametrize(
    ("classic_bound", "replay_bound", "proved"),
    [(11_900, 10_000, True), (11_900, 11_000, False), (11_900, None, False), (18_000, 5_240, False)],
)
def test_a_gain_within_the_gap_is_not_claimed(worked, classic_bound, replay_bound, proved):
    plans = replace(worked.classic, bound=classic_bound), replace(worked.classic_replayed, bound=replay_bound)
    answer = comparison_verdict(*plans, worked.lhp).answer
    assert ("a gain of" in answer, "too close to call" in answer) == (proved, not proved)


def test_a_search_far_from_done_is_told_in_the_answer(worked):
    unfinished = replace(worked.classic_replayed, replayed=False, bound=11_000)
    answer = comparison_verdict(worked.classic, worked.classic_replayed, unfinished).answer
    assert "A longer solve could add up to €5,760 to the tone-aware plan." in answer


def test_no_demand_compares_as_nothing():
    comparison = compare(one_product(demand=0))
    assert figures(comparison, "Margin") == [0, 0, 0]
    assert comparison.lots.empty
    assert "about the same" in comparison_html(comparison.paired, Stamp("Idle"))


def test_the_workbook_has_the_same_figures(worked):
    sheets = pd.read_excel(io.BytesIO(worked.to_excel()), sheet_name=None, engine="openpyxl")
    assert sheets["Summary"]["Summary"][0] == worked.verdict.answer
    assert sheets["Table 1.5"]["Tone-aware (LHP)"].tolist() == approx(worked.table["lhp"].tolist())
    assert sheets["Failed orders"]["Class"].tolist() == ["project"]
    words = [*sheets, *(str(cell) for sheet in sheets.values() for cell in [*sheet.columns, *sheet.to_numpy().ravel()])]
    assert [word for word in words if "_" in word or "lhp" in word] == []


def test_failed_orders_are_counted_whole():
    comparison = compare(one_product(betas=(0.5, 0.5), order_size=100, demand=130))
    assert comparison.readable("failed_orders")[["orders", "failed_orders"]].to_numpy().tolist() == [[2, 2]]


def test_plans_that_are_known_are_not_solved_again(worked):
    assert compare(tiny(), known=worked.plans).plans == worked.plans


def test_the_headline_is_against_padded_lots_and_a_note_says_what_five_points_would_do(worked):
    assert list(worked.plans) == ["classic", "classic_replayed", "lhp"]
    assert (worked.paired.padding, worked.paired.gain.mean) == approx((0.335, 5.25))
    assert worked.verdict.answer == "Over 1 week, planning for tones earns about the same as classic planning."
    assert re.search(r"strayed by five points.* less than classic", str(worked.verdict))


def test_safety_stock_that_the_replay_keeps_back_is_no_gain():
    """The classic lot of 400 m² leaves 100 m² of remnants, so the replay can sell only one of the two orders."""
    data = one_product(betas=(0.6, 0.4), demand=200, safety_stock=[{"safety_stock_m2": 200}])
    comparison = compare(data)
    assert comparison.gain > 800
    assert expected(comparison.classic).orders_on_time == 1
    assert comparison.paired.gain.mean < 10


def test_with_a_spread_the_hedged_plan_meets_the_padded_lots_and_the_papers_plans_stay():
    comparison = compare(tiny(), spread=0.03, time_limit=600)
    assert any(note.endswith("too high or too low.") for note in comparison.verdict.notes)
    assert figures(comparison, "Margin") == approx([11_900, 5_240, 10_850])
    assert [name for name, plan in comparison.plans.items() if plan.hedged] == ["lhp_hedged"]
    assert comparison.classic_padded.lots["lot_m2"].tolist() == approx([1_500 * (1 + comparison.paired.padding)])
    margins = comparison.expected_table.set_index("figure").loc["Expected margin"]
    assert margins["lhp_hedged"] == expected(comparison.lhp_hedged).margin > margins["lhp"] + 1_500
    assert margin_text(comparison.lhp_hedged) in comparison_html(comparison.paired, Stamp("Tiny"))


@pytest.mark.parametrize("size_spread", [0, 0.3])
@pytest.mark.parametrize("orders", [[], [{"order": "A", "product": "Slate", "m2": 730, "due": "Week 1"}]])
def test_with_one_tone_planning_for_tones_gains_nothing(size_spread, orders):
    data = one_product(betas=(1,), order_size=300, demand=[450, 700], orders=orders)
    data = edited(edited(data, "order_classes", size_spread=size_spread), "products", first_quality_share=0.9)
    comparison = compare(data, iterations=20, workers=1)
    assert comparison.paired.gain == (0, 0)
    assert comparison.verdict.answer == "Every lot comes out in one tone, so planning for tones gains nothing."
    assert comparison.classic_padded is comparison.lhp_hedged


def test_a_second_tone_too_small_to_matter_is_worth_next_to_nothing():
    """Orders of uncertain size fall due in two weeks. Knowing that is no knowledge of tones."""
    data = one_product(betas=(0.999, 0.001), order_size=300, demand=[450, 750])
    comparison = compare(edited(data, "order_classes", size_spread=0.3), iterations=20, workers=1)
    unfair = PairedComparison(comparison.lhp_hedged, comparison.classic)
    assert comparison.paired.is_level and not unfair.is_level and unfair.gain.mean > 100


def test_a_comparison_by_iterations_repeats_and_has_the_plan_that_a_solve_gives():
    data = random_chain(4, products=3, periods=3)
    first, second = (compare(data, spread=0.05, iterations=20, workers=1, gap=0).plans for _ in range(2))
    assert len(first) == 5
    assert all(first[name].lots.equals(second[name].lots) for name in first)
    assert first["lhp_hedged"].lots.equals(solve(data, spread=0.05, iterations=20, workers=1, gap=0).lots)
