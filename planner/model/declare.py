"""How a variable or a rule is written down, with the role and the owner that the search works from."""

from __future__ import annotations

import gc
from collections import defaultdict
from collections.abc import Callable, Collection, Hashable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from copy import copy
from dataclasses import dataclass
from enum import Flag, IntEnum, auto
from typing import TYPE_CHECKING, Any, NamedTuple

from pyomo.core import NonNegativeReals
from pyomo.core.expr import MonomialTermExpression, SumExpression

from planner.model.arrays import Arrays, Bounds, UnreadableError
from planner.model.components import Components

if TYPE_CHECKING:
    from planner.model.case import Case

COSTS = ("supply", "production", "inventory", "setup", "transport", "backorder")
AGGREGATE_COST = "aggregate"
"""What the aggregate model pays in place of the money on the variables that it leaves out. No plan pays it."""
FIGURES = ("revenue", *COSTS, AGGREGATE_COST)


class ModelError(RuntimeError):
    """The model is written in a way that the solve could not honour. That is a fault in the program, not bad data."""


class Role(IntEnum):
    """What a statement is for. Statements are made in this order, so each may use what the earlier roles declare."""

    DECISION = auto()
    """Declares what a plan decides."""
    RULE = auto()
    """Holds for every plan, whichever method finds it."""
    RESTRICTION = auto()
    """A rule that is declared only to forbid plans: it books no money and loosens no variable's bounds."""
    MONEY = auto()
    """Adds to the margin."""
    COST = auto()
    """As a restriction, but it may also book costs, none of them below 0."""
    LOT_SIZING = auto()
    """Valid inequalities on lots and setups, for the bound and the aggregate model."""
    WHOLE_ORDERS = auto()
    """Valid inequalities on order counts, for the bound and each product's subproblem."""
    AGGREGATE = auto()
    """An estimate, for the aggregate model alone. No plan or bound is read from it."""


PLAN_ROLES = (Role.DECISION, Role.RULE, Role.RESTRICTION, Role.MONEY, Role.COST)
"""The model proper. The other roles only help the search."""


class Owner(Flag):
    """Whose a variable or a row is. A variable may be of `PRODUCT | LINE`, as a lot is.

    All the variables in a product's row must be of that one product, and all those in a line's row of that one line.
    A shared row may hold any.
    """

    SHARED = 0
    PRODUCT = auto()
    LINE = auto()


@dataclass(frozen=True, eq=False)
class Variable:
    """A family of variables, none of them below 0.

    `index` names the parts of a key; the owner is found under "product" and "line", and the time under "period".
    The aggregate model has no `aggregated` variable, and no rule that holds one.
    A `breach` is the amount by which a rule is missed, and is kept as small as possible before any margin counts.
    """

    name: str
    index: str
    owner: Owner
    aggregated: bool = False
    breach: bool = False

    def position(self, part: str) -> int | None:
        parts = self.index.split()
        return parts.index(part) if part in parts else None


@dataclass(frozen=True, eq=False)
class Statement:
    """A function that adds to the model, and what for."""

    make: Callable[[Model, Case], None]
    role: Role

    @property
    def name(self) -> str:
        return self.make.__name__

    @property
    def qualified_name(self) -> str:
        return f"{self.make.__module__}.{self.name}"


def states(role: Role) -> Callable[[Callable[[Model, Case], None]], Statement]:
    """Marks a function as a statement. What it declares and requires has this role."""
    return lambda make: Statement(make, role)


class Columns(NamedTuple):
    statement: Statement
    keys: list[Any]


class Rows(NamedTuple):
    statement: Statement
    owner: Owner
    name: str
    keys: list[Any]


class Model:
    """What the statements declare, require and book, and a record of who added what.

    Each expression is read into `arrays` and let go; `columns`, `rows` and `bookings` name its parts, in order.
    Within a statement, `model[VARIABLE]` is a plain dict of Pyomo variables.
    """

    def __init__(self, case: Case, statements: Iterable[Statement], check: Callable[[], None] = lambda: None) -> None:
        self.case = case
        self.statements = tuple(statements)
        self.arrays = Arrays()
        with collector_paused():
            self._state(self.arrays, check)
            self.arrays.close()

    @property
    def pyomo(self) -> Any:
        """A new `ConcreteModel` from the same statements, to solve or to write. It takes several times as long."""
        if self._store is not None:
            raise self._fault("adds to Pyomo behind the search's back; use `declare` and `require`")
        components = Components()
        with collector_paused():
            copy(self)._state(components, lambda: None)
        return components.maximising("revenue", COSTS)

    def _state(self, store: Arrays | Components, check: Callable[[], None]) -> None:
        self.columns: dict[Variable, Columns] = {}
        self.rows: list[Rows] = []
        self.bookings: defaultdict[str, list[Statement]] = defaultdict(list)
        self._store: Arrays | Components | None = store
        self._members: dict[Variable, dict[Any, Any]] = {}
        self._names: set[str] = set()
        for statement in self.statements:
            check()
            self._statement = statement
            if statement.role in (Role.RESTRICTION, Role.COST) and store is self.arrays:
                self._state_as_declared(statement)
            else:
                statement.make(self, self.case)
        self._store, self._members = None, {}

    def _state_as_declared(self, statement: Statement) -> None:
        """Bounds rest on the word of a restriction or a cost, so it is checked."""
        before = self.arrays.read_limits()
        statement.make(self, self.case)
        for old, new in zip(before, self.arrays.read_limits(), strict=False):
            if ((new.lower < old.lower) | (new.upper > old.upper) | (old.integer & ~new.integer)).any():
                raise self._fault("loosens a variable, so it is more than a restriction or a cost")
        for figure, booked in self.arrays.money.items():
            for by, (_, weights, _) in zip(self.bookings[figure], booked, strict=True):
                if by is statement and statement.role is Role.RESTRICTION:
                    raise self._fault("books money, so it is more than a restriction")
                if by is statement and (figure not in COSTS or (weights < 0).any()):
                    raise self._fault("can add to the margin, so it is more than a cost")

    def __getitem__(self, variable: Variable) -> dict[Any, Any]:
        try:
            return self._members[variable]
        except KeyError:
            raise self._fault(f"uses {variable.name}, which no earlier statement declares") from None

    def declare(
        self, variable: Variable, keys: Iterable[Any], domain: Any = NonNegativeReals, bounds: Bounds | None = None
    ) -> dict[Any, Any]:
        """Add a variable on a sparse set. A key that is given twice counts once."""
        keys = list(keys if isinstance(keys, Mapping) else dict.fromkeys(keys))
        for owner, part in ((Owner.PRODUCT, "product"), (Owner.LINE, "line")):
            if owner in variable.owner and variable.position(part) is None:
                raise self._fault(f"declares {variable.name} with no {part} in its index to own it")
        if keys and not (isinstance(keys[0], tuple) and len(keys[0]) == len(variable.index.split())):
            raise self._fault(f"gives {variable.name} the key {keys[0]!r}, which is not a tuple of {variable.index}")
        self._members[variable] = self._claim(variable.name).add_variables(variable.name, keys, domain, bounds or {})
        self.columns[variable] = Columns(self._statement, keys)
        return self._members[variable]

    def require(self, name: str, owner: Owner, rows: Mapping[Any, Any] | Iterable[tuple[Any, Any]]) -> None:
        """Add a family of constraints, by key. A row that is simply True is left out.

        A long family is best given as pairs, from `for_each` or a generator, so that one row exists at a time.
        """
        if owner not in (Owner.PRODUCT, Owner.LINE, Owner.SHARED):
            raise self._fault(f"gives {name} the owner {owner!r}; a row is one product's, one line's or shared")
        try:
            keys = self._claim(name).add_rows(name, rows.items() if isinstance(rows, Mapping) else rows)
        except UnreadableError as error:
            raise ModelError(f"The rule {name} {error}.") from None
        if len(set(keys)) < len(keys):
            raise self._fault(f"gives two rows of {name} the same key")
        self.rows.append(Rows(self._statement, owner, name, keys))

    def book(self, figure: str, terms: Iterable[Any]) -> None:
        """Add terms to the revenue, to one of the `COSTS`, or to the `AGGREGATE_COST`."""
        if figure not in FIGURES:
            raise self._fault(f"books money under {figure!r}; the figures are {', '.join(FIGURES)}")
        try:
            self._open().add_money(figure, terms)
        except UnreadableError as error:
            raise ModelError(f"The {figure} figure {error}.") from None
        self.bookings[figure].append(self._statement)

    def _claim(self, name: str) -> Arrays | Components:
        if name in self._names:
            raise self._fault(f"uses the name {name}, which is taken")
        self._names |= {name, f"{name}_index"}
        return self._open()

    def _open(self) -> Arrays | Components:
        if self._store is None:
            raise ModelError("The model is built; only a statement can add to it.")
        return self._store

    def _fault(self, what: str) -> ModelError:
        return ModelError(f"The statement {self._statement.name} {what}.")


@contextmanager
def collector_paused() -> Iterator[None]:
    """For work that makes millions of objects and no cycles, where the garbage collector would only search in vain."""
    collecting = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if collecting:
            gc.enable()


def for_each(keys: Collection[Any], rule: Callable[[Any], Any]) -> Iterator[tuple[Any, Any]]:
    """A family of rows for `Model.require`, each made only when it is read."""
    return zip(keys, map(rule, keys), strict=True)


def total(terms: Iterable[Any]) -> Any:
    """As `quicksum`, at a fraction of its cost: the terms are only listed, not sorted out."""
    listed = list(terms)
    return SumExpression(listed) if listed else 0


def weighted(weights: Iterable[float], variables: Iterable[Any]) -> Any:
    """Σ weight × variable, without the cost of an operator for each term."""
    return total(map(MonomialTermExpression, zip(weights, variables, strict=True)))


def grouped(terms: Mapping[Any, Any], by: Callable[..., Hashable]) -> defaultdict[Any, list[Any]]:
    """The terms, listed under `by(*key)`."""
    groups = defaultdict(list)
    for key, term in terms.items():
        groups[by(*key)].append(term)
    return groups
