"""The chance that a promised order is served whole and in time, when lots split otherwise than by β."""

from __future__ import annotations

import numpy as np
import pandas as pd

from planner.plan.firm_orders import ON_TIME, sub_lot_name
from planner.plan.standing import standing
from planner.simulate.expected import DRAWS, SEED, expected
from planner.simulate.kernel import OrderBatches, Sample, simulate
from planner.simulate.market import markets_of
from planner.tasks.promising.offer import Offer
from planner.tasks.promising.packing import TOLERANCE_M2


def chances(offer: Offer, orders: pd.DataFrame, sub_lots: pd.DataFrame) -> pd.Series:
    """For the tables of an allocation.

    The plan's own orders have the chance that the plan's simulation gives them, unless their product is outdated.
    """
    own = orders["in_plan"] & ~orders["product"].isin(offer.outdated)
    new = orders["product"].isin(orders.loc[~own, "product"])
    found = _simulated(offer, orders[new], sub_lots).reindex(orders.index)
    if own.any():
        known = orders[["order", "product"]].merge(expected(offer.plan).firm_orders, how="left")["chance"]
        found = found.mask(own, known.where(orders["status"] == ON_TIME))
    return found


def _simulated(offer: Offer, orders: pd.DataFrame, sub_lots: pd.DataFrame) -> pd.Series:
    """1 for an order from stock, and blank for one that is not served.

    In a draw where every sub-lot of a product holds what was promised from it, the promises stand. In the others, the
    product's orders from planned lots are served anew by the simulation's rule.
    """
    data, lots = offer.data, standing(offer.plan, offer.data).lots
    source = orders[["product", "sub_lot"]].merge(sub_lots, how="left")["source"].set_axis(orders.index)
    found = pd.Series(np.where(source.isna(), np.nan, 1.0), orders.index)
    at_risk = orders[source == "planned"]
    at_risk = at_risk.assign(due=at_risk["promised_period"].map(data.periods.index)).sort_values("due", kind="stable")
    of_product, supply = dict(list(at_risk.groupby("product"))), dict(list(sub_lots.groupby("product")))

    for product, own in of_product.items():
        market, offered = markets_of(data)[str(product)], supply[product]
        possible = ((routing.line, t) for t in range(len(data.periods)) for routing in market.product.routings)
        made = {(line, t): m2 for line, t in possible if (m2 := lots.get((str(product), line, data.periods[t])))}
        slots, sizes = list(made), np.array([*made.values()], float)
        yields = market.drawn_yields(slots, DRAWS, SEED)
        promised = dict(zip(offered["sub_lot"], offered["promised_m2"], strict=True))
        stands = np.ones(DRAWS, bool)
        for (line, t), m2, drawn in zip(slots, sizes, yields.drawn, strict=True):
            wanted = [promised.get(sub_lot_name(line, data.periods[t], b + 1), 0) for b in range(drawn.shape[1])]
            stands &= (m2 * drawn + TOLERANCE_M2 >= wanted).all(axis=1)

        one_stream = np.zeros(len(own), np.int64)
        book = OrderBatches(np.array(own["due"], np.int64), one_stream, one_stream + 1, np.array([own["m2"]], float))
        opening = np.array(offered.loc[offered["source"] != "planned", "left_m2"], float)
        rates = market.rates._replace(
            opening=opening,
            opening_origin=np.zeros(len(opening), np.int64),
            price=np.zeros(1),
            backorder_cost=np.zeros(1),
            onward=np.zeros((len(market.rates.inbound), 1)),
        )
        late = simulate(Sample(book, rates, yields), sizes, traced=True).trace.late
        found[own.index] = (stands[:, None] | (late == 0)).mean(axis=0)
    return found
