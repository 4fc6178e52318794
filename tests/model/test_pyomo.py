"""The matrix is read from the expressions without Pyomo's help. Pyomo's own reading of the statements is the same."""

import numpy as np
import pytest
from pyomo.core import Binary, Constraint, Var, inequality, quicksum, value
from pyomo.environ import SolverFactory
from pyomo.repn.standard_repn import generate_standard_repn
from pytest import approx

from planner import Settings
from planner.examples.generate import generate, with_orders
from planner.model.build import build_model, statements
from planner.model.case import Case
from planner.model.declare import PLAN_ROLES, Model, ModelError, Owner, Role, Variable, states
from planner.model.lines import LOT, MADE
from planner.search.core.matrix import Matrix
from tests.builders import tiny


def assert_same(model):
    matrix, concrete = Matrix(model), model.pyomo
    variables = list(concrete.component_data_objects(Var))
    place = {id(variable): i for i, variable in enumerate(variables)}
    bounds = np.array([(v.value, v.value) if v.fixed else v.bounds for v in variables], float)
    assert np.array_equal(np.nan_to_num(bounds, nan=np.inf), np.c_[matrix.lower, matrix.upper])
    assert [v.is_integer() for v in variables] == matrix.integer.tolist()
    concrete.unfix_all_vars()

    x = np.random.default_rng(0).random(len(variables))
    activity = matrix.rows @ x

    def at_x(expression):
        form = generate_standard_repn(expression)
        return form.constant + x[[place[id(v)] for v in form.linear_vars]] @ form.linear_coefs

    slacks = []
    for row in concrete.component_data_objects(Constraint):
        body = at_x(row.body)
        slacks.append((np.inf if row.lb is None else body - row.lb, np.inf if row.ub is None else row.ub - body))
    np.testing.assert_allclose(slacks, np.c_[activity - matrix.row_lower, matrix.row_upper - activity], atol=1e-7)
    assert at_x(concrete.margin.expr) == approx(matrix.margin @ x)
    assert {figure: at_x(concrete.money[figure].expr) for figure in matrix.money} == approx(
        {figure: rates @ x for figure, rates in matrix.money.items()}
    )


@pytest.mark.parametrize(("orders", "settings"), [(0, {}), (6, {}), (6, {"model": "classic"}), (0, {"fit": "exact"})])
def test_the_concrete_model_is_the_matrix(orders, settings):
    data = generate(products=3, lines=2, periods=4)
    assert_same(build_model(Case(with_orders(data, orders) if orders else data, Settings(**settings))))


def with_rule(make):
    rules = [each for each in statements() if each.role in PLAN_ROLES]
    return Model(Case(tiny(), Settings()), [*rules, states(Role.RULE)(make)])


def test_any_linear_form_is_read_as_pyomo_reads_it():
    def odd_forms(model, case):
        x, y = (next(iter(model[variable].values())) for variable in (LOT, MADE))
        a, b, c = model.declare(Variable("odd", "n", Owner.SHARED), [(0,), (1,), (2,), (2,)]).values()
        a.fix(3)
        b.domain = Binary
        c.bounds = (1, None)
        forms = [x / 4, -(x + y - 1), (x + 2) * 3, 2 * (x - (y + 5) / 2), quicksum([x, x, 7]), np.float32(2) * x, x**1]
        rows = [row for form in forms for row in (form <= 9, form >= 2, form == y, inequality(1, form, 8))]
        model.require("odd_rows", Owner.SHARED, enumerate([*rows, True, np.int64(3) <= x + a]))

    assert_same(with_rule(odd_forms))


@pytest.mark.parametrize("row", [lambda x: x < 5, lambda x: x + 5, lambda x: None])
def test_a_row_must_be_a_comparison(row):
    with pytest.raises(ModelError, match="The rule odd is no comparison"):
        with_rule(lambda model, case: model.require("odd", Owner.SHARED, {s: row(x) for s, x in model[LOT].items()}))


def test_pyomo_solves_the_concrete_model():
    concrete = build_model(Case(tiny(), Settings()), roles=()).pyomo
    for variable in concrete.excess_backlog.values():
        variable.fix(0)
    SolverFactory("highs").solve(concrete, options={"threads": 1})  # as `new_highs`, or later tests cannot run it
    assert value(concrete.margin) == approx(10_850)


def test_the_roles_that_only_help_the_search_can_be_left_out():
    case = Case(tiny(), Settings())
    full, lean = Matrix(build_model(case)), Matrix(build_model(case, roles=[Role.WHOLE_ORDERS]))
    assert lean.rows.shape < full.rows.shape
    ours, theirs = (m.rows[m.whole_orders.rows][:, m.whole_orders.columns].toarray() for m in (lean, full))
    assert np.array_equal(ours, theirs)
