"""Which promises to move, and to when: list scheduling on a plan's lines, for a solve to check.

The promises that the plan keeps hold on to the hours that they need, and the forecast gives way. Each other promise
takes the first period with room for it. A solve breaks the fewest promised m², but a planner would rather call the
fewest customers. So one large order may give way to several small ones, as in the Moore–Hodgson rule for late jobs.
"""

from __future__ import annotations

import math
from collections import defaultdict
from typing import NamedTuple

from planner.data.orders import Order
from planner.plan.firm_orders import Delivery, deliveries, serving_periods
from planner.plan.lots import LotKey, usable_yields
from planner.plan.plan import Plan
from planner.plant.line import Setups, lines_of
from planner.tasks.explain.cures import Cures
from planner.tasks.explain.lot_options import LotOptions, Need
from planner.tasks.explain.promises import not_kept
from planner.tolerances import FEASIBILITY


class Postponement(NamedTuple):
    """The promises' new `dates`, and `lots` that should keep every promise then. Both are cures."""

    dates: Cures
    lots: Cures


def later_dates(plan: Plan, *, least_delay: int = 0) -> Postponement:
    """For the promises that the plan does not keep. With no `least_delay`, some may turn out to need no move."""
    return _Schedule(plan).place(not_kept(plan), least_delay)


def fewest_moves(plan: Plan) -> Postponement:
    """The same, after each kept promise, the largest first, has given way wherever that saves two or more others."""
    schedule, waiting = _Schedule(plan), sorted(not_kept(plan), key=lambda order: order.m2)
    giving_way, saved = list[Order](), list[Order]()
    for order in sorted((each for each in schedule.parts if each not in waiting), key=lambda each: -each.m2):
        left, helped = 1.0, []
        for other in waiting:
            if (share := schedule.share_needed(other, order)) <= left + FEASIBILITY:
                left -= share
                helped.append(other)
        if len(helped) > 1:
            waiting = [other for other in waiting if other not in helped]
            giving_way.append(order)
            saved += helped
    return schedule.give_way(giving_way, saved).place(waiting + giving_way, 0)


class _Schedule:
    """The promised m² in each sub-lot of a plan, as orders are taken out and put in."""

    def __init__(self, plan: Plan) -> None:
        self._plan, self._data, self._options = plan, plan.data, LotOptions(plan)
        self._served = serving_periods(plan)
        self._promised = defaultdict[LotKey, defaultdict[int, float]](lambda: defaultdict(float))
        self._changed: set[tuple[str, str]] = set()
        self.parts = defaultdict[Order, list[Delivery]](list)
        for each in deliveries(plan):
            if (order := plan.data.orders[each.order, each.product]).promised:
                self.parts[order].append(each)
        for order in self.parts:
            self._count(order, 1)

    def share_needed(self, other: Order, order: Order) -> float:
        """Of an order's tile, or of the hours that make it: the share that would keep the other promise."""
        source, line = self.parts[order][-1], lines_of(self._data).get(self.parts[order][-1].origin)
        if source.made and self._data.periods.index(source.made) > Need.of(other).t:
            return math.inf
        if other.product == order.product:
            return other.m2 / order.m2
        if not (source.made and line and (other.product, line.name) in self._data.routings):
            return math.inf
        wanted, freed = (
            line.firing_hours(each.product, each.m2 / max(self._yields((each.product, line.name, source.made))))
            for each in (other, order)
        )
        return wanted / freed

    def give_way(self, orders: list[Order], to: list[Order]) -> _Schedule:
        """Those that find no hours are left to the tile that is freed."""
        for order in (*orders, *to):
            self._count(order, -1)
            self._served.pop(order[:2], None)
            self.parts.pop(order, None)
        for order in to:
            self._put(order, Need.of(order).t)
        return self

    def place(self, orders: list[Order], least_delay: int) -> Postponement:
        """The earliest due first. One that the plan serves late keeps that date if no sooner one is found."""
        dates, never = Cures(), len(self._data.periods)
        for order in sorted(orders, key=lambda order: (order.period, order.m2)):
            due, served = Need.of(order).t, self._served.get(order[:2], never)
            self._count(order, -1)
            t = next((t for t in range(due + least_delay, served) if self._put(order, t)), served)
            if t == served < never:
                self._count(order, 1)
            if t > due:
                dates["promise", *order[:2]] = t if t < never else math.inf
        free = (lot for lot in self._promised if self._data.fixed_lot(*lot) is None and self._least_lot(lot))
        sizes = {lot: self._least_lot(lot) if lot[1:] in self._changed else self._options.lots[lot] for lot in free}
        return Postponement(dates, {("lot", *lot): m2 for lot, m2 in sizes.items()})

    def _count(self, order: Order, sign: int) -> None:
        for each in self.parts.get(order, ()):
            if each.made:
                self._promised[each.product, each.origin, each.made][int(each.sub_lot) - 1] += sign * each.m2

    def _put(self, order: Order, t: int) -> bool:
        """Into the main sub-lot of the latest lot that can serve it in period `t`, if its line has the hours."""
        for option in self._options.to_meet(Need.of(order)._replace(t=t), order.m2):
            if self._data.fixed_lot(*(lot := (order.product, option.line.name, option.period))) is None:
                main = (yields := self._yields(lot)).index(max(yields))
                self._promised[lot][main] += order.m2
                if self._hours(*lot[1:]) <= option.line.hours[option.t] + FEASIBILITY:
                    self._changed.add(lot[1:])
                    return True
                self._promised[lot][main] -= order.m2
        return False

    def _hours(self, name: str, period: str) -> float:
        """For the promised and the fixed lots. Every setup is counted, as the carried ones may change."""
        line, lots = lines_of(self._data)[name], (*self._promised, *self._data.fixed_lots)
        sizes = {lot[0]: m2 for lot in lots if lot[1:] == (name, period) and (m2 := self._least_lot(lot))}
        firing = sum(line.firing_hours(product, m2) for product, m2 in sizes.items())
        return firing + line.changeover(Setups(), line.setups_for(sizes)).hours

    def _least_lot(self, lot: LotKey) -> float:
        if (fixed := self._data.fixed_lot(*lot)) is not None:
            return fixed
        yields = self._yields(lot)
        needed = max((m2 / yields[b] for b, m2 in self._promised[lot].items() if m2 > FEASIBILITY), default=0.0)
        return needed and max(needed, self._data.routings[lot[:2]].min_lot_m2)

    def _yields(self, lot: LotKey) -> list[float]:
        yields = usable_yields(self._plan, lot)
        return yields if self._plan.settings.whole_orders else [sum(yields)]
