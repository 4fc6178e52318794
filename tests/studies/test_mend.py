import pytest
from pytest import approx

from planner import InputError, mend, solve
from tests.builders import changed, demand_rows, one_product, short_of_hours, tiny
from tests.explain.test_why import CLAY, STOCK, TWO_PRODUCTS, lot, room_for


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
