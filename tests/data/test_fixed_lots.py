"""Fixed lots are refused by name if, and only if, they certainly cannot be made."""

import random
from contextlib import nullcontext

import pytest

from planner.data.master import MasterData
from planner.data.problems import InputError
from planner.inputs.checks.fixed_lots import fixed_lot_errors
from planner.inputs.draft import Draft
from planner.search.solve import solve
from tests.builders import changed, edited, one_product
from tests.workbook.files import said


def kiln(hours=20, opening=None, run=1, periods=3):
    """Slate and Sand are Floor, and Snow is Wall. A product setup takes 2 h and a family setup 5 h, at 100 m²/h."""
    families = {"Slate": "Floor", "Sand": "Floor", "Snow": "Wall"}
    routing = {"line": "Kiln 1", "cost_per_m2": 2, "m2_per_hour": 100, "setup_hours": 2, "min_lot_m2": 100}
    return one_product(
        demand=[100] * periods,
        products=[{"product": product, "family": family} for product, family in families.items()],
        lines=[{"line": "Kiln 1", "plant": "North", "capacity_hours": hours, "opening_product": opening}],
        routings=[{"product": product, **routing} for product in families],
        family_setups=[{"setup_hours": 5, "min_run_periods": run}],
    )


def fix(data, *lots):
    rows = [{"product": product, "line": "Kiln 1", "period": f"Week {t}", "lot_m2": m2} for product, t, m2 in lots]
    return Draft.of(data).with_tables(fixed_lots=rows)


def test_hours_count_the_setups_that_cannot_be_avoided():
    assert said(fix(kiln(), ("Slate", 1, 1300))) == []
    (error,) = said(fix(kiln(), ("Slate", 1, 1400)))
    assert error.startswith("sheet fixed_lots, row 2, column lot_m2: the fixed lot of 'Slate' on 'Kiln 1' in 'Week 1'")
    assert "at least 21 h with the setups that cannot be avoided, 1 h more than the line's 20 h" in error


def test_a_setup_that_can_be_carried_takes_no_hours():
    assert said(fix(kiln(opening="Slate"), ("Slate", 1, 2000))) == []
    assert said(fix(kiln(), ("Slate", 2, 2000))) == []
    assert said(fix(edited(kiln(), "lines", keeps_setup="no"), ("Slate", 2, 2000))) != []


def test_only_one_product_is_carried():
    assert said(fix(kiln(), ("Slate", 2, 900), ("Sand", 2, 900))) == []
    assert "'Slate' and 'Sand'" in said(fix(kiln(), ("Slate", 2, 900), ("Sand", 2, 1000)))[0]


def test_a_full_or_frozen_period_cannot_prepare_the_next():
    assert "in 'Week 2'" in said(fix(kiln(), ("Snow", 1, 1300), ("Slate", 2, 2000)))[0]
    frozen = edited(kiln(), "periods", frozen=["yes", "no", "no"])
    assert said(fix(frozen, ("Slate", 2, 1800))) == []
    assert said(fix(frozen, ("Slate", 2, 1900))) != []


def test_each_overfull_period_is_reported():
    assert len(said(fix(kiln(), ("Slate", 1, 5000), ("Sand", 3, 5000)))) == 2


def test_two_families_cannot_both_be_set_up_again_within_their_runs():
    lots = [(product, t, 100) for t in (1, 2) for product in ("Slate", "Snow")]
    assert said(fix(kiln(), *lots)) == []
    assert "would break a minimum run (2 periods for 'Floor'" in said(fix(kiln(run=2), *lots))[0]


def test_a_run_that_only_the_papers_rules_allow():
    data = fix(kiln(run=3), ("Slate", 1, 100), ("Snow", 2, 100)).data
    assert fixed_lot_errors(data) == []
    assert "minimum run" in fixed_lot_errors(data, runnable=True)[0].message


def test_minimum_lot_routing_and_lane():
    assert "below the minimum lot of 100 m²" in said(fix(kiln(), ("Slate", 1, 99)))[0]
    unrouted = changed(kiln(), routings=kiln().tables["routings"].iloc[:1])
    assert "'Sand' on 'Kiln 1' in 'Week 1' has no routing" in said(fix(unrouted, ("Sand", 1, 100)))[0]
    assert "no lane from 'North'" in said(fix(edited(kiln(), "lanes", product="Sand"), ("Slate", 1, 100)))[0]
    assert said(fix(unrouted, ("Sand", 1, 0), ("Slate", 1, 0))) == []


def test_materials_may_be_bought_ahead_and_may_use_up_the_safety_stock():
    data = changed(
        kiln(),
        recipes=[{"product": "Slate", "material": "Clay", "units_per_m2": 2}],
        supply=[{"material": "Clay", "supplier": "Pit", "cost_per_unit": 1}],
        supplier_capacity=[{"capacity_units": 500}],
        material_stock=[{"opening_units": 200, "safety_units": 200}],
    )
    assert said(fix(data, ("Slate", 2, 600))) == []
    assert "in 'Week 2' would be 20 units short of 'Clay'" in said(fix(data, ("Slate", 1, 100), ("Slate", 2, 510)))[0]


def random_line(seed):
    draw = random.Random(seed)
    data = kiln(opening=draw.choice([None, "Slate", "Snow"]), run=draw.choice([1, 2, 3]), periods=4)
    data = edited(data, "periods", frozen=draw.choices(["no", "no", "yes"], k=4))
    slots = [(product, t) for product in data.products for t in (1, 2, 3, 4) if draw.random() < 0.45]
    tables = fix(data, *((*slot, draw.choice([0, 100, 100, 300, 800, 1400])) for slot in slots)).tables
    return MasterData(tables)  # Unchecked, so that the solver gets to judge.


@pytest.mark.parametrize("setups", ["paper", "runnable"])
def test_on_one_line_the_check_agrees_with_the_model(monkeypatch, setups):
    monkeypatch.setattr("planner.search.solve.fixed_lot_errors", lambda *_, **__: [])
    verdicts = set()
    for data in map(random_line, range(15)):
        refused = bool(fixed_lot_errors(data, runnable=setups == "runnable"))
        with pytest.raises(InputError) if refused else nullcontext():
            solve(data, model="classic", method="direct", setups=setups, gap=1e9, time_limit=600)
        verdicts.add(refused)
    assert verdicts == {True, False}
