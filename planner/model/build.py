"""The model is every statement in this package. There is no list to keep, so none can be left off it."""

from __future__ import annotations

import inspect
import pkgutil
from collections.abc import Callable, Collection
from importlib import import_module
from typing import TYPE_CHECKING

import planner.model
from planner.model.declare import PLAN_ROLES, Model, ModelError, Role, Statement

if TYPE_CHECKING:
    from planner.model.case import Case


def statements() -> list[Statement]:
    """By role, and within a role by module and as written."""
    found: dict[Statement, None] = {}
    for entry in pkgutil.walk_packages(planner.model.__path__, f"{planner.model.__name__}."):
        for name, value in vars(import_module(entry.name)).items():
            if isinstance(value, Statement):
                found[value] = None
            elif _looks_like_a_statement(name, value):
                raise ModelError(f"{entry.name}.{name} has no role; mark it with `@states`, or make it private.")
    return sorted(found, key=lambda statement: statement.role)


def _looks_like_a_statement(name: str, value: object) -> bool:
    is_public_function = inspect.isfunction(value) and not name.startswith("_")
    is_generator = inspect.isgeneratorfunction(value)
    return is_public_function and not is_generator and list(inspect.signature(value).parameters) == ["model", "case"]  # type: ignore[arg-type]


def build_model(case: Case, check: Callable[[], None] = lambda: None, roles: Collection[Role] | None = None) -> Model:
    """The rules and the margin, and the statements of these other `roles`: by default, all that the search uses.

    `AGGREGATE` needs `LOT_SIZING`. `check` is called between statements and may raise to stop.
    """
    if roles is None:
        roles = tuple(Role) if case.settings.method == "search" or case.hedges else ()
    return Model(case, (each for each in case.statements if each.role in PLAN_ROLES or each.role in roles), check)
