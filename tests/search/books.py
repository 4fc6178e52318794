"""The random chains with what a planner's week adds: firm orders, a shortfall cost and a run that is under way."""

import numpy as np

from tests.builders import changed
from tests.search.chains import random_chain


def chain_with_orders(seed, orders=4, **sizes):
    data, rng = random_chain(seed, **sizes), np.random.default_rng([seed, 1])
    places = [None, *(place for place, kind in data.kind.items() if kind != "centre")]
    book = [
        {
            "order": f"O{n}",
            "product": rng.choice(data.products),
            "m2": round(float(rng.lognormal(5.3, 0.8)), 1),
            "due": rng.choice(data.periods),
            "location": rng.choice(places),
            "price_per_m2": rng.choice([None, None, 1, 15]),
            "promised": "yes" if rng.random() < 0.25 else "no",
        }
        for n in range(orders)
    ]
    safety, lines = data.tables["safety_stock"], data.tables["lines"]
    return changed(
        data,
        orders=book,
        safety_stock=safety.assign(shortfall_cost_per_m2=rng.choice([np.nan, 0, 0.4], len(safety))),
        lines=lines.assign(run_periods_left=rng.choice([0, 0, 1, 2], len(lines))),
    )
