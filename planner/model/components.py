"""The statements as the components of a Pyomo `ConcreteModel`, which any of Pyomo's solvers and writers takes."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from typing import Any

from pyomo.core import ConcreteModel, Constraint, Expression, Objective, Set, Var, maximize, quicksum

from planner.model.arrays import Bounds


class Components:
    """A `Var` or a `Constraint` on a sparse set for each family, under its name."""

    def __init__(self) -> None:
        self._model = ConcreteModel("Tile master plan")
        self._money: defaultdict[str, list[Any]] = defaultdict(list)

    def add_variables(self, name: str, keys: Sequence[Any], domain: Any, bounds: Bounds) -> dict[Any, Any]:
        members = dict(self._add(name, keys, lambda index: Var(index, domain=domain)).items())
        for key, limits in bounds.items():
            members[key].bounds = limits
        return members

    def add_rows(self, name: str, rows: Iterable[tuple[Any, Any]]) -> list[Any]:
        kept = {key: Constraint.Infeasible if row is False else row for key, row in rows if row is not True}
        self._add(name, list(kept), lambda index: Constraint(index, rule=kept))
        return list(kept)

    def add_money(self, figure: str, amounts: Iterable[Any]) -> None:
        self._money[figure] += amounts

    def maximising(self, income: str, costs: Sequence[str]) -> Any:
        """The model, with each figure in `money`, and `margin` as its objective."""
        sums = {figure: quicksum(self._money[figure]) for figure in (income, *costs, *self._money)}
        self._model.money = money = Expression(list(sums), initialize=sums)
        self._model.margin = Objective(expr=money[income] - sum(money[cost] for cost in costs), sense=maximize)
        return self._model

    def _add(self, name: str, keys: Sequence[Any], component: Callable[[Any], Any]) -> Any:
        self._model.add_component(f"{name}_index", index := Set(initialize=keys, dimen=None))
        self._model.add_component(name, added := component(index))
        return added
