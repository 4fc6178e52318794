"""A sensitivity, worked out in passes that each give a better answer than the last."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import NamedTuple

from planner.data.master import MasterData
from planner.plan.plan import Plan
from planner.tasks.studies.axes import FIVE_POINTS, Point, SweepGrid
from planner.tasks.studies.schedules import FEW_DRAWS, MANY_DRAWS, Poll, tightness
from planner.tasks.studies.sensitivity import Sensitivity
from planner.tasks.studies.what_if import Figures, WhatIf

_SAME_TIGHTNESS = 1e-9


class Refinement(NamedTuple):
    """The result so far, and how many points are still to be solved for."""

    result: Sensitivity
    solves_left: int = 0


def refined(
    what_if: WhatIf,
    grid: SweepGrid,
    poll: Poll,
    solve: Callable[[MasterData, Plan], Plan | None],
    first: Callable[[], float] = float,
) -> Iterator[Refinement]:
    """Few draws, then many, and then a plan from `solve` for each point whose effect is more than noise.

    The point at the value that `first` gives at the time comes first. Then the nearest are estimated, but the furthest
    from any plan are solved, as their schedules also serve those between. Without a spread, few draws are enough.
    `solve` is given the plan to start from. A change of spread alone is not solved for: it suits the same schedules, so
    a solve would add more luck than it could find.
    """

    def distance(point: Point) -> tuple[float, float, float]:
        return abs(point.order_size - 1), abs(point.value - first()), -point.value

    schedules, points = what_if.schedules, list(grid.variants)
    found: dict[Point, Figures] = {}
    draws = FEW_DRAWS

    def result() -> Sensitivity:
        five = grid.variants.get(Point(FIVE_POINTS)) if grid.vary == "main_tone" else None
        five_more = what_if.change_by_product(five, draws, poll) if five else None
        return Sensitivity(what_if, grid, dict(found), True, five_more, what_if.better_start(draws, poll))

    def work_out_all() -> None:
        for point in (*points, *reversed(points)):  # There and back, so each has tried the others' lots and schedules.
            found[point] = what_if.figures(grid.variants[point], draws, poll)

    while point := min((each for each in points if each not in found), key=distance, default=None):
        found[point] = what_if.figures(grid.variants[point], draws, poll, at_once=True)
        yield Refinement(Sensitivity(what_if, grid, dict(found), is_rough=True))
    points.sort(key=lambda point: tightness(grid.variants[point]))
    if any(variant.has_spread for variant in grid.variants.values()):
        draws = MANY_DRAWS
    work_out_all()
    only_spreads_differ = abs(tightness(grid.data) - tightness(what_if.data)) < _SAME_TIGHTNESS
    middle = what_if.figures(grid.data, draws, poll) if only_spreads_differ else what_if.today
    waiting = [point for point in points if abs(found[point].margin - middle.margin) > what_if.noise]
    waiting = [point for point in waiting if schedules.distance(grid.variants[point]) > _SAME_TIGHTNESS]
    while waiting:
        yield Refinement(result(), len(waiting))
        furthest = max(waiting, key=lambda each: schedules.distance(grid.variants[each]))
        waiting.remove(point := Point(first()) if Point(first()) in waiting else furthest)
        variant = grid.variants[point]
        if not schedules.own(variant) and (plan := solve(variant, schedules.best(variant, poll).plan)):
            schedules.add(plan)
            work_out_all()
    yield Refinement(replace(result(), is_rough=False))
