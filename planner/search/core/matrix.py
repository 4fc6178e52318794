"""The Pyomo model, compiled once into arrays that any part can be cut from.

All that it knows of a variable or a row is what was declared with it. What it could not honour, it refuses.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate, pairwise
from operator import itemgetter
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csc_array, csr_array

from planner.data.problems import InputError
from planner.model.declare import (
    AGGREGATE_COST,
    COSTS,
    FIGURES,
    PLAN_ROLES,
    Model,
    ModelError,
    Owner,
    Role,
    Rows,
    Statement,
    Variable,
)
from planner.model.shortcuts import INEQUALITIES, SIMULATION
from planner.tolerances import FEASIBILITY, FIT_M2

Floats = NDArray[np.float64]
Ints = NDArray[np.intp]
Mask = NDArray[np.bool_]
Random = np.random.Generator

_SIMULATED = {"revenue": -1, "inventory": 1, "transport": 1, "backorder": 1}
"""The figures that the simulation works out anew, with their signs as costs."""


@dataclass(frozen=True)
class View:
    """The rows and columns that make up one formulation, and what it maximises."""

    rows: Mask
    columns: Mask
    objective: Floats
    breach: Floats


class _Columns(Mapping[Variable, dict[Any, int]]):
    """Each variable's columns by key. A dict is made when it is first asked for, and most never are."""

    def __init__(self, keys: Mapping[Variable, list[Any]], span: Mapping[Variable, slice]) -> None:
        self._keys, self._span = keys, span
        self._made: dict[Variable, dict[Any, int]] = {}

    def __getitem__(self, variable: Variable) -> dict[Any, int]:
        if variable not in self._made:
            self._made[variable] = _numbered(self._keys[variable], self._span[variable])
        return self._made[variable]

    def __contains__(self, variable: object) -> bool:
        return variable in self._keys

    def __iter__(self) -> Iterator[Variable]:
        return iter(self._keys)

    def __len__(self) -> int:
        return len(self._keys)


class Matrix:
    """`row_lower ≤ rows @ x ≤ row_upper` and `lower ≤ x ≤ upper`.

    `column[variable][key]` is where a Pyomo variable went, and `keys[variable]` lists the keys of its `span`. Each
    column has its `product`, `line` and `period`, as positions in the master data, or −1 where it has none. A variable
    or statement that the model lacks is a KeyError.

    The views: `plain` is the model proper. `strengthened` adds the valid inequalities if they hold, and bounds come
    from these two alone. `whole_orders` adds only those on order counts, and `aggregate` is the aggregate model.
    """

    def __init__(self, model: Model, check: Callable[[], None] = lambda: None) -> None:
        self.case = model.case
        self.keys = {variable: keys for variable, (_, keys) in model.columns.items()}
        self.span = dict(zip(self.keys, _spans(self.keys.values()), strict=True))
        self.column: Mapping[Variable, dict[Any, int]] = _Columns(self.keys, self.span)
        self._families = list(zip(model.rows, _spans(rows.keys for rows in model.rows), strict=True))
        self._statements = model.statements
        self._read_columns(model)
        check()
        self._read_rows(model)
        self._check_rows()
        check()

        self.money = {figure: self._rates(model, figure) for figure in FIGURES}
        estimate = self.money.pop(AGGREGATE_COST)
        self.margin = self.money["revenue"] - sum(self.money[name] for name in COSTS)
        unknown = {name: sign * self._rates(model, name, SIMULATION.understands) for name, sign in _SIMULATED.items()}
        self.unsimulated = {name: rates for name, rates in unknown.items() if rates.any()}
        self.certain: Floats = -np.sum([unknown.get(name, rates) for name, rates in self.money.items()], axis=0)
        """The part of the margin that the simulation takes as it is on paper."""

        breach = self.mask(*(variable for variable in self.column if variable.breach))
        kept_columns = ~self.mask(*(variable for variable in self.column if variable.aggregated))

        def view(roles: tuple[Role, ...], objective: Floats, kept: Mask | bool = True) -> View:
            columns = np.isin(self._column_role, (*PLAN_ROLES, *roles)) & kept
            rows = np.isin(self._row_role, (*PLAN_ROLES, *roles)) & ~self.rows_with(~columns)
            return View(rows, columns, objective, (breach & columns).astype(float))

        self.plain = view((), self.margin)
        self.whole_orders = view((Role.WHOLE_ORDERS,), self.margin)
        inequalities = (Role.LOT_SIZING, Role.WHOLE_ORDERS) if INEQUALITIES in self.case.shortcuts else ()
        self.strengthened = view(inequalities, self.margin)
        self.aggregate = view((Role.LOT_SIZING, Role.AGGREGATE), self.margin * kept_columns - estimate, kept_columns)
        self.breach = self.plain.breach
        self._refuse(np.isin(self._row_role, PLAN_ROLES) & ~self.plain.rows, "holds a variable that no plan has")
        if self.margin[~self.plain.columns].any():
            raise ModelError("The margin holds a variable that no plan has.")

    def _read_columns(self, model: Model) -> None:
        self.lower, self.upper, self.integer = map(np.concatenate, zip(*model.arrays.limits, strict=True))
        self.product, self.line, self.period = np.full((3, len(self.lower)), -1, np.intp)
        self._column_role = np.zeros(len(self.lower), np.int8)
        products = {name: i for i, name in enumerate(self.case.data.products)}
        lines = {name: i for i, name in enumerate(self.case.data.lines)}
        for variable, (statement, keys) in model.columns.items():
            span, product, line, period = self.span[variable], *map(variable.position, ("product", "line", "period"))
            self._column_role[span] = statement.role
            if Owner.PRODUCT in variable.owner:
                self.product[span] = np.fromiter(map(products.__getitem__, map(itemgetter(product), keys)), np.intp)
            if Owner.LINE in variable.owner:
                self.line[span] = np.fromiter(map(lines.__getitem__, map(itemgetter(line), keys)), np.intp)
            if period is not None:
                self.period[span] = np.fromiter(map(itemgetter(period), keys), np.intp)
            if not (self.lower[span] >= 0).all():
                raise ModelError(f"The variable {variable.name} may be below 0; write it as the difference of two.")

    def _read_rows(self, model: Model) -> None:
        lengths, columns, weights, lower, upper = map(np.concatenate, zip(*model.arrays.blocks, strict=True))
        self.row_lower, self.row_upper = lower, upper
        starts = np.append(0, lengths.cumsum()).astype(columns.dtype)
        self.rows = csr_array((weights, columns, starts), shape=(len(lengths), len(self.lower)))
        self.rows.sum_duplicates()
        self.rows.eliminate_zeros()
        counts = [len(rows.keys) for rows in model.rows]
        self._row_role = np.repeat(np.array([rows.statement.role for rows in model.rows], np.int8), counts)
        self._row_owner = np.repeat(np.array([rows.owner.value for rows in model.rows], np.int8), counts)

    def _rates(self, model: Model, figure: str, left_out: Collection[str] = ()) -> Floats:
        booked, rates = zip(model.bookings[figure], model.arrays.money[figure], strict=True), np.zeros(len(self.lower))
        sums = [each for statement, each in booked if statement.qualified_name not in left_out]
        if sum(each.constant for each in sums):
            raise ModelError(f"The {figure} figure has a constant term, which the solve would leave out.")
        for columns, weights, _ in sums:
            np.add.at(rates, columns, weights)
        return rates

    def _check_rows(self) -> None:
        """A row that is not its owner's alone would make the bounds false, and one with no column is in no part."""
        is_empty = np.diff(self.rows.indptr) == 0
        starts = self.rows.indptr[:-1][~is_empty]
        for owner, of_column in ((Owner.PRODUCT, self.product), (Owner.LINE, self.line)):
            found, mixed = of_column[self.rows.indices], np.zeros(len(is_empty), bool)
            least, most = np.minimum.reduceat(found, starts), np.maximum.reduceat(found, starts)
            mixed[~is_empty] = (least < 0) | (least != most)
            kind = str(owner.name).lower()
            self._refuse(mixed & self.owned_by(owner), f"holds variables that are not of one {kind}")
        if len(unmet := np.flatnonzero(is_empty & ((self.row_lower > FIT_M2) | (self.row_upper < -FIT_M2)))):
            raise InputError(f"No plan for this data can meet the rule {self._row_name(unmet[0])}.")

    def _refuse(self, faulty: Mask, fault: str) -> None:
        if faulty.any():
            raise ModelError(f"The rule {self._row_name(int(faulty.argmax()))} {fault}.")

    def _row_name(self, row: int) -> str:
        rows, span = next((rows, span) for rows, span in self._families if row < span.stop)
        key = rows.keys[row - span.start]
        return f"{rows.name}[{','.join(map(str, key)) if isinstance(key, tuple) else key}]"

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
        keys, part = self.keys[variable], x[self.span[variable]]
        found = np.flatnonzero(part > FIT_M2)
        return dict(zip(map(keys.__getitem__, found.tolist()), part[found].tolist(), strict=True))

    def row(self, statement: Statement) -> dict[Any, int]:
        """The rows, by key, of a statement that makes one family of them."""
        ((rows, span),) = self._families_of(statement)
        return _numbered(rows.keys, span)

    def rows_of(self, *statements: Statement) -> Mask:
        """All the rows that these statements make."""
        chosen = np.zeros(len(self.row_lower), bool)
        for statement in statements:
            for _, span in self._families_of(statement):
                chosen[span] = True
        return chosen

    def _families_of(self, statement: Statement) -> list[tuple[Rows, slice]]:
        if statement not in self._statements:
            raise KeyError(statement)
        return [(rows, span) for rows, span in self._families if rows.statement is statement]

    def owned_by(self, owner: Owner) -> Mask:
        """The rows that are some product's, some line's, or shared."""
        return np.asarray(self._row_owner == owner.value)

    def rows_with(self, columns: Mask) -> Mask:
        """The rows that hold any of these columns."""
        touched = np.zeros(len(self.row_lower), bool)
        touched[self.by_column[:, np.flatnonzero(columns)].indices] = True
        return touched


def _spans(families: Iterable[list[Any]]) -> list[slice]:
    """Where each goes, if they are laid end to end."""
    return [slice(*ends) for ends in pairwise(accumulate(map(len, families), initial=0))]


def _numbered(keys: list[Any], span: slice) -> dict[Any, int]:
    return dict(zip(keys, range(span.start, span.stop), strict=True))
