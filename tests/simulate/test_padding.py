import pytest
from pytest import approx

from planner import Settings, audit, solve
from planner.data.adjust import set_spread
from planner.simulate.expected import expected
from planner.simulate.padding import best_padding
from planner.tasks.studies.attempts import brief_replay
from tests.builders import changed, edited, one_product, tiny
from tests.search.chains import random_chain


def padded(data):
    return best_padding(solve(data, model="classic"))


def test_the_padding_is_the_least_half_percent_that_saves_the_order():
    found = padded(tiny())  # 1,500 m² must become 2,000.
    assert (found.share, found.plan.lots["lot_m2"].tolist()) == (0.335, approx([2_002.5]))
    assert expected(found.plan).margin == approx(10_850 - 2.1 * 2.5)
    assert found.gain == approx(10_850 - 2.1 * 2.5 - 5_240)


def test_lots_that_need_no_padding_get_none():
    assert padded(one_product(betas=(1,))).share == 0


def test_a_wider_spread_takes_more_padding():
    data = one_product(betas=(0.7, 0.3), order_size=700, demand=700)
    assert 0.43 < padded(set_spread(data, 0.01)).share < padded(set_spread(data, 0.05)).share


def test_padding_stops_at_the_hours_of_the_line():
    data = edited(one_product(demand=1_000, order_size=250), "lines", capacity_hours=12)
    assert max(padded(set_spread(data, 0.05)).plan.lots["lot_m2"]) <= 1_200


def test_padding_buys_its_materials_the_cheapest_first():
    data = changed(
        tiny(),
        recipes=[{"product": "Slate", "material": "Clay", "units_per_m2": 1}],
        supply=[{"material": "Clay", "supplier": name, "cost_per_unit": c} for name, c in (("Near", 0.1), ("Far", 1))],
        supplier_capacity=[{"supplier": "Near", "capacity_units": 1_800}],
    )
    assert padded(data).plan.money.supply == approx(0.1 * 1_800 + 202.5)


def test_a_fixed_lot_is_not_padded():
    data = changed(tiny(), fixed_lots=[{"product": "Slate", "line": "Kiln 1", "period": "Week 1", "lot_m2": 1_990}])
    assert padded(data).plan.lots["lot_m2"].tolist() == [1_990]


@pytest.mark.parametrize("seed", range(12))
def test_padded_lots_can_be_made_at_about_the_cost_that_was_reckoned(seed):
    data = set_spread(random_chain(seed), 0.08)
    classic = solve(data, model="classic", time_limit=600)
    found = best_padding(classic)
    plan = brief_replay(data, found.plan, Settings(time_limit=600), None)
    assert audit(plan) == []
    assert plan.money.production == approx(found.plan.money.production)
    assert plan.money.supply <= found.plan.money.supply + 0.01 or plan.breaches
