"""What a plan is expected to do, in a few sentences: the same on the screen, in the terminal and in Excel."""

from __future__ import annotations

from planner import text
from planner.data.adjust import USUAL_SPREAD
from planner.plan import summary
from planner.plan.figures import Headline, headline
from planner.plan.plan import Plan
from planner.plan.rows import rows
from planner.simulate.expected import Expected, expected

SURE = 0.9
"""An order with a smaller chance of being served whole is pointed out."""

ASSUMPTIONS = (
    "Each lot splits at random around its β, on its own, and β is right on average. A kiln that drifts for weeks, or a "
    "β that is simply wrong, would do more harm.",
    "Lots and changeovers stay as planned. A real planner would see a bad split and change later lots.",
    "Each period's orders are served whole, the largest first, each from the smallest sub-lot that holds it. Nobody "
    "knows how a later lot will split.",
    "Firm orders come before the forecast, and promised ones first. Their tile is set aside when their lot is fired.",
    "Safety stock is used before a customer waits, at its shortfall cost if it has one. What is missing from it at the "
    "end is charged at the cost of making it, and remnants do not count towards it.",
    "The warehouses are treated as one, with no limit on space, and each m² takes the cheapest route.",
    "The number of orders is as forecast. Parts of an order add up to whole ones, and the rest is one smaller order.",
    "All plans meet the same luck: a lot of the same product, line and period splits alike in each.",
)


def leading_margin(plan: Plan) -> float:
    """The figure that a plan goes by: what it is expected to earn or, where nothing strays, its margin."""
    return expected(plan).margin if plan.data.has_spread else plan.margin


def known_to(plan: Plan) -> float:
    """How exactly `leading_margin` is known."""
    return expected(plan).give_or_take if plan.data.has_spread else 0.0


def margin_name(plan: Plan) -> str:
    return "Expected margin" if plan.data.has_spread else "Margin"


def margin_text(plan: Plan) -> str:
    """`leading_margin` as every page gives it."""
    return text.money(text.rounded(leading_margin(plan), known_to(plan)))


def leading_on_time(plan: Plan) -> float:
    """The share of orders on time that goes with it."""
    return expected(plan).orders_on_time if plan.data.has_spread else headline(plan).on_time_share


def verdict(plan: Plan, glance: Headline) -> str:
    """What the plan earns and how well it serves."""
    if not plan.data.has_spread or not (outlook := expected(plan)).orders:
        return summary.verdict(plan, glance)
    earn = f"{'earn' if outlook.margin >= 0 else 'lose'} about {margin_text(plan).removeprefix('−')}"
    return f"The plan is expected to {earn} and to serve {text.chance(outlook.orders_on_time)} of orders on time."


def range_of(outlook: Expected) -> str:
    return (
        f"The average of {text.count(outlook.draws, 'trial run')}, good to {text.about(outlook.give_or_take)} either "
        f"way. The worst tenth of them earn about {text.money(text.rounded(outlook.margin_low, outlook.give_or_take))}."
    )


def could_stray(plan: Plan) -> bool:
    """Whether the data gives no spread, though some lot of the plan comes out in several tones."""
    lots = rows(plan.lots, "product", "line")
    return not plan.data.has_spread and any(len(plan.data.routings[lot].shares) > 1 for lot in lots)


def five_points(plan: Plan) -> str:
    """For a plan of data without a spread: what the usual one would cost it."""
    strayed, exact = expected(plan, spread=USUAL_SPREAD), expected(plan, draws=1)
    cost = exact.margin - strayed.margin
    effect = f"about {text.about(cost)} less" if cost > max(strayed.give_or_take, 0.5) else "no less"
    return (
        f"This plan counts on every lot splitting exactly by β. If the main tone strays by five points, it earns "
        f"{effect} and serves {text.chance(strayed.orders_on_time)} of orders on time."
    )
