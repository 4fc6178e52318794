"""Promising after the data has been edited, and not solved again."""

import pytest
from pytest import approx

from planner import InputError, promise
from planner.plan.overrule import fix_lots, freeze
from tests.builders import changed, demand_rows, edited, one_product, order_rows, stock_rows
from tests.rolling.chains import planned

FIRST, SECOND = (("Slate", "Kiln 1", f"Week {t}") for t in (1, 2))
PROMISE = [order_rows(600)[0] | {"promised": "yes"}]


@pytest.fixture(scope="module")
def plan():
    """A lot of 1,000 m² in each week, which splits into 600 and 400. Order 1 takes the first 600."""
    return planned(one_product(betas=(0.6, 0.4), demand=[1000, 1000], holding_cost=1, orders=PROMISE))


def renamed(data):
    named = ("products", "routings", "demand", "orders")
    return changed(data, **{name: data.tables[name].assign(product="Basalt") for name in named})


@pytest.mark.parametrize(
    ("edit", "on_offer", "status"),
    [
        (lambda data: edited(data, "prices", price_per_m2=11), [600, 400, 600, 400], "on time"),
        (lambda data: fix_lots(data, {FIRST: 0}), [600, 400], "late"),
        (lambda data: fix_lots(data, {FIRST: 500}), [300, 200, 600, 400], "late"),
        (lambda data: fix_lots(data, {SECOND: 2000}), [600, 400, 1200, 800], "on time"),
        (lambda data: changed(data, line_calendar=[{"period": "Week 1", "capacity_hours": 9}]), [600, 400], "late"),
        (lambda data: edited(data, "routings", m2_per_hour=5), [], "not served"),
        (lambda data: edited(data, "routings", beta_1=0.5, beta_2=0.5), [500] * 4, "not served"),
        (lambda data: edited(data, "products", first_quality_share=0.5), [300, 200] * 2, "not served"),
        (lambda data: changed(fix_lots(data, {FIRST: 0}), opening_stock=stock_rows(700)), [700, 600, 400], "on time"),
        (lambda data: changed(data, periods=[{"period": "Week 1"}], demand=demand_rows([1])), [600, 400], "on time"),
        (renamed, [], "not served"),
    ],
)
def test_only_what_the_data_still_supports_is_on_offer(plan, edit, on_offer, status):
    data = edit(plan.data)
    answered = promise(plan, data.tables["orders"], start=promise(plan, PROMISE), data=data)
    assert answered.sub_lots["m2"].tolist() == approx(on_offer)
    assert answered.orders["status"].tolist() == [status]
    assert (answered.sub_lots["promised_m2"] <= answered.sub_lots["m2"] + 1e-3).all()


def test_stock_that_has_gone_is_not_promised():
    plan = planned(one_product(demand=0, hours=0, opening_stock=stock_rows(600), orders=PROMISE))
    answered = promise(plan, PROMISE, data=changed(plan.data, opening_stock=stock_rows(500)))
    assert answered.orders[["status", "offer_m2"]].to_numpy().tolist() == [["not served", 500]]


def test_the_chance_is_that_of_the_lot_as_it_is_now(plan):
    data = edited(plan.data, "routings", beta_spread=0.05)
    as_planned, larger = (promise(plan, PROMISE, data=each) for each in (data, fix_lots(data, {FIRST: 2000})))
    assert as_planned.orders["chance"][0] == approx(0.5, abs=0.06) and larger.orders["chance"][0] == 1


def test_a_freeze_fixes_no_lot_that_the_data_has_outdated(plan):
    short = changed(plan.data, line_calendar=[{"period": "Week 2", "capacity_hours": 9}])
    assert freeze(short, plan, "Week 1").fixed_lots == approx({FIRST: 1000})
    with pytest.raises(InputError, match=r"in Week 2 may now lack time on Kiln 1\. Solve again"):
        freeze(short, plan, "Week 2")
    with pytest.raises(InputError, match=r"The plan has no period May.*Solve again"):
        freeze(changed(plan.data, periods=[{"period": "May"}], demand=[], orders=order_rows(5, due="May")), plan, "May")
