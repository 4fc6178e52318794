"""A policy decides each period's lots from the stock that it finds. All products then go through a draw together."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Mapping

import numpy as np

from planner.data.master import MasterData
from planner.plant.line import Setups, lines_of
from planner.plant.product import products_of
from planner.simulate.kernel import Floats, Run, State, empty_run, empty_state, record, restart, step
from planner.simulate.market import markets_of
from planner.tolerances import FEASIBILITY

Decision = Mapping[tuple[str, str], float]
"""One period's gross m² by (product, line), in running order."""
Policy = Callable[[int, Mapping[str, State]], Decision]
"""From the number of a period, counted from 0, and each product's state before it. Each draw starts at period 0."""


def run_policy(data: MasterData, policy: Policy, draws: int, seed: int) -> tuple[dict[str, Run], dict[str, Floats]]:
    """Each product's run, and the supply, production and setup costs by draw.

    Materials are bought as they are used, from the cheapest supplier. A line's hours are checked; minimum lots and
    runs are the policy's to keep.
    """
    runs, slots = {}, {}
    for name, market in markets_of(data).items():
        slots[name] = [(routing.line, t) for t in range(len(data.periods)) for routing in market.product.routings]
        runs[name] = empty_run(market.sample(slots[name], draws, seed))
    states = {name: empty_state(run.sample) for name, run in runs.items()}
    paid = np.zeros((draws, 3))
    for draw in range(draws):
        for state in states.values():
            restart(state, draw)
        ready = {name: line.carriable(None) for name, line in lines_of(data).items()}
        for t in range(len(data.periods)):
            decision = policy(t, states)
            paid[draw] += _fire(data, decision, t, ready)
            for name, (sample, totals, trace) in runs.items():
                lots = np.array([decision.get((name, line), 0.0) * (when == t) for line, when in slots[name]], float)
                states[name], costs = step(states[name], lots, sample.orders)
                record(states[name], costs, totals, trace)
    return runs, dict(zip(("supply", "production", "setup"), paid.T, strict=True))


def _fire(data: MasterData, decision: Decision, t: int, ready: dict[str, Setups]) -> tuple[float, float, float]:
    """The supply, production and setup costs of a period. `ready` becomes the setups that the next one starts from."""
    lines, products, hours = lines_of(data), products_of(data), defaultdict[str, float](float)
    making = production = setup = 0.0
    for (product, name), m2 in decision.items():
        if (product, name) not in data.routings or not m2 >= 0:
            raise ValueError(f"The policy asks for {m2:g} m² of {product} on {name}, which cannot be made.")
        if m2 > 0:
            line, wanted = lines[name], lines[name].setups_for([product])
            changeover, ready[name] = line.changeover(ready[name], wanted), wanted
            hours[name] += changeover.hours + line.firing_hours(product, m2)
            making += m2 * products[product].making_cost(name)
            production += m2 * products[product].production_cost(name)
            setup += changeover.cost
    for name, line in lines.items():
        if hours[name] > line.hours[t] + FEASIBILITY:
            raise ValueError(f"The policy needs {hours[name]:g} of {name}'s {line.hours[t]:g} h in {data.periods[t]}.")
        ready[name] = line.carriable(ready[name])
    return making - production, production, setup
