"""A plan's lots, and the sub-lots that each splits into."""

from __future__ import annotations

from collections.abc import Sequence

from planner.data.master import MasterData
from planner.plan.plan import Plan
from planner.plan.rows import rows

LotKey = tuple[str, str, str]
"""Product, line and period."""


def planned_lots(plan: Plan) -> dict[LotKey, float]:
    """The gross m² of each lot that is made."""
    return {row[:3]: row[3] for row in rows(plan.lots, "product", "line", "period", "lot_m2") if row[3] > 0}


def split_of(plan: Plan, lot: LotKey, data: MasterData | None = None) -> Sequence[float]:
    """The shares of a lot's sub-lots. The kiln gives these even where a classic plan counts the lot as one tone.

    `data` replaces the plan's.
    """
    return plan.splits.get(lot, (data or plan.data).routings[lot[:2]].shares)


def usable_yields(plan: Plan, lot: LotKey, data: MasterData | None = None) -> list[float]:
    """The m² that one gross m² adds to each sub-lot for orders: first quality, less the reserve."""
    usable = (data or plan.data).first_quality[lot[0]] * plan.settings.counted_share
    return [usable * share for share in split_of(plan, lot, data)]
