"""Results that are worked out from a plan once."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from typing import Any, TypeVar, cast
from weakref import WeakKeyDictionary

from planner.plan.plan import Plan

T = TypeVar("T")

_of_plan: WeakKeyDictionary[Plan, dict[Hashable, Any]] = WeakKeyDictionary()


def remember(work: Callable[..., T], plan: Plan, *arguments: Hashable) -> T:
    """`work(plan, *arguments)`, computed once and kept for as long as the plan is. Do not change the result."""
    results = _of_plan.setdefault(plan, {})
    if (work, arguments) not in results:
        results[work, arguments] = work(plan, *arguments)
    return cast(T, results[work, arguments])
