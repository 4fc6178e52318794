import math

import pytest
from pytest import approx

from planner.data import adjust
from planner.data.adjust import Scope
from planner.data.problems import InputError
from planner.data.typical import typical_lot, whole_percents
from planner.inputs.draft import from_tables
from tests.builders import changed, edited, tiny


@pytest.fixture(scope="module")
def data():
    """Slate on two lines and Sand on the second, with an order size for all of Sand's classes."""
    routing = {"cost_per_m2": 2, "m2_per_hour": 100}
    return changed(
        tiny(),
        products=[{"product": "Slate", "family": "Floor"}, {"product": "Sand", "family": "Wall"}],
        lines=[{"line": line, "plant": "North", "capacity_hours": 168} for line in ("Kiln 1", "Kiln 2")],
        routings=[
            {"product": "Slate", "line": "Kiln 1", **routing, "beta_1": 0.5, "beta_2": 0.3, "beta_3": 0.2},
            {"product": "Slate", "line": "Kiln 2", **routing, "beta_1": 0.2, "beta_2": 0.8},
            {"product": "Sand", "line": "Kiln 2", **routing},
        ],
        order_sizes=[{"product": "Sand", "order_class": "*", "order_size_m2": 50}],
    )


def shares(data):
    return [routing.shares for routing in from_tables(data.tables).routings.values()]


def sizes(data):
    checked = from_tables(data.tables)
    return [checked.order_size(product, name) for product in data.products for name in data.order_classes]


@pytest.mark.parametrize(
    ("scope", "touched"),
    [
        (Scope(), [True, True, True]),
        (Scope(family="Floor"), [True, True, False]),
        (Scope(product="Sand"), [False, False, True]),
        (Scope(line="Kiln 2"), [False, True, True]),
        (Scope(product="Slate", line="Kiln 2"), [False, True, False]),
    ],
)
def test_shares_change_only_in_scope(data, scope, touched):
    expected = [(0.25,) * 4 if hit else old for hit, old in zip(touched, shares(data), strict=True)]
    assert shares(adjust.set_shares(data, [1] * 4, scope)) == expected


def test_the_main_share_is_the_largest_and_the_others_keep_their_proportions(data):
    assert shares(adjust.set_main_share(data, 0.75)) == [approx((0.75, 0.15, 0.1)), (0.25, 0.75), (0.75, 0.25)]
    assert shares(adjust.set_main_share(data, 1)) == [(1,)] * 3


def test_a_new_sub_lot_is_half_the_smallest():
    assert adjust.with_another_sub_lot((0.5, 0.5)) == (0.4, 0.4, 0.2)


def test_order_sizes_change_only_in_scope_even_under_a_wildcard(data):
    assert sizes(data) == [100, 600, 50, 50]
    assert sizes(adjust.scale_order_sizes(data, 2)) == [200, 1200, 100, 100]
    assert sizes(adjust.scale_order_sizes(data, 2, Scope(line="Kiln 1"))) == [200, 1200, 50, 50]
    assert sizes(adjust.set_order_size(data, 400, Scope(order_class="project"))) == [100, 400, 50, 400]
    assert sizes(adjust.set_order_size(data, 7, Scope(product="Sand", order_class="retail"))) == [100, 600, 7, 50]


def test_backorder_limits_can_be_set_and_lifted(data):
    limited = adjust.set_backorder_limits(data, "project", warehouse=0, shop=0.5)
    assert limited.backorder_limit("Central", "project") == 0
    assert adjust.backorder_limits(limited, "project") == {"warehouse": 0, "shop": 0.5}
    assert adjust.set_backorder_limits(limited, "project", math.inf, math.inf).fingerprint == data.fingerprint


def test_what_a_trial_can_change_is_told_from_other_edits(data):
    moved = adjust.scale_order_sizes(adjust.set_shares(data, [1] * 5), 3, Scope(product="Sand"))
    moved = adjust.set_spread(adjust.set_backorder_limits(moved, "retail", 0, 0), 0.04)
    assert adjust.differs_only_in_trials(moved, data)
    assert not adjust.differs_only_in_trials(edited(moved, "routings", cost_per_m2=3), data)
    assert not adjust.differs_only_in_trials(edited(moved, "order_classes", demand_share=[0.3, 0.7]), data)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda data: adjust.set_shares(data, [1], Scope(product="Slte")), "no product 'Slte'"),
        (lambda data: adjust.set_shares(data, [0, 0]), "at least one"),
        (lambda data: adjust.set_shares(data, [1.5, -0.5]), "0 or more"),
        (lambda data: adjust.set_main_share(data, 1.2), "at most 1"),
        (lambda data: adjust.scale_order_sizes(data, 0), "above 0"),
        (lambda data: adjust.set_backorder_limits(data, "retail", 2, 0), "from 0% to 100%"),
    ],
)
def test_bad_changes_are_refused(data, change, words):
    with pytest.raises(InputError, match=words):
        change(data)


def test_the_pictured_lot_is_cut_largest_orders_first():
    lot = typical_lot(edited(tiny(), "products", first_quality_share=0.5), Scope())
    assert lot.split(3000) == [
        (750, {"project": 1, "retail": 1}, 50),
        (450, {"retail": 4}, 50),
        (300, {"retail": 3}, 0),
    ]
    assert lot.largest_orders(3000) == (1, 2)


def test_the_typical_lot_averages_its_scope(data):
    lot = typical_lot(data, Scope(product="Slate"))
    assert lot.shares_differ and lot.shares == approx((0.35, 0.55, 0.1))
    assert typical_lot(data, Scope(product="Sand", line="Kiln 1")) is None


def test_shown_shares_sum_to_100():
    assert whole_percents((1 / 3,) * 3) == [34, 33, 33]
    assert whole_percents((0.57, 0.215, 0.215)) == [57, 22, 21]
