"""Pyomo variables and expressions, read into arrays as soon as they are stated.

Pyomo's components index, name and check every member, which takes several times as long as writing the expressions.
Here a variable belongs to no component, and an expression is let go once it is read. For speed, a few of
Pyomo's private attributes are read directly; requirements.txt pins its minor version, and a test compares the results.
"""

# mypy does not know the slots that `ColumnVar` inherits from Pyomo.
# mypy: disable-error-code="misc"

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from itertools import repeat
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
_UNBOUNDED = (-math.inf, math.inf)
_SUMS = frozenset({SumExpression, LinearExpression})


class UnreadableError(ValueError):
    """An expression is no sum of numbers and columns. The message says what it is, without a subject."""


class ColumnVar(VarData):
    """A Pyomo variable that knows its place in the matrix."""

    __slots__ = ("position",)

    def __init__(self, position: int, domain: Any) -> None:
        self.position, self._domain = position, domain
        self._component = self._index = self._value = None
        self._lb, self._ub = _UNBOUNDED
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
        self._families: list[tuple[list[ColumnVar], Any]] = []

    def add_variables(self, name: str, keys: Sequence[Any], domain: Any, bounds: Bounds) -> dict[Any, Any]:
        first = sum(len(columns) for columns, _ in self._families)
        columns = list(map(ColumnVar, range(first, first + len(keys)), repeat(domain)))
        self._families.append((columns, domain))
        members: dict[Any, Any] = dict(zip(keys, columns, strict=True))
        for column, limits in zip(map(members.__getitem__, bounds), bounds.values(), strict=True):
            column._lb, column._ub = limits
        return members

    def add_rows(self, name: str, rows: Iterable[tuple[Any, Any]]) -> list[Any]:
        reader = _Reader()
        keys, ends, lower, upper = reader.add_rows(rows)
        lengths = np.diff(np.array(ends, np.intp), prepend=0).astype(np.intp)
        self.blocks.append(Block(lengths, *reader.arrays(), _floats(lower), _floats(upper)))
        return keys

    def add_money(self, figure: str, amounts: Iterable[Any]) -> None:
        reader = _Reader()
        constant = reader.add(SumExpression(list(amounts)), 1.0)
        self.money[figure].append(Sum(*reader.arrays(), constant))

    def read_limits(self) -> list[Limits]:
        return [_limits(columns, domain) for columns, domain in self._families]

    def close(self) -> None:
        """Any statement may bound or fix a variable, so its limits are read last."""
        self.limits = self.read_limits()
        self._families.clear()


def _limits(columns: list[ColumnVar], domain: Any) -> Limits:
    least, most = np.array(domain.bounds(), float)
    lower = np.fmax(np.array([column._lb for column in columns], float), least)
    upper = np.fmin(np.array([column._ub for column in columns], float), most)
    integer = np.full(len(columns), domain.isdiscrete())
    for column in [column for column in columns if column._fixed or column._domain is not domain]:
        i = column.position - columns[0].position
        lower[i], upper[i] = np.array((column.value, column.value) if column.fixed else column.bounds, float)
        integer[i] = column.domain.isdiscrete()
    return Limits(np.where(np.isnan(lower), -np.inf, lower), np.where(np.isnan(upper), np.inf, upper), integer)


def _floats(numbers: list[float]) -> Floats:
    return np.fromiter(numbers, float, len(numbers))


class _Reader:
    """The columns and weights of expressions, one after the other. A column may come up more than once."""

    def __init__(self) -> None:
        self.columns: list[int] = []
        self.weights: list[float] = []

    def arrays(self) -> tuple[NDArray[np.int32], Floats]:
        return np.fromiter(self.columns, np.int32, len(self.columns)), _floats(self.weights)

    def add_rows(self, rows: Iterable[tuple[Any, Any]]) -> tuple[list[Any], list[int], list[float], list[float]]:
        """Gives each row's key, where its terms end, and its limits.

        As in Pyomo, a row's body is left − right, unless the left is only a number.
        """
        add, columns = self.add, self.columns
        keys, ends, lower, upper = [], [], [], []
        for key, row in rows:
            kind = row.__class__
            if (equal := kind is EqualityExpression) or (kind is InequalityExpression and not row._strict):
                left, right = row._l_arg, row._r_arg
                if left.__class__ in _NUMBERS:
                    least = left - add(right, 1.0)
                    most = least if equal else math.inf
                else:
                    most = -add(left, 1.0) + (right if right.__class__ in _NUMBERS else -add(right, -1.0))
                    least = most if equal else -math.inf
            elif row is True:
                continue
            else:
                least, most = self._add_other_row(row)
            keys.append(key)
            ends.append(len(columns))
            lower.append(least)
            upper.append(most)
        return keys, ends, lower, upper

    def _add_other_row(self, row: Any) -> tuple[float, float]:
        if row is False:
            return 1.0, 0.0
        if row.__class__ is RangedExpression and not any(row.strict):
            least, body, most = row.args
            if least.__class__ in _NUMBERS and most.__class__ in _NUMBERS:
                constant = self.add(body, 1.0)
                return least - constant, most - constant
        raise UnreadableError("is no comparison by <=, >= or ==")

    def add(self, expression: Any, scale: float) -> float:
        """Add `scale` × the expression, and give its constant part. Only unusual forms take Pyomo's general walk."""
        columns, weights, constant = self.columns, self.weights, 0.0
        for term in expression._args[: expression._nargs] if expression.__class__ in _SUMS else (expression,):
            kind = term.__class__
            if kind is ColumnVar:
                columns.append(term.position)
                weights.append(scale)
            elif kind is MonomialTermExpression and term._r_arg.__class__ is ColumnVar:
                columns.append(term._r_arg.position)
                weights.append(scale * term._l_arg)
            elif kind in _NUMBERS:
                constant += scale * term
            elif kind in _SUMS:
                constant += self.add(term, scale)
            elif kind is ProductExpression and term._l_arg.__class__ in _NUMBERS:
                constant += self.add(term._r_arg, scale * term._l_arg)
            elif kind is NegationExpression:
                constant += self.add(term.arg(0), -scale)
            else:
                constant += self._add_any(term, scale)
        return constant

    def _add_any(self, expression: Any, scale: float) -> float:
        form = generate_standard_repn(expression, quadratic=False)
        if not form.is_linear():
            raise UnreadableError("is not linear")
        if not all(isinstance(variable, ColumnVar) for variable in form.linear_vars):
            raise UnreadableError("holds something other than numbers and declared variables")
        self.columns += [variable.position for variable in form.linear_vars]
        self.weights += [scale * weight for weight in form.linear_coefs]
        return scale * float(form.constant)
