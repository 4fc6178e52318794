import itertools

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from planner.data.problems import InputError
from planner.examples.sample import sample
from planner.inputs.learn.classes import forecast_shares, learn_classes
from planner.inputs.learn.records import read_order_lines
from planner.paths import shipped
from tests.builders import carry_over, changed, one_product, tiny
from tests.data.dated import WEEKS, forecast, orders_due
from tests.learn.invented_records import order_lines


def lines(*sizes):
    return pd.DataFrame({"product": "Slate", "m2": np.array(sizes, dtype=float)})


def example():
    return read_order_lines(shipped("sample_data") / "records" / "order_lines.csv", sample())[0]


@pytest.mark.parametrize(
    ("sizes", "shares"),
    [((40, 160, 700), (0.2, 0.3, 0.5)), ((100, 600), (0.6, 0.4)), ((30, 200, 1500), (0.1, 0.2, 0.7))],
)
def test_known_classes_are_recovered_with_their_number(sizes, shares):
    learned = learn_classes(one_product(), order_lines(np.random.default_rng(0), "Slate", 3000, sizes, shares))
    applied = learned.apply()
    assert [applied.order_size("Slate", name) for name in applied.order_classes] == approx(sizes, rel=0.04)
    assert forecast_shares(applied)[list(applied.order_classes)].tolist() == approx(shares, abs=0.015)


def test_no_other_cuts_group_the_sizes_more_tightly():
    def scatter(groups):
        return sum(np.log(group).var() * len(group) for group in groups)

    for seed, count in itertools.product(range(5), (2, 3, 4)):
        sizes = np.sort(np.random.default_rng(seed).integers(10, 100, 12) * 10.0)
        least = min(scatter(np.split(sizes, cuts)) for cuts in itertools.combinations(range(1, 12), count - 1))
        orders = learn_classes(one_product(), lines(*sizes), count=count).orders
        assert scatter(m2.to_numpy() for _, m2 in orders.groupby("order_class")["m2"]) == approx(least)


def test_as_many_classes_as_now_keep_their_names():
    applied = learn_classes(tiny(), lines(40, 60, 800, 1000)).apply()
    assert {name: applied.order_size("Slate", name) for name in applied.order_classes} == {"retail": 50, "project": 900}
    assert applied.demand["Slate"] == {
        ("Central", "retail"): [approx(1500 * 100 / 1900)],
        ("Central", "project"): [approx(1500 * 1800 / 1900)],
    }


def test_sizes_can_be_applied_without_the_shares():
    assert learn_classes(tiny(), lines(40, 60, 800, 1000)).apply(shares=False).demand == tiny().demand


def test_new_classes_take_the_terms_of_the_nearest_old_one():
    prices = [{"order_class": "retail", "price_per_m2": 12}, {"order_class": "project", "price_per_m2": 9}]
    applied = learn_classes(changed(tiny(), prices=prices), lines(20, 110, 900), count=3).apply()
    found = {name: applied.price("Slate", "Central", name).price_per_m2 for name in applied.order_classes}
    assert found == {"small": 12, "medium": 12, "large": 9}


def test_a_product_with_many_orders_gets_its_own_sizes_and_shares():
    draw = np.random.default_rng(0)
    past = [
        order_lines(draw, "Slate", 4000, (50, 500), (0.5, 0.5)),
        order_lines(draw, "Sand", 4000, (70, 700), (0.2, 0.8)),
        order_lines(draw, "Unused", 8, (40, 400), (0.3, 0.7)),
    ]
    learned = learn_classes(carry_over(), pd.concat(past), count=2)
    applied = learned.apply()
    assert [applied.order_size(product, "large") for product in ("Slate", "Sand")] == approx([500, 700], rel=0.05)
    assert applied.order_size("Unused", "large") == learned.classes["order_size_m2"][1]
    assert sum(applied.demand["Slate"]["Central", "large"]) == approx(0.5 * 300, rel=0.05)
    assert sum(applied.demand["Sand"]["Central", "large"]) == approx(0.8 * 100, rel=0.05)


@pytest.mark.parametrize("count", range(1, 6))
def test_the_forecast_keeps_its_total_at_each_place_and_period(count):
    def totals(data):
        return data.tables["demand"].groupby(["product", "location", "period"])["demand_m2"].sum().to_dict()

    applied = learn_classes(sample(), example(), count=count).apply()
    assert len(applied.order_classes) == count
    assert totals(applied) == approx(totals(sample()), abs=1e-3)


def test_the_example_gives_the_samples_classes_and_no_shop_gets_projects():
    learned = learn_classes(sample(), example())
    assert learned.classes["order_class"].tolist() == ["retail", "trade", "project"]
    assert learned.classes["share"].tolist() == approx(
        forecast_shares(sample())[["retail", "trade", "project"]].tolist(), abs=0.03
    )
    demand = learned.apply().tables["demand"]
    assert {sample().kind[place] for place in demand["location"][demand["order_class"] == "project"]} == {"warehouse"}


def test_orders_of_one_size_are_one_class():
    assert learn_classes(tiny(), lines(100, 100, 100), count=3).classes["order_size_m2"].tolist() == [100]


def test_returns_and_old_products_are_left_out_with_a_warning():
    csv = "Prodotto;Quantità\nSlate;12,5\nslate;-40\nOld;30\nSlate;1.200,5\n"
    past, remarks = read_order_lines(csv.encode("utf-16"), tiny())
    assert past["m2"].tolist() == [12.5, 1200.5]
    assert sorted((remark.row, remark.severity) for remark in remarks) == [(3, "warning"), (4, "warning")]


def test_nothing_to_learn_from_is_refused():
    with pytest.raises(InputError, match="no order line above 0"):
        learn_classes(tiny(), lines(0))
    with pytest.raises(InputError, match="give 1 to 5"):
        learn_classes(tiny(), lines(10), count=9)


def test_a_class_is_given_the_spread_of_its_orders_around_each_products_own_size():
    draw = np.random.default_rng(0)
    past = [order_lines(draw, product, 2000, (size,), (1,)) for product, size in (("Slate", 100), ("Sand", 160))]
    applied = learn_classes(carry_over(), pd.concat(past), count=1).apply()
    assert applied.size_spread("retail") == approx(0.2, abs=0.01)


@pytest.mark.parametrize("shares", [True, False])
def test_new_classes_keep_months_dates_orders_and_a_forecast_that_names_no_class(shares):
    demand = forecast({"2027-02": 4000}, None) + forecast({"2027-03": 50})
    data = changed(WEEKS, demand=demand, orders=orders_due("2027-02-10"))
    applied = learn_classes(data, lines(*[50] * 20, *[600] * 5), count=2).apply(shares=shares)
    assert list(applied.forecast["Slate"].values()) == [approx([250] * 4), approx([750] * 4)]
    assert applied.tables["demand"].groupby("period")["demand_m2"].sum().tolist() == approx([4000, 50])
    assert (applied.calendar.starts, list(applied.orders)) == (data.calendar.starts, list(data.orders))
