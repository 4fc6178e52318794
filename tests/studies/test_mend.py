import itertools
from types import SimpleNamespace

import pytest
from pytest import approx

from planner import InputError, audit, mend, mend_offers, solve
from planner.search.core.clock import Clock
from planner.tasks.studies.mend import change_limits
from tests.builders import changed, demand_rows, one_product, short_of_hours, tiny
from tests.explain.test_why import CLAY, STOCK, TWO_PRODUCTS, lot, room_for
from tests.promising.cases import order


def test_four_more_hours_mend_the_kiln():
    found = mend(solve(short_of_hours()))
    assert found.sentences == ["Kiln 1 needs 4 more hours in Week 1."]
    assert found.plan.data.line_hours("Kiln 1", "Week 1") == 20
    assert (found.plan.breaches, found.plan.margin) == ((), approx(10_850))


def on_time(**changes):
    return one_product([1], max_backorder=0, **changes)


def unreachable_shop():
    kinds = {"Central": "warehouse", "Hub": "centre", "Shop": "shop"}
    return changed(
        on_time(),
        order_classes=[{"order_class": "retail", "order_size_m2": 100, "max_backorder_shop": 0}],
        locations=[{"location": name, "kind": kind} for name, kind in kinds.items()],
        lanes=[
            {"origin": "North", "destination": "Central", "cost_per_m2": 0.5},
            {"origin": "Central", "destination": "Hub", "cost_per_m2": 0.2},
        ],
        demand=demand_rows([500], location="Shop"),
    )


CASES = {
    "Pit needs to deliver 800 more units of Clay in Week 1.": lambda: on_time(
        supplier_capacity=[{"capacity_units": 1200}], **CLAY
    ),
    "Central needs room for 500 m² more.": lambda: one_product(opening_stock=STOCK, locations=room_for(500)),
    "The lot of Slate on Kiln 1 in Week 1 needs to be free to change.": lambda: on_time(fixed_lots=lot(500)),
    "A lane is needed from Hub to Shop for retail orders of Slate (taken at €0.50 a m²).": unreachable_shop,
    "The backorder limit of retail orders at warehouses needs to be 100%.": lambda: changed(
        on_time(products=TWO_PRODUCTS), demand=demand_rows([500], "Sand")
    ),
    "The safety stock of Sand at Central needs to fall to 0 m².": lambda: on_time(
        products=TWO_PRODUCTS, safety_stock=[{"safety_stock_m2": 100}]
    ),
    "The safety stock of Clay at North needs to fall to 20 units.": lambda: on_time(
        demand=0, recipes=CLAY["recipes"], material_stock=[{"opening_units": 20, "safety_units": 50}]
    ),
}


@pytest.mark.parametrize("sentence", CASES)
def test_each_kind_of_shortage_has_its_cure(sentence):
    found = mend(solve(CASES[sentence]()))
    assert found.sentences == [sentence]
    assert not solve(found.plan.data).breaches


def test_a_shortage_in_every_week_is_mended_in_full():
    found = mend(solve(on_time(demand=[1200] * 6, hours=10)))
    assert sum(found.plan.data.line_hours("Kiln 1", week) for week in found.plan.data.periods) == approx(72)


def test_nothing_is_claimed_if_it_is_stopped_first():
    assert mend(solve(short_of_hours()), should_stop=lambda: True) is None


def test_a_sound_plan_needs_no_mending():
    with pytest.raises(InputError, match="nothing to mend"):
        mend(solve(tiny()))


def test_a_cure_that_the_checks_refuse_is_not_hushed_up(monkeypatch):
    monkeypatch.setattr(
        "planner.tasks.explain.cures.capacity_cures", lambda *_: {("lane", "North", "Moon", "*", "*"): 1.0}
    )
    with pytest.raises(InputError, match="Moon"):
        mend(solve(short_of_hours()))


def promised(*orders, weeks=3, hours=168, **tables):
    """Kiln 1 makes 100 m² an hour in one tone. Each order is (m², week)."""
    rows = [order(chr(65 + n), m2, week, promised="yes") for n, (m2, week) in enumerate(orders)]
    data = one_product([1], demand=tables.pop("demand", [0] * weeks), hours=hours, orders=rows, **tables)
    return solve(data, iterations=20, workers=1)


def dates(offer):
    return {move.order: move.to for move in offer.moves}


def test_a_kiln_that_runs_round_the_clock_is_mended_by_moving_a_promise_alone():
    plan = promised((10_000, 1), (9_000, 1))
    (offer,) = mend_offers(plan)
    assert offer.sentences == ["Move order B, 9,000 m² of Slate, from Week 1 to Week 2."]
    assert offer.plan.data.orders["B", "Slate"].due == "Week 2" and offer.plan.data.orders["B", "Slate"].promised
    assert (offer.plan.breaches, audit(offer.plan)) == ((), [])
    assert [name for name, table in plan.data.tables.items() if not table.equals(offer.plan.data.tables[name])] == [
        "orders"
    ]


def test_more_hours_come_second():
    plan = promised((10_000, 1), (5_000, 1), hours=120)
    moved, longer = mend_offers(plan)
    assert (dates(moved), longer.sentences) == ({"B": "Week 2"}, ["Kiln 1 needs 30 more hours in Week 1."])


def test_hours_end_with_the_week_and_a_promise_moves_for_the_rest():
    moved, longer = mend_offers(promised((10_000, 1), (6_000, 1), (5_000, 1), hours=100))
    assert (len(moved.moves), dates(longer)) == (2, {"C": "Week 2"})
    assert longer.plan.data.line_hours("Kiln 1", "Week 1") == approx(160)


@pytest.mark.parametrize(("period", "hours"), [("Week 1", 168), ("2027-02", 200), ("P1", 150)])
def test_no_cure_passes_the_length_of_the_period(period, hours):
    demand = [{**row, "period": period} for row in demand_rows([20_000])]
    found = mend(solve(changed(on_time(hours=150), periods=[{"period": period}], demand=demand)))
    assert found.plan.data.line_hours("Kiln 1", period) == approx(hours)
    assert not found.plan.breaches


def test_one_large_order_gives_way_to_three_small_ones():
    plan = promised((16_000, 1), *[(1_000, 1)] * 3)
    assert len(plan.breaches) == 3
    assert dates(mend(plan)) == {"A": "Week 2"}


def test_each_promise_moves_no_further_than_it_must():
    found = mend(promised(*[(10_000, 1)] * 3, weeks=4))
    assert sorted(dates(found).values()) == ["Week 2", "Week 3"]


def test_a_promise_with_no_date_in_the_plan_is_taken_back_and_its_order_stays():
    found = mend(promised((9_000, 1), (10_000, 1), weeks=1))
    assert dates(found) == {"A": None} and "no date up to Week 1 was found" in found.sentences[0]
    assert [(each.due, each.promised) for each in found.plan.data.orders.values()] == [
        ("Week 1", False),
        ("Week 1", True),
    ]


def test_moving_promises_loosens_no_other_rule():
    safety = [{"safety_stock_m2": 16_000}]
    moved, complete = mend_offers(promised((10_000, 1), (9_000, 1), weeks=2, safety_stock=safety))
    assert moved.only_moves and {breach.rule for breach in moved.plan.breaches} == {"safety_stock"}
    assert "every promise is then kept, but other rules are missed twice" in moved.outcome
    assert dates(complete) == dates(moved) and not complete.plan.breaches


def test_by_iterations_mending_repeats_whatever_the_clock_does(monkeypatch):
    def offers():
        return [(offer.sentences, offer.plan.margin) for offer in mend_offers(plan)]

    plan = promised((10_000, 1), (6_000, 1), (5_000, 1), hours=100)
    calm, ticks = offers(), itertools.count(step=1000.0)
    monkeypatch.setattr("planner.search.core.clock.time", SimpleNamespace(monotonic=lambda: next(ticks)))
    assert offers() == calm


def test_hours_for_a_promise_that_is_taken_back_are_dropped_however_short_the_time(monkeypatch):
    """The forecast would gladly use the hours that were added in Week 2 for order A, but no rule needs them."""
    plan = promised((20_000, 2), (11_000, 1), hours=100, demand=[0, 40_000])
    monkeypatch.setattr("planner.tasks.studies.mend.clock_for", lambda _: Clock(0))
    offer = change_limits(plan)
    assert set(offer.cures) == {("promise", "A", "Slate"), ("hours", "Kiln 1", "Week 1")}
