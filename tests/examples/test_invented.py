"""The sample company and the generated chains are sound, and have plans without breaches."""

import pytest

from planner.data.adjust import Scope, set_main_share
from planner.data.checks.fixed_lots import fixed_lot_errors
from planner.data.demand import demand_table, forecast_table
from planner.data.draft import Draft
from planner.data.problems import InputError
from planner.examples.generate import _Chain, generate, with_orders
from planner.examples.sample import sample
from planner.plan.figures import headline
from planner.search.solve import solve
from tests.builders import changed, edited

ANY_PLAN = {"gap": 1e9, "time_limit": 600, "method": "direct"}


def with_its_rotation(*size, seed, load, boxes):
    """A generated chain in which only the lots that it was fitted around are made."""
    chain = _Chain(*size, seed, load, boxes)
    lots = [
        {"product": product, "line": line, "period": chain.periods[lot.period], "lot_m2": lot.gross_m2}
        for lot in chain.lots
        for product, line, *_ in [lot.product.routing]
    ]
    return edited(changed(chain.data(), fixed_lots=lots), "periods", frozen="yes")


def test_the_sample_uses_every_echelon_and_has_no_warning():
    data = sample()
    assert [(problem.severity, problem.sheet) for problem in Draft.of(data).problems] == [("note", "orders")] * 2
    assert set(data.kind.values()) == {"warehouse", "centre", "shop"}
    assert {data.kind[place] for series in data.demand.values() for place, _ in series} == {"warehouse", "shop"}
    assert data.supply


@pytest.mark.parametrize("share", [0.35, 0.9])
def test_the_sample_has_a_plan_without_breaches_as_beta_moves(share):
    assert solve(set_main_share(sample(), share, Scope()), gap=1, time_limit=600, hedge=False).breaches == ()


def test_the_samples_kilns_are_of_a_usual_size_and_well_loaded():
    data = sample()
    assert all(3_000 <= 24 * routing.m2_per_hour <= 10_000 for routing in data.routings.values())
    assert all(routing.beta_spread for routing in data.routings.values())
    assert 0.8 < headline(solve(data, model="classic", gap=0.02, time_limit=600)).line_load < 0.95


def test_the_samples_orders_and_order_sizes_are_whole_boxes_and_pallets():
    data = sample()
    boxes = [order.m2 / data.articles[order.product].m2_per_box for order in data.orders.values()]
    assert boxes == pytest.approx([round(number) for number in boxes])
    for product, article in data.articles.items():
        assert data.order_size(product, "retail") == pytest.approx(article.m2_per_box * article.boxes_per_pallet)


def test_an_invented_order_book_is_mostly_early_and_consumes_the_forecast():
    chain = generate(8, 2, 6)
    data = with_orders(chain, 150, seed=1)
    assert data.fingerprint == with_orders(chain, 150, seed=1).fingerprint != with_orders(chain, 150, 2).fingerprint
    orders = list(data.orders.values())
    assert len(orders) == 150
    assert sum(order.period < 3 for order in orders) > 100
    assert {order.promised for order in orders} == {True, False}
    consumed = forecast_table(data)["m2"].sum() - demand_table(data).query("not firm")["m2"].sum()
    assert consumed > 0.6 * sum(order.m2 for order in orders)


def test_a_seed_gives_one_chain():
    assert generate(5, 2, 3, 1).fingerprint == generate(5, 2, 3, 1).fingerprint != generate(5, 2, 3, 2).fingerprint


@pytest.mark.parametrize(("size", "seed"), [((1, 1, 1), 0), ((2, 5, 2), 1), ((6, 1, 3), 2)])
def test_the_rotation_serves_every_order_on_time(size, seed):
    data = with_its_rotation(*size, seed=seed, load=0.9, boxes=True)
    on_time = edited(data, "order_classes", max_backorder_warehouse=0, max_backorder_shop=0)
    assert solve(on_time, **ANY_PLAN).breaches == ()


@pytest.mark.parametrize("load", [0.5, 0.9])
def test_the_rotation_fits_the_lines_at_about_the_load_asked_for(load):
    data = with_its_rotation(80, 4, 8, seed=3, load=load, boxes=False)
    assert fixed_lot_errors(data, runnable=True) == []
    routings = [(data.routings[lot[:2]], m2) for lot, m2 in data.fixed_lots.items()]
    hours = sum(m2 / routing.m2_per_hour + routing.setup_hours for routing, m2 in routings)
    assert load - 0.12 < hours / (4 * 8 * 168) < load  # Family setups take the rest.


def test_a_load_that_no_line_can_bear_is_refused():
    with pytest.raises(InputError, match="load"):
        generate(load=1.2)
