"""The Pyomo model, compiled once into arrays that any part can be cut from."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray
from pyomo.core import Constraint
from pyomo.core.expr import LinearExpression, MonomialTermExpression
from pyomo.repn.standard_repn import generate_standard_repn
from scipy.sparse import csc_array, csr_array

from planner.model.algebra import Model
from planner.model.case import Case
from planner.model.margin import COSTS

Floats = NDArray[np.float64]
Ints = NDArray[np.intp]
Mask = NDArray[np.bool_]
Random = np.random.Generator

_OF_A_PRODUCT = ("lot", "made", "product_carried", "product_through")
_LINE_POSITION = {"line_product_alone": 0, "line_family_alone": 0}


@dataclass(frozen=True)
class View:
    """The rows and columns that make up one reading of the model, and what it maximises."""

    rows: Mask
    columns: Mask
    objective: Floats
    breach: Floats


class Matrix:
    """`row_lower ≤ rows @ x ≤ row_upper` and `lower ≤ x ≤ upper`.

    `column[name][key]` is where a Pyomo variable went. Each column has its `product` and `line`, as positions in the
    master data, or −1 where it has none.
    """

    def __init__(self, model: Model, case: Case, check: Callable[[], None] = lambda: None) -> None:
        self.case = case
        self.column: dict[str, dict[Any, int]] = {}
        self.span: dict[str, slice] = {}
        self.row: dict[str, dict[Any, int]] = {}
        place = self._read_columns(model)
        row_origin = self._read_rows(model, place, check)

        def vector(expression: Any) -> tuple[Floats, float]:
            check()
            columns, values, constant = _linear(expression.expr, place)
            return np.bincount(np.array(columns, np.intp), values, len(self.lower)).astype(float), constant

        self.money = {name: vector(expression)[0] for name, expression in model.money.items()}
        self.margin = self.money["revenue"] - sum(self.money[name] for name in COSTS)
        self.breach = vector(model.breach)[0]

        def of(*modules: str) -> tuple[Mask, Mask]:
            names = [name for name in self.column if model.origin[name] in modules]
            return np.isin(row_origin, modules), self.mask(*names)

        rules = ("supply", "lines", "sub_lots", "distribution")
        self.plain = View(*of(*rules), self.margin, self.breach)
        self.tight = View(*of(*rules, "tighten"), self.margin, self.breach)
        if hasattr(model, "outline_cost"):
            rows, columns = of("supply", "lines", "outline")
            rows |= self.rows_of(*(name for name in self.row if name.startswith("cover_")))
            columns |= self.mask("overflow", "short", "cover", "skip", "extend")
            cost = vector(model.outline_cost)[0] + sum(self.money[name] for name in ("supply", "production", "setup"))
            self.outline = View(rows, columns, -cost, self.breach + self.mask("overdue"))

    def _read_columns(self, model: Model) -> dict[int, int]:
        data = self.case.data
        products = {name: i for i, name in enumerate(data.products)}
        lines = {name: i for i, name in enumerate(data.lines)}
        variables: list[Any] = []
        product: list[int] = []
        line: list[int] = []
        for name, members in vars(model.v).items():
            self.span[name] = slice(len(variables), len(variables) + len(members))
            self.column[name] = {key: i for i, key in enumerate(members, len(variables))}
            variables += members.values()
            on_line = model.origin[name] == "lines"
            owned = name in _OF_A_PRODUCT if on_line else model.origin[name] != "supply" and name != "overflow"
            product += [products[key[0]] for key in members] if owned else [-1] * len(members)
            line += [lines[key[_LINE_POSITION.get(name, 1)]] for key in members] if on_line else [-1] * len(members)
        self.product, self.line = np.array(product, np.intp), np.array(line, np.intp)
        bounds = np.array([variable.bounds for variable in variables], float).reshape(-1, 2)
        self.lower, self.upper = bounds[:, 0].copy(), np.where(np.isnan(bounds[:, 1]), np.inf, bounds[:, 1])
        self.integer = self.mask(
            *(name for name, members in vars(model.v).items() if members and next(iter(members.values())).is_integer())
        )
        return {id(variable): i for i, variable in enumerate(variables)}

    def _read_rows(self, model: Model, place: Mapping[int, int], check: Callable[[], None]) -> NDArray[np.str_]:
        starts, columns, values, origin = [0], [], [], []
        limits: list[tuple[float, float]] = []
        for family in model.component_objects(Constraint):
            check()
            self.row[family.name] = {key: i for i, key in enumerate(family, len(limits))}
            origin += [model.origin[family.name]] * len(family)
            for row in family.values():
                lower, body, upper = row.to_bounded_expression()
                these, coefficients, constant = _linear(body, place)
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
        return np.array(origin, str)

    @cached_property
    def by_column(self) -> csc_array:
        return self.rows.tocsc()

    def mask(self, *names: str) -> Mask:
        """The columns of these variables."""
        chosen = np.zeros(len(self.lower), bool)
        for name in names:
            chosen[self.span.get(name, slice(0))] = True
        return chosen

    def rows_of(self, *names: str) -> Mask:
        """The rows of these constraints."""
        chosen = np.zeros(len(self.row_lower), bool)
        for rows in (self.row.get(name) for name in names):
            if rows:
                first = next(iter(rows.values()))
                chosen[first : first + len(rows)] = True
        return chosen

    def values(self, name: str, x: Floats, least: float = 1e-7) -> dict[Any, float]:
        """A variable's values above `least`, by key."""
        keys, part = self._keys[name], x[self.span[name]]
        found = np.flatnonzero(part > least)
        return dict(zip((keys[i] for i in found.tolist()), part[found].tolist(), strict=True))

    @cached_property
    def _keys(self) -> dict[str, list[Any]]:
        return {name: list(columns) for name, columns in self.column.items()}

    def locate(self, name: str, keys: Iterable[Any]) -> Ints:
        """The columns of a variable's keys; −1 for a key it does not have."""
        columns = self.column.get(name, {})
        return np.array([columns.get(key, -1) for key in keys], np.intp)


def _linear(expression: Any, place: Mapping[int, int]) -> tuple[list[int], list[float], float]:
    """Columns, coefficients and constant. Most rows are flat sums, which are read without Pyomo's general walk."""
    if expression.__class__ is LinearExpression:
        columns, values, constant = [], [], 0.0
        for term in expression.args:
            if term.__class__ is MonomialTermExpression:
                value, variable = term.args
                columns.append(place[id(variable)])
                values.append(value)
            elif id(term) in place:
                columns.append(place[id(term)])
                values.append(1.0)
            else:
                constant += term
        return columns, values, constant
    form = generate_standard_repn(expression, quadratic=False)
    return [place[id(variable)] for variable in form.linear_vars], list(form.linear_coefs), form.constant
