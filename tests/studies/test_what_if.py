"""Effects of β and order sizes, apart from noise."""

from dataclasses import replace
from functools import cache
from itertools import pairwise

import pytest
from pytest import approx

from planner.data.adjust import EVERYTHING, Scope, scale_order_sizes, set_shares, set_spread, shift_main_tone
from planner.data.trial import NO_TRIAL
from planner.search.solve import solve
from planner.simulate.expected import expected
from planner.simulate.words import leading_margin, leading_on_time, margin_text
from planner.tasks.studies.axes import Point, SweepGrid
from planner.tasks.studies.paired import PairedComparison
from planner.tasks.studies.refining import refined
from planner.tasks.studies.schedules import FEW_DRAWS, MANY_DRAWS
from planner.tasks.studies.sensitivity import Sensitivity
from planner.tasks.studies.what_if import BetterStart, Figures, WhatIf
from planner.workspace.samples import PROJECT_MAKER, plans_of
from tests.builders import changed, edited, tiny


def what_if(data, *known):
    return WhatIf(PairedComparison(solve(data, gap=0, time_limit=300), solve(data, model="classic")), *known)


def final(found, vary, values, solver=lambda variant, start: None):
    *_, last = refined(found, SweepGrid.of(found.data, vary, values, (), EVERYTHING), lambda: None, solver)
    return last.result


@pytest.fixture(scope="module")
def maker():
    plans = plans_of(PROJECT_MAKER)
    return WhatIf(PairedComparison.of(plans["current"], plans["one_tone"]))


def test_today_has_the_margin_of_every_other_page(maker):
    outlook = expected(maker.paired.ours)
    figures = maker.figures(maker.data, FEW_DRAWS)
    assert figures[:2] == (outlook.margin, outlook.orders_on_time)
    assert figures.gain == approx(maker.paired.gain.mean)


def test_each_point_of_main_tone_pays_before_anything_is_levelled(maker):
    margins = [maker.figures(shift_main_tone(maker.data, n / 100), FEW_DRAWS).margin for n in range(-3, 4)]
    assert all(worse < better for worse, better in pairwise(margins))


def test_each_step_to_larger_orders_costs(maker):
    variants = [scale_order_sizes(maker.data, factor) for factor in (0.8, 0.9, 1, 1.1, 1.25)]
    margins = [maker.figures(variant, MANY_DRAWS).margin for variant in variants]
    assert all(smaller > larger for smaller, larger in pairwise(margins))


@pytest.mark.parametrize(("slider", "value", "is_explained"), [("spread", 0.1, True), ("order_size", 0.5, False)])
def test_a_wider_spread_that_earns_more_is_explained(maker, slider, value, is_explained):
    middle = NO_TRIAL.with_value(slider, EVERYTHING, value).over(maker.data)
    grid = SweepGrid.of(middle, "main_tone", [0], (), EVERYTHING)
    result = next(refined(maker, grid, lambda: None, None)).result
    assert result.table["change"].item() > 0 and bool(result.surprise) == is_explained


def test_a_change_of_one_product_moves_no_other(maker):
    product = maker.data.products[0]
    changes = maker.change_by_product(shift_main_tone(maker.data, 0.1, Scope(product=product)), FEW_DRAWS)
    assert [name for name, change in changes.items() if change] == [product] and changes[product] > 0


def test_the_estimate_is_close_to_a_solve_of_the_changed_data():
    data = edited(tiny(), "routings", beta_1=0.6, beta_2=0.2, beta_spread=0.03)
    found, variant = what_if(data), shift_main_tone(data, 0.1)
    true = expected(solve(variant, time_limit=300)).margin - found.today.margin
    assert found.figures(variant, MANY_DRAWS).margin - found.today.margin == approx(true, rel=0.2)


def test_a_schedule_that_is_solved_for_one_variant_serves_those_near_it():
    plans = plans_of(PROJECT_MAKER)
    found = WhatIf(PairedComparison.of(plans["main tone 0.2"], plans["one_tone"]))
    far, near = plans["main tone -0.2"], plans["main tone -0.15"]
    true = expected(near).margin - found.today.margin
    assert found.figures(near.data, FEW_DRAWS).margin - found.today.margin < 1.05 * true
    found.schedules.add(far)
    assert found.figures(near.data, MANY_DRAWS).margin - found.today.margin == approx(true, rel=0.05)


def test_the_point_furthest_from_any_plan_is_solved_first_and_from_the_schedule_that_suits_it():
    found, asked = what_if(tiny()), []

    def solver(variant, start):
        asked.append((max(variant.routings["Slate", "Kiln 1"].shares), start))
        return solve(variant, gap=0)

    final(found, "main_tone", [0, 0.2, 0.3, 0.5], solver)
    assert [share for share, _ in asked] == approx([1, 0.7, 0.8])
    assert asked[0][1] is found.paired.ours


def test_a_change_of_spread_alone_is_estimated_on_common_draws_and_not_left_to_the_luck_of_a_solve():
    found, margins = what_if(edited(tiny(), "routings", beta_1=0.6, beta_2=0.2)), []
    for spread in (0.01, 0.03, 0.1):
        grid = SweepGrid.of(set_spread(found.data, spread), "main_tone", [0], (), EVERYTHING)
        *_, last = refined(found, grid, lambda: None, lambda *_: pytest.fail("It was solved."))
        margins.append(last.result.figures[Point(0)].margin)
    assert found.today.margin > margins[0] > margins[1] > margins[2]


def test_a_schedule_that_is_simply_better_is_offered_for_today_and_is_no_effect():
    plans = plans_of(PROJECT_MAKER)
    found = WhatIf(PairedComparison.of(plans["lhp"], plans["one_tone"]))
    assert found.better_start(FEW_DRAWS) is None
    found.schedules.add(other := plans["main tone -0.05"])
    assert found.better_start(FEW_DRAWS).plan is other
    assert expected(other).margin > found.today.margin > found.figures(other.data, FEW_DRAWS).margin


def test_with_one_tone_no_order_size_gains_over_classic():
    data = edited(set_shares(tiny(), [1]), "order_classes", size_spread=0.2)
    ours = solve(data, iterations=50, workers=1)
    assert WhatIf(PairedComparison.of(ours, ours)).figures(scale_order_sizes(data, 0.5), FEW_DRAWS).gain == 0


def test_a_fixed_lot_is_not_resized():
    lot = {"product": "Slate", "line": "Kiln 1", "period": "Week 1", "lot_m2": 4_000}
    found = what_if(changed(edited(tiny(), "routings", beta_spread=0.02), fixed_lots=[lot]))
    assert found.figures(set_shares(found.data, [1]), FEW_DRAWS).margin == approx(found.today.margin)


def test_without_a_spread_proved_plans_give_the_exact_margins_and_a_real_dip_is_explained():
    result = final(what_if(tiny(), cache(lambda variant: solve(variant, gap=0))), "main_tone", [0, 0.05, 0.15])
    assert result.table["margin"].tolist() == approx([10_850, 10_850 - 2.1 * (1_200 / 0.55 - 2_000), 11_173], abs=1)
    assert result.verdict.answer == "Five more points of main tone cost about €380 over 1 week."
    assert result.explanations[0].startswith("The margin is higher at Today than at +5 points. A larger main tone")


def test_an_estimate_is_marked_and_gives_way_to_a_plan_that_is_solved_later():
    data, plans = edited(tiny(), "routings", beta_1=0.6, beta_2=0.2, beta_spread=0.03), {}
    result = final(what_if(data, lambda variant: plans.get(variant.fingerprint)), "order_size", [1, 1.5])
    assert result.table["is_estimate"].tolist() == [False, True]
    assert result.as_text()["Margin"][1].startswith("about €") and result.as_text()["From"][1] == "Estimate"

    variant = result.grid.variants[Point(1.5)]
    plan = plans[variant.fingerprint] = solve(variant, iterations=50, workers=1)
    later = replace(result)
    assert later.table.loc[1, ["margin", "on_time_share"]].tolist() == [leading_margin(plan), leading_on_time(plan)]
    assert later.as_text()["Gain over classic"].str.startswith("about").tolist() == [False, True]
    assert (later.as_text()["Margin"][1], later.as_text()["From"][1]) == (margin_text(plan), "Its plan")


def test_a_plan_against_the_trend_keeps_its_margin_and_is_put_down_to_luck():
    plan = replace(solve(tiny(), gap=0), bound=10_900)
    found = WhatIf(PairedComparison(plan, plan))
    lucky = Figures(10_860, 1, 0, plan)
    grid = SweepGrid.of(found.data, "main_tone", [-0.05, 0, 0.05], (), EVERYTHING)
    result = Sensitivity(found, grid, {Point(-0.05): lucky, Point(0): found.today, Point(0.05): Figures(11_000, 1, 0)})
    assert result.table["margin"].tolist() == approx([10_860, 10_850, 11_000])
    assert result.explanations[0].endswith("Two searches can differ by that much by luck.")


def test_what_a_better_schedule_would_add_today_is_not_claimed_for_five_more_points():
    plan = replace(solve(tiny(), gap=0), bound=10_900)
    found = WhatIf(PairedComparison(plan, plan))
    grid = SweepGrid.of(found.data, "main_tone", [0, 0.05], (), EVERYTHING)
    result = Sensitivity(found, grid, {Point(0): found.today, Point(0.05): Figures(11_350, 1, 0, plan)})
    answers = [replace(result, better_start=BetterStart(plan, gain)).verdict.answer for gain in (200, 490)]
    assert result.verdict.answer.endswith("€500 over 1 week.")
    assert "€200 of the difference may be a better schedule" in answers[0] and answers[1].endswith("by luck.")


def test_the_products_parts_of_five_more_points_add_up_to_the_plans_difference():
    plans = plans_of(PROJECT_MAKER)
    known = {plan.data.fingerprint: plan for name, plan in plans.items() if name.startswith("main tone")}
    found = WhatIf(PairedComparison(plans["current"], plans["classic"]), lambda variant: known.get(variant.fingerprint))
    result = final(found, "main_tone", [0, 0.05])
    worth = leading_margin(plans["main tone 0.05"]) - leading_margin(plans["current"])
    assert result.by_product["worth"].sum() == approx(worth, abs=found.known_to)


@pytest.mark.parametrize(("is_rough", "last"), [(False, 10_000), (True, 10_900)])
def test_a_dip_within_luck_is_level_and_so_is_any_while_rough(is_rough, last):
    found = what_if(tiny())
    margins = {-0.05: 10_860, 0: 10_850, 0.05: 10_900, 0.1: 10_895, 0.15: 10_000}
    grid = SweepGrid.of(found.data, "main_tone", list(margins), (), EVERYTHING)
    result = Sensitivity(found, grid, {Point(x): Figures(m, 1, 0) for x, m in margins.items()}, is_rough)
    assert result.table["margin"].tolist() == [10_850, 10_850, 10_900, 10_900, last]
    assert result.between(0.01).margin == approx(10_860)


def test_a_slider_moves_each_product_from_its_own_value_and_comes_back_exactly(maker):
    data, at_rest = maker.data, NO_TRIAL
    moved = at_rest.with_value("main_tone", EVERYTHING, 0.01).with_value("spread", EVERYTHING, 0.02)
    for key, routing in data.routings.items():
        now = moved.over(data).routings[key]
        assert (now.shares[0], now.beta_spread) == approx((routing.shares[0] + 0.01, routing.beta_spread + 0.02))
    far = at_rest.with_value("main_tone", EVERYTHING, 0.5)
    assert {routing.shares for routing in far.over(data).routings.values()} == {(1,)}
    assert far.with_value("main_tone", EVERYTHING, 0).over(data) is data


def test_the_main_tone_stays_the_largest():
    assert shift_main_tone(tiny(), -0.3).routings["Slate", "Kiln 1"].shares == approx((0.375, 0.375, 0.25))
