"""Small random chains with every awkward corner: missing lanes, idle lines, scarce everything, costs by class."""

import numpy as np

from planner.data.schema import SCHEMA
from planner.inputs.draft import from_tables
from tests.builders import changed


def random_chain(seed, *, same_class_costs=False, products=None, periods=None):
    rng = np.random.default_rng(seed)

    def pick(*options):
        return options[rng.integers(len(options))]

    def often(share):
        return rng.random() < share

    def names(prefix, count):
        return [f"{prefix}{number}" for number in range(count)]

    products, periods = names("P", products or pick(1, 2, 2, 3)), names("T", periods or pick(1, 2, 3, 3))
    lines, warehouses, shops = names("L", pick(1, 2, 2, 3)), names("W", pick(1, 2)), names("S", pick(0, 1, 2))
    sizes = pick((100,), (100, 400), (300, 100), (120, 310.5), (100, 200, 600), (90.3, 200, 450))
    classes = dict(zip(names("K", len(sizes)), sizes, strict=True))
    family = {product: pick("F0", "F1") for product in products}
    plant = {line: pick("A", "B") for line in lines}
    plants = sorted(set(plant.values()))
    keeps = {line: often(0.8) for line in lines}
    by_class = ["*"] if same_class_costs else pick(["*"], list(classes))
    pairs = [(product, line) for product in products for line in lines if often(0.7)] or [(products[0], lines[0])]
    lanes = [
        *((origin, w) for origin in plants for w in warehouses if often(0.9) or (origin, w) == (plants[0], "W0")),
        *((w, centre) for w in warehouses for centre in ("C0", "C1") if often(0.8)),
        *((centre, shop) for centre in ("C0", "C1") for shop in shops if often(0.7)),
    ]
    limit = pick((None,), (None,), (None, 0.5, 1), (0, 0.5, 1))
    tables = {
        "periods": [(period,) for period in periods],
        "order_classes": [(k, size, pick(*limit), pick(*limit)) for k, size in classes.items()],
        "products": [(product, family[product], pick(0, 0.05), pick(1, 0.9)) for product in products],
        "lines": [
            (line, plant[line], pick(15, 40, 100), pick(None, *(p for p, on in pairs if on == line)), keeps[line])
            for line in lines
        ],
        "line_calendar": [(pick(*lines), pick(*periods), pick(0, 10))] if often(0.3) else [],
        "routings": [
            (*pair, pick(2, 3), pick(50, 100), pick(0, 100, 400), pick(0, 2), pick(0, 300, 700), *pick(*_SPLITS))
            for pair in pairs
        ],
        "family_setups": [
            (name, line, pick(0, 500), pick(0, 4), pick(1, 1, 2, 3) if keeps[line] else 1)
            for name in sorted(set(family.values()))
            for line in lines
        ],
        "locations": [
            *((w, "warehouse", pick(None, None, 900, 3000)) for w in warehouses),
            *((centre, "centre", None) for centre in ("C0", "C1")),
            *((shop, "shop", None) for shop in shops),
        ],
        "lanes": [(*lane, "*", k, pick(0, 0.2, 0.5)) for lane in lanes for k in by_class if k == "*" or often(0.9)]
        or [(plants[0], "W0", "*", "*", 0)],
        "prices": [(p, "*", k, pick(4, 10, 12), pick(0, 1, 3)) for p in products for k in classes],
        "holding_costs": [("*", w, k, pick(0, 0.1, 0.6)) for w in warehouses for k in by_class],
        "safety_stock": [(p, w, pick(60, 200)) for p in products for w in warehouses if often(0.25)],
        "opening_stock": [
            (p, w, label, pick(80, 450, 700)) for p in products for w in warehouses for label in "AB" if often(0.3)
        ],
        "demand": [
            (p, at, k, period, size * pick(1, 1, 2, 1.4))
            for p in products
            for at in warehouses + shops
            for k, size in classes.items()
            for period in periods
            if often(0.35)
        ]
        or [(products[0], "W0", "K0", periods[0], 200)],
    }
    if often(0.6):
        tables |= {
            "recipes": [(product, "Clay", pick(1, 2)) for product in products],
            "supply": [("Clay", "Near", "*", 0.1), ("Clay", "Far", pick(*plants), 0.4)],
            "supplier_capacity": [("*", "Near", "*", pick(500, 2000)), ("*", "Far", "*", pick(300, None))],
            "material_stock": [("Clay", "*", pick(0, 800), pick(0, 400))],
        }
    tables["lines"] = [(*row[:-1], "yes" if row[-1] else "no") for row in tables["lines"]]
    return from_tables({name: [_row(name, row) for row in rows] for name, rows in tables.items()})


_SPLITS = ((1, 0, 0, 0), (0.5, 0.5, 0, 0), (0.5, 0.3, 0.2, 0), (0.15, 0.6, 0, 0.25), (0.4, 0.3, 0.2, 0.1))


def _row(table, values):
    columns = [column.name for column in SCHEMA[table].columns if column.name != "beta_spread"]
    columns += [f"beta_{number}" for number in range(1, 5)]
    return dict(zip(columns, values, strict=False))


def chain_with_orders(seed, orders=4, **sizes):
    """With what a planner's week adds: firm orders, a shortfall cost and a run that is under way."""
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
