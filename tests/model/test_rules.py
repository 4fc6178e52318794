"""A case for each rule, small enough to work out on paper. Each gives another answer if its rule is left out.

Unless a case says otherwise, tile sells at 10 a m², costs 2 to make and 0.1 a week to hold, and a setup costs 100.
"""

import pytest
from pytest import approx

from planner import Settings, solve
from planner.model import distribution, firm_orders, lines, sub_lots, supply
from planner.model.build import statements
from planner.model.case import Case
from planner.model.declare import PLAN_ROLES, Model, Role
from planner.search.core.clock import Clock
from planner.search.core.matrix import Matrix
from planner.search.core.subproblem import Subproblem
from tests.builders import carry_over, changed, demand_rows, edited, one_product, stock_rows, tiny, with_orders

CASES = {}


def case(rule, margin, **settings):
    def register(chain):
        CASES[rule] = (chain, margin, Settings(gap=0, **settings))
        return chain

    return register


def plain(demand=1000, **more):
    return one_product(betas=(1,), demand=demand, **more)


def with_clay(data, **tables):
    recipes = [{"product": "Slate", "material": "Clay", "units_per_m2": 2}]
    offers = [{"material": "Clay", "supplier": "Pit", "plant": "*", "cost_per_unit": 0.5}]
    return changed(data, recipes=recipes, supply=offers, **tables)


def two_products(slate, sand, *, families=("Floor", "Floor"), min_lot=0, opening=None, **tables):
    """Slate and Sand share the kiln. Neither may be late, and holding at 5 a m² is dearer than any setup."""
    data = plain(slate, holding_cost=5, max_backorder=0, min_lot=min_lot)
    routing = data.tables["routings"].iloc[0].to_dict()
    return changed(
        data,
        products=[{"product": "Slate", "family": families[0]}, {"product": "Sand", "family": families[1]}],
        routings=[routing, routing | {"product": "Sand"}],
        lines=data.tables["lines"].assign(opening_product=opening),
        demand=demand_rows(slate) + demand_rows(sand, product="Sand"),
        **tables,
    )


def family_setups(cost, run=1):
    return [{"family": "*", "line": "*", "setup_cost": cost, "min_run_periods": run}]


@case(supply.balance_materials, 10_000 - 2_000 - 100 - 750)
def clay_is_bought_for_what_the_stock_does_not_cover():
    return with_clay(plain(), material_stock=[{"opening_units": 500}])


@case(supply.keep_material_safety_stock, 10_000 - 2_000 - 100 - 1_200)
def the_safety_stock_of_clay_is_bought_too():
    return with_clay(plain(), material_stock=[{"safety_units": 400}])


@case(supply.limit_purchases, 6_000 - 1_200 - 100 - 600 - 400)
def two_plants_share_one_suppliers_capacity():
    data = with_clay(plain(), supplier_capacity=[{"capacity_units": 1200}])
    routing = data.tables["routings"].iloc[0].to_dict()
    return changed(
        data,
        lines=[
            {"line": f"Kiln {n}", "plant": plant, "capacity_hours": 168} for n, plant in ((1, "North"), (2, "South"))
        ],
        routings=[routing, routing | {"line": "Kiln 2"}],
        lanes=[{"origin": plant, "destination": "Central", "cost_per_m2": 0} for plant in ("North", "South")],
    )


@case(lines.limit_line_hours, 7_000 - 1_400 - 100 - 300)
def both_setups_take_hours_from_production():
    return plain(hours=10, setup_hours=1, family_setups=[{"setup_hours": 2}])


@case(lines.respect_minimum_lot, 10_000 - 3_000 - 100 - 50)
def a_minimum_lot_above_demand_leaves_stock():
    return plain(min_lot=1500)


@case(lines.make_only_when_set_up, 10_000 - 2_000 - 100)
def a_lot_pays_its_setup():
    return plain()


@case(lines.make_only_within_family, 10_000 - 2_000 - 100 - 500)
def a_lot_pays_its_familys_setup():
    return plain(family_setups=family_setups(500))


@case(lines.carry_only_what_was_there, 2_000 - 400 - 200, setups="paper")
def an_idle_week_loses_the_setup():
    return plain([100, 0, 100], min_lot=100, holding_cost=5, max_backorder=0)


@case(lines.carry_only_what_stays, 1_000 - 200 - 100, setups="paper")
def a_setup_that_is_not_used_earns_nothing():
    return two_products([0], [100], min_lot=100, opening="Slate")


@case(lines.carry_one_at_most, 4_000 - 800 - 300, setups="paper")
def only_one_of_two_products_is_carried_over():
    return two_products([100, 100], [100, 100])


@case(lines.space_family_setups, 7_000 - 1_400 - 400 - 500, setups="paper")
def a_family_is_not_set_up_twice_within_its_run():
    """Of two families that both run in weeks 1 and 2, only one is carried; the other makes both weeks at once."""
    return two_products([100, 100], [100, 400], families=("Floor", "Wall"), family_setups=family_setups(100, run=2))


@case(sub_lots.cut_sub_lots, 10_850)
def two_large_orders_need_two_large_sub_lots():
    return tiny()


@case(sub_lots.cut_opening_stock, 4_000 - 600 - 100 - 5)
def a_row_of_opening_stock_gives_only_the_orders_that_fit():
    """150 m² hold either of the two 100 m² orders, but not both."""
    data = plain(300, opening_stock=[{"product": "Slate", "warehouse": "Central", "sub_lot": "A", "stock_m2": 150}])
    return changed(
        data,
        order_classes=[{"order_class": name, "order_size_m2": 100} for name in ("retail", "trade")],
        demand=demand_rows([300]) + demand_rows([100], order_class="trade"),
    )


@case(sub_lots.ship_all_orders, 10_500 - 2_200 - 100 - 5)
def only_whole_orders_leave_the_plant():
    return plain(1050)


@case(sub_lots.ship_all_remnants, 1_000 - 300 - 100 - 150 - 5)
def a_remnant_is_shipped_with_the_orders():
    return edited(plain(100, min_lot=150), "lanes", cost_per_m2=1)


@case(distribution.balance_stock, 2_000 - 400 - 100 - 10)
def stock_made_early_is_held():
    return plain([100, 100], line_calendar=[{"period": "Week 2", "capacity_hours": 0}])


@case(distribution.keep_remnants, 1_000 - 300 - 100 - 15)
def a_remnant_is_held_to_the_end():
    return plain([100, 0, 0], min_lot=150)


@case(distribution.keep_safety_stock, 1_000 - 400 - 100 - 10)
def safety_stock_is_kept_in_whole_orders():
    """The 50 m² that the minimum lot leaves over are a remnant, and do not count."""
    return plain(100, min_lot=150, safety_stock=[{"safety_stock_m2": 50}])


@case(distribution.limit_warehouse_space, 4_000 - 800 - 100 - 30 - 700)
def a_full_warehouse_limits_what_is_made_early():
    return plain(
        [100, 1000],
        line_calendar=[{"period": "Week 2", "capacity_hours": 0}],
        locations=[{"location": "Central", "kind": "warehouse", "capacity_m2": 300}],
    )


@case(distribution.meet_demand, 10_000 - 2_000 - 100 - 1_000)
def late_demand_is_backlog_until_it_is_served():
    return plain([1000, 0], line_calendar=[{"period": "Week 1", "capacity_hours": 0}])


@case(distribution.limit_backlog, 800 - 1_600 - 100)
def demand_that_loses_money_is_served_up_to_its_limit():
    return plain(price=1, backorder_cost=0, max_backorder=0.2)


@case(lines.carry_family_with_product, 4_000 - 800 - 500 - 2 * 300)
def a_product_is_not_carried_into_another_familys_run():
    """Week 2 starts with Floor or with Wall. Wall saves 500 for the family, and Floor 300 for the product."""
    data = two_products([100, 100], [100, 100], families=("Floor", "Wall"))
    data = edited(data, "routings", setup_cost=[300, 0])
    return changed(data, family_setups=[{"family": "Wall", "setup_cost": 500}, {"family": "Floor", "setup_cost": 0}])


@case(lines.carry_through_only_alone, 2_850)
def sand_interrupts_slate():
    return carry_over()


@case(lines.hold_family_for_its_run, 2_000 - 400 - 400 - 500)
def a_family_keeps_the_line_for_its_run():
    """Floor, set up in week 1, holds the line through week 3, so Sand is made first, in week 1, and held."""
    setups = [{"family": "Floor", "setup_cost": 100, "min_run_periods": 3}, {"family": "Wall", "setup_cost": 100}]
    return two_products([100, 0, 0], [0, 100, 0], families=("Floor", "Wall"), family_setups=setups)


@case(lines.finish_opening_run, 1_000 - 200 - 100 - 500)
def a_run_that_is_under_way_keeps_the_line():
    """Floor must stay into week 3, so Sand, which is due in week 2, waits a week at 5 a m²."""
    data = two_products([0, 0, 0, 0], [0, 100, 0, 0], families=("Floor", "Wall"), opening="Slate")
    data = edited(edited(data, "lines", run_periods_left=3), "order_classes", max_backorder_warehouse=None)
    return edited(data, "prices", backorder_cost_per_m2=5)


@case(firm_orders.serve_firm_orders, 3_000 - 600)
def a_firm_order_earns_only_if_it_is_drawn():
    return with_orders(300)


@case(firm_orders.cut_what_is_drawn, 3_000 - 600, model="classic")
def what_is_drawn_for_orders_that_may_be_split_is_made():
    return with_orders(300)


@case(firm_orders.serve_whole_from_one_sub_lot, 9_000 - 600 - 35)
def what_is_left_of_two_tones_does_not_make_a_third_order():
    return with_orders(300, 300, 300, opening_stock=stock_rows(500, 450))


@case(firm_orders.hold_tile_until_due, 3_000 - 800 - 20)
def only_tile_that_waits_for_an_order_is_stock():
    return with_orders(300, demand=[0, 0], safety_stock=[{"safety_stock_m2": 100}])


@case(firm_orders.keep_promises, 150 - 600)
def a_promise_is_kept_at_a_loss():
    return edited(with_orders(300), "orders", price_per_m2=0.5, promised="yes")


def margin_without(rule, data, settings):
    """What the model gives with no breach allowed and this rule left out. No audit would pass it."""
    kept = [each for each in statements() if each.role in PLAN_ROLES and each is not rule]
    matrix = Matrix(Model(Case(data, settings), kept))
    problem = Subproblem(matrix, matrix.plain, matrix.plain.columns, matrix.margin, Clock(60))
    problem.fix(problem.among(matrix.breach > 0), 0.0)
    problem.limit(problem.among(matrix.mask(distribution.SELL)), 0, 1e5)
    return problem.branch().bound


@pytest.mark.parametrize("rule", CASES, ids=lambda rule: CASES[rule][0].__name__)
def test_rule(rule):
    chain, margin, settings = CASES[rule]
    plan = solve(chain(), settings)
    assert (plan.status, plan.margin) == ("optimal", approx(margin))
    assert margin_without(None, chain(), settings) == approx(margin)
    assert margin_without(rule, chain(), settings) > margin + 1


def test_every_rule_has_a_case():
    assert set(CASES) == {each for each in statements() if each.role in (Role.RULE, Role.RESTRICTION)}
