"""What still stands of a plan after its data has been edited.

Whatever acts on a plan asks here first. It then takes only the lots that stand, or asks the planner to solve again.
"""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping
from typing import NamedTuple
from weakref import WeakKeyDictionary

from planner import text
from planner.data.master import MasterData
from planner.data.schema import ASSUMPTIONS, SCHEMA
from planner.inputs.checks.fixed_lots import conflicts, own_faults
from planner.plan.firm_orders import WHOLE_M2
from planner.plan.lots import LotKey, planned_lots
from planner.plan.plan import Plan
from planner.plan.rows import rows, totals
from planner.plant.material import materials_of

_ROUNDING_UNITS = 1e-3
_OWN_FAULTS = {
    "routing": "has no routing any more",
    "minimum": "is now below the minimum lot",
    "lane": "has no lane to a warehouse any more",
}


class Standing(NamedTuple):
    """`lots` has the gross m² that can be counted on: the plan's lots that can still be made, and the fixed lots.

    The plan's other lots are `overruled` by a fixed lot or a freeze, or else `withdrawn`. A fixed lot that the plan
    lacks is `overruled` too. Both give the reason as the end of a sentence.
    """

    lots: Mapping[LotKey, float]
    overruled: Mapping[LotKey, str]
    withdrawn: Mapping[LotKey, str]


def standing(plan: Plan, data: MasterData) -> Standing:
    """Worked out once for each plan and data."""
    known = data.derived(_by_plan)
    if plan not in known:
        is_current = differs_only_in_orders(plan.data, data)
        known[plan] = Standing(planned_lots(plan), {}, {}) if is_current else _standing(plan, data)
    return known[plan]


def differs_only_in_orders(one: MasterData, other: MasterData) -> bool:
    """True of equal data too."""
    names = (name for name in SCHEMA if name not in ("orders", ASSUMPTIONS))
    return one is other or all(one.tables[name].equals(other.tables[name]) for name in names)


def same_periods(one: MasterData, other: MasterData) -> set[str]:
    """Those that have the same name in both and, if both have dates, the same first day."""
    if not (one.calendar.starts and other.calendar.starts):
        return set(one.periods) & set(other.periods)
    dated = (set(zip(data.periods, data.calendar.starts, strict=False)) for data in (one, other))
    return {period for period, _ in set.intersection(*dated)}


def outdated(plan: Plan, data: MasterData, periods: Collection[str]) -> list[str]:
    """A sentence for each thing that the plan makes or buys in these periods, and the data no longer bears out."""
    if differs_only_in_orders(plan.data, data):
        return []
    lots, overruled, withdrawn = standing(plan, data)
    as_planned = (lot for lot in planned_lots(plan) if lot in lots)
    remade = {lot: change for lot in as_planned if (change := _remade(lot, plan.data, data))}
    return [*in_words({**remade, **overruled, **withdrawn}, periods), *_purchases(plan, data, periods)]


def in_words(reasons: Mapping[LotKey, str], periods: Collection[str]) -> list[str]:
    """A sentence for each lot in these periods."""
    return [f"The lot of {p} on {line} in {t} {reason}." for (p, line, t), reason in reasons.items() if t in periods]


def solve_first(reasons: list[str]) -> str:
    """The refusal to act on an outdated plan."""
    more = f" There {'are' if reasons[2:] else 'is'} {text.count(len(reasons) - 1, 'more such change')}."
    return f"The data has changed since the plan was made. {reasons[0]}{more if reasons[1:] else ''} Solve again first."


def _by_plan(_: MasterData) -> WeakKeyDictionary[Plan, Standing]:
    return WeakKeyDictionary()


def _standing(plan: Plan, data: MasterData) -> Standing:
    planned, periods = planned_lots(plan), same_periods(plan.data, data)
    fixed = {lot: m2 for lot, m2 in data.fixed_lots.items() if m2 > 0}
    overruled = {lot: f"is now fixed at {text.m2(m2)}" for lot, m2 in fixed.items() if lot not in planned}
    free, withdrawn = {}, {}
    for lot, m2 in planned.items():
        if lot[2] not in periods:
            withdrawn[lot] = "is in a period that has gone, or has other dates now"
        elif (size := data.fixed_lot(*lot)) is not None:
            if abs(size - m2) > WHOLE_M2:
                overruled[lot] = f"is now fixed at {text.m2(size)}" if size else "is now forbidden"
        elif lot[:2] not in data.routings:
            withdrawn[lot] = _OWN_FAULTS["routing"]
        elif fault := next(own_faults(data, lot, m2), None):
            withdrawn[lot] = _OWN_FAULTS[fault[0]]
        else:
            free[lot] = m2
    while crowded := _crowded_out(data, free, fixed, plan.settings.runnable):
        withdrawn |= crowded
        free = {lot: m2 for lot, m2 in free.items() if lot not in crowded}
    return Standing(free | fixed, overruled, withdrawn)


def _crowded_out(
    data: MasterData, free: Mapping[LotKey, float], fixed: Mapping[LotKey, float], runnable: bool
) -> dict[LotKey, str]:
    """Only a solve can tell which of the lots that share too little would give way, so none is counted on.

    They are those of the latest period, up to the shortage, that has any lots which are not fixed.
    """
    found: dict[LotKey, str] = {}
    for conflict in conflicts(data, {**free, **fixed}, runnable):
        rivals = [lot for lot in conflict.rivals if lot in free]
        latest = max((lot[2] for lot in rivals), key=data.periods.index, default=None)
        found |= {lot: f"may now lack {conflict.lack}" for lot in rivals if lot[2] == latest}
    return found


def _remade(lot: LotKey, then: MasterData, now: MasterData) -> str | None:
    """How a lot of the same gross m² would now come out otherwise."""
    product, routing = lot[0], lot[:2]
    if then.routings[routing].shares != now.routings[routing].shares:
        return "now splits into other tones"
    if then.first_quality[product] != now.first_quality[product]:
        return "now gives another share of first quality"
    return "now takes other materials" if then.recipes[product] != now.recipes[product] else None


def _purchases(plan: Plan, data: MasterData, periods: Collection[str]) -> Iterator[str]:
    bought, materials = plan.purchases[plan.purchases["period"].isin(periods)], materials_of(data)
    for name, supplier, plant in dict.fromkeys(rows(bought, "material", "supplier", "plant")):
        if name not in materials or supplier not in materials[name].prices.get(plant, ()):
            yield f"{supplier} no longer delivers {name} to {plant}."
    for (name, supplier, period), units in totals(bought, "units", "material", "supplier", "period").items():
        if name in materials and units > materials[name].capacity(supplier, period) + _ROUNDING_UNITS:
            yield f"{supplier} can no longer deliver all the {name} that is planned for {period}."
