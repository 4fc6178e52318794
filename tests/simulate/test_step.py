"""Period by period, on paper. A m² sells for 10, and costs 0.1 a week to hold and 1 a week to keep waiting."""

import numpy as np
from pytest import approx

from planner.simulate import kernel
from planner.simulate.kernel import opening_state, simulate, step
from planner.simulate.market import markets_of
from tests.builders import changed, demand_rows, edited, stock_rows, tiny, with_orders

COLUMNS = {
    "revenue": kernel.REVENUE,
    "transport": kernel.TRANSPORT,
    "inventory": kernel.INVENTORY,
    "backorder": kernel.BACKORDER,
    "late_orders": kernel.LATE_ORDERS,
    "remnant_m2": kernel.REMNANT_M2,
}


def weeks(data, *lots):
    """After each week: the stock, the backlog, and the costs that are not 0."""
    sample = markets_of(data)["Slate"].sample([("Kiln 1", t) for t in range(len(lots))], draws=1, seed=1)
    state, lots, net_revenue = opening_state(sample), np.array(lots, float), 0.0
    for _ in lots:
        state, costs = step(state, lots, sample.orders)
        net_revenue += costs[kernel.NET_REVENUE]
        yield state.stock, state.backlog, {name: costs[n] for name, n in COLUMNS.items() if abs(costs[n]) > 1e-6}
    assert simulate(sample, lots).net_revenue == approx(net_revenue)


def test_an_order_that_no_tone_holds_waits_for_the_next_lot():
    """Week 1 wants 2 × 600 and 3 × 100 m². Freight is 0.5 for each m² made.

    1,500 m² split into 750, 450 and 300. One 600 takes the 750, the other waits, and the 100s take the 150 that is
    left and then the 300. In week 2, 1,300 m² split into 650, 390 and 260, and the 600 takes the 650. Of the 1,300 m²
    that remain, 50 + 50 + 50 + 90 + 60 make no whole order of 100.
    """
    data = changed(tiny(), periods=[{"period": "Week 1"}, {"period": "Week 2"}])
    first, second = weeks(edited(data, "lanes", cost_per_m2=0.5), 1_500, 1_300)
    assert first == (
        approx([450, 100]),
        600,
        approx({"revenue": 9_000, "transport": 750, "inventory": 60, "backorder": 600, "late_orders": 1}),
    )
    assert second == (
        approx([450, 390, 260, 100]),
        0,
        approx({"revenue": 6_000, "transport": 650, "inventory": 130, "remnant_m2": 300}),
    )


def test_a_firm_order_reserves_its_tile_at_once_and_pays_for_holding_until_it_ships():
    """Of 500 m² in stock, 450 are for week 2. So the forecast's 100 m² wait, though the tile is there."""
    data = with_orders(450, demand=[0, 0], opening_stock=stock_rows(500))
    first, second = weeks(changed(edited(data, "orders", due="Week 2"), demand=demand_rows([100, 0])), 0, 0)
    assert first == ([], 100, approx({"revenue": 4_500, "inventory": 50, "backorder": 100, "late_orders": 1}))
    assert second == ([], 100, approx({"inventory": 5, "backorder": 100, "remnant_m2": 50}))
