"""A new plan that keeps last week's lots in the near periods, unless changing them is worth the trouble.

A plan with those lots held is tried first, and then a free one. If that does better, the first is searched on, with
only the products freed whose breaches can be mended, so that a longer search is not taken for the gain of a change.
Last, the products that still gain are freed too. Each plan is judged by its breaches, and then by its margin less a
price for each near lot it changes.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import pandas as pd

from planner import text
from planner.data.master import MasterData
from planner.data.problems import InputError, NoPlanError
from planner.plan.audit import require_audit
from planner.plan.breaches import extra_breach
from planner.plan.firm_orders import LATE, NOT_SERVED, firm_orders
from planner.plan.lots import planned_lots
from planner.plan.overrule import fix_lots
from planner.plan.plan import Plan
from planner.settings import Settings
from planner.simulate.expected import expected_by_product
from planner.simulate.words import leading_margin
from planner.tasks.rolling.changes import changed_in, lot_changes

NEAR_PERIODS = 2
"""Materials are called off and the kilns' programmes handed out about so far ahead."""
MOST_SOLVES = 4
CHANGE_SHARE = 0.1
"""Of the average lot's margin: what a change to a near lot has to gain. A firm order brought on time counts as much."""
_SAME_BREACH = 0.01
"""In m² or units. Two searches that meet the same shortage agree more closely than this."""
_MAKES_ROOM = 0.05
"""A lot that the free plan cuts by more than this share may have had to give way to another."""


class Steadied(NamedTuple):
    """`forgone` is how much more the free plan earns, by changing `spared` more lots in the `near` periods."""

    plan: Plan
    near: tuple[str, ...]
    forgone: float
    spared: int


def near_periods(last: Plan, data: MasterData) -> tuple[str, ...]:
    """The frozen periods, and the first that last week's plan had too."""
    first = {*data.periods[:NEAR_PERIODS], *data.frozen_periods}
    return tuple(period for period in data.periods if period in first and period in last.data.periods)


def replan(
    data: MasterData,
    last: Plan,
    settings: Settings,
    *,
    start: Plan | None = None,
    on_progress: Callable[[str], None] | None = None,
    should_stop: Callable[[], bool] | None = None,
) -> Steadied:
    """An audited plan of `data`. The time limit is for each plan that is made; a stop keeps the best so far.

    The search begins from `start`, or else from the `last` plan.
    """
    from planner.search.solve import solve  # which the dashboard's own process never loads

    near, tell = near_periods(last, data), on_progress or (lambda _: None)

    trials: list[_Trial] = []

    def attempt(words: str, held: Collection[str], start: Plan) -> _Trial | None:
        tell(words)
        try:
            plan = solve(_holding(data, last, near, held), settings, start=start, should_stop=should_stop)
        except (InputError, NoPlanError):  # the old lots may no longer fit the hours or the materials
            if held or trials:
                return None
            raise
        trials.append(_Trial(plan, last, near))
        return trials[-1]

    start = start or _continued(last, data)
    can_hold, when = bool(set(near) - data.frozen_periods), text.spans(near, data.periods)
    held = attempt(f"Keeping last week's lots in {when}", data.products, start) if can_hold else None
    free = attempt("Planning freely, to see what a change would gain", (), held.plan if held else start)
    best = trials[0]
    price = CHANGE_SHARE * abs(trials[-1].margin) / max(1, len(planned_lots(trials[-1].plan)))
    freed = set[str]()
    if held and free and len(free.changes) and (free.beats(held, price) or _worth_freeing(held, free, price)):
        freed = set(data.products) & _mended(held, free)
        again = attempt("Seeing if the later periods alone can gain as much", set(data.products) - freed, held.plan)
        best = held = again if again and again.beats(held, price) else held
    if free and (more := _worth_freeing(held, free, price) - freed) and set(free.changes["product"]) - more - freed:
        partly = attempt("Keeping only the changes that matter", set(data.products) - more - freed, best.plan)
        best = partly if partly and partly.beats(best, price) else best
    best = free if free and free.beats(best, price) else best

    plan = best.plan if best is free else _unrestricted(best, data, free)
    plan, rival = replace(plan, seconds=sum(trial.plan.seconds for trial in trials)), free or best
    return Steadied(plan, near, max(0.0, rival.margin - best.margin), max(0, len(rival.changes) - len(best.changes)))


def _continued(last: Plan, data: MasterData) -> Plan:
    """As a warm start only: with its last period repeated in the new one, which a short search would leave idle."""
    end, new = last.data.periods[-1], data.periods[-1]

    def repeated(table: pd.DataFrame) -> pd.DataFrame:
        return pd.concat([table, table[table["period"] == end].assign(period=new, setup=True)])

    return last if new == end else replace(last, lots=repeated(last.lots), family_runs=repeated(last.family_runs))


def _holding(data: MasterData, last: Plan, near: tuple[str, ...], products: Collection[str]) -> MasterData:
    """With these products' near lots fixed as they were. What the planner has fixed or frozen comes first."""
    old = planned_lots(last)
    lots = ((*routing, period) for routing in data.routings if routing[0] in products for period in near)
    sizes = {lot: old.get(lot, 0.0) for lot in lots if data.fixed_lot(*lot) is None}
    return fix_lots(data, sizes) if sizes else data


def _unrestricted(trial: _Trial, data: MasterData, free: _Trial | None) -> Plan:
    """As a plan of the true data. Its own bound and proof do not hold there; those of a free plan as good do."""
    plan = replace(trial.plan, data=data, bound=None, breaches_proved=False)
    if free and not free.breaches_less(trial) and not trial.breaches_less(free):
        plan = replace(plan, bound=free.plan.bound, breaches_proved=free.plan.breaches_proved and bool(plan.breaches))
    return require_audit(plan)


@dataclass(frozen=True, eq=False)
class _Trial:
    plan: Plan
    last: Plan
    near: tuple[str, ...]

    @cached_property
    def margin(self) -> float:
        return leading_margin(self.plan)

    @cached_property
    def margins(self) -> dict[str, float]:
        """The same by product."""
        return {str(product): margin for product, margin in expected_by_product(self.plan).items()}

    @cached_property
    def changes(self) -> pd.DataFrame:
        return changed_in(lot_changes(self.last, self.plan), self.near)

    @cached_property
    def troubles(self) -> Counter[str]:
        """For each product: its changed near lots, and its firm orders that are not on time."""
        orders = firm_orders(self.plan)
        return Counter([*self.changes["product"], *orders.loc[orders["status"].isin((LATE, NOT_SERVED)), "product"]])

    @cached_property
    def breached(self) -> defaultdict[tuple[str, str | None], float]:
        """By rule and product."""
        amounts: defaultdict[tuple[str, str | None], float] = defaultdict(float)
        for breach in self.plan.breaches:
            amounts[breach.rule, breach.names.get("product")] += breach.amount
        return amounts

    def breaches_less(self, other: _Trial) -> bool:
        return extra_breach(self.plan, other.plan, _SAME_BREACH) < 0

    def beats(self, other: _Trial, price: float) -> bool:
        if self.breaches_less(other) or other.breaches_less(self):
            return self.breaches_less(other)
        return self.margin - other.margin > price * (self.troubles.total() - other.troubles.total())


def _mended(held: _Trial, free: _Trial) -> set[str | None]:
    """The products that breach less in the free plan. None stands for a warehouse or a material."""
    return {key[1] for key, amount in held.breached.items() if free.breached[key] < amount - _SAME_BREACH}


def _gainers(held: _Trial, free: _Trial, price: float) -> Iterator[str]:
    """The products whose changes pay their price, the best first, until they account for all that the free plan gains.

    Between two searches, many products gain and lose a little by chance. The gains beyond that sum are such luck.
    """
    changed = Counter(free.changes["product"])
    changed.subtract(held.changes["product"])
    net = {
        product: free.margins[product] - margin - price * (free.troubles[product] - held.troubles[product])
        for product, margin in held.margins.items()
        if product in free.margins
    }
    left = free.margin - held.margin - price * (free.troubles.total() - held.troubles.total() - changed.total())
    for product in sorted(set(free.changes["product"]), key=lambda product: (-net[product], product)):
        if left <= 0 or net[product] <= 0:
            return
        left -= net[product] + price * changed[product]
        yield product


def _worth_freeing(held: _Trial | None, free: _Trial, price: float) -> set[str]:
    """The products whose changes mend a breach or pay their price, and those that gave way to them on a line."""
    changes = free.changes.fillna({"lot_m2": 0.0, "old_m2": 0.0})
    is_cut = (changes["change"] == "moved") | (changes["lot_m2"] < (1 - _MAKES_ROOM) * changes["old_m2"])
    if held is None:
        return set(changes.loc[is_cut | (changes["old_m2"] < (1 - _MAKES_ROOM) * changes["lot_m2"]), "product"])
    mended = _mended(held, free)
    freed = {product for product in changes["product"] if product in mended} | set(_gainers(held, free, price))
    lines = changes.loc[changes["product"].isin(freed), "line"].dropna()
    gave_way = is_cut if None in mended else is_cut & changes["old_line"].isin(lines)
    return freed | set(changes.loc[gave_way, "product"])
