"""The rules of lines, lots and setups."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise

from planner.plan.audit.finding import differs, exceeds, place
from planner.plan.lines import LineState, carried, line_states
from planner.plan.plan import Plan
from planner.plan.rows import Row, Rows


def _slots(plan: Plan, rows: Rows) -> Iterator[tuple[str, str, LineState, LineState, LineState]]:
    """Each line and period, with its state between the ones before and after."""
    data = plan.data
    for line, planned in line_states(data, rows["lots"], rows["family_runs"]).items():
        product, family = data.lines[line].opening_product, data.lines[line].opening_family
        states = [LineState({product: True} if product else {}, {family: True} if family else {}), *planned]
        for t, period in enumerate(data.periods):
            yield line, period, states[t], states[t + 1], states[t + 2]


def line_hours(plan: Plan, rows: Rows) -> Iterator[str]:
    """Setups and production fit in the line's hours (1.5)."""
    data = plan.data
    used: defaultdict[Row, float] = defaultdict(float)
    for product, line, period, lot_m2, setup in rows["lots"]:
        routing = data.routings[product, line]
        used[line, period] += lot_m2 / routing.m2_per_hour + setup * routing.setup_hours
    for family, line, period, setup in rows["family_runs"]:
        used[line, period] += setup * data.family_setup(family, line).setup_hours
    for key, hours in used.items():
        if exceeds(hours, data.line_hours(*key)):
            yield f"{place(key)} works {hours:,.4f} of its {data.line_hours(*key):,.4f} hours."


def minimum_lot(plan: Plan, rows: Rows) -> Iterator[str]:
    """A line that is set up for a product makes at least its minimum lot (1.6 to 1.9)."""
    for product, line, period, lot_m2, _ in rows["lots"]:
        if exceeds(least := plan.data.routings[product, line].min_lot_m2, lot_m2):
            yield f"{place((product, line, period))} is {lot_m2:,.4f} m², under the minimum of {least:,.4f}."


def fixed_lots(plan: Plan, rows: Rows) -> Iterator[str]:
    """Fixed lots are made as listed, and in a frozen period no others. A replay's lots are given instead."""
    if plan.replayed:
        return
    made = dict.fromkeys(plan.data.fixed_lots, 0.0) | {row[:3]: row[3] for row in rows["lots"]}
    for key, lot_m2 in made.items():
        if (fixed := plan.data.fixed_lot(*key)) is not None and differs(lot_m2, fixed):
            yield f"{place(key)} is {lot_m2:,.4f} m², but is fixed at {fixed:,.4f}."


def family_of_lot(plan: Plan, rows: Rows) -> Iterator[str]:
    """X = 1 needs its family's Y = 1 (1.6 to 1.9)."""
    running = {row[:3] for row in rows["family_runs"]}
    for product, line, period, _, _ in rows["lots"]:
        if (plan.data.family[product], line, period) not in running:
            yield f"{line} makes {product} in {period} without being set up for its family."


def carry_over(plan: Plan, rows: Rows) -> Iterator[str]:
    """Only what ran in the period before is carried over, and one product and one family at most (1.10 to 1.13)."""
    for line, period, before, slot, _ in _slots(plan, rows):
        for earlier, setups in ((before.products, slot.products), (before.families, slot.families)):
            kept = carried(setups)
            if kept and not plan.data.lines[line].keeps_setup:
                yield f"{line} keeps no setup, but carries {kept[0]} into {period}."
            if len(kept) > 1:
                yield f"{line} carries both {kept[0]} and {kept[1]} into {period}."
            yield from (f"{line} runs {name} in {period} with no setup." for name in kept if name not in earlier)


def setup_spacing(plan: Plan, rows: Rows) -> Iterator[str]:
    """At most one setup of a family on a line in any `min_run_periods` consecutive periods (1.14)."""
    periods = plan.data.periods
    starts: defaultdict[Row, list[int]] = defaultdict(list)
    for family, line, period, setup in rows["family_runs"]:
        if setup:
            starts[family, line].append(periods.index(period))
    for (family, line), times in starts.items():
        for first, second in pairwise(sorted(times)):
            if second - first < plan.data.family_setup(family, line).min_run_periods:
                yield f"{line} is set up for {family} in {periods[first]} and again in {periods[second]}."


def runnable_carry_over(plan: Plan, rows: Rows) -> Iterator[str]:
    """A carried product's family is carried, and what is carried both in and out is not interrupted."""
    if plan.settings.setups != "runnable":
        return
    for line, period, _, slot, after in _slots(plan, rows):
        for product in carried(slot.products):
            if plan.data.family[product] not in carried(slot.families):
                yield f"{line} carries {product} into {period}, but not its family."
        for setups, later in ((slot.products, after.products), (slot.families, after.families)):
            for name in carried(setups):
                if name in carried(later) and any(setups.values()):
                    yield f"{line} carries {name} into and out of {period}, though another setup interrupts it."


def run_length(plan: Plan, rows: Rows) -> Iterator[str]:
    """In a runnable plan a family stays on the line for its `min_run_periods`, or to the end."""
    if plan.settings.setups != "runnable":
        return
    periods = plan.data.periods
    running = {row[:3] for row in rows["family_runs"]}
    for family, line, start, setup in rows["family_runs"]:
        if setup:
            for period in periods[periods.index(start) :][: plan.data.family_setup(family, line).min_run_periods]:
                if (family, line, period) not in running:
                    yield f"{line} is set up for {family} in {start}, and has dropped it by {period}."


def opening_run(plan: Plan, rows: Rows) -> Iterator[str]:
    """A run that began before the first period has no new setup, and in a runnable plan it is finished."""
    data, setups = plan.data, {row[:3]: row[3] for row in rows["family_runs"]}
    made = {(data.family[product], line) for product, line in data.routings}
    for name, line in data.lines.items():
        if line.keeps_setup and (line.opening_family, name) in made:
            for period in data.periods[: line.run_periods_left]:
                if setups.get((line.opening_family, name, period), plan.settings.setups == "runnable"):
                    yield f"{name} does not carry its unfinished run of {line.opening_family} into {period}."


CHECKS = (
    line_hours,
    minimum_lot,
    fixed_lots,
    family_of_lot,
    carry_over,
    setup_spacing,
    runnable_carry_over,
    run_length,
    opening_run,
)
