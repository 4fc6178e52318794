"""How good a plan is proved to be, the same on the screen, in the terminal and in Excel."""

from __future__ import annotations

from planner import text
from planner.plan.plan import Plan

COMPILING = "The first solve after installing takes about a minute longer, to set itself up for this computer."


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


def compromise(plan: Plan) -> str:
    """For a plan with breaches: how many, and whether they could be avoided."""
    misses = f"This plan is a compromise: it misses a rule {text.times(len(plan.breaches))}."
    if plan.breaches_proved:
        return f"{misses} {'No plan with these lots' if plan.replayed else 'No plan'} can keep them all."
    return f"{misses} A longer solve may find one that keeps them all."
