import itertools
import math
import random

import pytest

from planner.tasks.promising.pack_products import pack_products
from planner.tasks.promising.packing import (
    Budget,
    PackingProblem,
    Quantity,
    pack_exactly,
    pack_greedily,
    place_late_orders,
)

AMPLE = Budget.of(math.inf)


def placed(problem):
    return place_late_orders(pack_greedily(problem, AMPLE), AMPLE)


def random_book(seed):
    """Tight enough that greedy packing often misses the best. In every other, some orders are held or out of reach."""
    draw = random.Random(seed)
    sub_lots = [Quantity(draw.randint(8, 20) * 10.0, draw.randrange(2)) for _ in range(draw.randint(2, 3))]
    orders = [Quantity(draw.randint(3, 11) * 10.0, draw.randrange(3)) for _ in range(draw.randint(4, 8))]
    if seed % 2:
        return orders, sub_lots, ()
    sub_lots = [each._replace(sources=draw.choice((1, 2))) for each in sub_lots]
    orders = [each._replace(sources=draw.choice((1, 2, 3, 3, 3))) for each in orders]
    return [Quantity(draw.randint(3, 8) * 10.0, draw.randint(1, 2)) for _ in range(2)] + orders, sub_lots, (0, 1)


def most_by_brute_force(orders, sub_lots, held):
    if not orders:
        return 0
    (m2, due, sources), *rest = orders
    served = [
        1 + most_by_brute_force(rest, [*sub_lots[:s], each._replace(m2=each.m2 - m2), *sub_lots[s + 1 :]], held - 1)
        for s, each in enumerate(sub_lots)
        if each.period <= due and m2 <= each.m2 and each.sources & sources
    ]
    return max([-99 if held > 0 else most_by_brute_force(rest, sub_lots, 0), *served])


def left_over(orders, sub_lots, places):
    return [each.m2 - sum(orders[i].m2 for i in places if places[i] == s) for s, each in enumerate(sub_lots)]


def on_time(orders, sub_lots, places):
    return {i for i, s in places.items() if sub_lots[s].period <= orders[i].period}


def test_as_many_orders_are_on_time_as_by_brute_force():
    bettered = tightened = 0
    for seed in range(600):
        orders, sub_lots, held = random_book(seed)
        most = most_by_brute_force(orders, sub_lots, len(held))
        first = pack_greedily(PackingProblem(orders, sub_lots, dict(enumerate(held)), len(held)), AMPLE)
        best = first if first.proved else pack_exactly(first, Budget.of(60))
        places = place_late_orders(best, AMPLE)
        assert len(first.places) <= most <= first.bound, seed
        assert len(on_time(orders, sub_lots, places)) == best.bound == most, seed
        assert min(left_over(orders, sub_lots, places)) >= 0, seed
        assert on_time(orders, sub_lots, places) >= set(range(len(held))), seed
        assert all(orders[i].sources & sub_lots[s].sources for i, s in places.items()), seed
        bettered += len(first.places) < most
        tightened += first.bound > most
    assert bettered and tightened  # or these books would not try the exact step


@pytest.mark.parametrize("count", [12, 60, 400])
def test_no_order_could_be_served_sooner_from_what_is_left(count):
    for seed in range(20):
        draw = random.Random(seed)
        orders = [Quantity(draw.lognormvariate(4.5, 1), draw.randrange(6)) for _ in range(count)]
        sub_lots = [Quantity(draw.uniform(1, 20) * count, draw.randrange(6)) for _ in range(12)]
        packing = pack_greedily(PackingProblem(orders, sub_lots), AMPLE)
        places = place_late_orders(packing, AMPLE)
        left = left_over(orders, sub_lots, places)
        assert min(left) >= -1e-4
        assert len(on_time(orders, sub_lots, places)) >= len(packing.places)
        for (i, order), (s, sub_lot) in itertools.product(enumerate(orders), enumerate(sub_lots)):
            promised = max(order.period, sub_lots[places[i]].period) if i in places else 99
            assert not (order.m2 <= left[s] and max(order.period, sub_lot.period) < promised)


def test_of_equally_good_choices_the_order_higher_in_the_book_is_served():
    orders = [Quantity(900, 0), Quantity(600, 0), Quantity(300, 0), Quantity(200, 0)]
    assert set(placed(PackingProblem(orders, [Quantity(1000, 0)]))) == {1, 2}


def test_an_order_on_time_is_moved_to_make_room_for_a_late_one():
    orders = [Quantity(300, 1), Quantity(250, 1), Quantity(500, 0)]
    sub_lots = [Quantity(550, 1), Quantity(500, 1)]
    assert placed(PackingProblem(orders, sub_lots)) == {0: 0, 1: 0, 2: 1}


def test_rounding_in_a_sub_lot_loses_no_order_and_a_real_shortfall_does():
    orders = [Quantity(600, 0)]
    assert placed(PackingProblem(orders, [Quantity(599.999999, 0)])) == {0: 0}
    assert placed(PackingProblem(orders, [Quantity(599.99, 0)])) == {}


def test_past_its_budget_the_packing_moves_no_order_for_another():
    """The last order fits only if the second moves."""
    sub_lots = [Quantity(600, 0), Quantity(600, 0)]
    orders = [Quantity(m2, 0) for m2 in (200, 300, 300, 400)]
    assert len(placed(PackingProblem(orders, sub_lots))) == 4
    late = pack_greedily(PackingProblem(orders, sub_lots), Budget.of(0))
    assert (len(place_late_orders(late, Budget.of(0))), late.bound) == (3, 4)


def test_a_warm_start_is_kept_where_it_fits_and_given_up_where_that_serves_more():
    orders, sub_lots = [Quantity(m2, 0) for m2 in (200, 300, 300, 400)], [Quantity(600, 0)] * 2
    start = {0: 1, 1: 0, 2: 0, 3: 1}
    assert pack_greedily(PackingProblem(orders, sub_lots, start), Budget.of(0)).places == start
    assert set(pack_greedily(PackingProblem(orders, [Quantity(500, 0)], {3: 0}), AMPLE).places) == {0, 1}


def test_the_packing_stops_at_its_counted_limit_and_is_the_same_on_a_slow_machine(monkeypatch):
    draw = random.Random(3)
    sub_lots = [Quantity(draw.uniform(300, 900), draw.randrange(3)) for _ in range(14)]
    todo = {"Slate": PackingProblem([Quantity(draw.uniform(150, 400), draw.randrange(3)) for _ in range(60)], sub_lots)}
    quick = pack_products(todo, 0.2)
    assert not quick.by_product["Slate"].packing.proved and 0.16 <= quick.seconds < 0.3

    readings = itertools.count(step=100)
    monkeypatch.setattr("time.monotonic", lambda: next(readings))
    assert pack_products(todo, 0.2) == quick
