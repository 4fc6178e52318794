from planner.search.solve import solve
from tests.builders import changed, one_product


def order(number, m2, week, **terms):
    return {"order": number, "product": "Slate", "m2": m2, "due": f"Week {week}", **terms}


def planned(data):
    return solve(data, time_limit=600)


def two_products(hours, **tables):
    """Slate and Sand share Kiln 1 for two weeks, in one tone each, with no forecast. A changeover takes an hour."""
    routing = {"line": "Kiln 1", "cost_per_m2": 2, "m2_per_hour": 100, "setup_cost": 100, "setup_hours": 1}
    return changed(
        one_product(demand=[0, 0], hours=hours),
        products=[{"product": product, "family": "Floor"} for product in ("Slate", "Sand")],
        routings=[{"product": product, "min_lot_m2": 100, **routing} for product in ("Slate", "Sand")],
        **tables,
    )
