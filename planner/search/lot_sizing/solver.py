"""The lot-sizing model of one group of lines: a solution by annealing, and a bound by Lagrangian relaxation."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import partial

import numpy as np

from planner.model.case import Case
from planner.search.core.clock import Clock
from planner.search.core.lots import OFF
from planner.search.core.matrix import Floats, Random
from planner.search.lot_sizing import kernel
from planner.search.lot_sizing.family_runs import run_arrays
from planner.search.lot_sizing.instance import Instance, Names, build_instance, empty_instance, is_exact
from planner.search.lot_sizing.item_arrays import EVERY, LIKELY, NONE, ItemArrays, item_arrays
from planner.search.lot_sizing.relaxation import Multipliers, multipliers_for, no_prices
from planner.search.lot_sizing.ruin_recreate import annealing_of
from planner.search.lot_sizing.shortage import Shortage
from planner.search.lot_sizing.solution import empty_solution
from planner.search.lot_sizing.subgradient import SubgradientAscent
from planner.tolerances import FEASIBILITY, ROUND_OFF, ZERO

_LOTS_A_PRODUCT = 0.3
"""In a period, about. It only scales the price of an hour against that of a setup."""
_LEAST_PRICE_UNIT = 0.005
"""Of what a product sells in a period. It sets the prices' first steps where setups cost next to nothing."""
_FIRST_TEMPERATURE = 0.25
"""The first temperature of a run, in setups."""
_SMALL_BREACH, _USUAL_REGRET = 2.0, 0.03
"""In m²; and the part of its cost that a large product may pay for sharing the lines with no breach at all."""
_SECONDS_A_SLOT = 8e-6
"""About what the single-item dynamic program takes, for a clock that counts work."""
_FAMILY_SHARE = 0.1
"""About the part of a family's setup that falls to one lot."""


class LotSizingSolver:
    """One thread may work on the `solution` while another works on the prices and the bound.

    Costs of lots are given for a gross m², materials included, by routing and period.
    """

    def __init__(self, case: Case, names: Names, gross: Floats, penalty: float, clock: Clock) -> None:
        self.case, self.clock, self.names = case, clock, names
        self._shortages = shortages = [Shortage(case, product, penalty) for product in names.products]
        self.penalty = penalty + max(shortage.breach_credit for shortage in shortages)
        """The one that the bound holds for."""
        self._is_rounded = not all(map(is_exact, shortages))
        self.usable = np.array([case.usable(routing.product) for routing in names.routings])
        self._plants = [case.data.lines[routing.line].plant for routing in names.routings]
        self._slack = np.zeros((2, len(shortages)))

        self.instance = build_instance(case, shortages, names)
        routings, lines = self.instance.routings, self.instance.lines
        credited = [shortage.mean_route_cost() for shortage in shortages]
        places = zip(routings.product, self._plants, strict=True)
        routings.cost[:] = self._costs(gross, [shortages[p].needs.freight[at] - credited[p] for p, at in places])
        self._relaxed = (
            _costing(build_instance(case, shortages, names, 1), routings.cost) if self._is_rounded else self.instance
        )
        self.setup_cost = max(float(routings.setup_cost.mean() + _FAMILY_SHARE * lines.setup_cost.mean()), ZERO)
        self._lot_hours = max(float(lines.hours.sum()) / (_LOTS_A_PRODUCT * len(shortages) * len(case.periods)), ZERO)

        self.solution, self.cost = empty_solution(self.instance), math.inf
        self._annealing = annealing_of(self.solution, np.argsort([-shortage.need[-1] for shortage in shortages]))
        at_stake = [(s.needs.rates.price + s.needs.rates.backorder_cost) @ s.needs.demand[:, -1] for s in shortages]
        unit = max(self.setup_cost, _LEAST_PRICE_UNIT * float(np.mean(at_stake)) / len(case.periods))
        self.prices = SubgradientAscent(partial(self._priced, self._relaxed, LIKELY), no_prices(self.instance), unit)
        """On the relaxed instance, as those that suit the plans' estimate of remnants give a far looser bound."""

    def _costs(self, gross: Floats, freight: Sequence[float]) -> Floats:
        """Of a usable m², with its freight, and its holding to the end. What is sold is credited for the rest."""
        unsold = np.array([shortage.product.unsold_cost(shortage.holding) for shortage in self._shortages])
        after = np.array(freight)[:, None] + unsold[self.instance.routings.product]
        return np.asarray(gross / self.usable[:, None] + after / self.case.settings.counted_share)

    def construct(self) -> bool:
        """A first solution. False if the fixed lots leave none that the search can find."""
        self.solution.values[:] = 0.0
        self.solution.lot[:] = np.where(self.instance.routings.forced, self.instance.routings.least, OFF)
        self._anneal(1, 0.0, 0)
        return self.cost < math.inf

    def anneal(self, passes: float, rng: Random) -> None:
        """Put back each product so many times."""
        self._anneal(
            math.ceil(passes * len(self._shortages)),
            _FIRST_TEMPERATURE * self.setup_cost,
            int(rng.integers(np.iinfo(np.int32).max)),
        )

    @property
    def may_breach(self) -> bool:
        """Whether some product pays as much for sharing the lines as it would for a small breach."""
        alone = self.prices.alone
        regret = self.solution.cost[: len(alone)] - alone - _USUAL_REGRET * abs(alone)
        return bool(regret.max() > _SMALL_BREACH * self.penalty)

    def margins(self) -> Floats:
        """What each product should earn on the solution, after its materials."""
        return self._earnings(self._potentials()) - self.solution.cost[: len(self._shortages)]

    def _earnings(self, potentials: Sequence[dict[str, float]]) -> Floats:
        return np.array([shortage.earnings(u) for shortage, u in zip(self._shortages, potentials, strict=True)])

    def _anneal(self, work: int, temperature: float, seed: int) -> None:
        of, annealing, prices = self.instance, self._annealing, self.prices
        annealing.price[:], annealing.alone[:] = prices.best[: len(of.lines.hours)] / self._lot_hours, prices.alone
        unused = multipliers_for(of, prices.best, self._lot_hours)
        self.cost = self._run(kernel.ANNEAL, of, unused, item_arrays(of, self._slack[0]), work, temperature, seed)

    def bound(self, gross: Floats, resolution: int) -> float:
        """No plan of the group has more margin, less `penalty` times its breach, at these costs of lots.

        A `resolution` of 0 gives a rough bound at once. One above 1 gains only where the grid rounds the output.
        """
        potentials, relaxed = self._potentials(), self._relaxed
        if self._is_rounded and resolution > 1:
            relaxed = build_instance(self.case, self._shortages, self.names, resolution)
        places = zip(relaxed.routings.product, self._plants, strict=True)
        costs = self._costs(gross, [self._shortages[p].freight(plant, potentials[p]) for p, plant in places])
        if (costs < 0).any():  # the lot sizes stop where a larger lot could only cost more
            return math.inf
        least, _ = self._priced(_costing(relaxed, costs), EVERY if resolution else NONE, self.prices.best)
        return float(self._earnings(potentials).sum()) - least

    def _potentials(self) -> list[dict[str, float]]:
        """Each product's, as the mean of those of its plants by what it makes there."""
        found, first = [], self.instance.products.routing
        for shortage, start, end in zip(self._shortages, first, first[1:], strict=False):
            weights = self.prices.mean_lots[start:end] + ZERO
            mean = weights @ [[*shortage.potentials[plant].values()] for plant in self._plants[start:end]]
            found.append(dict(zip(self.case.data.warehouses, (mean / weights.sum()).tolist(), strict=True)))
        return found

    def _priced(self, of: Instance, sizes: int, prices: Floats) -> tuple[float, Multipliers]:
        """The Lagrangian, less what a plan could gain from the tolerance on its hours, and less the round-off."""
        multipliers, of_hours = (
            multipliers_for(of, prices, self._lot_hours),
            prices[: len(of.lines.hours)].sum() / self._lot_hours,
        )
        value = self._run(sizes, of, multipliers, item_arrays(of, self._slack[1]))
        return value - float(FEASIBILITY * of_hours + ROUND_OFF * prices.sum()), multipliers

    def _run(
        self,
        task: int,
        of: Instance,
        multipliers: Multipliers,
        item: ItemArrays,
        work: int = 0,
        temperature: float = 0.0,
        seed: int = 0,
    ) -> float:
        runs = run_arrays(of.lines)
        found = kernel.run(
            task, of, multipliers, self._annealing, item, runs, work, temperature, seed, self.clock.stopped
        )
        solved = work if task == kernel.ANNEAL else len(self._shortages) * (10 if task == EVERY else 1)
        self.clock.count(_SECONDS_A_SLOT * solved * of.routings.cost.size / len(self._shortages))
        self.clock.check()
        return found


def _costing(of: Instance, costs: Floats) -> Instance:
    return of._replace(routings=of.routings._replace(cost=costs))


def compile_now() -> None:
    """Compile the search, or load it from the disk, by giving it nothing to do."""
    nothing = empty_instance()
    multipliers, annealing = (
        multipliers_for(nothing, no_prices(nothing), 1.0),
        annealing_of(empty_solution(nothing), np.arange(0)),
    )
    item, runs, stopped = item_arrays(nothing, np.zeros(0)), run_arrays(nothing.lines), np.ones(1, bool)
    kernel.run(NONE, nothing, multipliers, annealing, item, runs, 0, 0.0, 0, stopped)
