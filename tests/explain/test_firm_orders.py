"""Ask why, for firm orders, promises and safety stock that a customer waits for."""

import io

import openpyxl
import pytest
from pytest import approx

from planner import breach_reasons, late_demand, programme_excel, promise
from planner.data.adjust import set_spread
from planner.plan.firm_orders import serving_periods
from planner.tasks.explain.cures import cured, sentences
from planner.tasks.explain.lot_options import LotOptions, Need
from planner.tasks.explain.postponing import later_dates
from planner.tasks.explain.promises import broken_promises, slipped, when_served
from planner.tasks.explain.safety import lot_safety
from planner.tasks.explain.slack import Slack
from planner.tasks.promising import report
from tests.builders import changed, edited, one_product, stock_rows
from tests.promising.cases import order, planned

NO_HOURS_AT_FIRST = [{"period": "Week 1", "capacity_hours": 0}]


def chain(*orders, demand=(0, 0), **tables):
    return one_product(betas=[1], demand=demand, orders=list(orders), line_calendar=NO_HOURS_AT_FIRST, **tables)


def with_safety_stock(*orders, demand=(200, 0), cost=None):
    stock = [{"product": "Slate", "warehouse": "Central", "sub_lot": "A", "stock_m2": 300}]
    safety = [{"safety_stock_m2": 300, "shortfall_cost_per_m2": cost}]
    return chain(*orders, demand=demand, opening_stock=stock, safety_stock=safety)


def test_late_and_unserved_orders_are_explained():
    data = chain(order("A", 500, 1, customer="Olmo"), order("B", 400, 2, price_per_m2=0.5))
    late = late_demand(planned(data))
    assert late[["order", "late_m2", "unserved_m2", "cause"]].to_numpy().tolist() == [
        ["A", 500, 0, "line_full"],
        ["B", 0, 400, "cost"],
    ]
    assert "this order takes at least 5 h" in late["reason"][0]
    assert "would gain €600 and cost about €800" in late["reason"][1]


def test_a_way_counts_the_firm_orders_of_the_lot():
    data = one_product(betas=(0.7, 0.3), demand=0, orders=[order("A", 700, 1)])
    (option,) = LotOptions(planned(data)).to_meet(Need("Slate", "Central", "retail", 0, 400), 400)
    assert option.lot_m2 >= 1100


def test_tile_that_waits_for_a_firm_order_is_not_spare():
    stock = [{"product": "Slate", "warehouse": "Central", "sub_lot": "A", "stock_m2": 500}]
    plan = planned(chain(order("A", 500, 2), opening_stock=stock))
    assert plan.stock["m2"].tolist() == approx([500])
    assert Slack(plan).tile("Slate", "Central", "retail", 0, 1) == 0


def test_broken_promises_are_told_by_customer_with_the_earliest_period():
    promised = [order("A", 500, 1, customer="Peña"), order("B", 99_000, 2, customer="Olmo")]
    plan = planned(chain(*({**each, "promised": "yes"} for each in promised)))
    assert [(each.order.order, each.earliest) for each in broken_promises(plan)] == [("B", None), ("A", "Week 2")]
    assert sorted(breach_reasons(plan)["cause"]) == ["line_full", "sub_lot"]
    assert sentences(plan.data, later_dates(plan).dates) == [
        "Move order A (Peña), 500 m² of Slate, from Week 1 to Week 2.",
        "Take back the promise of order B (Olmo), 99,000 m² of Slate, for Week 2: no lot can hold it, so it must be "
        "split into smaller orders. It stays on the order list.",
    ]
    assert planned(cured(plan.data, later_dates(plan).dates)).breaches == ()


@pytest.mark.parametrize(
    ("number", "name"),
    [("7", "order 7"), ("Order 1", "Order 1"), ("ORDER-12", "ORDER-12"), ("Ordera 3", "order Ordera 3")],
)
def test_an_order_is_called_so_just_once(number, name):
    promised = order(number, 700, 1, promised="yes")
    broken, opening = planned(chain(promised)), name[0].upper() + name[1:]
    assert broken.breaches[0].message.startswith(f"{opening}, 700 m²")
    assert sentences(broken.data, later_dates(broken).dates)[0].startswith(f"Move {name}, 700 m² of Slate")
    printed = openpyxl.load_workbook(io.BytesIO(programme_excel(broken)))["Week 2"]
    assert f"{opening}: 700 m², PROMISED for Week 1, LATE" in [cell for row in printed.values for cell in row]

    hedged = planned(set_spread(one_product(betas=(0.7, 0.3), demand=0, orders=[promised]), 0.05))
    assert lot_safety(hedged)["reason"].item().startswith(f"It lifts the chance of {name} of 700 m²")


def test_an_order_too_large_for_every_line_is_told_so_once():
    hours = {"Kiln 1": 5, "Kiln 2": 8}
    data = one_product(
        demand=0,
        orders=[order("A", 900, 1)],
        lines=[{"line": line, "plant": "North", "capacity_hours": h} for line, h in hours.items()],
        routings=[
            {"product": "Slate", "line": line, "cost_per_m2": 2, "m2_per_hour": 100, "beta_1": 1} for line in hours
        ],
    )
    assert late_demand(planned(data))["reason"].tolist() == [
        "This order needs 900 m² in one tone, and a whole period of Kiln 1 or Kiln 2 gives at most 800 m². "
        "No lot can hold it: split it into smaller orders, or add line hours."
    ]


def test_waiting_is_no_advice_for_an_order_that_no_lot_can_hold():
    orders = [order(name, m2, 1, promised="yes") for name, m2 in (("A", 20_000), ("B", 900), ("C", 800))]
    plan = planned(one_product([1], demand=0, hours=10, orders=orders))
    too_large, crowded_out = broken_promises(plan)
    assert when_served(plan, too_large) == "A later date will not help."
    assert too_large.reason.endswith("at most 1,000 m². No lot can hold it: split it into smaller orders.")
    assert when_served(plan, crowded_out) == "The earliest in this plan is after Week 1, where the plan ends."


def test_an_order_that_a_new_plan_makes_later_is_named():
    data = chain(order("A", 500, 1, customer="Olmo"), order("B", 500, 2))
    before, after = planned(changed(data, line_calendar=[])), planned(data)
    assert (slipped(before, after), slipped(after, before)) == (["order A (Olmo) in Week 2 instead of Week 1"], [])


@pytest.mark.parametrize("data", [with_safety_stock(), with_safety_stock(order("A", 200, 1), demand=(0, 0))])
def test_where_the_hard_rule_holds_stock_back_the_cure_that_is_named_works(data):
    ((cause, reason),) = late_demand(planned(data))[["cause", "reason"]].to_numpy()
    assert cause == "safety_stock" and "give a shortfall_cost_per_m2" in reason
    assert late_demand(planned(edited(data, "safety_stock", shortfall_cost_per_m2=0.5))).empty


def test_in_the_last_period_the_rule_always_holds():
    (reason,) = late_demand(planned(with_safety_stock(demand=[200], cost=0.5)))["reason"]
    assert "In the last period that rule always holds" in reason


def test_a_shortfall_that_costs_more_than_waiting_is_told_so():
    (reason,) = late_demand(planned(with_safety_stock(cost=3)))["reason"]
    assert "200 m² from the safety stock would gain €220 and cost about €600" in reason


def test_a_lower_safety_stock_keeps_its_shortfall_cost():
    data = cured(with_safety_stock(cost=3), {("safety_stock", "Slate", "Central"): 100})
    assert (data.safety_stock("Slate", "Central"), data.shortfall_cost("Slate", "Central")) == (100, 3)


def passed_over():
    """Week 1 has only the 600 m² in stock, and the forecast may not wait. So order A waits for Week 2's lot."""
    return planned(
        chain(
            order("A", 500, 1, price_per_m2=10),
            demand=(600, 0),
            order_classes=[
                {"order_class": "retail", "order_size_m2": 100, "max_backorder_warehouse": 0},
                {"order_class": "project", "order_size_m2": 500},
            ],
            opening_stock=stock_rows(600),
        )
    )


def test_an_order_that_waits_beside_enough_tile_is_told_that_the_forecast_has_it():
    plan = passed_over()
    ((cause, reason),) = late_demand(plan)[["cause", "reason"]].to_numpy()
    assert cause == "forecast" and reason.startswith("By Week 1 there is 600 m² of Slate in one tone")
    assert serving_periods(planned(edited(plan.data, "orders", promised="yes"))) == {("A", "Slate"): 0}


def test_such_an_order_is_not_refused_while_its_row_offers_the_tile():
    plan = passed_over()
    allocation = promise(plan, plan.data.tables["orders"])
    assert report.answer(allocation, 0).startswith(
        "Yes, if you confirm it: 500 m² of Slate in Week 1, from Central / A."
    )
    assert "passes over 1 order that could be on time if confirmed" in report.verdict(allocation)
