"""Two helpers that keep the rules sparse and short."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Mapping
from typing import Any

from pyomo.core import Constraint, NonNegativeReals, Set, Var

Model = Any
"""A Pyomo ConcreteModel. Pyomo has no type information."""


def declare(
    model: Model,
    name: str,
    keys: Iterable[Any],
    domain: Any = NonNegativeReals,
    bounds: Mapping[Any, Any] | None = None,
) -> dict[Any, Any]:
    """Add a variable on a sparse set. It is also kept in `model.v` as a plain dict, which is quicker to read."""
    index = Set(initialize=list(keys), dimen=None)
    model.add_component(f"{name}_index", index)
    variable = Var(index, domain=domain)
    model.add_component(name, variable)
    members = dict(variable.items())
    for key, (lower, upper) in (bounds or {}).items():
        members[key].bounds = (lower, upper)
    setattr(model.v, name, members)
    return members


def require(model: Model, name: str, rows: Mapping[Any, Any]) -> None:
    """Add a family of constraints. A row with no variable in it that holds anyway is left out."""
    kept = {key: Constraint.Infeasible if row is False else row for key, row in rows.items() if row is not True}
    index = Set(initialize=list(kept), dimen=None)
    model.add_component(f"{name}_index", index)
    model.add_component(name, Constraint(index, rule=kept))


def grouped(terms: Mapping[Any, Any], by: Callable[..., Hashable]) -> defaultdict[Any, list[Any]]:
    """The terms, listed under `by(*key)`."""
    groups = defaultdict(list)
    for key, term in terms.items():
        groups[by(*key)].append(term)
    return groups
