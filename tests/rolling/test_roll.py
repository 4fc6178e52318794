"""What carries over, in cases that can be worked out on paper."""

import pandas as pd
import pytest
from pytest import approx

from planner import InputError, roll
from planner.tasks.rolling.report import what_differs
from planner.tasks.rolling.state import closing_state
from tests.builders import changed, demand_rows, edited, one_product, order_rows, stock_rows, with_lots
from tests.rolling.chains import planned, rest_of, stock_m2

FEBRUARY = [{"period": f"Week {t + 1}", "start": f"2027-02-{1 + 7 * t:02}"} for t in range(4)]
NO_HOURS = [{"period": "Week 1", "capacity_hours": 0}]


def net(data, location="Central"):
    return list(data.demand["Slate"].get((location, "retail"), [0] * len(data.periods)))


def order(name, m2, due, **more):
    return {"order": name, "product": "Slate", "m2": m2, "due": due, **more}


def test_stock_stays_in_its_sub_lots_with_the_remnants_and_the_small_ones_are_sold_first():
    week = roll(with_lots(one_product(demand=[400, 1600]), 2100, 0))  # 1,050, 630 and 420 m²
    assert week.data.periods == ("Week 2", "Week 3")
    assert week.data.opening_stock["Slate"] == approx(
        {("Central", f"Kiln 1 / Week 1 / sub-lot {n}"): m2 for n, m2 in ((1, 1050), (2, 630), (3, 20))}
    )
    assert what_differs(week) == ["Week 1 is taken to have gone as planned."]


def test_one_sub_lot_goes_to_two_warehouses_in_whole_orders():
    data = changed(
        one_product(betas=(1,), demand=[0, 0]),
        locations=[{"location": name, "kind": "warehouse"} for name in ("Central", "South")],
        lanes=[{"origin": "North", "destination": to, "cost_per_m2": c} for to, c in (("Central", 0), ("South", 1))],
        demand=demand_rows([100, 300]) + demand_rows([200, 400], location="South"),
    )
    label = "Kiln 1 / Week 1 / sub-lot 1"
    stock = roll(with_lots(data, 1030, 0)).data.opening_stock["Slate"]
    assert stock == approx({("Central", label): 330, ("South", label): 400})


def test_part_of_an_order_is_sold_from_a_remnant_so_that_the_next_stays_whole():
    data = one_product(demand=[140, 60], hours=0, opening_stock=stock_rows(200, 70))
    rest, margin = rest_of(roll(planned(data)))
    assert rest.service["backlog_m2"].sum() == 0 and rest.margin == approx(margin)


def test_the_new_period_gets_the_average_forecast_in_whole_orders():
    week = roll(planned(one_product(demand=[900, 100, 200, 200])))
    assert net(week.data) == [100, 200, 200, 200]
    assert "average of the other periods: 200 m²" in week.notes[0]


def test_a_month_comes_into_view_by_itself_and_leaves_when_it_is_over():
    rows = [{**demand_rows([m2])[0], "period": month} for month, m2 in (("2027-02", 4000), ("Mar 2027", 6200))]
    data = changed(one_product(betas=(1,)), periods=FEBRUARY, demand=rows)
    data = roll(planned(data)).data
    assert net(data) == approx([1000, 1000, 1000, 1400])
    for _ in range(3):
        data = roll(planned(data)).data
    assert net(data) == approx([1400] * 4) and data.tables["demand"]["period"].tolist() == ["Mar 2027"]


def test_rows_for_the_dropped_period_go_and_the_others_stay():
    lots = [{"product": "Slate", "line": "Kiln 1", "period": f"Week {t}", "lot_m2": 1000 * t} for t in (1, 2)]
    data = one_product(
        demand=[1000, 1000, 1000],
        fixed_lots=lots,
        line_calendar=[{"period": f"Week {t}", "capacity_hours": 20 + t} for t in (1, 3)],
        recipes=[{"product": "Slate", "material": "Clay", "units_per_m2": 2}],
        supply=[{"material": "Clay", "supplier": "Pit", "cost_per_unit": 0.1}],
        supplier_capacity=[{"period": "Week 1", "capacity_units": 0}],
        material_stock=[{"opening_units": 5000, "safety_units": 400}],
    )
    new = roll(planned(edited(data, "periods", frozen=["yes", "yes", None]))).data
    assert (new.fixed_lots, new.frozen_periods) == ({("Slate", "Kiln 1", "Week 2"): 2000}, {"Week 2"})
    assert [new.line_hours("Kiln 1", period) for period in new.periods] == [168, 23, 168]
    assert new.material_stock("Clay", "North") == approx((3000, 400)) and new.tables["supplier_capacity"].empty


def test_a_line_keeps_its_product_and_its_unfinished_run_counts_down():
    data = one_product(demand=[1000, 0, 0, 0], min_lot=500, family_setups=[{"min_run_periods": 3, "setup_cost": 50}])
    states = []
    for _ in range(3):
        data = roll(planned(data)).data
        states.append(data.lines["Kiln 1"][2:])
    assert states == [("Slate", True, "Floor", 2), ("Slate", True, "Floor", 1), ("Slate", True, "Floor", 0)]


def test_a_family_that_is_set_up_ahead_of_its_first_lot_stays_on_the_line():
    hours = [{"period": f"Week {t}", "capacity_hours": 10} for t in (1, 2)]
    data = one_product(
        betas=(1,), demand=[0, 1000], min_lot=500, line_calendar=hours, family_setups=[{"setup_hours": 10}]
    )
    week = roll(planned(data))
    assert week.data.lines["Kiln 1"][2:] == (None, True, "Floor", 0)
    rest, margin = rest_of(week)
    assert rest.margin == approx(margin) == 7900


def test_served_orders_leave_and_tile_waits_for_the_others():
    orders = [order("A", 300, "Week 1"), order("B", 450, "Week 2", promised="yes")]
    new = roll(with_lots(one_product(betas=(1,), demand=[0, 0], orders=orders), 750, 0)).data
    assert [(each.order, each.due, each.promised) for each in new.orders.values()] == [("B", "Week 2", True)]
    assert stock_m2(new) == approx(450)


@pytest.mark.parametrize(("dated", "due"), [(True, "2027-02-07"), (False, "Week 2")])
def test_an_overdue_order_stays_and_takes_no_forecast_twice(dated, due):
    data = one_product(demand=[1000] * 4, line_calendar=NO_HOURS, orders=[order("A", 600, "Week 1", promised="yes")])
    week = roll(planned(changed(data, periods=FEBRUARY) if dated else data))
    kept = week.data.orders["A", "Slate"]
    assert (kept.due, kept.period, kept.promised) == (due, 0, True)
    assert net(week.data) == approx([1400, 1000, 1000, 1000])  # 400 waited beside the order
    assert week.promises_at_risk["reason"].tolist() == ["It is overdue."]
    assert week.order_differences.empty


@pytest.mark.parametrize("dated", [True, False])
def test_an_overdue_order_leaves_no_forecast_behind_when_it_is_removed_or_put_off(dated):
    data = one_product(demand=[1000] * 4, line_calendar=NO_HOURS, orders=[order("A", 600, "Week 1")])
    plan = planned(changed(data, periods=FEBRUARY) if dated else data)
    new = roll(plan).data
    assert new.forecast["Slate"]["Central", "retail"][0] == approx(1400)
    put_off = roll(plan, orders=b"order,product,m2,due\nA,Slate,600,Week 4\n").data
    for after in (changed(new, orders=[]), edited(new, "orders", due="Week 4"), put_off):
        assert net(after) == approx([1400, 1000, 1000, 1000])
    later = roll(planned(put_off), orders=b"order,product,m2,due\nA,Slate,600,Week 4\n").data
    assert net(later)[1:] == approx([1000, 1000, 1000])


@pytest.mark.parametrize(
    ("header", "cells", "terms"),
    [("", "", ("Olmo", 14)), (",customer", ",Gil", ("Gil", 14)), (",price", ",", ("Olmo", 10))],
)
def test_an_order_keeps_what_it_has_in_a_column_that_the_file_lacks(header, cells, terms):
    book = [order("A", 300, "Week 2", customer="Olmo", price_per_m2=14)]
    plan = with_lots(one_product(betas=(1,), demand=[0, 0], orders=book), 0, 300)
    file = f"order,product,m2,due{header}\nA,Slate,350,Week 2{cells}\n".encode()
    kept = roll(plan, orders=file).data.orders["A", "Slate"]
    assert (kept.customer, kept.price_per_m2) == terms


def test_an_order_beyond_its_forecast_does_not_swallow_what_waits():
    data = changed(
        one_product(demand=[0, 0], line_calendar=NO_HOURS),
        locations=[{"location": name, "kind": "warehouse"} for name in ("Central", "South")],
        lanes=[{"origin": "North", "destination": to, "cost_per_m2": 0} for to in ("Central", "South")],
        demand=demand_rows([200, 100]) + demand_rows([0, 900], location="South"),
        orders=[order("A", 500, "Week 2", location="Central")],
    )
    new = roll(planned(data)).data
    assert (net(data)[1], net(data, "South")[1]) == (0, 500)
    assert (net(new)[0], net(new, "South")[0]) == approx((200, 500))


def test_a_month_that_is_lowered_in_the_first_period_keeps_its_days_after_the_last():
    """South's 700 m² a week fall to 400 in Week 2, where an order at Central has consumed the rest."""
    data = changed(
        one_product(betas=(1,), line_calendar=NO_HOURS),
        periods=FEBRUARY[:2],
        locations=[{"location": name, "kind": "warehouse"} for name in ("Central", "South")],
        lanes=[{"origin": "North", "destination": to, "cost_per_m2": 0} for to in ("Central", "South")],
        opening_stock=[stock_rows(700)[0] | {"warehouse": "South"}],
        demand=[demand_rows([2800], location=at)[0] | {"period": "2027-02"} for at in ("Central", "South")],
        orders=[order("A", 1000, "Week 2", location="Central")],
    )
    new = roll(planned(data)).data
    assert net(new, "South") == approx([400, 700])
    assert new.tables["demand"].groupby("location")["demand_m2"].sum()["South"] == approx(400 + 700 + 700)


def test_an_order_file_replaces_the_book_but_keeps_promises_and_the_tile_of_what_has_not_left():
    book = [order(name, 300, f"Week {t}", promised="yes") for name, t in zip("ABCD", (1, 1, 2, 2), strict=True)]
    plan = with_lots(one_product(betas=(1,), demand=[0, 0], orders=book), 600, 600)
    file = b"order,product,m2,due\nB,Slate,300,Week 1\nC,Slate,400,Week 2\nE,Slate,100,Week 3\n"
    week = roll(plan, orders=file)
    assert {key[0]: each.promised for key, each in week.data.orders.items()} == {"B": True, "C": True, "E": False}
    assert stock_m2(week.data) == approx(300)
    assert dict(zip(week.order_differences["order"], week.order_differences["change"], strict=True)) == {
        "B": "not shipped",
        "C": "changed",
        "D": "gone",
        "E": "new",
    }
    assert [(change.order, change.fate) for change in week.promise_changes] == [("C", "grown"), ("D", "gone")]


def test_a_forecast_file_may_still_name_the_dropped_period_and_what_waits_joins_it():
    plan = planned(one_product(demand=[300, 100, 100], line_calendar=NO_HOURS))
    week = roll(plan, forecast=b"product,location,order_class,Week 1,Week 2,Week 3\nSlate,Central,retail,700,500,200\n")
    assert net(week.data) == approx([800, 200, 0])
    assert week.notes[0] == "The new forecast has nothing for Week 4."


@pytest.mark.parametrize(
    ("labels", "tones", "is_bad"),
    [
        ("AXY", (400, 1400, 600), False),
        ("AXY", (400, 1120, 480), False),  # more was sold
        ("AXY", (400, 1000, 1000), True),
        ("ZXY", (400, 1000, 1000), True),  # the old stock has another label too
        ("AY", (1400, 1000), True),  # the lot's main tone has the old stock's name
        ("AY", (1800, 600), False),
    ],
)
def test_a_bad_split_is_seen_under_the_plants_own_labels(labels, tones, is_bad):
    plan = with_lots(one_product(betas=(0.7, 0.3), demand=[0, 0], opening_stock=stock_rows(400)), 2000, 0)
    week = roll(plan, stock=pd.DataFrame(stock_rows(*tones)).assign(sub_lot=list(labels)))
    found = week.bad_splits[["expected_main_m2", "found_main_m2"]].to_numpy().round().tolist()
    assert found == [[1400, 1000]] * is_bad
    assert week.stock_differences["difference_m2"].sum() == approx(sum(tones) - 2400)


def test_a_promise_is_at_risk_when_no_tone_holds_it():
    orders = [order("A", 1300, "Week 2", promised="yes", customer="Peña")]
    plan = with_lots(one_product(betas=(0.7, 0.3), demand=[0, 0], orders=orders), 2000, 0)
    assert roll(plan, stock=pd.DataFrame(stock_rows(1300, 700))).promises_at_risk.empty
    ((customer, *_, reason),) = roll(plan, stock=pd.DataFrame(stock_rows(1200, 800))).promises_at_risk.to_numpy()
    assert customer == "Peña" and "by Week 2 holds it: the largest free one has 1,200 m²" in reason


def test_no_promise_is_at_risk_that_another_packing_keeps():
    """Largest first puts 500 and 400 together, and then 200 is left over. 500 + 300 + 200 and 400 + 300 + 300 fit."""
    orders = [order(str(n), m2, "Week 2", promised="yes") for n, m2 in enumerate((500, 400, 300, 300, 300, 200))]
    plan = with_lots(one_product(betas=(1,), demand=[0, 0], orders=orders), 2000, 0)
    assert roll(plan, stock=pd.DataFrame(stock_rows(1000, 1000))).promises_at_risk.empty
    assert len(roll(plan, stock=pd.DataFrame(stock_rows(1000, 950))).promises_at_risk) == 1


def test_a_reserve_is_not_counted_on_to_keep_a_promise():
    orders = [order("A", 900, "Week 2", promised="yes")]
    lots = [{"product": "Slate", "line": "Kiln 1", "period": "Week 2", "lot_m2": 1000}]
    plan = planned(data := one_product(betas=(1,), demand=[0, 0], orders=orders, fixed_lots=lots), usable_share=0.9)
    assert roll(plan).promises_at_risk.empty
    (reason,) = roll(plan, data=edited(data, "orders", m2=950)).promises_at_risk["reason"]
    assert "the largest free one has 900 m²" in reason


def test_the_closing_state_has_what_the_first_period_leaves():
    orders = [order("A", 300, "Week 1", promised="yes"), order("B", 200, "Week 2", promised="yes")]
    data = one_product(betas=(1,), demand=[400, 0], orders=orders, family_setups=[{"min_run_periods": 2}])
    plan, tile = with_lots(data, 500, 0), ("Slate", "Central", "Kiln 1 / Week 1 / sub-lot 1")
    state = closing_state(plan, data)
    assert (state.stock, state.shipped) == ({tile: approx(200)}, {("A", "Slate")})
    assert state.backlog == {("Slate", "Central", "retail"): approx(100)}
    assert state.lines == {"Kiln 1": (("Slate", "Floor"), 1)}
    unshipped = closing_state(plan, data, still_open={("A", "Slate")})
    assert (unshipped.stock, unshipped.shipped) == ({tile: approx(500)}, set())


def test_edits_since_the_plan_go_into_the_new_week_unless_they_change_its_start():
    plan = planned(data := one_product(demand=[100, 100]))
    assert len(roll(plan, data=changed(data, orders=order_rows(50))).data.orders) == 1
    with pytest.raises(InputError, match="Solve again first"):
        roll(plan, data=changed(data, opening_stock=stock_rows(10)))


def test_a_faulty_file_is_refused_with_its_row_and_so_is_a_classic_plan():
    data = one_product(demand=[100, 100])
    with pytest.raises(InputError, match=r"opening_stock, row 3, column product.*did you mean 'Slate'"):
        roll(planned(data), stock=b"product,warehouse,sub_lot,stock_m2\nSlate,Central,A,5\nSlte,Central,B,5\n")
    with pytest.raises(InputError, match="classic"):
        roll(planned(data, model="classic"))
