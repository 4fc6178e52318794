"""Policies. A m² sells for 10 and costs 2 to make, 0.1 a week to hold and 1 a week to keep waiting. A setup is 100."""

import pandas as pd
import pytest
from pytest import approx

from planner import expected
from planner.data.adjust import set_spread
from planner.simulate.expected import evaluate
from tests.builders import carry_over, changed, edited, one_product, with_lots

SLATE, SAND = ("Slate", "Kiln 1"), ("Sand", "Kiln 1")


def order_up_to(level, reorder_point):
    """The (s, S) rule, on the stock less the backlog."""

    def policy(period, states):
        position = sum(states["Slate"].stock) - states["Slate"].backlog
        return {SLATE: level - position} if position < reorder_point else {}

    return policy


def test_an_order_up_to_rule_earns_what_it_does_on_paper():
    """Lots of 500 in weeks 1 and 3, and of 700 in week 4, which starts with 200 m² waiting. One setup serves all.

    The stock at the ends of the weeks is 300, 0, 0 and 400.
    """
    data = one_product(betas=(1,), demand=[200, 300, 700, 100])
    result = evaluate(data, order_up_to(500, reorder_point=100), draws=2)
    money = result.money
    assert (money.revenue, money.production, money.setup) == approx((13_000, 3_400, 100))
    assert (money.inventory, money.backorder, result.late_orders) == approx((70, 200, 2))
    assert result.by_draw["margin"].tolist() == approx([9_230] * 2)


def test_a_policy_that_follows_a_plan_meets_the_same_draws_and_gives_the_same_result():
    data = changed(
        one_product(betas=(0.7, 0.3), order_size=700, demand=[700, 0, 1_400]),
        recipes=[{"product": "Slate", "material": "Clay", "units_per_m2": 2}],
        supply=[{"material": "Clay", "supplier": "Near", "cost_per_unit": 0.1}],
    )
    data, lots = set_spread(edited(data, "order_classes", size_spread=0.1), 0.05), (1_050, 300, 2_000)
    planned = expected(with_lots(data, *lots), draws=50)
    followed = evaluate(data, lambda period, states: {SLATE: lots[period]}, draws=50)
    assert planned.by_draw["late_orders"].nunique() > 1
    pd.testing.assert_frame_equal(followed.by_draw, planned.by_draw)
    pd.testing.assert_frame_equal(followed.service, planned.service)


def test_a_policy_that_sees_a_bad_split_makes_up_for_it():
    """1,000 m² hold the order in half of the draws. A second lot of 1,400 is made in just the others."""
    data = set_spread(one_product(betas=(0.7, 0.3), order_size=700, demand=[700, 0]), 0.05)

    def policy(period, states):
        return {SLATE: 2 * states["Slate"].backlog if period else 1_000}

    result = evaluate(data, policy, draws=200)
    assert result.late_orders == approx(0.5, abs=0.1)
    assert result.by_draw["revenue"].tolist() == approx([7_000] * 200)
    assert result.by_draw["production"].tolist() == approx((2_000 + 2_800 * result.by_draw["late_orders"]).tolist())


@pytest.mark.parametrize(("second_week", "setup"), [((SLATE, SAND), 350), ((SAND, SLATE), 350), ((SLATE,), 100)])
def test_changeovers_are_charged_along_the_running_order(second_week, setup):
    """Slate is made in weeks 1 and 3. Its setup costs 100 and Sand's 150."""
    result = evaluate(carry_over(), lambda t, states: dict.fromkeys(second_week if t == 1 else [SLATE], 100), draws=1)
    assert result.money.setup == setup


@pytest.mark.parametrize(
    ("decision", "words"),
    [({SLATE: 17_000}, "170 of Kiln 1's 168 h in Week 1"), ({SAND: 100}, "Sand on Kiln 1"), ({SLATE: -1}, "-1 m²")],
)
def test_lots_that_cannot_be_made_are_refused(decision, words):
    with pytest.raises(ValueError, match=words):
        evaluate(one_product(), lambda period, states: decision, draws=1)
