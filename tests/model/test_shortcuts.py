"""A shortcut is used only for the statements that it names, and for those that it can safely ignore."""

import pytest
from pytest import approx

from planner import Settings, expected, solve
from planner.examples.generate import generate
from planner.model import case as cases
from planner.model import distribution
from planner.model.build import statements
from planner.model.case import Case
from planner.model.declare import ModelError, Role, states
from planner.model.lines import LOT, MADE
from planner.model.shortcuts import BIG_M, SHORTCUTS
from planner.plan.stored import plan_from_dict, plan_to_dict
from tests.builders import edited, one_product, tiny
from tests.model import newcomers
from tests.search.parts import compiled


def in_use():
    return set(Case(tiny(), Settings()).shortcuts)


def test_every_shortcut_understands_the_whole_model():
    """If this fails, solves are correct but slow. Teach the new statement to the shortcuts in model/shortcuts.py."""
    assert in_use() == set(SHORTCUTS)


@pytest.mark.parametrize("role", [Role.DECISION, Role.RULE, Role.MONEY])
def test_all_step_aside_for_a_statement_that_declares_nothing(role, monkeypatch):
    newcomers.add(monkeypatch, states(role)(lambda model, case: None))
    assert in_use() == set()
    matrix = compiled(tiny())
    assert (matrix.strengthened.rows == matrix.plain.rows).all()


@pytest.mark.parametrize("role", [Role.RESTRICTION, Role.COST])
def test_only_the_big_m_steps_aside_for_a_restriction_or_a_cost(role, monkeypatch):
    newcomers.add(monkeypatch, states(role)(lambda model, case: None))
    assert in_use() == set(SHORTCUTS) - {BIG_M}


def test_all_step_aside_when_a_rule_that_they_count_on_is_gone(monkeypatch):
    monkeypatch.setattr(cases, "statements", lambda: [s for s in statements() if s is not distribution.limit_backlog])
    assert in_use() == set()


FALSE_DECLARATIONS = [
    (Role.RESTRICTION, lambda model, case: model.book("setup", model[MADE].values()), "books money"),
    (Role.COST, lambda model, case: model.book("revenue", model[LOT].values()), "can add to the margin"),
    (Role.COST, lambda model, case: model.book("setup", [-x for x in model[MADE].values()]), "can add to the margin"),
    (Role.RESTRICTION, lambda model, case: [lot.setub(None) for lot in model[LOT].values()], "loosens a variable"),
]


@pytest.mark.parametrize(("role", "make", "fault"), FALSE_DECLARATIONS)
def test_a_false_declaration_is_refused(role, make, fault, monkeypatch):
    newcomers.add(monkeypatch, states(role)(make))
    with pytest.raises(ModelError, match=fault):
        solve(tiny())


def test_a_value_on_closing_stock_raises_the_bound(monkeypatch):
    """The lot-sizing model, which knows of no such value, would give a bound below this plan's margin."""
    data = generate(8, 2, 6, 0)
    before = solve(data, iterations=100, workers=1)
    closing_m2 = before.stock[before.stock["period"] == data.periods[-1]]["m2"].sum()
    newcomers.add(monkeypatch, *newcomers.closing_stock(0.9))
    plan = solve(data, start=before, iterations=20, workers=1)
    assert plan.bound > plan.margin > before.margin + 0.9 * closing_m2 - 1 > before.bound
    assert plan.status == "feasible"


def test_a_charge_for_idle_hours_fills_the_line_beyond_all_demand(monkeypatch):
    """An idle hour costs 300, and the 100 m² that it could fire cost 210 to make and hold."""
    newcomers.add(monkeypatch, *newcomers.idle_hours(300))
    plan = solve(one_product((1,), demand=1000, hours=50), gap=0)
    assert plan.lots["lot_m2"].tolist() == approx([5000])
    assert (plan.margin, plan.bound) == approx((10_000 - 10_000 - 400 - 100,) * 2)


def test_a_restriction_can_ask_for_more_than_all_demand(monkeypatch):
    newcomers.add(monkeypatch, *newcomers.lots_between(4000, 9000))
    assert solve(one_product((1,), demand=1000), gap=0).lots["lot_m2"].tolist() == approx([4000])


def test_no_plan_is_hedged_on_a_simulation_that_misses_some_revenue(monkeypatch):
    newcomers.add(monkeypatch, *newcomers.closing_stock(0.9))
    assert not solve(tiny(), spread=0.05).hedged


@pytest.mark.parametrize(("figure", "role", "sign"), [("revenue", Role.MONEY, 1), ("inventory", Role.COST, -1)])
def test_money_that_is_not_simulated_counts_as_on_paper(figure, role, sign, monkeypatch):
    data = edited(one_product((1,), demand=1000, safety_stock=[{"safety_stock_m2": 200}]), "routings", beta_spread=0)
    before = expected(solve(data)).margin
    newcomers.add(monkeypatch, *newcomers.closing_stock(0.9, figure, role))
    plan = plan_from_dict(plan_to_dict(solve(data)), data)
    assert plan.unsimulated == approx({figure: -sign * 180})
    assert [expected(plan).margin, expected(plan).by_draw["margin"].mean()] == approx([before + sign * 180] * 2)
