from collections import Counter

import pytest
from pytest import approx

from planner import audit, read_workbook, replay, roll
from planner.inputs.workbook.write import workbook_bytes
from planner.plan.firm_orders import deliveries
from planner.plan.rows import totals
from planner.tasks.rolling.changes import changed_in, lot_changes
from planner.tasks.rolling.example import drawn_splits, example_files
from tests.builders import changed, one_product, order_rows
from tests.rolling.chains import busy_chain, planned, rest_of, stock_m2

MOST_FOR_A_M2 = 18
"""In a random chain: the highest price, and two periods of waiting."""
QUICK = {"gap": 0.05, "iterations": 20}


def in_first(plan, table, column):
    frame = plan.tables[table]
    return frame.loc[frame["period"] == plan.data.periods[0], column].sum()


def forecast_stock(plan):
    first = plan.data.periods[0]
    stock = totals(plan.stock[plan.stock["period"] == first], "m2", "product", "warehouse", "order_class")
    for each in deliveries(plan):
        if each.made in ("", first) and each.period != first:
            stock[each.product, each.warehouse, plan.data.orders[each.order, each.product].order_class] -= each.m2
    return stock


def forecast_m2(data, t):
    return sum(series[t] for demand in data.demand.values() for series in demand.values())


@pytest.mark.parametrize("seed", range(2))
def test_no_tile_forecast_or_order_is_lost_or_counted_twice(seed):
    """Each week's lots split at random, and the week is lived with those tones."""
    data = busy_chain(seed)
    plan, ordered, served = planned(data, **QUICK), set(data.orders), Counter()
    tile, wanted = stock_m2(data), forecast_m2(data, 0)
    for week_number in range(3):
        lived = replay(data, plan, splits=drawn_splits(plan, week_number))
        served.update((each.order, each.product) for each in deliveries(lived) if each.period == data.periods[0])
        sold = in_first(lived, "service", "sales_m2")
        tile += in_first(lived, "sub_lots", "m2") - sold - in_first(lived, "deliveries", "m2")
        wanted += forecast_m2(data, 1) - sold

        data = read_workbook(workbook_bytes(roll(lived).data))
        assert stock_m2(data) == approx(tile, abs=0.01)
        assert forecast_m2(data, 0) == approx(wanted, abs=0.01)
        assert served + Counter(list(data.orders)) == Counter(ordered)
        plan = planned(data, **QUICK)


def test_weeks_with_the_plants_own_files_keep_every_promise():
    orders = [order_rows(900, 900, 900, 900)[t] | {"due": f"Week {t + 1}", "promised": "yes"} for t in range(4)]
    plan, served = planned(one_product(demand=[1000] * 4, setup_cost=900, orders=orders), **QUICK), []
    for seed in range(4):
        served += [each.order for each in deliveries(plan) if each.period == plan.data.periods[0]]
        lived = example_files(plan, seed)
        week = roll(plan, stock=lived.stock, orders=lived.orders.drop(columns="promised"))
        assert stock_m2(week.data) == approx(stock_m2(roll(plan).data), abs=0.1)
        assert set(week.order_differences["change"]) == {"new"}
        plan = week.replan().plan
        assert audit(plan) == [] and not plan.breaches
    assert [order for order in served if "/" not in order] == ["1", "2", "3", "4"]


@pytest.mark.parametrize("seed", range(4))
def test_after_a_week_as_planned_the_rest_of_the_plan_earns_what_was_left(seed):
    """But for stock that is only part of an order, which the plan may sell and a stock list makes a remnant."""
    week = roll(planned(busy_chain(seed), **QUICK))
    assert week.stock_differences.empty and week.order_differences.empty and week.bad_splits.empty
    last, (rest, margin) = week.last, rest_of(week)
    parts = sum((m2 + 1e-4) % last.data.order_size(product, k) for (product, _, k), m2 in forecast_stock(last).items())
    old, new = (
        [b.amount for b in each.breaches if b.period != week.closed and b.rule != "promise"] for each in (last, rest)
    )
    assert sum(new) <= sum(old) + 2 * parts + 0.01
    assert rest.margin >= margin - MOST_FOR_A_M2 * parts - 0.01 or sum(new) < sum(old) - 0.01


def test_after_a_week_as_planned_no_near_lot_moves():
    data = changed(
        one_product(demand=[700, 300, 900, 400, 600], setup_cost=300, min_lot=800), orders=order_rows(550, due="Week 3")
    )
    plan = planned(data)
    for _ in range(3):
        steadied = roll(plan).replan()
        assert changed_in(lot_changes(plan, steadied.plan), steadied.near).empty
        plan = steadied.plan
