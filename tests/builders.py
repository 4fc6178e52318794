"""Chains small enough to work out on paper."""

from planner.inputs.draft import from_tables
from planner.search.solve import solve


def changed(data, **tables):
    """The data with some tables replaced, each by a data frame or a list of rows."""
    return from_tables({**data.tables, **tables})


def edited(data, table, **columns):
    """The data with some columns of one table set, each to one value or to a value for each row."""
    return changed(data, **{table: data.tables[table].assign(**columns)})


def demand_rows(series, product="Slate", location="Central", order_class="retail"):
    """Demand in m² for Week 1, Week 2, …"""
    key = {"product": product, "location": location, "order_class": order_class}
    return [{**key, "period": f"Week {t}", "demand_m2": m2} for t, m2 in enumerate(series, start=1)]


def one_product(
    betas=(0.5, 0.3, 0.2),
    order_size=100,
    demand=1000,
    *,
    hours=168,
    setup_cost=100,
    setup_hours=0,
    min_lot=0,
    price=10,
    backorder_cost=1,
    holding_cost=0.1,
    max_backorder=None,
    **tables,
):
    """Slate (family Floor), made on Kiln 1 in North at 100 m²/h for 2 a m², and sold as retail at Central.

    `demand` is a number for one week or a list for several. `tables` replace whole tables.
    """
    series = list(demand) if isinstance(demand, list | tuple) else [demand]
    routing = {
        "product": "Slate",
        "line": "Kiln 1",
        "cost_per_m2": 2,
        "m2_per_hour": 100,
        "setup_cost": setup_cost,
        "setup_hours": setup_hours,
        "min_lot_m2": min_lot,
        **{f"beta_{number}": beta for number, beta in enumerate(betas, start=1)},
    }
    chain = {
        "periods": [{"period": f"Week {t + 1}"} for t in range(len(series))],
        "order_classes": [
            {"order_class": "retail", "order_size_m2": order_size, "max_backorder_warehouse": max_backorder}
        ],
        "products": [{"product": "Slate", "family": "Floor"}],
        "lines": [{"line": "Kiln 1", "plant": "North", "capacity_hours": hours}],
        "routings": [routing],
        "locations": [{"location": "Central", "kind": "warehouse"}],
        "lanes": [{"origin": "North", "destination": "Central", "cost_per_m2": 0}],
        "prices": [{"price_per_m2": price, "backorder_cost_per_m2": backorder_cost}],
        "holding_costs": [{"cost_per_m2": holding_cost}],
        "demand": demand_rows(series),
    }
    return from_tables(chain | tables)


def tiny():
    """Two 600 m² orders need 0.3 × lot ≥ 600: lhp earns 10,850, classic promises 11,900 and really earns 5,240."""
    return changed(
        one_product(),
        order_classes=[
            {"order_class": "retail", "order_size_m2": 100},
            {"order_class": "project", "order_size_m2": 600},
        ],
        demand=demand_rows([300]) + demand_rows([1200], order_class="project"),
    )


def carry_over():
    """Sand interrupts Slate in week 2: 2,850 with runnable setups, and 2,950 with the paper's."""
    setup_costs = {"Slate": 100, "Sand": 150, "Unused": 1}
    routing = {"line": "Kiln 1", "cost_per_m2": 2, "m2_per_hour": 100, "min_lot_m2": 100, "beta_1": 1}
    return changed(
        one_product(demand=[100, 100, 100], holding_cost=5, max_backorder=0),
        products=[{"product": product, "family": "Floor"} for product in setup_costs],
        routings=[{"product": product, "setup_cost": cost, **routing} for product, cost in setup_costs.items()],
        demand=demand_rows([100, 100, 100]) + demand_rows([0, 100], product="Sand")[1:],
    )


def short_of_hours():
    """16 hours cannot yield two 600 m² orders: a compromise of 5,870 that breaches a backorder limit by 600 m²."""
    return edited(edited(tiny(), "lines", capacity_hours=16), "order_classes", max_backorder_warehouse=0)


def with_lots(data, *m2):
    """Slate's plan with these lots on Kiln 1 in Week 1, Week 2, …, and no others."""
    lots = [{"product": "Slate", "line": "Kiln 1", "period": f"Week {t}", "lot_m2": lot} for t, lot in enumerate(m2, 1)]
    return solve(edited(changed(data, fixed_lots=lots), "periods", frozen="yes"), hedge=False, time_limit=600)


def order_rows(*m2, due="Week 1"):
    """Firm orders for Slate, numbered from 1."""
    return [{"order": str(n), "product": "Slate", "m2": size, "due": due} for n, size in enumerate(m2, start=1)]


def stock_rows(*m2):
    """Slate at Central, in the tones A, B, …"""
    return [
        {"product": "Slate", "warehouse": "Central", "sub_lot": chr(65 + n), "stock_m2": s} for n, s in enumerate(m2)
    ]


def with_orders(*m2, demand=0, betas=(1,), **more):
    """`one_product` with no setup cost, and these firm orders due in Week 1."""
    return one_product(betas, demand=demand, setup_cost=0, orders=order_rows(*m2), **more)
