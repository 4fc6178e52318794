"""Monday after the data has been edited, and not solved again."""

import numpy as np
import pytest
from pytest import approx

from planner import InputError, roll
from planner.plan.overrule import fix_lots, freeze
from planner.tasks.rolling.example import example_files
from tests.builders import changed, demand_rows, edited, one_product, stock_rows, with_lots
from tests.rolling.chains import busy_chain, planned, stock_m2
from tests.rolling.test_roll import FEBRUARY, net, order

CLAY = {
    "recipes": [{"product": "Slate", "material": "Clay", "units_per_m2": 1}],
    "supply": [{"material": "Clay", "supplier": "Pit", "cost_per_unit": 0.1}],
}
BOOK = [order("A", 300, "Week 1", promised="yes"), order("B", 200, "Week 1")]


@pytest.fixture(scope="module")
def ordered():
    """Week 1 makes 500 m², and ships it all to A and B."""
    return planned(one_product(betas=(1,), demand=[0, 0], orders=BOOK, periods=FEBRUARY[:2], **CLAY))


@pytest.fixture(scope="module")
def stocked():
    """Nothing is made. Of 1,000 m² in stock, the forecast of Week 1 takes 400."""
    return with_lots(one_product(betas=(1,), demand=[400, 0], opening_stock=stock_rows(1000)), 0, 0)


@pytest.mark.parametrize(
    ("book", "still_open", "m2"),
    [
        ([BOOK[0] | {"due": "2027-02-10"}], ["A"], 500),
        ([BOOK[0] | {"due": "2027-03-03"}, BOOK[1]], ["A"], 300),
        ([BOOK[0] | {"m2": 250}, BOOK[1]], [], 50),
        ([BOOK[0] | {"m2": 350}, BOOK[1]], ["A"], 300),
        ([BOOK[0], BOOK[1] | {"m2": 150}], ["B"], 200),
        ([BOOK[0], order("C", 200, "Week 1", promised="yes")], [], 0),
        ([BOOK[0] | {"customer": "Olmo"}, BOOK[1]], [], 0),
    ],
    ids=["postponed and dropped", "beyond the plan", "shrunk", "outgrown", "no promise", "replaced", "renamed"],
)
def test_only_an_order_that_is_still_due_leaves_and_the_other_tile_stays(ordered, book, still_open, m2):
    week = roll(ordered, data=changed(ordered.data, orders=book))
    assert [name for name, _ in week.data.orders] == still_open and stock_m2(week.data) == approx(m2)
    assert week.order_differences.empty and week.stock_differences.empty


def test_the_notes_and_the_example_files_follow_the_edited_orders(ordered):
    data = changed(ordered.data, orders=[BOOK[0] | {"due": "Week 2"}, order("C", 150, "Week 1", promised="yes")])
    assert roll(ordered, data=data).notes == (
        "Changed or removed since the plan was made, and so not shipped in Week 1: order A and order B, 500 m².",
        "Promised or changed since the plan was made, and taken as shipped in Week 1: order C, 150 m².",
    )
    files = example_files(ordered, data=data)
    assert files.stock["stock_m2"].sum() == approx(350) and files.orders["order"].tolist() == ["A"]


@pytest.mark.parametrize(
    ("m2", "due", "in_stock", "waiting"),
    [
        (300, "Week 1", 600, 0),  # it is part of the 400 m² that were forecast
        (700, "Week 1", 300, 0),
        (500, "Week 2", 600, 0),
        (900, "Week 2", 900, 300),  # its tile is kept from the forecast
    ],
)
def test_an_order_confirmed_from_stock_leaves_in_its_week(stocked, m2, due, in_stock, waiting):
    week = roll(stocked, data=changed(stocked.data, orders=[order("N", m2, due, promised="yes")]))
    assert (stock_m2(week.data), net(week.data)[0]) == approx((in_stock, waiting))
    assert len(week.data.orders) == (due == "Week 2") and week.promises_at_risk.empty


def test_a_confirmed_order_that_the_plant_lists_as_open_has_not_left(stocked):
    data = changed(stocked.data, orders=[order("N", 700, "Week 1", promised="yes")])
    week = roll(stocked, data=data, orders=data.tables["orders"])
    assert stock_m2(week.data) == approx(1000) and week.order_differences["change"].tolist() == ["not shipped"]


@pytest.mark.parametrize(("m2", "in_stock", "waiting"), [(100, 900, 0), (0, 1000, 0), (700, 600, 300)])
def test_no_more_is_sold_than_the_edited_forecast_wants(stocked, m2, in_stock, waiting):
    new = roll(stocked, data=changed(stocked.data, demand=demand_rows([m2, 0]))).data
    assert (stock_m2(new), net(new)[0]) == approx((in_stock, waiting))


@pytest.mark.parametrize(
    ("edit", "reason"),
    [
        (lambda data: fix_lots(data, {("Slate", "Kiln 1", "Week 1"): 0}), "in Week 1 is now forbidden"),
        (lambda data: fix_lots(data, {("Slate", "Kiln 1", "Week 1"): 900}), "is now fixed at 900 m²"),
        (lambda data: edited(data, "periods", frozen="yes"), "is now forbidden"),
        (lambda data: edited(data, "lines", capacity_hours=4), "may now lack time on Kiln 1"),
        (lambda data: edited(data, "routings", min_lot_m2=600), "below the minimum lot"),
        (lambda data: edited(data, "routings", beta_1=0.6, beta_2=0.4), "splits into other tones"),
        (lambda data: edited(data, "products", loss_ratio=0.1), "another share of first quality"),
        (lambda data: edited(data, "recipes", units_per_m2=2), "takes other materials"),
        (lambda data: changed(data, supplier_capacity=[{"capacity_units": 100}]), "may now lack Clay"),
        (lambda data: edited(data, "supply", supplier="Quarry"), "Pit no longer delivers Clay"),
        (lambda data: changed(data, material_stock=[{"opening_units": 50}]), "materials in stock"),
        (lambda data: changed(data, opening_stock=stock_rows(10)), "tiles in stock"),
        (lambda data: edited(data, "periods", start=["2027-02-08", "2027-02-15"]), "first period"),
        (lambda data: edited(data, "products", family="Wall"), "products or their families"),
    ],
)
def test_an_edit_that_outdates_the_first_period_asks_for_a_solve(ordered, edit, reason):
    with pytest.raises(InputError, match=f"{reason}.*Solve again first"):
        roll(ordered, data=edit(ordered.data))


def test_an_edit_that_the_first_period_survives_goes_into_the_new_week(ordered):
    data = fix_lots(freeze(ordered.data, ordered, "Week 1"), {("Slate", "Kiln 1", "Week 2"): 300})
    new = roll(ordered, data=edited(edited(data, "lines", capacity_hours=5), "prices", price_per_m2=11)).data
    assert new.fixed_lots == {("Slate", "Kiln 1", "Week 2"): 300} and not new.orders and stock_m2(new) == 0


def test_forbidding_a_later_lot_undoes_no_sale_and_puts_its_promise_at_risk():
    book = [order("A", 400, "Week 2", promised="yes")]
    data = one_product(betas=(1,), demand=[500, 0], holding_cost=1, opening_stock=stock_rows(500), orders=book)
    plan = with_lots(data, 0, 400)
    data = fix_lots(changed(plan.data, orders=[*book, order("N", 50, "Week 2")]), {("Slate", "Kiln 1", "Week 2"): 0})
    week = roll(plan, data=data)
    assert (stock_m2(week.data), net(week.data)[0]) == (0, 0) and week.promises_at_risk["order"].tolist() == ["A"]


def edited_at_random(data, rng):
    orders, demand = data.tables["orders"], data.tables["demand"]
    orders = orders.assign(
        m2=orders["m2"] * rng.choice([1, 1, 0.5, 1.5], len(orders)),
        due=orders["due"].mask(rng.random(len(orders)) < 0.4, rng.choice(data.periods)),
        order=orders["order"] + rng.choice(["", "", " new"], len(orders)),
        promised=rng.choice(["yes", "yes", "no"], len(orders)),
    )
    demand = demand.assign(demand_m2=demand["demand_m2"] * rng.choice([1, 1, 0, 0.5, 2], len(demand)))
    return changed(data, orders=orders[rng.random(len(orders)) < 0.8], demand=demand)


@pytest.mark.parametrize("seed", range(3))
def test_the_tile_that_has_left_is_the_orders_and_the_forecast_that_have(seed):
    plan, rng = planned(busy_chain(seed), gap=0.05, iterations=20), np.random.default_rng(seed)
    made = plan.sub_lots.loc[plan.sub_lots["period"] == plan.data.periods[0], "m2"].sum()
    for _ in range(4):
        old = edited_at_random(plan.data, rng)
        new = roll(plan, data=old).data
        shipped = [order for key, order in old.orders.items() if key not in new.orders]
        wanted = sum(sum(series[:2]) for demand in old.demand.values() for series in demand.values())
        sold = wanted - sum(series[0] for demand in new.demand.values() for series in demand.values())
        assert all(order.period == 0 for order in shipped) and set(new.orders) <= set(old.orders)
        assert stock_m2(old) + made - stock_m2(new) == approx(sold + sum(order.m2 for order in shipped), abs=0.05)
