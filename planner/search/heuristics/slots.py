"""Where a product could be made, given what the other products take of each line.

It is read off the model's rows that link products on the lines, so it knows every such rule and states none.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy.sparse import csc_array, hstack, vstack

from planner.model.needs import Needs
from planner.plant.line import Setups
from planner.search.core.layout import Layout, read
from planner.search.core.matrix import Floats, Ints, Mask, Random
from planner.search.core.sparse import entries, find
from planner.search.core.working import WorkingSolution
from planner.search.heuristics.order_dp import Candidate
from planner.tolerances import ROUND_OFF, ZERO

Place = tuple[int, int]
"""A slot, as its routing's position and its period's."""

_CLOSED = -1.0


class Slots:
    def __init__(self, layout: Layout) -> None:
        self.layout, self.matrix = layout, layout.matrix
        matrix = layout.matrix
        rows = layout.linking_rows & matrix.plain.rows & ~matrix.rows_with(matrix.line < 0)
        above, below = (np.flatnonzero(rows & np.isfinite(limit)) for limit in (matrix.row_upper, matrix.row_lower))
        signed = vstack([matrix.rows[above], -matrix.rows[below]], format="csc")
        self._by_column = hstack([signed, csc_array((signed.shape[0], 1))], format="csc")
        self._limits = np.concatenate([matrix.row_upper[above], -matrix.row_lower[below]])
        self._link = layout.link_of[np.concatenate([above, below])]
        self._sign = np.repeat([1.0, -1.0], [len(above), len(below)])
        self._columns = np.stack([layout.lot, layout.made, layout.carried, layout.through, layout.alone])

    def candidates(
        self,
        working: WorkingSolution,
        needs: Needs,
        places: Sequence[Place],
        materials: Floats,
        holds: Mask,
        kept: bool = False,
    ) -> list[Candidate]:
        """One for each of a product's places.

        `materials` is what those of a gross m² cost in each, and `holds` the classes that can be made there.
        With `kept`, each must have a lot, on the setup that it has in `working`.
        """
        if not places:
            return []
        layout, matrix, case, data = self.layout, self.matrix, self.matrix.case, self.matrix.case.data
        product, found = layout.routings[places[0][0]].product, []
        usable, first_quality = case.usable(product), data.first_quality[product]
        remnant_cost = case.products[product].unsold_cost(float(needs.rates.holding_cost[0])).tolist()
        rooms = usable * (self._rooms_as_set_up(working, places) if kept else self._rooms(working, places))
        fixed = matrix.lower[layout.lot[tuple(np.array(places).T)]]
        for (r, t), (after_setup, if_carried, if_passed), material_cost, held, fixed_m2 in zip(
            places, rooms.T.tolist(), materials.tolist(), holds.tolist(), fixed.tolist(), strict=True
        ):
            routing = layout.routings[r]
            freight = needs.freight[data.lines[routing.line].plant] * first_quality
            found.append(
                Candidate(
                    line=int(layout.line_of[r]),
                    period=t,
                    shares=case.shares((product, routing.line, t)),
                    holds=tuple(held),
                    cost_per_m2=(routing.cost_per_m2 + material_cost + freight) / usable,
                    remnant_cost_per_m2=remnant_cost[t],
                    setup_cost=case.lines[routing.line].product_setup(product).cost,
                    least=max(routing.min_lot_m2, fixed_m2) * usable,
                    room=after_setup,
                    room_if_carried=if_carried,
                    may_pass=if_passed >= 0,
                    forced=kept or fixed_m2 > 0,
                )
            )
        return found

    def _slack(self, working: WorkingSolution, rows: Ints) -> Floats:
        return self._limits[rows] - self._sign[rows] * working.activity[self._link[rows]] + ROUND_OFF

    def _rooms_as_set_up(self, working: WorkingSolution, places: Sequence[Place]) -> Floats:
        """As `_rooms`, with the present setups as the only way in."""
        lots = self.layout.lot[tuple(np.array(places).T)]
        found = entries(self._by_column, lots)
        place, rows, values = found.where(found.value > 0)
        rooms = np.full((3, len(lots)), _CLOSED)
        rooms[0] = self.matrix.upper[lots]
        np.minimum.at(rooms[0], place, working.x[lots][place] + self._slack(working, rows) / values)
        return rooms

    def _rooms(self, working: WorkingSolution, places: Sequence[Place]) -> Floats:
        """The largest gross lot in each place: after a setup, with the setup carried in, and carried in and on."""
        routings, periods = np.array(places).T
        columns = self._columns[:, routings, periods]
        values = read(working.x, columns[:-1])
        found = entries(self._by_column, columns.ravel() % self._by_column.shape[1])  # −1 is the empty last column
        touched = np.unique(found.at[found.of < columns[:-1].size])
        at = find(touched, found.at)
        part = np.zeros((len(touched), columns.size))
        part[at[at >= 0], found.of[at >= 0]] = found.value[at >= 0]
        lot, made, carried, through, alone = np.split(part, len(columns), axis=1)
        uses = (lot, made, carried, through + alone)
        free = (self._slack(working, touched) + sum(map(np.matmul, uses, values)))[:, None]

        rooms, largest = [], self.matrix.upper[columns[0]]
        for taken in np.cumsum(uses[1:], axis=0):
            fits = ((taken <= 0) | (taken <= free + ZERO)).all(axis=0)
            room = np.divide(free - taken, lot, out=np.full(lot.shape, np.inf), where=lot > 0).min(axis=0)
            rooms.append(np.where(fits, np.minimum(room, largest), _CLOSED))
        rooms[1][columns[2] < 0] = _CLOSED

        of, rows, taken = found.where(at < 0)  # `alone` has a row for each other product on the line
        place = of % len(places)
        rooms[2][place[taken * (1 - values[-1][place]) > self._slack(working, rows) + ZERO]] = _CLOSED
        return np.array(rooms)

    def widened(self, candidate: Candidate, place: Place, push: float, rng: Random) -> Candidate:
        """The candidate with the whole line to itself, at up to `push` more a m² and part of its family's setup."""
        layout, case, routing = self.layout, self.matrix.case, self.layout.routings[place[0]]
        line = case.lines[routing.line]
        setup = line.changeover(Setups(), line.setups_for([routing.product]))
        hours = layout.hours[candidate.line, candidate.period] - setup.hours
        room = min(hours * routing.m2_per_hour, self.matrix.upper[layout.lot[place]]) * case.usable(routing.product)
        if room <= max(candidate.room, 0):
            return candidate
        family_cost = setup.cost - candidate.setup_cost if candidate.room < 0 else 0.0
        return candidate._replace(
            room=room,
            cost_per_m2=candidate.cost_per_m2 + push * rng.random() * (1 - max(candidate.room, 0) / room),
            setup_cost=candidate.setup_cost + family_cost * rng.random(),
        )
