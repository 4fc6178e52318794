"""Lots, setups and line hours.

A setup is written as the state less what is carried in: ZI = made − product_carried, ZF = family_on − family_carried.
Carried variables exist only where the period before can leave that setup, so the opening state and lines that keep no
setup need no rows of their own.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from typing import Any, NamedTuple

from pyomo.core import Binary, UnitInterval

from planner.model.case import Case, Slot
from planner.model.declare import Model, Owner, Role, Variable, grouped, states, total
from planner.plant.line import Changeover

LOT = Variable("lot", "product line period", Owner.PRODUCT | Owner.LINE)
MADE = Variable("made", "product line period", Owner.PRODUCT | Owner.LINE)
PRODUCT_CARRIED = Variable("product_carried", "product line period", Owner.PRODUCT | Owner.LINE)
PRODUCT_THROUGH = Variable("product_through", "product line period", Owner.PRODUCT | Owner.LINE)
PRODUCT_ALONE = Variable("product_alone", "line period", Owner.LINE)
FAMILY_ON = Variable("family_on", "family line period", Owner.LINE)
FAMILY_CARRIED = Variable("family_carried", "family line period", Owner.LINE)
FAMILY_THROUGH = Variable("family_through", "family line period", Owner.LINE)
FAMILY_ALONE = Variable("family_alone", "line period", Owner.LINE)


class _Level(NamedTuple):
    """Products and families follow the same setup rules. `owner` is that of a row about one of them."""

    name: str
    owner: Owner
    on: Variable
    carried: Variable
    through: Variable
    alone: Variable


_LEVELS = (
    _Level("product", Owner.PRODUCT, MADE, PRODUCT_CARRIED, PRODUCT_THROUGH, PRODUCT_ALONE),
    _Level("family", Owner.LINE, FAMILY_ON, FAMILY_CARRIED, FAMILY_THROUGH, FAMILY_ALONE),
)


@states(Role.DECISION)
def declare_lines(model: Model, case: Case) -> None:
    """The gross lot (MP), the states X and Y, and whether each state is carried in from the period before.

    In a runnable plan, `through` is 1 for a state that is carried both in and out, and `alone` is 1 for its line.
    """
    model.declare(LOT, case.slots, bounds=case.slots)
    made = model.declare(MADE, case.slots, Binary, {slot: (1, 1) for slot, (least, _) in case.slots.items() if least})
    family_on = model.declare(FAMILY_ON, case.family_slots, Binary)
    for level, slots in zip(_LEVELS, case.carrying_slots, strict=True):
        carried = model.declare(level.carried, slots, Binary)
        passing = [(x, line, t) for x, line, t in carried if case.settings.runnable and (x, line, t + 1) in carried]
        model.declare(level.through, passing)
        model.declare(level.alone, dict.fromkeys(slot[1:] for slot in passing), UnitInterval)
    if case.given is not None:
        for state in (*made.values(), *family_on.values()):
            state.bounds = (1, 1)
        for level, setups in zip(_LEVELS, (case.given.setups, case.given.family_setups), strict=True):
            for slot, variable in model[level.carried].items():
                variable.bounds = (0, 0) if setups[slot] else (1, 1)


def _family_setup(model: Model, slot: Slot) -> Any:
    """ZF."""
    return model[FAMILY_ON][slot] - model[FAMILY_CARRIED].get(slot, 0)


def changeovers(model: Model, case: Case) -> Iterator[tuple[tuple[str, int], Changeover, Any]]:
    """Each that could happen: its line and period, what it takes, and ZI or ZF."""
    for (product, line, t), made in model[MADE].items():
        yield (
            (line, t),
            case.lines[line].product_setup(product),
            made - model[PRODUCT_CARRIED].get((product, line, t), 0),
        )
    for family, line, t in case.family_slots:
        yield (line, t), case.lines[line].family_setup(family), _family_setup(model, (family, line, t))


@states(Role.RULE)
def limit_line_hours(model: Model, case: Case) -> None:
    """Family setups, product setups and production fit in the line's hours (1.5)."""
    hours = defaultdict[Any, list[Any]](list)
    for (product, line, t), lot in model[LOT].items():
        hours[line, t].append(case.lines[line].firing_hours(product, 1.0) * lot)
    for key, changeover, happens in changeovers(model, case):
        hours[key].append(changeover.hours * happens)
    rows = {(line, t): total(used) <= case.lines[line].hours[t] for (line, t), used in hours.items()}
    model.require("line_hours", Owner.LINE, rows)


@states(Role.RULE)
def respect_minimum_lot(model: Model, case: Case) -> None:
    """A line set up for a product makes at least its minimum lot (1.7)."""
    routings, lot, made = case.data.routings, model[LOT], model[MADE]
    rows = ((slot, lot[slot] >= m2 * made[slot]) for slot in case.slots if (m2 := routings[slot[:2]].min_lot_m2))
    model.require("minimum_lot", Owner.PRODUCT, rows)


@states(Role.RULE)
def make_only_when_set_up(model: Model, case: Case) -> None:
    """No lot without X = 1 (1.8). The big-M is the largest lot of `Case.slots`."""
    lot, made = model[LOT], model[MADE]
    rows = ((slot, lot[slot] <= most * made[slot]) for slot, (_, most) in case.slots.items())
    model.require("lot_needs_product", Owner.PRODUCT, rows)


@states(Role.RULE)
def make_only_within_family(model: Model, case: Case) -> None:
    """X = 1 needs the family's Y = 1 (1.6, 1.9)."""
    family, on = case.data.family, model[FAMILY_ON]
    rows = {(p, line, t): made <= on[family[p], line, t] for (p, line, t), made in model[MADE].items()}
    model.require("product_needs_family", Owner.LINE, rows)


@states(Role.RULE)
def carry_only_what_was_there(model: Model, case: Case) -> None:
    """ZI(t) ≥ X(t) − X(t−1), and the same for families (1.10, 1.12)."""
    for level in _LEVELS:
        on, carried = model[level.on], model[level.carried]
        rows = {(x, line, t): kept <= on[x, line, t - 1] for (x, line, t), kept in carried.items() if t > 0}
        model.require(f"{level.name}_was_there", level.owner, rows)


@states(Role.RULE)
def carry_only_what_stays(model: Model, case: Case) -> None:
    """ZI ≥ 0 and ZF ≥ 0: what is carried in is on the line. ZI ≤ X and ZF ≤ Y hold by their definition."""
    for level in _LEVELS:
        on = model[level.on]
        rows = {slot: kept <= on[slot] for slot, kept in model[level.carried].items()}
        model.require(f"{level.name}_stays", level.owner, rows)


@states(Role.RULE)
def carry_one_at_most(model: Model, case: Case) -> None:
    """Σ ZI ≥ Σ X − 1 on each line and period, and the same for families (1.11, 1.13)."""
    for level in _LEVELS:
        groups = grouped(model[level.carried], lambda _, line, t: (line, t))
        rows = {key: total(kept) <= 1 for key, kept in groups.items()}
        model.require(f"one_{level.name}_carried", Owner.LINE, rows)


def _recent_setups(model: Model, case: Case) -> Iterator[tuple[Slot, Any]]:
    """For each family with a minimum run, its setups in the `min_run_periods` periods that end in t."""
    for family, line in dict.fromkeys(slot[:2] for slot in case.family_slots):
        if (run := case.lines[line].min_run_periods(family)) > 1:
            for t in case.periods:
                window = [(family, line, u) for u in range(max(0, t - run + 1), t + 1)]
                yield (family, line, t), total(_family_setup(model, s) for s in window if s in model[FAMILY_ON])


@states(Role.RULE)
def space_family_setups(model: Model, case: Case) -> None:
    """At most one setup of a family in any `min_run_periods` consecutive periods (1.14)."""
    rows = {slot: setups <= 1 for slot, setups in _recent_setups(model, case)}
    model.require("family_setup_spacing", Owner.LINE, rows)


@states(Role.RULE)
def carry_family_with_product(model: Model, case: Case) -> None:
    """Runnable 1: a carried product's family is carried."""
    if not case.settings.runnable:
        return
    family, carried = case.data.family, model[FAMILY_CARRIED]
    rows = {
        (p, line, t): kept <= carried.get((family[p], line, t), 0)
        for (p, line, t), kept in model[PRODUCT_CARRIED].items()
    }
    model.require("product_carries_family", Owner.LINE, rows)


@states(Role.RULE)
def carry_through_only_alone(model: Model, case: Case) -> None:
    """Runnable 2: what is carried into both t and t+1 leaves no other setup in t.

    This is the tight form of Suerie and Stadtler. Under the paper's rules nothing is `through`, so there are no rows.
    """
    for name, owner, *variables in _LEVELS:
        on, carried, through, alone = (model[variable] for variable in variables)
        groups = grouped(through, lambda _, line, t: (line, t))
        rows = {key: alone[key] == total(terms) for key, terms in groups.items()}
        model.require(f"{name}_alone_is", Owner.LINE, rows)
        model.require(f"{name}_through_is_carried", owner, {s: through[s] <= carried[s] for s in through})
        rows = {s: total([carried[s], carried[s[0], s[1], s[2] + 1]]) <= total([on[s], through[s]]) for s in through}
        model.require(f"{name}_carried_twice", owner, rows)
        rows = {s: total([state, -through.get(s, 0), alone[s[1:]]]) <= 1 for s, state in on.items() if s[1:] in alone}
        model.require(f"no_other_{name}", Owner.LINE, rows)


@states(Role.RULE)
def hold_family_for_its_run(model: Model, case: Case) -> None:
    """Runnable 3: a family set up in t keeps Y = 1 through t + `min_run_periods` − 1."""
    if not case.settings.runnable:
        return
    rows = {slot: setups <= model[FAMILY_ON].get(slot, 0) for slot, setups in _recent_setups(model, case)}
    model.require("family_run", Owner.LINE, rows)


@states(Role.RULE)
def finish_opening_run(model: Model, case: Case) -> None:
    """1.14 and Runnable 3 for a family that was set up before the first period, with `run_periods_left` to go."""
    carried, rows = model[FAMILY_CARRIED], dict[Any, Any]()
    for name, line in case.lines.items():
        slots = [(line.opening.family, name, t) for t in case.periods[: line.run_periods_left]]
        slots = [slot for slot in slots if slot in carried]
        rows |= {slot: model[FAMILY_ON][slot] <= carried[slot] for slot in slots}
        if case.settings.runnable:  # as bounds, so that a line on which nothing is planned yet meets them
            for slot in slots:
                model[FAMILY_ON][slot].setlb(1)
                carried[slot].setlb(1)
            for slot in slots[:-1]:
                model[FAMILY_THROUGH][slot].setlb(1)
                model[FAMILY_ALONE][slot[1:]].setlb(1)
    model.require("opening_run", Owner.LINE, rows)
