"""A plan in a few sentences, the same on the screen, in the terminal and in Excel."""

from __future__ import annotations

from collections.abc import Callable

from planner import text
from planner.plan.figures import Headline
from planner.plan.plan import Plan

COMPILING = "The first solve after installing takes about a minute longer, to set itself up for this computer."


def verdict(plan: Plan, figures: Headline) -> str:
    """What the plan earns and how well it serves."""
    earns = f"earns {text.money(plan.margin)}" if plan.margin >= 0 else f"loses {text.money(-plan.margin)}"
    if not figures.orders:
        return f"The plan {earns}; there is no demand to serve."
    if not figures.late_m2 and not figures.unserved_m2:
        return f"The plan {earns} and serves every order on time."
    fates = ((figures.late_m2, "come late"), (figures.unserved_m2, "stay unserved"))
    missed = " and ".join(f"{text.m2(m2)} {fate}" for m2, fate in fates if m2)
    return f"The plan {earns} and serves {on_time(figures)} of orders on time; {missed}."


def on_time(figures: Headline) -> str:
    return text.chance(figures.on_time_share)


def quality(plan: Plan) -> str:
    """How close the plan is proved to be to the best one."""
    if plan.hedged:
        return "Its lots are sized for the spread in the data."
    others = "plan with these lots" if plan.replayed else "such compromise" if plan.breaches else "possible"
    if plan.gap is None:
        return "How far it is from the best possible is not known."
    if plan.gap <= 1e-6:
        return f"It is proved to be the best {others}."
    return f"It is within {text.gap_percent(plan.gap)} of the best {others}."


def price_of_overruling(before: Plan, after: Plan, margin: Callable[[Plan], float] = lambda plan: plan.margin) -> str:
    """For two plans whose data differ only in fixed lots and frozen periods, compared by their `margin`."""
    change = margin(after) - margin(before)
    if abs(change) < 0.5:
        return f"Your change cost nothing: the margin is still {text.money(margin(after))}."
    words = (
        f"Your change {'gained' if change > 0 else 'cost'} {text.money(abs(change))}: the margin went from "
        f"{text.money(margin(before))} to {text.money(margin(after))}."
    )
    if len(before.breaches) != len(after.breaches):
        words += f" The number of missed rules went from {len(before.breaches):,} to {len(after.breaches):,}."
    lower, higher = sorted((before, after), key=lambda plan: plan.margin)
    if after.hedged:
        words += " A small part of that may be the luck of the search."
    elif lower.bound is None or lower.bound >= higher.margin:
        words += " That is within what a longer solve might still find, so it may not be due to the change."
    return words


def compromise(plan: Plan) -> str:
    """For a plan with breaches: how many, and whether they could be avoided."""
    misses = f"This plan is a compromise: it misses a rule {text.times(len(plan.breaches))}."
    if plan.breaches_proved:
        return f"{misses} {'No plan with these lots' if plan.replayed else 'No plan'} can keep them all."
    return f"{misses} A longer solve may find one that keeps them all."
