"""The Pyomo model, compiled once into arrays that any part can be cut from.

All that it knows of a variable or a row is what was declared with it. What it could not honour, it refuses.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray
from pyomo.core.expr import LinearExpression, MonomialTermExpression
from pyomo.repn.standard_repn import generate_standard_repn
from scipy.sparse import csc_array, csr_array

from planner.data.problems import InputError
from planner.model.declare import AGGREGATE_COST, COSTS, PLAN_ROLES, Model, ModelError, Owner, Role, Statement, Variable
from planner.tolerances import FEASIBILITY, FIT_M2

Floats = NDArray[np.float64]
Ints = NDArray[np.intp]
Mask = NDArray[np.bool_]
Random = np.random.Generator


@dataclass(frozen=True)
class View:
    """The rows and columns that make up one formulation, and what it maximises."""

    rows: Mask
    columns: Mask
    objective: Floats
    breach: Floats


class Matrix:
    """`row_lower ≤ rows @ x ≤ row_upper` and `lower ≤ x ≤ upper`.

    `column[variable][key]` is where a Pyomo variable went. Each column has its `product`, `line` and `period`, as
    positions in the master data, or −1 where it has none. A variable or statement that the model lacks is a KeyError.

    The views: `plain` is the model proper; `strengthened` adds all valid inequalities, and `whole_orders` only those on
    order counts; `aggregate` is the aggregate lot-sizing model.
    """

    def __init__(self, model: Model, check: Callable[[], None] = lambda: None) -> None:
        self.case = model.case
        self.column: dict[Variable, dict[Any, int]] = {}
        self.span: dict[Variable, slice] = {}
        self._families: dict[Statement, list[dict[Any, int]]] = {statement: [] for statement in model.statements}
        place = self._read_columns(model)
        self._read_rows(model, place, check)
        self._check_rows(model)

        self.money = {}
        for figure, expression in model.pyomo.money.items():
            check()
            columns, values, constant = _linear(expression.expr, place, f"The {figure} figure")
            if constant:
                raise ModelError(f"The {figure} figure has a constant term, which the solve would leave out.")
            self.money[figure] = np.bincount(np.array(columns, np.intp), values, len(self.lower)).astype(float)
        estimate = self.money.pop(AGGREGATE_COST)
        self.margin = self.money["revenue"] - sum(self.money[name] for name in COSTS)

        breach = self.mask(*(variable for variable in self.column if variable.breach))
        unfolded = ~self.mask(*(variable for variable in self.column if variable.folded))

        def view(roles: tuple[Role, ...], objective: Floats, kept: Mask | bool = True) -> View:
            columns = np.isin(self._column_role, (*PLAN_ROLES, *roles)) & kept
            rows = np.isin(self._row_role, (*PLAN_ROLES, *roles)) & ~self.rows_with(~columns)
            return View(rows, columns, objective, (breach & columns).astype(float))

        self.plain = view((), self.margin)
        self.whole_orders = view((Role.WHOLE_ORDERS,), self.margin)
        self.strengthened = view((Role.LOT_SIZING, Role.WHOLE_ORDERS), self.margin)
        self.aggregate = view((Role.LOT_SIZING, Role.AGGREGATE), self.margin * unfolded - estimate, unfolded)
        self.breach = self.plain.breach
        self._refuse(model, np.isin(self._row_role, PLAN_ROLES) & ~self.plain.rows, "holds a variable that no plan has")
        if self.margin[~self.plain.columns].any():
            raise ModelError("The margin holds a variable that no plan has.")

    def _read_columns(self, model: Model) -> dict[int, int]:
        data = self.case.data
        products = {name: i for i, name in enumerate(data.products)}
        lines = {name: i for i, name in enumerate(data.lines)}
        members: list[Any] = []
        for variable, (_, family) in model.columns.items():
            self.span[variable] = slice(len(members), len(members) + len(family))
            self.column[variable] = {key: i for i, key in enumerate(family, len(members))}
            members += family.values()

        self.product, self.line, self.period, self._column_role = np.full((4, len(members)), -1, np.intp)
        for variable, (statement, family) in model.columns.items():
            span, product, line, period = self.span[variable], *map(variable.position, ("product", "line", "period"))
            self._column_role[span] = statement.role
            if Owner.PRODUCT in variable.owner:
                self.product[span] = [products[key[product]] for key in family]
            if Owner.LINE in variable.owner:
                self.line[span] = [lines[key[line]] for key in family]
            if period is not None:
                self.period[span] = [key[period] for key in family]

        bounds = np.array([(m.value, m.value) if m.fixed else m.bounds for m in members], float).reshape(-1, 2)
        self.lower, self.upper = bounds[:, 0].copy(), np.where(np.isnan(bounds[:, 1]), np.inf, bounds[:, 1])
        domains = [member.domain for member in members]
        is_whole = {key: domain.isdiscrete() for key, domain in {id(domain): domain for domain in domains}.items()}
        self.integer = np.array([is_whole[id(domain)] for domain in domains], bool)
        for variable, span in self.span.items():
            if not (self.lower[span] >= 0).all():
                raise ModelError(f"The variable {variable.name} may be below 0; write it as the difference of two.")
        return {id(member): i for i, member in enumerate(members)}

    def _read_rows(self, model: Model, place: Mapping[int, int], check: Callable[[], None]) -> None:
        starts, columns, values = [0], [], []
        limits: list[tuple[float, float]] = []
        for statement, _, family in model.rows:
            check()
            self._families[statement].append({key: i for i, key in enumerate(family, len(limits))})
            what = f"The rule {family.name}"
            for row in family.values():
                lower, body, upper = row.to_bounded_expression()
                these, coefficients, constant = _linear(body, place, what)
                columns += these
                values += coefficients
                starts.append(len(columns))
                limits.append(
                    (-np.inf if lower is None else lower - constant, np.inf if upper is None else upper - constant)
                )
        self.row_lower, self.row_upper = np.array(limits, float).reshape(-1, 2).T.copy()
        self.rows = csr_array((np.array(values, float), columns, starts), shape=(len(limits), len(self.lower)))
        self.rows.sum_duplicates()
        self.rows.eliminate_zeros()
        counts = [len(rows.constraint) for rows in model.rows]
        self._row_role = np.repeat([rows.statement.role for rows in model.rows], counts)
        self._row_owner = np.repeat([rows.owner.value for rows in model.rows], counts)

    def _check_rows(self, model: Model) -> None:
        """A row that is not its owner's alone would make the bounds false, and one with no column is in no part."""
        is_empty = np.diff(self.rows.indptr) == 0
        starts = self.rows.indptr[:-1][~is_empty]
        for owner, of_column in ((Owner.PRODUCT, self.product), (Owner.LINE, self.line)):
            found, mixed = of_column[self.rows.indices], np.zeros(len(is_empty), bool)
            least, most = np.minimum.reduceat(found, starts), np.maximum.reduceat(found, starts)
            mixed[~is_empty] = (least < 0) | (least != most)
            kind = str(owner.name).lower()
            self._refuse(model, mixed & self.owned_by(owner), f"holds variables that are not of one {kind}")
        if len(unmet := np.flatnonzero(is_empty & ((self.row_lower > FIT_M2) | (self.row_upper < -FIT_M2)))):
            raise InputError(f"No plan for this data can meet the rule {_row_name(model, unmet[0])}.")

    def _refuse(self, model: Model, faulty: Mask, fault: str) -> None:
        if faulty.any():
            raise ModelError(f"The rule {_row_name(model, int(faulty.argmax()))} {fault}.")

    @cached_property
    def by_column(self) -> csc_array:
        return self.rows.tocsc()

    def meets(self, rows: Mask, x: Floats) -> bool:
        activity = self.rows @ x
        return bool((np.maximum(self.row_lower - activity, activity - self.row_upper)[rows] <= FEASIBILITY).all())

    def mask(self, *variables: Variable) -> Mask:
        """The columns of these variables."""
        chosen = np.zeros(len(self.lower), bool)
        for variable in variables:
            chosen[self.span[variable]] = True
        return chosen

    def locate(self, variable: Variable, keys: Iterable[Any]) -> Ints:
        """The columns of a variable's keys; −1 for a key it does not have."""
        columns = self.column[variable]
        return np.array([columns.get(key, -1) for key in keys], np.intp)

    def values(self, variable: Variable, x: Floats) -> dict[Any, float]:
        """A variable's values that are not 0, by key."""
        keys, part = self._keys[variable], x[self.span[variable]]
        found = np.flatnonzero(part > FIT_M2)
        return dict(zip((keys[i] for i in found.tolist()), part[found].tolist(), strict=True))

    @cached_property
    def _keys(self) -> dict[Variable, list[Any]]:
        return {variable: list(columns) for variable, columns in self.column.items()}

    def row(self, statement: Statement) -> dict[Any, int]:
        """The rows, by key, of a statement that makes one family of them."""
        (family,) = self._families[statement]
        return family

    def rows_of(self, *statements: Statement) -> Mask:
        """All the rows that these statements make."""
        chosen = np.zeros(len(self.row_lower), bool)
        for family in (family for statement in statements for family in self._families[statement] if family):
            first = next(iter(family.values()))
            chosen[first : first + len(family)] = True
        return chosen

    def owned_by(self, owner: Owner) -> Mask:
        """The rows that are some product's, some line's, or shared."""
        return np.asarray(self._row_owner == owner.value)

    def rows_with(self, columns: Mask) -> Mask:
        """The rows that hold any of these columns."""
        touched = np.zeros(len(self.row_lower), bool)
        touched[self.by_column[:, np.flatnonzero(columns)].indices] = True
        return touched


def _row_name(model: Model, row: int) -> str:
    return str([member for rows in model.rows for member in rows.constraint.values()][row].name)


def _linear(expression: Any, place: Mapping[int, int], what: str) -> tuple[list[int], list[float], float]:
    """Columns, coefficients and constant. Most rows are flat sums, which are read without Pyomo's general walk."""
    try:
        if expression.__class__ is LinearExpression:
            columns, values, constant = [], [], 0.0
            for term in expression.args:
                if term.__class__ is MonomialTermExpression:
                    value, variable = term.args
                    columns.append(place[id(variable)])
                    values.append(value)
                elif isinstance(term, int | float):
                    constant += term
                else:
                    columns.append(place[id(term)])
                    values.append(1.0)
            return columns, values, constant
        form = generate_standard_repn(expression, quadratic=False)
        if not form.is_linear():
            raise ModelError(f"{what} is not linear.")
        return [place[id(variable)] for variable in form.linear_vars], list(form.linear_coefs), form.constant
    except KeyError:
        raise ModelError(f"{what} holds something other than numbers and declared variables.") from None
