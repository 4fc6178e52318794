"""The products of a plan that a planner should look at first."""

from __future__ import annotations

from planner import text
from planner.plan.plan import Plan
from planner.simulate.expected import expected

_WORTH_A_LOOK_M2 = 1.0


def needing_attention(plan: Plan) -> dict[str, str]:
    """Each with its trouble in a few words: those that miss a rule first, and then those with the most m² late."""
    worst_first = sorted(plan.breaches, key=lambda breach: (breach.rule != "promise", -breach.amount))
    found: dict[str, str] = {}
    for breach in (breach for breach in worst_first if "product" in breach.names):
        found.setdefault(breach.names["product"], "misses a promise" if breach.rule == "promise" else "misses a rule")
    service = expected(plan).service
    late = (service["m2"] - service["m2_on_time"]).groupby(service["product"]).sum().items()
    for product, m2 in sorted(late, key=lambda item: -item[1]):
        if m2 >= _WORTH_A_LOOK_M2:
            found.setdefault(str(product), f"{text.m2(round(m2))} late")
    return found
