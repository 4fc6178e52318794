"""The dynamic program against brute force, and the slots that it is given against the model."""

import itertools
import math
from functools import cache

import numpy as np
import pytest
from pytest import approx

from planner import solve
from planner.model.lines import FAMILY_CARRIED, FAMILY_ON, LOT, MADE, PRODUCT_CARRIED
from planner.model.needs import Rates
from planner.search.core.subproblem import Subproblem
from planner.search.core.working import WorkingSolution
from planner.search.heuristics.order_dp import Candidate, WholeOrderDP
from planner.search.heuristics.paths import Requirements
from planner.search.heuristics.slots import Slots
from tests.builders import changed, demand_rows, edited, one_product
from tests.search.chains import random_chain
from tests.search.parts import moves_from, two_products

SIZES = np.array([100.0, 300.0])
PRICE, HOLDING, BACKORDER = 10.0, 0.4, 3.0
PERIODS = 3


def instance(seed):
    """Three weeks on one line, with a few orders of two classes in each."""
    rng = np.random.default_rng(seed)
    orders = rng.integers(0, (3, 2), (PERIODS, 2)) + np.array([[1, 0], [0, 0], [0, 1]])
    by_class = (orders.cumsum(axis=0) * SIZES).T.copy()
    rates = Rates(SIZES, *(np.full(2, rate) for rate in (0.5, PRICE, HOLDING, BACKORDER)), np.zeros(PERIODS), 0.0)
    demand = Requirements(rates, by_class, by_class.sum(axis=0), by_class)
    shares = [(1.0,), (0.5, 0.5), (0.7, 0.3), (0.5, 0.3, 0.2)][seed % 4]
    setup_cost, least = rng.choice([50.0, 400.0]), rng.choice([0.0, 400.0])
    slots = [
        Candidate(
            *(0, t, shares, (True, True), 2.0 + rng.random(), HOLDING * (PERIODS - t), setup_cost, least),
            room=rng.choice([-1, 5000, 5000]) if t else 5000,
            room_if_carried=rng.choice([-1, 5000]),
            may_pass=bool(rng.integers(2)),
            forced=False,
        )
        for t in range(PERIODS)
    ]
    return demand, slots


@cache
def smallest_lot(counts, shares):
    ways = [[w for w in itertools.product(range(n + 1), repeat=len(shares)) if sum(w) == n] for n in counts]
    return min((SIZES @ np.array(cut) / shares).max() for cut in itertools.product(*ways))


def cost_of(demand, slots, lots):
    """`lots` has, for each week, None or (carried, orders by class, the m² that they pack into)."""
    cost, made = 0.0, np.zeros(2)
    for t, (slot, lot) in enumerate(zip(slots, lots, strict=True)):
        if lot is not None:
            carried, counts, m2 = lot
            m2 = max(m2, slot.least)
            kept = t == 0 or (lots[t - 1] is not None and (not lots[t - 1][0] or slots[t - 1].may_pass))
            if m2 > (slot.room_if_carried if carried else slot.room) or (carried and not kept):
                return math.inf
            cost += m2 * slot.cost_per_m2 + (m2 - SIZES @ counts) * slot.remnant_cost_per_m2
            cost += 0 if carried else slot.setup_cost
            made = made + SIZES * counts
        spare = made - demand.by_class[:, t]
        cost += HOLDING * spare.clip(0).sum() + BACKORDER * (-spare).clip(0).sum()
    return cost + PRICE * (-spare).clip(0).sum()


def brute_force(demand, slots):
    """Every way to spread no more than the wanted orders over the weeks. A spare order costs what its remnant would."""
    totals = (demand.by_class[:, -1] / SIZES).round().astype(int)
    spreads = [[s for s in itertools.product(range(n + 1), repeat=PERIODS) if sum(s) <= n] for n in totals]
    least = math.inf
    for spread in itertools.product(*spreads):
        choices = []
        for slot, counts in zip(slots, zip(*spread, strict=True), strict=True):
            made = [(carried, np.array(counts), smallest_lot(counts, slot.shares)) for carried in (False, True)]
            choices.append(made if any(counts) else [None, *made])
        least = min(least, *(cost_of(demand, slots, lots) for lots in itertools.product(*choices)))
    return least


def solved(demand, slots, cut="whole"):
    lots = [None] * len(slots)
    for i, carried, orders in WholeOrderDP(demand, slots, cut).solve({}, 1000, np.random.default_rng(0)):
        lots[i] = (carried, orders.sum(axis=0), (orders @ SIZES / slots[i].shares).max())
    return lots


@pytest.mark.parametrize("seed", range(24))
def test_the_dynamic_program_finds_the_cheapest_lots(seed):
    demand, slots = instance(seed)
    assert cost_of(demand, slots, solved(demand, slots)) == approx(brute_force(demand, slots))


def test_a_lot_has_no_orders_of_a_class_that_its_slot_does_not_hold():
    demand, slots = instance(3)
    cheap = slots[0]._replace(cost_per_m2=0.1, setup_cost=0.0)
    assert solved(demand, [cheap, *slots[1:]])[0][1][1] > 0
    lots = solved(demand, [cheap._replace(holds=(True, False)), *slots[1:]])
    assert lots[0] is None or lots[0][1][1] == 0


def test_lots_that_fill_their_lines_are_kept_where_the_relaxations_large_orders_do_not_fit():
    """No need is within reach, and a lot of 1,000 m² in halves holds two orders of 300 m², not three."""
    demand, slots = instance(1)
    by_class = np.outer([5_000.0, 9_000.0], [1, 2, 3])
    demand = demand._replace(by_class=by_class, in_all=by_class.sum(axis=0), allowed_backlog=by_class)
    slots = [slot._replace(room=1000.0, room_if_carried=-1.0) for slot in slots]
    relaxed = dict.fromkeys(range(PERIODS), np.array([0.0, 1000.0]))
    lots = WholeOrderDP(demand, slots, "whole").solve(relaxed, 25, np.random.default_rng(0))
    assert [(lot.orders @ SIZES).sum() for lot in lots] == [1000] * PERIODS


def short_of_highs(seed, model):
    """The share of the best margin that one replan of a lone product misses."""
    rng = np.random.default_rng(seed)
    data = one_product(
        (0.5, 0.3, 0.2), demand=[0] * 5, setup_cost=rng.choice([100, 400]), min_lot=300, holding_cost=0.3
    )
    data = changed(
        edited(data, "lines", keeps_setup=rng.choice(["yes", "no"])),
        order_classes=[
            {"order_class": "retail", "order_size_m2": 100},
            {"order_class": "project", "order_size_m2": 400},
        ],
        demand=demand_rows(100 * rng.integers(3, 9, 5))
        + demand_rows(400 * rng.integers(0, 2, 5), order_class="project"),
    )
    best = solve(data, model=model, method="direct", gap=0)
    moves = moves_from(data, solve(edited(data, "periods", frozen="yes"), model=model))
    x = moves.incumbent.solution.copy()
    x[moves.matrix.mask(FAMILY_ON, FAMILY_CARRIED)] = 1
    return 1 - moves.planner(0).replan(WorkingSolution(moves.layout, x), rng, 1000).margin / best.margin


def test_one_replan_reaches_the_classic_optimum_of_highs():
    assert [short_of_highs(seed, "classic") for seed in range(10)] == approx([0] * 10, abs=1e-9)


def test_in_whole_orders_it_mostly_does_and_is_never_far_off():
    """It visits only the states near the needs, so it can miss a lot that suits β better between two of them."""
    missed = np.array([short_of_highs(seed, "lhp") for seed in range(10)])
    assert (missed > -1e-9).all() and (missed < 0.01).all() and (missed < 1e-9).sum() >= 8


@pytest.mark.parametrize("period", range(PERIODS))
def test_a_fixed_lot_that_finds_no_room_leaves_no_lots(period):
    demand, slots = instance(0)
    slots[period] = slots[period]._replace(forced=True, room=-1, room_if_carried=-1)
    assert WholeOrderDP(demand, slots, "whole").solve({}, 25, np.random.default_rng(0)) is None


def test_billions_of_orders_are_not_listed():
    assert solve(one_product((1,), demand=1e12, hours=10), gap=0).lots["lot_m2"].tolist() == approx([1000])


@pytest.mark.parametrize("setups", ["runnable", "paper"])
@pytest.mark.parametrize("seed", [0, 2, 5, 9])
def test_a_slots_room_is_the_largest_lot_that_the_lines_rules_allow(seed, setups):
    """With the other products and the families as planned, HiGHS is asked for each lot after a setup and carried in."""
    data = random_chain(seed, products=3, periods=3)
    moves = moves_from(data, solve(data, setups=setups, gap=1))
    layout, matrix, x = moves.layout, moves.matrix, moves.incumbent.solution
    rooms = set()
    for r, t in np.argwhere(layout.lot >= 0).tolist():
        product, lot, carried = layout.product_of[r], layout.lot[r, t], layout.carried[r, t]
        (found,) = Slots(layout).candidates(
            WorkingSolution(layout, x), moves.needs[product], [(r, t)], np.zeros(1), np.ones((1, 1), bool)
        )
        others = matrix.mask(LOT, MADE, PRODUCT_CARRIED) & (matrix.product != product)
        free = (matrix.line >= 0) & ~others & ~matrix.mask(FAMILY_ON, FAMILY_CARRIED)
        free &= (matrix.product < 0) | (matrix.product == product)
        for is_carried, room in ((0, found.room), (1, found.room_if_carried)):
            objective = (np.arange(len(x)) == lot).astype(float)
            problem = Subproblem(matrix, matrix.plain, free, objective, moves.incumbent.clock, ~layout.line_rows)
            problem.hold_others(x)
            problem.fix(problem.positions([layout.made[r, t]]), 1)
            if carried >= 0:
                problem.fix(problem.positions([carried]), is_carried)
            largest = problem.branch().bound if carried >= 0 or not is_carried else -math.inf
            assert max(room / matrix.case.usable(data.products[product]), -0.5) == approx(max(largest, -0.5), abs=1e-3)
            rooms.add(room > 0)
    assert rooms == {True, False}


@pytest.mark.parametrize(("setups", "may_pass"), [("runnable", [True, False]), ("paper", [True, True])])
def test_a_setup_does_not_pass_through_a_week_in_which_another_product_is_made(setups, may_pass):
    data = edited(
        two_products([100] * 4, [0, 0, 100, 0], ("Floor", "Floor"), holding_cost=5), "lines", keeps_setup="yes"
    )
    data = edited(changed(data, family_setups=[{"setup_cost": 50}]), "routings", setup_cost=[10, 5], min_lot_m2=100)
    moves = moves_from(data, solve(data, setups=setups, gap=0))
    working, holds = WorkingSolution(moves.layout, moves.incumbent.solution), np.ones((2, 1), bool)
    found = Slots(moves.layout).candidates(working, moves.needs[0], [(0, 1), (0, 2)], np.zeros(2), holds)
    assert [slot.may_pass for slot in found] == may_pass
