"""What a plan is expected to do, in a few sentences: the same on the screen, in the terminal and in Excel."""

from __future__ import annotations

from planner import text
from planner.data.adjust import USUAL_SPREAD
from planner.plan.figures import NEGLIGIBLE_M2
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
    "A firm order that the plan serves late, or not at all, is served no sooner.",
    "Safety stock is used before a customer waits, at its shortfall cost if it has one. What is missing from it at the "
    "end is charged at the cost of making it, and remnants do not count towards it.",
    "The warehouses are treated as one, with no limit on space, and each m² takes the cheapest route. "
    "A large opening stock serves only the customers that its warehouse reaches.",
    "The number of orders is as forecast. Each comes when half of it is due, and the rest is one smaller order.",
    "All plans meet the same luck: a lot of the same product, line and period splits alike in each.",
)


def leading_margin(plan: Plan) -> float:
    """The figure that a plan goes by, with a spread in the data or without. `Plan.margin` is the one on paper."""
    return expected(plan).margin


def known_to(plan: Plan) -> float:
    """How exactly `leading_margin` is known."""
    return expected(plan).give_or_take if plan.data.has_spread else 0.0


def margin_name(plan: Plan) -> str:
    return "Expected margin" if plan.data.has_spread else "Margin"


def shown(plan: Plan, amount: float) -> float:
    """A sum of the plan's money, no more exact than its margin is known."""
    return text.rounded(amount, known_to(plan))


def margin_text(plan: Plan) -> str:
    """`leading_margin` as every page gives it."""
    return text.money(shown(plan, leading_margin(plan)))


def leading_on_time(plan: Plan) -> float:
    """The share of orders on time that goes with it."""
    return expected(plan).orders_on_time


def on_time_text(plan: Plan) -> str:
    return text.chance(leading_on_time(plan))


def verdict(plan: Plan) -> str:
    """What the plan earns and how well it serves."""
    outlook, amount = expected(plan), margin_text(plan).removeprefix("−")
    verb, share = "earn" if outlook.margin >= 0 else "lose", f"{on_time_text(plan)} of orders on time"
    if not outlook.orders:
        return f"The plan {verb}s {amount}; there is no demand to serve."
    if plan.data.has_spread:
        return f"The plan is expected to {verb} about {amount} and to serve {share}."
    if not outlook.late_orders:
        return f"The plan {verb}s {amount} and serves every order on time."
    fates = ((outlook.late_m2, "come late"), (outlook.unserved_m2, "stay unserved"))
    missed = " and ".join(f"{text.m2(m2)} {fate}" for m2, fate in fates if m2 > NEGLIGIBLE_M2)
    return f"The plan {verb}s {amount} and serves {share}{missed and '; '}{missed}."


def price_of_overruling(before: Plan, after: Plan) -> str:
    """For two plans whose data differ only in fixed lots and frozen periods."""
    change = round(shown(after, leading_margin(after))) - round(shown(before, leading_margin(before)))
    if not change:
        return f"Your change cost nothing: the margin is still {margin_text(after)}."
    words = (
        f"Your change {'gained' if change > 0 else 'cost'} {text.money(abs(change))}: the margin went from "
        f"{margin_text(before)} to {margin_text(after)}."
    )
    if len(before.breaches) != len(after.breaches):
        words += f" The number of missed rules went from {len(before.breaches):,} to {len(after.breaches):,}."
    lower, higher = sorted((before, after), key=leading_margin)
    if after.hedged:
        words += " A small part of that may be the luck of the search."
    elif lower.margin_bound is None or lower.margin_bound >= higher.margin:
        words += " That is within what a longer solve might still find, so it may not be due to the change."
    return words


def on_paper(plan: Plan) -> str:
    """The margin of the plan's own tables, and why it is not the one that leads."""
    if text.money(plan.margin) == margin_text(plan):
        return f"On paper the margin is the same, {margin_text(plan)}."
    counts = "takes no account of tones" if plan.settings.model == "classic" else "has every lot split exactly by β"
    return (
        f"On paper the margin is {text.money(plan.margin)}. A plan's distance from the best possible is measured on "
        f"that figure. It {counts}, serves parts of orders, keeps each warehouse to itself and lets a customer wait to "
        "keep the safety stock."
    )


def range_of(outlook: Expected) -> str:
    return (
        f"The average of {text.count(outlook.draws, 'trial run')}. It may be up to {text.about(outlook.give_or_take)} "
        "too high or too low. The worst tenth of the runs earn about "
        f"{text.money(text.rounded(outlook.margin_low, outlook.give_or_take))}."
    )


def could_stray(plan: Plan) -> bool:
    """Whether the data gives no spread, though some lot of the plan comes out in several tones."""
    lots = rows(plan.lots, "product", "line")
    return not plan.data.has_spread and any(len(plan.data.routings[lot].shares) > 1 for lot in lots)


def five_points(plan: Plan) -> str:
    """For a plan of data without a spread: what the usual one would cost it."""
    strayed, exact = expected(plan, spread=USUAL_SPREAD), expected(plan)
    cost = exact.margin - strayed.margin
    effect = f"about {text.about(cost)} less" if cost > max(strayed.give_or_take, 0.5) else "no less"
    return (
        f"This plan counts on every lot splitting exactly by β. If the main tone strays by five points, it earns "
        f"{effect} and serves {text.chance(strayed.orders_on_time)} of orders on time."
    )
