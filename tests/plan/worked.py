"""A plan worked out on paper, with a row in every table, so that the audit and the figures need no solver."""

from dataclasses import replace

import pandas as pd

from planner.plan.plan import Money, Plan, plan_table
from planner.settings import Settings
from tests.builders import changed, demand_rows, one_product

W1, W2, W3 = WEEKS = ("Week 1", "Week 2", "Week 3")
SLATE, SAND = ("Slate", "Kiln 1", W1), ("Sand", "Kiln 1", W3)


def worked_data():
    routing = {"line": "Kiln 1", "cost_per_m2": 2, "m2_per_hour": 100, "setup_cost": 100, "setup_hours": 2}
    return one_product(
        demand=[0, 0, 0],
        hours=40,
        order_classes=[
            {"order_class": "retail", "order_size_m2": 100},
            {"order_class": "project", "order_size_m2": 600},
        ],
        products=[
            {"product": "Slate", "family": "Floor", "first_quality_share": 0.8},
            {"product": "Sand", "family": "Wall"},
            {"product": "Flint", "family": "Floor"},
        ],
        routings=[
            {"product": "Slate", **routing, "min_lot_m2": 200, "beta_1": 0.5, "beta_2": 0.3, "beta_3": 0.2},
            {"product": "Sand", **routing},
            {"product": "Flint", **routing},
        ],
        family_setups=[{"setup_cost": 50, "setup_hours": 1, "min_run_periods": 2}],
        recipes=[{"product": "Slate", "material": "Clay", "units_per_m2": 2}],
        supply=[{"material": "Clay", "supplier": "Pit", "cost_per_unit": 0.1}],
        supplier_capacity=[{"capacity_units": 6000}],
        material_stock=[{"opening_units": 100, "safety_units": 50}],
        locations=[
            {"location": "Central", "kind": "warehouse", "capacity_m2": 1010},
            {"location": "Hub", "kind": "centre"},
            {"location": "Shop", "kind": "shop"},
        ],
        lanes=[
            {"origin": "North", "destination": "Central", "cost_per_m2": 0.2},
            {"origin": "Central", "destination": "Hub", "cost_per_m2": 0.3},
            {"origin": "Hub", "destination": "Shop", "cost_per_m2": 0.4},
        ],
        safety_stock=[{"product": "Slate", "safety_stock_m2": 50}],
        opening_stock=[{"product": "Slate", "warehouse": "Central", "sub_lot": "A", "stock_m2": 130}],
    )


def worked_plan():
    """2,600 m² of Slate in week 1 and, a week late, 300 m² of Sand in week 3."""
    demand = [
        *demand_rows([1200], order_class="project"),
        *demand_rows([0, 700], location="Shop"),
        *demand_rows([0, 300], product="Sand"),
    ]
    tables = {
        "lots": [(*SLATE, 2600, True), (*SAND, 300, True)],
        "family_runs": [("Floor", "Kiln 1", W1, True), ("Floor", "Kiln 1", W2, False), ("Wall", "Kiln 1", W3, True)],
        "sub_lots": [(*SLATE, 1, 1040, 40), (*SLATE, 2, 624, 24), (*SLATE, 3, 416, 16), (*SAND, 1, 300, 0)],
        "orders": [
            (*SLATE, 1, "project", 1, 600),
            (*SLATE, 1, "retail", 4, 400),
            (*SLATE, 2, "project", 1, 600),
            (*SLATE, 3, "retail", 4, 400),
            (*SAND, 1, "retail", 3, 300),
        ],
        "opening_stock": [("Slate", "Central", "A", 130, 30)],
        "opening_orders": [("Slate", "Central", "A", "retail", 1, 100)],
        "purchases": [("Clay", "Pit", "North", W1, 5150)],
        "material_stock": [("Clay", "North", week, 50) for week in WEEKS],
        "shipments": [
            ("Slate", "North", "Central", "project", W1, 1200),
            ("Slate", "North", "Central", "retail", W1, 800),
            ("Slate", "Central", "Hub", "retail", W2, 700),
            ("Slate", "Hub", "Shop", "retail", W2, 700),
            ("Sand", "North", "Central", "retail", W3, 300),
        ],
        "remnant_shipments": [("Slate", "North", "Central", W1, 80)],
        "stock": [("Slate", "Central", "retail", week, m2) for week, m2 in zip(WEEKS, (900, 200, 200), strict=True)],
        "remnant_stock": [("Slate", "Central", week, 110) for week in WEEKS],
        "service": [
            ("Slate", "Central", "project", W1, 1200, 1200, 0),
            ("Slate", "Shop", "retail", W2, 700, 700, 0),
            ("Sand", "Central", "retail", W2, 300, 0, 300),
            ("Sand", "Central", "retail", W3, 0, 300, 0),
        ],
    }
    money = Money(revenue=22_000, supply=515, production=5800, inventory=163, setup=300, transport=966, backorder=300)
    frames = {name: plan_table(name, rows) for name, rows in tables.items()}
    return Plan(changed(worked_data(), demand=demand), Settings(), money, bound=14_500, seconds=0.1, **frames)


def with_cell(plan, table, row, **values):
    frame = getattr(plan, table).copy()
    frame.loc[row, list(values)] = list(values.values())
    return replace(plan, **{table: frame})


def with_rows(plan, table, *rows):
    return replace(plan, **{table: pd.concat([getattr(plan, table), plan_table(table, rows)], ignore_index=True)})


def without_row(plan, table, row):
    return replace(plan, **{table: getattr(plan, table).drop(row)})
