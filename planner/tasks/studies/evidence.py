"""What two plans and their bounds do and do not show."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable

from planner.plan.breaches import extra_breach
from planner.plan.plan import Plan
from planner.text import listing, times

NEGLIGIBLE_MONEY = 0.5
"""Less than this rounds to nothing on the screen."""
SEARCH_NOISE = 0.0015
"""Of the margin: about how far two solves of the same data differ."""
_SAME_BREACH = 1e-3
"""In m² or units: the solver's rounding."""

_RULES = {
    "promise": "promised dates",
    "backorder_limit": "backorder limits",
    "safety_stock": "safety stock",
    "material_safety_stock": "material safety stock",
    "warehouse_capacity": "warehouse capacity",
}


def absolute_gap(plan: Plan) -> float:
    """The most that a longer search could add to the margin; infinity while there is no bound."""
    return math.inf if plan.margin_bound is None else max(0.0, plan.margin_bound - plan.margin)


def is_better(plan: Plan, than: Plan, margin: Callable[[Plan], float] = lambda plan: plan.margin) -> bool:
    """Of two plans for the same data, the one that breaches less, promises first; else the one that earns more."""
    if extra := extra_breach(plan, than, _SAME_BREACH):
        return extra < 0
    return margin(plan) > margin(than) if bool(plan.breaches) == bool(than.breaches) else not plan.breaches


def breach_words(plan: Plan) -> str:
    """As in "misses the backorder limits 3 times and the safety stock once"."""
    rules = Counter(breach.rule for breach in plan.breaches).most_common()
    return "misses " + listing([f"the {_RULES[rule]} {times(n)}" for rule, n in rules], 5)
