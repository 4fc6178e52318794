"""Between a solution vector and the search for an assignment: the figures that it needs, and its answer."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from planner.model.book import IN_STOCK
from planner.model.needs import Needs
from planner.model.sub_lots import OPENING_ORDERS, ORDERS
from planner.search.core.firm import FirmColumns
from planner.search.core.incumbent import Incumbent
from planner.search.core.layout import Layout, read
from planner.search.core.matrix import Floats, Random
from planner.search.heuristics.assignment import NOWHERE, AssignmentProblem, FirmOrders, Forecast, Supply
from planner.search.heuristics.assignment_search import best_assignment
from planner.search.heuristics.choices import Choices, choices_of
from planner.search.heuristics.order_dp import Candidate

_SECONDS_A_KICK = 0.004
"""About, for a clock that counts work."""


class OrderAssigner:
    """Every m² that is made is charged its freight and its holding to the end, and a sale earns that holding back."""

    def __init__(self, layout: Layout, product: int, firm: FirmColumns, needs: Needs, incumbent: Incumbent) -> None:
        matrix, case, book, penalty = layout.matrix, layout.matrix.case, firm.book, incumbent.penalty
        self._clock = incumbent.clock
        self._firm, self._usable = firm, case.usable(book.product)
        places = layout.places(product)
        self.lots, self._made, self._carried = (
            np.array([columns[place] for place in places], np.intp)
            for columns in (layout.lot, layout.made, layout.carried)
        )
        slots = [(book.product, layout.routings[r].line, t) for r, t in places]
        slot_of = {slot: i for i, slot in enumerate(slots)}
        slot, warehouse, size, counts = [], [], [], []
        for source in book.sources:
            in_stock = source.made == IN_STOCK
            slot.append(-1 if in_stock else slot_of[source.key[:3]])
            warehouse.append(needs.warehouses.index(source.owner) if in_stock else -1)
            size.append(source.most if in_stock else self._usable * case.shares(source.key[:3])[int(source.sub_lot)])
            variable, key = (OPENING_ORDERS, (*source[:2], source.sub_lot)) if in_stock else (ORDERS, source.key)
            counts.append(matrix.locate(variable, [(*key, k) for k in needs.classes]))
        self._counts = np.array(counts, np.intp).reshape(len(slot), len(needs.classes))

        plants = [case.data.lines[line].plant for _, line, _ in slots]
        holds = [[bool(case.products[book.product].inbound[plant, k]) for k in needs.classes] for plant in plants]
        self._supply = Supply(
            np.array(slot, np.int64),
            np.array(warehouse, np.int64),
            np.array(size, float),
            np.searchsorted(slot, np.arange(len(slots) + 1)).astype(np.int64),
            np.array([t for _, t in places], np.int64),
            np.array(holds, bool).reshape(len(slots), len(needs.classes)),
        )
        holding = float(needs.rates.holding_cost @ needs.rates.mix)
        self._unsold = case.products[book.product].unsold_cost(holding)
        self._to_end = case.data.first_quality[book.product] * self._unsold[self._supply.period]
        rates = needs.rates._replace(backorder_cost=needs.rates.backorder_cost + holding)
        self._forecast = Forecast(rates, needs.forecast, needs.safety, float(penalty))
        self._orders = self._priced(needs, len(case.periods), penalty)

    def _priced(self, needs: Needs, periods: int, penalty: float) -> FirmOrders:
        """Freight counts as far as it differs from what the forecast's tile would pay in the order's place."""
        book = self._firm.book
        cost = np.full((len(book.orders), len(book.origins) + 1), np.inf)
        waits_in, due = np.zeros(cost.shape, np.int64), np.zeros(len(book.orders), np.int64)
        price, m2 = (
            np.array([getattr(order, name) for order in book.orders], float) for name in ("price_per_m2", "m2")
        )
        for batch in book.batches:
            orders, late_cost = batch.orders, batch.terms.backorder_cost_per_m2
            due[orders] = batch.due
            cost[orders, NOWHERE] = late_cost * (periods - batch.due) + penalty * book.breach(batch, periods)
            nearest = min((way.route.cost_per_m2 for way in batch.ways.values()), default=0.0)
            for origin, way in batch.ways.items():
                place, made = book.origins[origin]
                freight = way.freight - (nearest if made == IN_STOCK else needs.freight[place])
                late = late_cost * (way.served - batch.due) + penalty * book.breach(batch, way.served)
                cost[orders, origin] = freight + late - self._unsold[way.served] - price[orders]
                waits_in[orders, origin] = needs.warehouses.index(way.warehouse)
        origins = [*(source.origin for source in book.sources), NOWHERE]
        by_date = np.lexsort((-m2, np.array([not order.promised for order in book.orders]), due)).astype(np.int64)
        return FirmOrders(m2, due, cost.take(origins, axis=1) * m2[:, None], waits_in.take(origins, axis=1), by_date)

    def choices(self, candidates: Sequence[Candidate]) -> Choices:
        return choices_of(candidates, self._usable, self._to_end)

    def given(self, x: Floats) -> Choices:
        """The setups of x and no others, with its lots as they are."""
        on, nothing = x[self._made].round() == 1, np.zeros(len(self.lots))
        lots = x[self.lots]
        room = np.where(on, lots, -1.0)
        return Choices(
            self._forecast.rates.price.mean() + nothing,
            nothing,
            lots,
            room,
            room,
            on,
            on,
            np.full(len(on), -1, np.int64),
            room,
        )

    def assign(
        self, x: Floats, choices: Choices, kicks: int, afresh: bool, rng: Random, keep_setups: bool = False
    ) -> bool:
        """Search on from x, and write the best setups and assignment found into it. False if there are none."""
        self._clock.count(_SECONDS_A_KICK * kicks)
        classes, slots = len(self._forecast.rates.sizes), len(self.lots)
        room = (np.zeros(classes + 1), np.zeros(classes), np.zeros(slots), np.zeros(slots, bool))
        problem = AssignmentProblem(
            self._supply, self._orders, self._forecast, choices, *room, self._supply.slot.copy()
        )
        sources, counts = self._firm.sources(x).astype(np.int64), read(x, self._counts).round()
        if (found := best_assignment(problem, x[self._made].round(), sources, counts, kicks, afresh, rng)) is None:
            return False
        self._firm.write(x, self._firm.whole(found.source.astype(np.intp)))
        x[self._counts] = found.counts
        if not keep_setups:
            can_carry = self._carried >= 0
            x[self.lots], x[self._made] = found.lots.clip(0), found.lots >= 0
            x[self._carried[can_carry]] = problem.carried[can_carry]
        return True
