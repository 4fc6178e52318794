"""Is what the plan says of itself true: its money and its bound?"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import asdict

from planner.plan.audit.finding import RELATIVE
from planner.plan.ledger import ledger
from planner.plan.plan import Plan
from planner.plan.rows import Rows

_CENT = 0.01


def money(plan: Plan, rows: Rows) -> Iterator[str]:
    """Each of the seven figures is what the tables add up to (1.1)."""
    stated = asdict(plan.money)
    recomputed = dict.fromkeys(stated, 0.0)
    for figure, _, _, _, amount in ledger(plan.data, rows):
        recomputed[figure] += amount
    for figure, amount in recomputed.items():
        if not math.isclose(stated[figure], amount, rel_tol=RELATIVE, abs_tol=_CENT):
            yield f"{figure} is stated as {stated[figure]:,.2f}, but the tables give {amount:,.2f}."


def bound(plan: Plan, rows: Rows) -> Iterator[str]:
    """A bound that the plan itself beats is no bound."""
    if plan.bound is not None and not plan.margin - _CENT - RELATIVE * abs(plan.margin) <= plan.bound < math.inf:
        yield f"The bound is {plan.bound:,.2f}, but the margin is {plan.margin:,.2f}."


CHECKS = (money, bound)
