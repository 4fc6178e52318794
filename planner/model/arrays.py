"""Pyomo variables and expressions, read into arrays as soon as they are stated.

Pyomo's components index, name and check every member, which takes several times as long as writing the expressions.
Here a variable belongs to no component, and an expression is let go once it is read. For speed, a few of
Pyomo's private attributes are read directly; requirements.txt pins its minor version, and a test compares the results.
"""

# mypy does not know the slots that `Column` inherits from Pyomo.
# mypy: disable-error-code="misc"

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from pyomo.core.base.var import VarData
from pyomo.core.expr import (
    EqualityExpression,
    InequalityExpression,
    LinearExpression,
    MonomialTermExpression,
    NegationExpression,
    ProductExpression,
    RangedExpression,
    SumExpression,
)
from pyomo.repn.standard_repn import generate_standard_repn

Floats = NDArray[np.float64]
Bounds = Mapping[Any, tuple[float | None, float | None]]

_NUMBERS: frozenset[Any] = frozenset({int, float, bool, np.float64})


class UnreadableError(ValueError):
    """An expression is no sum of numbers and columns. The message says what it is, without a subject."""


class Column(VarData):
    """A Pyomo variable that knows its place in the matrix."""

    __slots__ = ("position",)

    def __init__(self, position: int, domain: Any) -> None:
        self.position, self._domain = position, domain
        self._component = self._index = self._value = None
        self._lb, self._ub = -math.inf, math.inf
        self._fixed = self._stale = False

    def __rmul__(self, weight: Any) -> Any:
        """The commonest operation by far, spared Pyomo's dispatch on types."""
        return MonomialTermExpression((weight, self)) if weight.__class__ is float else super().__rmul__(weight)


class Limits(NamedTuple):
    """Of each column."""

    lower: Floats
    upper: Floats
    integer: NDArray[np.bool_]


class Block(NamedTuple):
    """`lower ≤ row ≤ upper`, where each row takes the next `lengths` of the `columns` and `weights`."""

    lengths: NDArray[np.intp]
    columns: NDArray[np.int32]
    weights: Floats
    lower: Floats
    upper: Floats


class Sum(NamedTuple):
    columns: NDArray[np.int32]
    weights: Floats
    constant: float


class Arrays:
    """A `Block` for each family of rows, the `Sum`s of each figure of money and, once closed, the columns' `limits`."""

    def __init__(self) -> None:
        self.blocks: list[Block] = []
        self.money: defaultdict[str, list[Sum]] = defaultdict(list)
        self.limits: list[Limits] = []
        self._families: list[tuple[list[Column], Any]] = []

    def add_variables(self, name: str, keys: Sequence[Any], domain: Any, bounds: Bounds) -> dict[Any, Any]:
        first = sum(len(columns) for columns, _ in self._families)
        columns = [Column(position, domain) for position in range(first, first + len(keys))]
        self._families.append((columns, domain))
        members: dict[Any, Any] = dict(zip(keys, columns, strict=True))
        for key, limits in bounds.items():
            column = members[key]
            column._lb, column._ub = limits
        return members

    def add_rows(self, name: str, rows: Iterable[tuple[Any, Any]]) -> list[Any]:
        keys, ends, lower, upper = [], [], [], []
        terms = _Terms()
        for key, row in rows:
            if row is not True:
                least, most = terms.add_row(row)
                keys.append(key)
                ends.append(len(terms.columns))
                lower.append(least)
                upper.append(most)
        lengths = np.diff([0, *ends]).astype(np.intp)
        self.blocks.append(Block(lengths, *terms.arrays(), np.array(lower, float), np.array(upper, float)))
        return keys

    def add_money(self, figure: str, amounts: Iterable[Any]) -> None:
        terms = _Terms()
        constant = terms.add(amounts, 1.0)
        self.money[figure].append(Sum(*terms.arrays(), constant))

    def close(self) -> None:
        """Any statement may bound or fix a variable, so its limits are read last."""
        self.limits = [_limits(columns, domain) for columns, domain in self._families]
        self._families.clear()


def _limits(columns: list[Column], domain: Any) -> Limits:
    least, most = np.array(domain.bounds(), float)
    lower = np.fmax(np.array([column._lb for column in columns], float), least)
    upper = np.fmin(np.array([column._ub for column in columns], float), most)
    integer = np.full(len(columns), domain.isdiscrete())
    for column in [column for column in columns if column._fixed or column._domain is not domain]:
        i = column.position - columns[0].position
        lower[i], upper[i] = np.array((column.value, column.value) if column.fixed else column.bounds, float)
        integer[i] = column.domain.isdiscrete()
    return Limits(np.where(np.isnan(lower), -np.inf, lower), np.where(np.isnan(upper), np.inf, upper), integer)


class _Terms:
    """The columns and weights of expressions, one after the other. A column may come up more than once."""

    def __init__(self) -> None:
        self.columns: list[int] = []
        self.weights: list[float] = []

    def arrays(self) -> tuple[NDArray[np.int32], Floats]:
        return np.array(self.columns, np.int32), np.array(self.weights, float)

    def add_row(self, row: Any) -> tuple[float, float]:
        """Gives the row's limits. As in Pyomo, its body is left − right, unless the left is only a number."""
        kind = row.__class__
        if kind is EqualityExpression or (kind is InequalityExpression and not row._strict):
            left, right = row._l_arg, row._r_arg
            if left.__class__ in _NUMBERS:
                limit = left - self.add(right.args if right.__class__ is SumExpression else (right,), 1.0)
                return limit, limit if kind is EqualityExpression else math.inf
            limit = -self.add(left.args if left.__class__ is SumExpression else (left,), 1.0)
            limit -= self.add(right.args if right.__class__ is SumExpression else (right,), -1.0)
            return limit if kind is EqualityExpression else -math.inf, limit
        if kind is RangedExpression and not any(row.strict) and {type(end) for end in row.args[::2]} <= _NUMBERS:
            least, body, most = row.args
            constant = self.add((body,), 1.0)
            return least - constant, most - constant
        if row is False:
            return 1.0, 0.0
        raise UnreadableError("is no comparison by <=, >= or ==")

    def add(self, terms: Iterable[Any], scale: float) -> float:
        """Add `scale` × each term, and give the constant part. Only unusual forms take Pyomo's general walk."""
        columns, weights, constant = self.columns, self.weights, 0.0
        for term in terms:
            kind = term.__class__
            if kind is Column:
                columns.append(term.position)
                weights.append(scale)
            elif kind is MonomialTermExpression and term._r_arg.__class__ is Column:
                columns.append(term._r_arg.position)
                weights.append(scale * term._l_arg)
            elif kind is SumExpression or kind is LinearExpression:
                constant += self.add(term.args, scale)
            elif kind in _NUMBERS:
                constant += scale * term
            elif kind is ProductExpression and term._l_arg.__class__ in _NUMBERS:
                constant += self.add((term._r_arg,), scale * term._l_arg)
            elif kind is NegationExpression:
                constant += self.add(term.args, -scale)
            else:
                constant += self._add_any(term, scale)
        return constant

    def _add_any(self, expression: Any, scale: float) -> float:
        form = generate_standard_repn(expression, quadratic=False)
        if not form.is_linear():
            raise UnreadableError("is not linear")
        if not all(isinstance(variable, Column) for variable in form.linear_vars):
            raise UnreadableError("holds something other than numbers and declared variables")
        self.columns += [variable.position for variable in form.linear_vars]
        self.weights += [scale * weight for weight in form.linear_coefs]
        return scale * float(form.constant)
