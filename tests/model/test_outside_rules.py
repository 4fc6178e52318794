"""A rule that the search has never heard of holds in every plan and every bound, or is refused aloud."""

import sys
import textwrap
from importlib import invalidate_caches

import numpy as np
import pytest
from pytest import approx

import planner.model
from planner import InputError, solve
from planner.model import lines
from planner.model.declare import ModelError, Owner, Role, Variable, states
from planner.search.bounds import schedule
from planner.search.heuristics import lot_sizing
from tests.builders import changed, demand_rows, edited, one_product, tiny
from tests.search.parts import compiled, moves_from

HEAD = """
from pyomo.core import Binary, Constraint, Reals, Var, quicksum
from planner.model.declare import Owner, Role, Variable, grouped, states
from planner.model.distribution import STOCK
from planner.model.lines import LOT, MADE
"""


@pytest.fixture
def add_rule(tmp_path, monkeypatch):
    """Puts one statement in a new module, in a folder outside the package that is searched as part of it."""

    def add_rule(body, marker="@states(Role.RULE)"):
        code = f"{HEAD}\n{marker}\ndef newcomer(model, case):\n{textwrap.indent(textwrap.dedent(body), '    ')}\n"
        (tmp_path / "outside.py").write_text(code, encoding="utf-8")
        monkeypatch.setattr(planner.model, "__path__", [*planner.model.__path__, str(tmp_path)])
        invalidate_caches()

    yield add_rule
    sys.modules.pop("planner.model.outside", None)


def two_kilns():
    """Slate on Kiln 1 and Sand on Kiln 2, 1,000 m² of each in the second of two weeks. It earns 15,800."""
    data = one_product((1,), demand=[0, 1000])
    routing = data.tables["routings"].iloc[0].to_dict()
    return changed(
        data,
        products=[{"product": product, "family": "Floor"} for product in ("Slate", "Sand")],
        lines=[{"line": f"Kiln {n}", "plant": "North", "capacity_hours": 168} for n in (1, 2)],
        routings=[routing, routing | {"product": "Sand", "line": "Kiln 2"}],
        demand=demand_rows([0, 1000]) + demand_rows([0, 1000], product="Sand"),
    )


RULES = {
    "no lot over 600 m²": (
        'model.require("small_lots", Owner.PRODUCT, {slot: lot <= 600 for slot, lot in model[LOT].items()})',
        15_800 - 2 * 40,
    ),
    "a line fires 700 m² a week": (
        """
        fired = grouped(model[LOT], lambda _, line, t: (line, t))
        model.require("gas", Owner.LINE, {key: quicksum(lots) <= 700 for key, lots in fired.items()})
        """,
        15_800 - 2 * 30,
    ),
    "the plant fires 1,500 m² a week": (
        """
        fired = grouped(model[LOT], lambda _, line, t: t)
        model.require("gas", Owner.SHARED, {t: quicksum(lots) <= 1500 for t, lots in fired.items()})
        """,
        15_800 - 50,
    ),
    "the plant holds 300 m² after the first week": (
        """
        held = [m2 for key, m2 in model[STOCK].items() if key[-1] == 0]
        model.require("showroom", Owner.SHARED, {0: quicksum(held) >= 300})
        """,
        15_800 - 30,
    ),
    "one crew, with a variable of its own": (
        """
        crew = model.declare(Variable("crew", "line period", Owner.LINE), [s[1:] for s in case.slots], Binary)
        model.require("crewed", Owner.LINE, {slot: made <= crew[slot[1:]] for slot, made in model[MADE].items()})
        busy = grouped(crew, lambda _, t: t)
        model.require("one_crew", Owner.SHARED, {t: quicksum(lines) <= 1 for t, lines in busy.items()})
        """,
        15_800 - 100,
    ),
    "a lot that is fixed in Pyomo's way": ('model[LOT]["Slate", "Kiln 1", 1].fix(200)', 15_800 - 80),
}


def test_without_a_new_rule():
    assert solve(two_kilns(), gap=0).margin == approx(15_800)


@pytest.mark.parametrize("method", ["search", "direct"])
@pytest.mark.parametrize("rule", RULES)
def test_both_methods_keep_a_new_rule(rule, method, add_rule):
    body, margin = RULES[rule]
    before = solve(two_kilns())
    add_rule(body)
    plan = solve(two_kilns(), method=method, gap=0, start=before)
    assert (plan.status, plan.margin, plan.bound) == ("optimal", approx(margin), approx(margin))
    again = solve(two_kilns(), method=method, gap=100, start=plan)
    assert again.margin == approx(margin)


@pytest.mark.parametrize("rule", RULES)
def test_a_lot_sizing_model_that_ignores_a_restriction_does_no_harm(rule, add_rule, monkeypatch):
    body, margin = RULES[rule]
    add_rule(body, "@states(Role.RESTRICTION)")
    monkeypatch.setattr(lot_sizing, "LEAST_SLOTS", 1)
    plan = solve(two_kilns(), gap=0)
    assert (plan.margin, plan.bound) == approx((margin, margin))


@pytest.mark.parametrize("largest", [1500, 0], ids=["by groups", "by products"])
@pytest.mark.parametrize("rule", RULES)
def test_a_bound_from_parts_stays_true_under_a_new_rule(rule, largest, add_rule, monkeypatch):
    body, margin = RULES[rule]
    add_rule(body, "@states(Role.RESTRICTION)")
    best, done, tasks = solve(two_kilns(), method="direct", gap=0), [], schedule.BoundSchedule.tasks
    monkeypatch.setattr(
        schedule.BoundSchedule, "tasks", lambda self: (*tasks(self), schedule.BoundTask(lambda: done.append(1)))
    )
    for name, value in {"_SMALL_SLOTS": -1, "LARGE_RELAXATION": 0, "_LARGEST_RELAXATION": largest}.items():
        monkeypatch.setattr(schedule, name, value)
    plan = solve(two_kilns(), gap=0, start=best, should_stop=lambda: bool(done))
    assert margin - 0.01 <= plan.bound < 16_000 + 0.01


FAULTS = {
    "behind the search's back": "model.pyomo.cap = Constraint(expr=quicksum(model[LOT].values()) <= 5)",
    "not of one product": 'model.require("cap", Owner.PRODUCT, {0: quicksum(model[LOT].values()) <= 5})',
    "not of one line": 'model.require("cap", Owner.LINE, {0: quicksum(model[STOCK].values()) <= 5})',
    "one product's, one line's or shared": 'model.require("cap", Owner.LINE | Owner.PRODUCT, {})',
    "not linear": 'model.require("cap", Owner.PRODUCT, {s: m2 * m2 <= 5 for s, m2 in model[LOT].items()})',
    "the same key": 'model.require("cap", Owner.SHARED, ((0, m2 <= 5) for m2 in model[LOT].values()))',
    "which is taken": 'model.require("line_hours", Owner.LINE, {})',
    "no earlier statement declares": 'model[Variable("lots", "product", Owner.PRODUCT)]',
    "no product in its index": 'model.declare(Variable("crew", "line", Owner.PRODUCT), [])',
    "not a tuple of line period": 'model.declare(Variable("crew", "line period", Owner.LINE), [("Kiln 1",)])',
    "may be below 0": 'model.declare(Variable("crew", "line period", Owner.LINE), [("Kiln 1", 0)], Reals)',
    "declared variables": 'v = Var(); v.construct(); model.require("cap", Owner.SHARED, {0: 2 * v <= 5})',
    "the figures are": 'model.book("wages", [])',
    "constant term": 'model.book("setup", [5])',
}


@pytest.mark.parametrize("fault", FAULTS)
def test_what_the_solve_could_not_honour_is_refused(fault, add_rule):
    add_rule(FAULTS[fault].replace("; ", "\n"))
    with pytest.raises(ModelError, match=fault):
        solve(two_kilns())


def test_a_rule_without_a_role_is_refused(add_rule):
    add_rule("pass", marker="")
    with pytest.raises(ModelError, match=r"outside\.newcomer has no role"):
        solve(tiny())


def test_a_rule_that_no_plan_can_meet_is_named(add_rule):
    add_rule('model.require("luck", Owner.SHARED, {"Friday": False})')
    with pytest.raises(InputError, match=r"luck\[Friday\]"):
        solve(tiny())


def test_asking_for_what_the_model_lacks_is_an_error():
    matrix, stranger = compiled(tiny()), Variable(lines.LOT.name, lines.LOT.index, Owner.SHARED)
    for ask in (matrix.mask, lambda variable: matrix.locate(variable, [])):
        with pytest.raises(KeyError):
            ask(stranger)
    with pytest.raises(KeyError):
        matrix.rows_of(states(Role.RULE)(lambda model, case: None))


def test_two_threads_plans_are_not_joined_where_together_they_break_a_shared_rule(add_rule):
    add_rule(RULES["the plant fires 1,500 m² a week"][0])
    moves = moves_from(two_kilns(), solve(edited(two_kilns(), "periods", frozen="yes")))
    base, rng = moves.incumbent.solution, np.random.default_rng(0)
    slate, sand = base.copy(), base.copy()
    for x, group in zip((slate, sand), moves.layout.components, strict=True):
        assert moves.build(x, group, np.arange(0), rng, None)
    assert moves.combined(base, slate, sand) is None
    assert moves.build(sand, moves.layout.components[0], np.arange(0), rng, None) and moves.incumbent.offer(sand)
