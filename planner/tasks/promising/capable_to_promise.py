"""Capable to promise: the change to a plan that serves one more order soonest, and with the least harm.

Each line and period that could make the tile is an option. Those with free hours are tried first, with only that lot
free to change. Then the other lots of that period may shrink, and catch up in the periods on either side.
"""

from __future__ import annotations

import time
from collections import defaultdict
from collections.abc import Callable, Collection, Iterator

import pandas as pd

from planner import text
from planner.data.cells import cells_of
from planner.data.orders import firm_order, order_keys
from planner.plan.figures import service
from planner.plan.firm_orders import serving_periods
from planner.plan.lots import planned_lots
from planner.plan.plan import Plan
from planner.plan.rows import Row, space_used, totals
from planner.simulate.words import leading_margin
from planner.tasks.explain.lot_options import LotOption, LotOptions, Need
from planner.tasks.explain.promises import delays
from planner.tasks.explain.shortage import ShortageReasons
from planner.tasks.promising.book import COLUMNS
from planner.tasks.promising.claims import claims_on
from planner.tasks.promising.offer import Offer
from planner.tasks.promising.remedy import Change, LotChange, Remedy

TIME_LIMIT = 10.0
_SOLVE_SECONDS = 2.0
_ON_TIME_SHARE = 0.6
"""Of the time. The rest is kept for finding the earliest date."""
_CANDIDATES = 2
"""So many changes that work are compared."""
_NOTICED_M2 = 0.5


def what_it_takes(
    plan: Plan,
    listed: pd.DataFrame,
    answered: pd.DataFrame,
    *,
    time_limit: float = TIME_LIMIT,
    on_progress: Callable[[str], None] = lambda _: None,
    should_stop: Callable[[], bool] = lambda: False,
) -> Remedy:
    """For one row of an allocation, beside the other `listed` orders. Only periods sooner than its answer are tried."""
    data, began, order = plan.data, time.monotonic(), answered[COLUMNS]
    (on_offer,) = cells_of(answered["promised_period"])
    (key,) = order_keys(order)
    others = listed.iloc[[claim.row for claim in claims_on(Offer(plan), listed) if claim.order[:2] != key]]
    search = _Search(plan, others, order, on_progress, should_stop)
    due = search.need.t
    if change := search.by(due, 0, began + _ON_TIME_SHARE * time_limit):
        return Remedy(search.order, change, None, on_offer)
    obstacle = search.obstacle()
    for t in range(due + 1, data.periods.index(on_offer) if on_offer else len(data.periods)):
        if change := search.by(t, t, began + time_limit):
            break
    if search.cut_short and not change:
        obstacle += " The time ran out before every way was tried; a whole solve with the order promised may find one."
    return Remedy(search.order, change, obstacle, on_offer)


class _Search:
    def __init__(
        self,
        plan: Plan,
        others: pd.DataFrame,
        order: pd.DataFrame,
        tell: Callable[[str], None],
        should_stop: Callable[[], bool],
    ) -> None:
        self._data, self._options, self._others, self._row = plan.data, LotOptions(plan), others, order
        self._tell, self._should_stop = tell, should_stop
        self.order = firm_order(plan.data, cells_of(order.iloc[0]))
        self.need = Need.of(self.order)
        self.cut_short = False
        self._as_planned: dict[Row, Plan | None] = {}

    def by(self, t: int, first: int, deadline: float) -> Change | None:
        """The best change found that serves the order in period `t`, from a lot of period `first` or later."""
        options = [option for option in self._possible(t) if option.t >= first]
        roomy = sorted((option for option in options if not option.bottlenecks), key=self._rough_cost)
        tight = sorted((option for option in options if option.bottlenecks), key=self._hours_short)
        recut: list[LotOption | None] = [] if first else [None]
        found: list[Change] = []
        for group, crowd in ((roomy, False), (tight, True), (recut, False)):
            for option in group:
                if time.monotonic() > deadline or self._should_stop():
                    self.cut_short = True
                    break
                found += filter(None, [self._try(option, t, crowd)])
                if len(found) == _CANDIDATES:
                    break
            if found:
                break
        return min(found, key=lambda change: change.harm, default=None)

    def obstacle(self) -> str:
        period = self._data.periods[self.need.t]
        reason = ShortageReasons(self._options).explain(self.need, optional=False)
        why = "" if reason.cause == "unknown" else f" {reason.text}"
        if any(self._possible(self.need.t)):
            return f"No way was found to serve it in {period} and keep every promise.{why}"
        return f"It cannot be done in {period}.{why}"

    def _possible(self, t: int) -> Iterator[LotOption]:
        """The options that would work if other lots made room."""
        for option in self._options.to_meet(self.need._replace(t=t), self.need.m2):
            if not any(bottleneck.cause in ("fixed", "sub_lot") for bottleneck in option.bottlenecks):
                yield option

    def _rough_cost(self, option: LotOption) -> float:
        product = self._options.products[self.need.product]
        holding = max(product.holding_cost[warehouse, self.need.order_class] for warehouse in self._data.warehouses)
        per_m2 = product.making_cost(option.line.name) + option.freight_per_m2
        per_m2 += product.unsold_cost(holding).item(option.t)
        return option.setup_cost + option.added_m2 * per_m2

    def _hours_short(self, option: LotOption) -> float:
        return option.hours - self._options.slack.hours[option.line.name, option.period]

    def _try(self, option: LotOption | None, t: int, crowd: bool) -> Change | None:
        """Without an option, the orders are only assigned anew. With `crowd`, the line's other lots may change too."""
        # It loads the solver, which the page that starts this search does not need.
        from planner.tasks.promising.sub_chain import SubChain

        data, product, lots = self._data, self.need.product, self._options.lots
        line, free, catching_up = None, set[Row](), set[Row]()
        if option:
            line, period = option.line.name, option.period
            self._tell(f"Trying {line} in {period}…")
            mates = [lot[0] for lot in lots if crowd and lot[1:] == (line, period) and lot[0] != product]
            free = {lot for p in (product, *mates) if data.fixed_lot(*(lot := (p, line, period))) is None}
            nearby = data.periods[max(0, option.t - 1) : option.t + 2]
            around = {(p, line, u) for p, *_ in free for u in nearby if crowd}
            catching_up = {lot for lot in around - free if data.fixed_lot(*lot) is None}
        products = sorted({product, *(lot[0] for lot in free)})
        part = SubChain(self._options, self._others, products, line)
        order = self._row.assign(due=data.periods[t], promised="yes")

        after = part.solve(free | catching_up, order, _SOLVE_SECONDS, self._should_stop)
        if after is None or serving_periods(after).get(self.order[:2]) != t:
            self.cut_short |= after is None or not after.breaches_proved
            return None
        # A lot that is free to catch up would also drop its safety margin. That is not due to the order, so fix it.
        sizes = planned_lots(after)
        if shed := {lot for lot in catching_up & sizes.keys() if sizes[lot] < lots.get(lot, 0.0) - _NOTICED_M2}:
            again = part.solve(free | catching_up - shed, order, _SOLVE_SECONDS, self._should_stop)
            after = again if again and len(again.breaches) <= len(after.breaches) else after
        if (key := (line, *products)) not in self._as_planned:
            self._as_planned[key] = part.solve((), None, _SOLVE_SECONDS, self._should_stop)
        before = self._as_planned[key]
        serves = serving_periods(after).get(self.order[:2]) == t
        return self._change(before, after, products, t) if before and serves else None

    def _change(self, before: Plan, after: Plan, products: Collection[str], t: int) -> Change | None:
        """None if it makes a promised order later, or takes materials that are not there."""
        periods, later = self._data.periods, list(delays(before, after))
        old, new = (totals(plan.lots, "lot_m2", "product", "line", "period") for plan in (before, after))
        resized = (
            LotChange._make((*lot, old[lot], new[lot])) for lot in old | new if abs(new[lot] - old[lot]) > _NOTICED_M2
        )
        lots = sorted(resized, key=lambda lot: (lot.product != self.need.product, periods.index(lot.period)))
        if any(after.data.orders[each[:2]].promised for each in later) or not self._has_materials(lots):
            return None
        missed = [
            totals(table.assign(m2=table["late_m2"] + table["unserved_m2"]), "m2", "product")
            for table in map(service, (before, after))
        ]
        forecast = {p: m2 for p in products if (m2 := missed[1][p,] - missed[0][p,]) > _NOTICED_M2}
        gain = after.margin - before.margin
        cost = after.money.revenue - before.money.revenue - gain
        breaches = [*_new_breaches(before, after), *self._overfull(before, after)]
        expected_gain = leading_margin(after) - leading_margin(before)
        return Change(periods[t], lots, cost, gain, expected_gain, later, forecast, breaches)

    def _has_materials(self, lots: list[LotChange]) -> bool:
        data, used = self._data, defaultdict[Row, float](float)
        for product, line, period, before, after in lots:
            for material, units in data.recipes[product].items():
                for t in range(data.periods.index(period), len(data.periods)):
                    used[material, data.lines[line].plant, t] += units * (after - before)
        return all(units <= self._options.slack.material(*key) + _NOTICED_M2 for key, units in used.items())

    def _overfull(self, before: Plan, after: Plan) -> Iterator[str]:
        then, now = space_used(before.tables), space_used(after.tables)
        for warehouse, period in then | now:
            more = now[warehouse, period] - then[warehouse, period]
            if (over := more - self._options.slack.space(warehouse, period)) > _NOTICED_M2:
                yield f"{warehouse} would lack room for {text.m2(over)} at the end of {period}."


def _new_breaches(before: Plan, after: Plan) -> Iterator[str]:
    known = {(breach.rule, breach.period, *breach.names.values()): breach.amount for breach in before.breaches}
    for breach in after.breaches:
        if breach.amount > known.get((breach.rule, breach.period, *breach.names.values()), 0.0) + _NOTICED_M2:
            yield breach.message
