"""A company small enough to solve in a tenth of a second, with its periods spelt in each way that planners use."""

import datetime as dt
from collections.abc import Callable
from typing import NamedTuple

from planner.data.dates import months_later
from tests.builders import changed, one_product

PRODUCTS = ("Slate", "Sand")
LINE, WAREHOUSE, CLASS = "Kiln 1", "Central", "retail"
HORIZON = 3
SOLD_AT = {"Slate": WAREHOUSE, "Sand": "Coast"}
"""The place of each forecast. Firm orders name none, and so go to the nearer warehouse."""
FIRST_QUALITY = {"Slate": 1, "Sand": 0.9}


class Spelling(NamedTuple):
    """Periods are numbered from 0 at the start, and keep their number through every Monday."""

    name: Callable[[int], str]
    start: Callable[[int], dt.date] | None = None
    has_start_column: bool = False

    def day_in(self, t):
        """Its third day, or its name where periods have no dates."""
        return str(self.start(t) + dt.timedelta(2)) if self.start else self.name(t)


def week(t):
    return dt.date(2027, 2, 1) + dt.timedelta(weeks=t)


def week_at_new_year(t):
    return dt.date(2026, 12, 21) + dt.timedelta(weeks=t)


def month(t):
    return months_later(dt.date(2027, 10, 1), t)


def written(form, start):
    return Spelling(lambda t: start(t).strftime(form), start)


SPELLINGS = {
    spelling.name(0) + ", dated" * spelling.has_start_column: spelling
    for spelling in (
        Spelling(lambda t: f"Week {t + 1}"),
        Spelling(lambda t: f"Week {t + 1}", week, has_start_column=True),
        Spelling(lambda t: f"{t + 1}"),
        Spelling(lambda t: f"{t + 1}", month, has_start_column=True),
        Spelling(lambda t: month(t).strftime("%B")),
        Spelling(lambda t: f"Q{t % 4 + 1} {2027 + t // 4}"),
        Spelling(lambda t: week(t).strftime("Semana %V/%G"), week, has_start_column=True),
        written("%G-W%V", week_at_new_year),
        written("%Y-%m-%d", week),
        written("%d/%m/%Y", week),
        written("%Y-%m", month),
        written("%b %Y", month),
    )
}


def company(ledger):
    """The data that the ledger describes. Its kiln is nearly full, so some demand has to wait."""
    spelling = ledger.spelling
    routing = {
        "line": LINE,
        "cost_per_m2": 2,
        "m2_per_hour": 100,
        "setup_cost": 150,
        "setup_hours": 1,
        "min_lot_m2": 500,
        "beta_spread": ledger.spread,
    }
    plant = one_product(
        order_size=ledger.order_size,
        hours=26,
        max_backorder=0.5,
        locations=[{"location": w, "kind": "warehouse"} for w in SOLD_AT.values()],
        lanes=[{"origin": "North", "destination": w, "cost_per_m2": c} for w, c in ((WAREHOUSE, 0.1), ("Coast", 0.3))],
        safety_stock=[{"product": "Slate", "warehouse": WAREHOUSE, "safety_stock_m2": 130}],
        recipes=[{"product": p, "material": "Clay", "units_per_m2": 1.3} for p in PRODUCTS],
        supply=[{"material": "Clay", "supplier": "Pit", "plant": "North", "cost_per_unit": 0.2}],
        material_stock=[{"material": "Clay", "plant": "North", "opening_units": 3000}],
        family_setups=[{"family": "Floor", "line": LINE, "setup_cost": 50, "setup_hours": 1}],
        periods=[
            {"period": spelling.name(t), "start": str(spelling.start(t)) if spelling.has_start_column else None}
            for t in ledger.periods
        ],
        products=[
            {"product": product, "family": "Floor", "first_quality_share": q} for product, q in FIRST_QUALITY.items()
        ],
        routings=[
            {"product": product, **routing, **{f"beta_{n}": share for n, share in enumerate(shares, start=1)}}
            for product, shares in ledger.shares.items()
        ],
        demand=[],
        orders=order_rows(ledger),
    )
    return changed(plant, demand=forecast_rows(ledger), opening_stock=stock_rows(ledger))


def order_rows(ledger):
    spelling = ledger.spelling
    return [
        {
            "order": number,
            "product": product,
            "m2": m2,
            "due": spelling.name(t) if t in ledger.periods else spelling.day_in(t),
            "promised": "yes" if promised else None,
        }
        for number, (product, m2, t, promised, _) in ledger.orders.items()
    ]


def forecast_rows(ledger):
    return [
        {
            "product": product,
            "location": SOLD_AT[product],
            "order_class": CLASS,
            "period": ledger.spelling.name(t),
            "demand_m2": m2,
        }
        for (product, t), m2 in ledger.forecast.items()
    ]


def stock_rows(ledger):
    """Each product in two tones."""
    return [
        {"product": product, "warehouse": WAREHOUSE, "sub_lot": tone, "stock_m2": share * m2}
        for product, m2 in ledger.stock.items()
        for tone, share in (("A", 0.75), ("B", 0.25))
        if m2
    ]
