"""How a variable or a rule is written down, with the role and the owner that the search works from."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Mapping
from dataclasses import dataclass
from enum import Flag, IntEnum, auto
from typing import Any, NamedTuple

from pyomo.core import ConcreteModel, Constraint, Expression, NonNegativeReals, Objective, Set, Var, maximize, quicksum

from planner.model.case import Case

COSTS = ("supply", "production", "inventory", "setup", "transport", "backorder")
AGGREGATE_COST = "aggregate"
"""What the aggregate model pays in place of the money on the variables that it folds away. No plan pays it."""


class ModelError(RuntimeError):
    """The model is written in a way that the solve could not honour. That is a fault in the program, not bad data."""


class Role(IntEnum):
    """What a statement is for. Statements are made in this order, so each may use what the earlier roles declare."""

    DECISION = auto()
    """Declares what a plan decides."""
    RULE = auto()
    """Holds for every plan, whichever method finds it."""
    MONEY = auto()
    """Adds to the margin."""
    LOT_SIZING = auto()
    """Valid inequalities on lots and setups, for the bound and the aggregate model."""
    WHOLE_ORDERS = auto()
    """Valid inequalities on order counts, for the bound and each product's subproblem."""
    AGGREGATE = auto()
    """An estimate, for the aggregate model alone. No plan or bound is read from it."""


PLAN_ROLES = (Role.DECISION, Role.RULE, Role.MONEY)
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
    The aggregate model has no `folded` variable, and no rule that holds one.
    A `breach` is the amount by which a rule is missed, and is kept as small as possible before any margin counts.
    """

    name: str
    index: str
    owner: Owner
    folded: bool = False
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


def states(role: Role) -> Callable[[Callable[[Model, Case], None]], Statement]:
    """Marks a function as a statement. What it declares and requires has this role."""
    return lambda make: Statement(make, role)


class Columns(NamedTuple):
    statement: Statement
    members: dict[Any, Any]


class Rows(NamedTuple):
    statement: Statement
    owner: Owner
    constraint: Any


class Model:
    """A Pyomo model, and a record of who added what. `model[VARIABLE]` is a plain dict, which is quick to read."""

    def __init__(self, case: Case, statements: Iterable[Statement], check: Callable[[], None] = lambda: None) -> None:
        self.pyomo = ConcreteModel("Tile master plan")
        self.case = case
        self.columns: dict[Variable, Columns] = {}
        self.rows: list[Rows] = []
        self.statements = tuple(statements)
        self._money: dict[str, list[Any]] = {figure: [] for figure in ("revenue", *COSTS, AGGREGATE_COST)}
        self._known: set[str] = set()
        for statement in self.statements:
            check()
            self._statement = statement
            statement.make(self, case)
            if strangers := [name for name in self.pyomo.component_map() if name not in self._known]:
                raise self._fault(f"adds {', '.join(strangers)} behind the search's back; use `declare` and `require`")
        sums = {figure: quicksum(terms) for figure, terms in self._money.items()}
        self.pyomo.money = money = Expression(list(sums), initialize=sums)
        self.pyomo.margin = Objective(expr=money["revenue"] - sum(money[cost] for cost in COSTS), sense=maximize)

    def __getitem__(self, variable: Variable) -> dict[Any, Any]:
        if variable not in self.columns:
            raise self._fault(f"uses {variable.name}, which no earlier statement declares")
        return self.columns[variable].members

    def declare(
        self,
        variable: Variable,
        keys: Iterable[Any],
        domain: Any = NonNegativeReals,
        bounds: Mapping[Any, Any] | None = None,
    ) -> dict[Any, Any]:
        """Add a variable on a sparse set."""
        keys = list(keys)
        for owner, part in ((Owner.PRODUCT, "product"), (Owner.LINE, "line")):
            if owner in variable.owner and variable.position(part) is None:
                raise self._fault(f"declares {variable.name} with no {part} in its index to own it")
        if keys and not (isinstance(keys[0], tuple) and len(keys[0]) == len(variable.index.split())):
            raise self._fault(f"gives {variable.name} the key {keys[0]!r}, which is not a tuple of {variable.index}")
        members = dict(self._add(variable.name, keys, lambda index: Var(index, domain=domain)).items())
        for key, (lower, upper) in (bounds or {}).items():
            members[key].bounds = (lower, upper)
        self.columns[variable] = Columns(self._statement, members)
        return members

    def require(self, name: str, owner: Owner, rows: Mapping[Any, Any]) -> None:
        """Add a family of constraints. A row with no variable in it that holds anyway is left out."""
        if owner not in (Owner.PRODUCT, Owner.LINE, Owner.SHARED):
            raise self._fault(f"gives {name} the owner {owner!r}; a row is one product's, one line's or shared")
        kept = {key: Constraint.Infeasible if row is False else row for key, row in rows.items() if row is not True}
        constraint = self._add(name, list(kept), lambda index: Constraint(index, rule=kept))
        self.rows.append(Rows(self._statement, owner, constraint))

    def book(self, figure: str, terms: Iterable[Any]) -> None:
        """Add terms to the revenue, to one of the `COSTS`, or to the `AGGREGATE_COST`."""
        if figure not in self._money:
            raise self._fault(f"books money under {figure!r}; the figures are {', '.join(self._money)}")
        self._money[figure] += terms

    def _add(self, name: str, keys: list[Any], component: Callable[[Any], Any]) -> Any:
        if name in self._known:
            raise self._fault(f"uses the name {name}, which is taken")
        self._known |= {name, f"{name}_index"}
        self.pyomo.add_component(f"{name}_index", index := Set(initialize=keys, dimen=None))
        self.pyomo.add_component(name, added := component(index))
        return added

    def _fault(self, what: str) -> ModelError:
        return ModelError(f"The statement {self._statement.name} {what}.")


def grouped(terms: Mapping[Any, Any], by: Callable[..., Hashable]) -> defaultdict[Any, list[Any]]:
    """The terms, listed under `by(*key)`."""
    groups = defaultdict(list)
    for key, term in terms.items():
        groups[by(*key)].append(term)
    return groups
