"""How good a plan is proved to be, the same on the screen, in the terminal and in Excel."""

from __future__ import annotations

import math

from planner import text
from planner.plan.plan import Plan, relative_gap

COMPILING = "The first solve after installing takes about a minute longer, to set itself up for this computer."
_PROVED = 1e-6
_WIDEST_SHARE = 0.25


def quality(plan: Plan) -> str:
    """How close the plan is proved to be to the best one."""
    if plan.hedged:
        return "Its lots are sized for the spread in the data."
    others = "plan that misses the rules by the same amount" if plan.breaches else "possible"
    if plan.replayed:
        others = "plan with these lots"
    if (bound := plan.margin_bound) is None:
        return f"It is not known how far it is from the best {others}."
    # The bound is on the margin on paper, which says little of a plan that tones will stray from, or that ignores them.
    it = "On paper it" if plan.data.has_spread or not plan.settings.whole_orders else "It"
    if relative_gap(plan.margin, bound) <= _PROVED:
        return f"{it} is proved to be the best {others}."
    return f"{it} is within {distance(plan.margin, bound)} of the best {others}."


def gap_share(margin: float, bound: float | None) -> float | None:
    """None where a share would mislead: of a loss, or of a margin that is small beside the gap."""
    if bound is None or margin <= 0 or bound - margin > _WIDEST_SHARE * margin:
        return None
    return relative_gap(margin, bound)


def distance(margin: float, bound: float) -> str:
    """As in "0.6%", or else "€1,200". Both are rounded up."""
    share = gap_share(margin, bound)
    return text.money(math.ceil(bound - margin)) if share is None else text.gap_percent(share)


def compromise(plan: Plan) -> str:
    """For a plan with breaches: how many, and whether they could be avoided."""
    misses = f"This plan is a compromise: it misses a rule {text.times(len(plan.breaches))}."
    if plan.breaches_proved:
        return f"{misses} {'No plan with these lots' if plan.replayed else 'No plan'} can keep them all."
    return f"{misses} A longer solve may find one that keeps them all."
