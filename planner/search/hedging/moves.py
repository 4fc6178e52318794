"""The moves of the hedging search: those of the nominal search on the sample's objective, and a trade of hours."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from planner.data.master import Routing
from planner.model.lines import LOT
from planner.model.needs import Needs
from planner.search.core.incumbent import NOTHING, Score
from planner.search.core.layout import Group, read
from planner.search.core.matrix import Floats, Random
from planner.search.core.working import WorkingSolution
from planner.search.hedging.objective import SampledIncumbent
from planner.search.hedging.product import FEW_KICKS, FirmHedger, ProductHedger
from planner.search.heuristics.improve import Improver, Kind
from planner.search.heuristics.moves import Moves
from planner.search.heuristics.product import ProductPlanner
from planner.search.heuristics.setups import SetupPlanner

_REPLAN_SHARE, _TRADE_SHARE, _INSERT_SHARE, _PERTURB_SHARE = 0.4, 0.15, 0.15, 0.2
"""The weight in time that each kind of move keeps when it gains nothing."""
_KICKS = 12
"""For a product on its own: a few for each lot that it usually has."""
_RECUT = 0.5
"""How often its opening stock is cut anew, to suit the setups that it has come to."""
_FULL = 0.01
"""A slot with less than this share of its hours free is full."""
_GIVEN = (0.02, 1.0)
"""The range of the share of a lot that a trade takes away, spread evenly over its logarithms."""
_OWN_SLOT = 5
"""How many times more often a taker asks for hours where it has a lot than where it would need a setup."""
_MEAN_REMNANT = 0.5
"""In smallest orders: what a sub-lot leaves over on average when its size is left to chance."""


class _HedgedSetups(SetupPlanner):
    def remnant_cost(self, routing: Routing, needs: Needs) -> float:
        """No lot that strays can be sized to leave little, so fewer and larger lots pay."""
        data = self.matrix.case.data
        if not routing.beta_spread or len(routing.shares) == 1:
            return super().remnant_cost(routing, needs)
        remnant = _MEAN_REMNANT * needs.sizes[0] * len(routing.shares)
        return float(
            remnant
            * self.matrix.case.products[routing.product].making_cost(routing.line)
            / data.first_quality[routing.product]
        )


class HedgingMoves(Moves):
    incumbent: SampledIncumbent
    setup_planner = _HedgedSetups

    def new_planner(self, product: int) -> ProductPlanner:
        kind = FirmHedger if self.matrix.case.cuts_firm_orders(product) else ProductHedger
        return kind(self.incumbent, self.slots, product, self.needs[product])

    def effort(self, rng: Random) -> int:
        return FEW_KICKS

    def hedge(self, product: int, kicks: int, rng: Random) -> None:
        """One product, in the hours and family runs that the others leave. With no kicks, its setups stay."""
        base, planner = self.incumbent.solution, self.planner(product)
        working = WorkingSolution(self.layout, x := base.copy())
        if planner.replan(working, rng, kicks, kicks > 0 and rng.random() < _RECUT).beats(planner.score(base)):
            if len(lines := np.unique(self.matrix.line[self.layout.product_setups & (x != base)])):
                self.setups.tidy(x, Group(np.array([product]), lines))
            self.merge(base, x)

    def follow(self, rival: Floats, group: Group, rng: Random) -> None:
        """Hedge the group from another plan's setups and lots."""

        def take_over(x: Floats, group: Group) -> bool:
            own = self.layout.columns(group) & (self.layout.setups | self.matrix.mask(LOT))
            return self.setups.adopt(x, group, rival) if (x != rival)[own].any() else False

        self.repair(take_over, group, rng)

    def trade(self, taker: int, rng: Random) -> bool:
        """Another product gives up hours in a full slot, and is planned after the taker. False if none can."""
        layout, base = self.layout, self.incumbent.solution
        lots, own = read(base, layout.lot), layout.product_of == taker
        wanted = np.zeros(layout.hours.shape)
        wanted[layout.line_of[own]] = np.where(lots[own] > 0, _OWN_SLOT, layout.lot[own] >= 0)
        wanted *= layout.free_hours(base) <= _FULL * layout.hours
        weights = wanted[layout.line_of] * ~own[:, None] * (lots > read(self.matrix.lower, layout.lot))
        if not weights.any():
            return False
        r, t = np.unravel_index(rng.choice(weights.size, p=weights.ravel() / weights.sum()), weights.shape)
        x, kept = base.copy(), 1 - np.exp(rng.uniform(*np.log(_GIVEN)))
        x[layout.lot[r, t]] = max(layout.routings[r].min_lot_m2, kept * lots[r, t])
        working = WorkingSolution(layout, x)

        def replan(product: int) -> Score:
            return self.planner(product).replan(working, rng, int(rng.choice((0, 2 * FEW_KICKS))), False)

        if replan(taker).beats(self.planner(taker).score(base)) and replan(int(layout.product_of[r])) is not NOTHING:
            self.merge(base, x)
        return True


class HedgingImprover(Improver):
    """Its first pass sizes every lot. For `new_setups` it goes on to try the rivals', or else the aggregate model's."""

    moves: HedgingMoves

    def __init__(self, moves: HedgingMoves, new_setups: bool, rivals: Sequence[Floats]) -> None:
        self._new_setups, self._rivals = new_setups, rivals
        super().__init__(moves)

    def first_pass(self) -> list[Callable[[Random], None]]:
        resizes, replans = (
            [partial(self.moves.hedge, product, kicks) for product in range(len(self.moves.needs))]
            for kicks in (0, _KICKS)
        )
        follows = [partial(self.moves.follow, x, group) for x in self._rivals for group in self.layout.components]
        return [*resizes, *(follows or self.rebuilds()), *replans] if self._new_setups else [*resizes]

    def move_kinds(self) -> list[Kind]:
        return [
            Kind(self.replan, _REPLAN_SHARE),
            Kind(self.trade, _TRADE_SHARE),
            Kind(self.insert_product, _INSERT_SHARE),
            Kind(self.perturb_setups, _PERTURB_SHARE),
        ]

    def replan(self, focus: int, component: Group, rng: Random) -> None:
        self.moves.hedge(focus, _KICKS, rng)

    def trade(self, focus: int, component: Group, rng: Random) -> None:
        if not self.moves.trade(focus, rng):
            self.replan(focus, component, rng)
