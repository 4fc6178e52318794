"""The sample company and the generated chains are sound, and have plans without breaches."""

import pytest

from planner.data.adjust import Scope, set_main_share
from planner.data.demand import demand_table, forecast_table
from planner.data.problems import InputError
from planner.examples.generate import SHAPES, generate, with_orders
from planner.examples.sample import sample
from planner.examples.tile_chain import TileChain
from planner.inputs.checks.fixed_lots import fixed_lot_errors
from planner.inputs.draft import Draft
from planner.plan.figures import headline
from planner.search.solve import solve
from tests.builders import changed, edited

ANY_PLAN = {"gap": 1e9, "time_limit": 600, "method": "direct"}


def with_its_rotation(*size, seed, load, boxes, shape="plain"):
    """A generated chain in which only the lots that it was fitted around are made."""
    chain = TileChain(*size, seed, load, SHAPES[shape].kind, boxes)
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
    assert (
        solve(set_main_share(sample(), share, Scope()), gap=1, iterations=5000, workers=1, hedge=False).breaches == ()
    )


def test_the_samples_kilns_are_of_a_usual_size_and_well_loaded():
    data = sample()
    assert all(3_000 <= 24 * routing.m2_per_hour <= 10_000 for routing in data.routings.values())
    assert all(routing.beta_spread for routing in data.routings.values())
    assert 0.8 < headline(solve(data, model="classic", gap=0.02, iterations=5000, workers=1)).line_load < 0.95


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


def test_the_plain_chain_of_a_seed_stays_the_same():
    assert generate(7, 5, 4, 3, boxes=True).fingerprint.startswith("213d0dcacd56")


@pytest.mark.parametrize(
    ("size", "seed", "shape"),
    [((1, 1, 1), 0, "plain"), ((2, 5, 2), 1, "plain"), ((6, 1, 3), 2, "plain"), ((4, 4, 3), 3, "linked")],
)
def test_the_rotation_serves_every_order_on_time(size, seed, shape):
    data = with_its_rotation(*size, seed=seed, load=0.9, boxes=True, shape=shape)
    on_time = edited(data, "order_classes", max_backorder_warehouse=0, max_backorder_shop=0)
    assert solve(on_time, **ANY_PLAN).breaches == ()


@pytest.mark.parametrize("load", [0.5, 0.9])
def test_the_rotation_fits_the_lines_at_about_the_load_asked_for(load):
    data = with_its_rotation(80, 4, 8, seed=3, load=load, boxes=False)
    assert fixed_lot_errors(data, runnable=True) == []
    routings = [(data.routings[lot[:2]], m2) for lot, m2 in data.fixed_lots.items()]
    hours = sum(m2 / routing.m2_per_hour + routing.setup_hours for routing, m2 in routings)
    assert load - 0.12 < hours / (4 * 8 * 168) < load  # Family setups take the rest.


@pytest.mark.parametrize("shape", SHAPES)
def test_every_shape_can_have_more_lines_than_products(shape):
    data = generate(2, 3, 2, shape=shape)
    assert (len(data.products), len(data.lines), len(data.periods)) == (2, 3, 2)


@pytest.mark.parametrize(("shape", "size"), [("setup_times", (3, 1, 5)), ("unit_lots", (2, 1, 8))])
def test_a_full_line_without_backlog_has_a_plan(shape, size):
    assert solve(generate(*size, shape=shape, load=1), **ANY_PLAN).breaches == ()


def test_a_catalogue_has_slow_products_and_stock_in_old_tones():
    data = generate(100, 2, 12, shape="catalogue")
    assert forecast_table(data)["m2"].sum() / (100 * 12) == pytest.approx(220, rel=0.2)
    assert {len(stock) for stock in data.opening_stock.values()} == {2, 3, 4, 5, 6}
    assert data.tables["safety_stock"].empty


def test_a_sold_out_chain_needs_more_hours_than_it_has():
    data = generate(8, 2, 4, shape="sold_out")
    gross = {p: sum(map(sum, series.values())) / data.first_quality[p] for p, series in data.demand.items()}
    assert sum(m2 / max(r.m2_per_hour for r in data.routings_of[p]) for p, m2 in gross.items()) > 2 * 4 * 168


@pytest.mark.parametrize(
    ("arguments", "cure"),
    [
        ({"load": 1.2}, "give a share from 0.1 to 0.95"),
        ({"shape": "round"}, "the shapes are plain, "),
        ({"shape": "machines", "boxes": True}, "leave out boxes"),
    ],
)
def test_what_cannot_be_generated_is_refused(arguments, cure):
    with pytest.raises(InputError, match=cure):
        generate(**arguments)
