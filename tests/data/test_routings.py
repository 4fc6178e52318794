"""A routing that is given once for a family, for all products or for all lines."""

from pytest import approx

from planner.data.adjust import Scope, differs_only_in_trials, set_shares, set_spread
from planner.inputs.workbook.read import read_workbook
from planner.inputs.workbook.write import workbook_bytes
from tests.builders import one_product


def routing(product, line, cost, **terms):
    return {"product": product, "line": line, "cost_per_m2": cost, "beta_1": 0.5, "beta_2": 0.3, "beta_3": 0.2, **terms}


def chain(*routings):
    return one_product(
        products=[{"product": p, "family": f} for p, f in (("Slate", "Floor"), ("Oak", "Floor"), ("Gloss", "Wall"))],
        lines=[
            {"line": name, "plant": "North", "capacity_hours": 168, "m2_per_hour": speed}
            for name, speed in (("Kiln 1", 100), ("Kiln 2", 50))
        ],
        routings=routings,
    )


def test_the_narrowest_row_holds_and_a_blank_speed_is_the_lines():
    data = chain(routing("Oak", "*", 3, m2_per_hour=7), routing("*", "Kiln 1", 1), routing("floor", "Kiln 1", 2))
    assert {key: (each.cost_per_m2, each.m2_per_hour) for key, each in data.routings.items()} == {
        ("Slate", "Kiln 1"): (2, 100),
        ("Oak", "Kiln 1"): (3, 7),
        ("Oak", "Kiln 2"): (3, 7),
        ("Gloss", "Kiln 1"): (1, 100),
    }
    assert read_workbook(workbook_bytes(data)).fingerprint == data.fingerprint


def test_a_change_for_all_leaves_one_row():
    data = set_spread(set_shares(chain(routing("*", "*", 1)), [0.8, 0.2]), 0.05)
    assert len(data.tables["routings"]) == 1
    assert {(each.shares, each.beta_spread) for each in data.routings.values()} == {((0.8, 0.2), 0.05)}


def test_a_change_for_one_product_adds_its_rows_and_can_be_taken_back():
    original = chain(routing("*", "*", 1))
    data = set_shares(original, [0.9, 0.1], Scope(product="Oak"))
    assert data.tables["routings"]["product"].tolist() == ["*", "Oak", "Oak"]
    assert [data.routings[p, "Kiln 2"].shares for p in ("Oak", "Slate")] == [
        approx((0.9, 0.1)),
        approx((0.5, 0.3, 0.2)),
    ]
    assert differs_only_in_trials(data, original)
