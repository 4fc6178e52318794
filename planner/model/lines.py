"""Lots, setups and line hours.

A setup is written as the state less what is carried in: ZI = made − product_carried, ZF = family_on − family_carried.
Carried variables exist only where the period before can leave that setup, so the opening state and lines that keep no
setup need no rows of their own.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from pyomo.core import Binary, UnitInterval, quicksum

from planner.model.algebra import Model, declare, grouped, require
from planner.model.case import Case, Slot


def declare_lines(model: Model, case: Case) -> None:
    """The gross lot (MP), the states X and Y, and whether each state is carried in from the period before."""
    declare(model, "lot", case.slots, bounds=case.slots)
    made = declare(
        model, "made", case.slots, Binary, {slot: (1, 1) for slot, (least, _) in case.slots.items() if least}
    )
    family_on = declare(model, "family_on", case.family_slots, Binary)
    product_carried = declare(model, "product_carried", case.can_carry(case.slots), Binary)
    family_carried = declare(model, "family_carried", case.can_carry(case.family_slots, families=True), Binary)
    if case.given is not None:
        for state in (*made.values(), *family_on.values()):
            state.bounds = (1, 1)
        for carried, setups in ((product_carried, case.given.setups), (family_carried, case.given.family_setups)):
            for slot, variable in carried.items():
                variable.bounds = (0, 0) if setups[slot] else (1, 1)


def product_setup(model: Model, slot: Slot) -> Any:
    """ZI."""
    return model.v.made[slot] - model.v.product_carried.get(slot, 0)


def family_setup(model: Model, slot: Slot) -> Any:
    """ZF."""
    return model.v.family_on[slot] - model.v.family_carried.get(slot, 0)


def _levels(model: Model) -> Iterator[tuple[str, dict[Slot, Any], dict[Slot, Any]]]:
    """Products and families follow the same setup rules."""
    yield "product", model.v.made, model.v.product_carried
    yield "family", model.v.family_on, model.v.family_carried


def limit_line_hours(model: Model, case: Case) -> None:
    """Family setups, product setups and production fit in the line's hours (1.5)."""
    data, hours = case.data, defaultdict[Any, list[Any]](list)
    for (product, line, t), lot in model.v.lot.items():
        routing = data.routings[product, line]
        hours[line, t] += [lot / routing.m2_per_hour, routing.setup_hours * product_setup(model, (product, line, t))]
    for family, line, t in case.family_slots:
        hours[line, t].append(data.family_setup(family, line).setup_hours * family_setup(model, (family, line, t)))
    rows = {(line, t): quicksum(used) <= data.line_hours(line, data.periods[t]) for (line, t), used in hours.items()}
    require(model, "line_hours", rows)


def respect_minimum_lot(model: Model, case: Case) -> None:
    """A line set up for a product makes at least its minimum lot (1.7)."""
    least = {slot: case.data.routings[slot[:2]].min_lot_m2 for slot in case.slots}
    rows = {slot: model.v.lot[slot] >= m2 * model.v.made[slot] for slot, m2 in least.items() if m2}
    require(model, "minimum_lot", rows)


def make_only_when_set_up(model: Model, case: Case) -> None:
    """No lot without X = 1 (1.8). The big-M is the largest lot of `Case.slots`."""
    rows = {slot: model.v.lot[slot] <= most * model.v.made[slot] for slot, (_, most) in case.slots.items()}
    require(model, "lot_needs_product", rows)


def make_only_within_family(model: Model, case: Case) -> None:
    """X = 1 needs the family's Y = 1 (1.6, 1.9)."""
    family, on = case.data.family, model.v.family_on
    rows = {(p, line, t): made <= on[family[p], line, t] for (p, line, t), made in model.v.made.items()}
    require(model, "product_needs_family", rows)


def carry_only_what_was_there(model: Model, case: Case) -> None:
    """ZI(t) ≥ X(t) − X(t−1), and the same for families (1.10, 1.12)."""
    for level, on, carried in _levels(model):
        rows = {(x, line, t): kept <= on[x, line, t - 1] for (x, line, t), kept in carried.items() if t > 0}
        require(model, f"{level}_was_there", rows)


def carry_only_what_stays(model: Model, case: Case) -> None:
    """ZI ≥ 0 and ZF ≥ 0: what is carried in is on the line. ZI ≤ X and ZF ≤ Y hold by their definition."""
    for level, on, carried in _levels(model):
        require(model, f"{level}_stays", {slot: kept <= on[slot] for slot, kept in carried.items()})


def carry_one_at_most(model: Model, case: Case) -> None:
    """Σ ZI ≥ Σ X − 1 on each line and period, and the same for families (1.11, 1.13)."""
    for level, _, carried in _levels(model):
        groups = grouped(carried, lambda _, line, t: (line, t))
        require(model, f"one_{level}_carried", {key: quicksum(kept) <= 1 for key, kept in groups.items()})


def _recent_setups(model: Model, case: Case) -> Iterator[tuple[Slot, Any]]:
    """For each family with a minimum run, its setups in the `min_run_periods` periods that end in t."""
    for family, line in dict.fromkeys(slot[:2] for slot in case.family_slots):
        run = case.data.family_setup(family, line).min_run_periods
        for t in case.periods if run > 1 else ():
            window = [(family, line, u) for u in range(max(0, t - run + 1), t + 1)]
            yield (family, line, t), quicksum(family_setup(model, s) for s in window if s in model.v.family_on)


def space_family_setups(model: Model, case: Case) -> None:
    """At most one setup of a family in any `min_run_periods` consecutive periods (1.14)."""
    require(model, "family_setup_spacing", {slot: setups <= 1 for slot, setups in _recent_setups(model, case)})


def carry_family_with_product(model: Model, case: Case) -> None:
    """Runnable 1: a carried product's family is carried."""
    family, carried = case.data.family, model.v.family_carried
    rows = {
        (p, line, t): kept <= carried.get((family[p], line, t), 0)
        for (p, line, t), kept in model.v.product_carried.items()
    }
    require(model, "product_carries_family", rows)


def carry_through_only_alone(model: Model, case: Case) -> None:
    """Runnable 2: what is carried into both t and t+1 leaves no other setup in t.

    `through` is 1 for it and `alone` is 1 for its line; this is the tight form of Suerie and Stadtler.
    """
    for level, on, carried in _levels(model):
        through = declare(model, f"{level}_through", [s for s in carried if (s[0], s[1], s[2] + 1) in carried])
        groups = grouped(through, lambda _, line, t: (line, t))
        alone = declare(model, f"line_{level}_alone", groups, UnitInterval)
        require(model, f"{level}_alone_is", {key: alone[key] == quicksum(terms) for key, terms in groups.items()})
        require(model, f"{level}_through_is_carried", {slot: through[slot] <= carried[slot] for slot in through})
        rows = {s: carried[s] + carried[s[0], s[1], s[2] + 1] <= on[s] + through[s] for s in through}
        require(model, f"{level}_carried_twice", rows)
        rows = {s: state - through.get(s, 0) + alone[s[1:]] <= 1 for s, state in on.items() if s[1:] in alone}
        require(model, f"no_other_{level}", rows)


def hold_family_for_its_run(model: Model, case: Case) -> None:
    """Runnable 3: a family set up in t keeps Y = 1 through t + `min_run_periods` − 1."""
    rows = {slot: setups <= model.v.family_on.get(slot, 0) for slot, setups in _recent_setups(model, case)}
    require(model, "family_run", rows)
