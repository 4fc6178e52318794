import pandas as pd
from pytest import approx

from planner import audit, roll
from planner.data.adjust import set_spread
from planner.plan.lots import planned_lots
from planner.plan.overrule import fix_lots
from planner.tasks.rolling.changes import changed_in, lot_changes
from planner.tasks.rolling.report import price_of_steadiness, what_changes
from planner.tasks.rolling.steady import replan
from tests.builders import changed, demand_rows, one_product, order_rows, stock_rows, with_lots
from tests.rolling.chains import planned, two_products


def near_changes(week, steadied):
    return changed_in(lot_changes(week.last, steadied.plan), steadied.near)[["change", "product"]].to_numpy().tolist()


def test_lots_are_added_moved_resized_and_dropped():
    data = one_product(betas=(1,), demand=[0] * 6)
    last = with_lots(data, 100, 200, 300, 0, 0, 600)
    assert lot_changes(last, with_lots(data, 100, 250, 0, 300, 0, 0))["change"].tolist() == [
        *("kept", "resized", "moved", "dropped")
    ]
    assert what_changes(last, with_lots(data, 100, 200, 300, 400, 0, 600)) == "Lots in Week 1 to Week 6: 1 added."


def test_a_trivial_gain_moves_no_near_lot_and_the_bound_is_that_of_the_true_data():
    week = roll(planned(one_product(betas=(1,), demand=[1000] * 4)), stock=pd.DataFrame(stock_rows(100)))
    steadied, best = week.replan(), planned(week.data)
    assert near_changes(week, steadied) == [] and best.lots["lot_m2"][0] == approx(900)
    assert steadied.plan.data is week.data and audit(steadied.plan) == []
    assert steadied.forgone == approx(20) and steadied.plan.bound == approx(best.margin)  # 100 m² held for two weeks
    assert steadied.plan.status == "feasible"
    assert price_of_steadiness(steadied) == (
        "Changing 1 more lot in Week 2 and Week 3 would gain only €20, so this plan does not do it."
    )


def test_only_the_product_that_gains_much_is_changed():
    plan = planned(two_products())
    orders = pd.DataFrame(order_rows(3000, due="Week 2"))
    week = roll(plan, orders=orders, stock=pd.DataFrame(stock_rows(100)).assign(product="Sand"))
    steadied = week.replan()
    assert near_changes(week, steadied) == [["resized", "Slate"]]
    assert planned_lots(steadied.plan)["Slate", "Kiln 1", "Week 2"] == approx(3000)


def test_a_breach_is_mended_however_little_that_gains():
    plan = planned(one_product(betas=(1,), demand=[1000] * 4, max_backorder=0, backorder_cost=0))
    week = roll(plan, forecast=pd.DataFrame(demand_rows([0, 1100, 1000, 1000, 1000])))
    steadied = week.replan()
    assert near_changes(week, steadied) == [["resized", "Slate"]] and not steadied.plan.breaches


def test_a_pinned_lot_stays_even_where_that_breaks_a_promise():
    data = fix_lots(one_product(betas=(1,), demand=[1000] * 3), {("Slate", "Kiln 1", "Week 2"): 1000})
    orders = pd.DataFrame(order_rows(3000, due="Week 2")).assign(promised="yes")
    plan = roll(planned(data), orders=orders).replan().plan
    assert planned_lots(plan)["Slate", "Kiln 1", "Week 2"] == 1000
    assert [breach.rule for breach in plan.breaches] == ["promise"] and plan.breaches_proved


def test_old_lots_that_no_longer_fit_the_hours_give_way_and_the_others_stay():
    plan = planned(data := two_products())
    stopped = changed(data, line_calendar=[{"line": "Kiln 1", "period": "Week 2", "capacity_hours": 0}])
    week = roll(plan, data=stopped)
    assert {product for _, product in near_changes(week, week.replan())} == {"Slate"}


def test_replanning_from_a_plan_that_took_a_trivial_gain_brings_the_near_lots_back():
    week = roll(planned(one_product(betas=(1,), demand=[1000] * 4)), stock=pd.DataFrame(stock_rows(100)))
    assert near_changes(week, replan(week.data, week.last, week.last.settings, start=planned(week.data))) == []


def test_a_hedged_plan_stays_hedged_and_steady():
    plan = planned(set_spread(one_product(demand=[1000] * 4), 0.05), gap=0.01)
    week = roll(plan)
    steadied = week.replan()
    assert steadied.plan.hedged and audit(steadied.plan) == [] and near_changes(week, steadied) == []
