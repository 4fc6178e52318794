"""Why the replay and the simulation differ, and what pooling is worth: `python -m benchmarks.fairness [CHAIN]`.

The model replays the classic and the tone-aware lots with one of the simulation's liberties at a time, and the
simulation then puts the fair rival in the classic plan's place. Last, the model replays hedged lots on drawn splits,
with the real warehouses and with one, which shows what pooling them adds.
"""

from __future__ import annotations

import argparse
from dataclasses import replace
from statistics import fmean

import numpy as np

from benchmarks.chains import chain_or_book
from planner.data.adjust import USUAL_SPREAD, in_one_tone, set_spread, without_spreads
from planner.data.master import MasterData
from planner.inputs.draft import from_tables
from planner.plan.plan import Money, Plan, Splits
from planner.plan.rows import rows, totals
from planner.search.solve import replay, solve
from planner.simulate.draws import draw_splits
from planner.simulate.expected import expected
from planner.simulate.market import markets_of
from planner.tasks.studies.paired import PairedComparison

SECONDS, REPLAY_SECONDS, DRAWS = 20, 5, 12


def pooled(data: MasterData) -> MasterData:
    """The first warehouse in place of them all, with their stock and their cheapest lanes."""
    tables, home = dict(data.tables), next(iter(data.warehouses))
    same = dict.fromkeys(data.warehouses, home)
    places, stock, lanes = tables["locations"], tables["opening_stock"], tables["lanes"]
    tables["locations"] = places[places["location"].replace(same) == places["location"]].assign(capacity_m2=np.nan)
    tables["opening_stock"] = stock.assign(sub_lot=stock["warehouse"] + stock["sub_lot"], warehouse=home)
    lanes = lanes.replace({"origin": same, "destination": same}).sort_values("cost_per_m2")
    tables["lanes"] = lanes.drop_duplicates(["origin", "destination", "product", "order_class"])
    tables["demand"] = tables["demand"].replace({"location": same})
    for name, column in (("prices", "location"), ("holding_costs", "warehouse")):
        tables[name] = tables[name][tables[name][column].replace(same) == tables[name][column]]
    safety = [{"product": p, "safety_stock_m2": sum(data.safety_stock(p, w) for w in same)} for p in data.products]
    return from_tables({**tables, "safety_stock": safety})


def replayed(data: MasterData, plan: Plan, use_stock: bool, splits: Splits | None = None) -> Money:
    """With `use_stock`, safety stock serves customers, and what is missing at the end costs what making it would."""
    free = from_tables({**data.tables, "safety_stock": []}) if use_stock else data
    result, charge = replay(free, plan, splits=splits, time_limit=REPLAY_SECONDS), 0.0
    if not use_stock:
        return result.money
    held = totals(result.stock, "m2", "product", "period")
    for product, market in markets_of(data).items():
        charge += max(0.0, market.rates.safety_stock - held[product, data.periods[-1]]) * market.rates.replacement_cost
    return replace(result.money, production=result.money.production + charge)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("chain", nargs="?", default="4", help="a chain's name, sample or a workbook (default: 4)")
    data = without_spreads(chain_or_book(parser.parse_args().chain)[1])
    lhp, classic = solve(data, time_limit=SECONDS), solve(data, model="classic", time_limit=SECONDS)
    print("| Gain of the tone-aware lots, with no spread | |\n|---|--:|")
    for name, network, use_stock in (
        ("Replay", data, False),
        ("Replay, safety stock used", data, True),
        ("Replay, warehouses pooled", pooled(data), False),
        ("Replay, both", pooled(data), True),
    ):
        ours, theirs = (replayed(network, plan, use_stock).margin for plan in (lhp, classic))
        print(f"| {name} | {ours - theirs:,.0f} |")
    print(f"| Simulation | {expected(lhp).margin - expected(classic).margin:,.0f} |")
    paired = PairedComparison.of(lhp, solve(in_one_tone(data), time_limit=SECONDS))
    print(f"| Simulation, against one tone | {expected(lhp).lead_over(expected(paired.classic)).mean:,.0f} |")
    print(f"| Simulation, against one tone, padded | {paired.gain.mean:,.0f} |")

    hedged, random = solve(set_spread(data, USUAL_SPREAD), time_limit=SECONDS), np.random.default_rng(1)
    lots, added = rows(hedged.lots, "product", "line", "period"), []
    for _ in range(DRAWS):
        splits = {lot: tuple(draw_splits(data.routings[lot[:2]].shares, USUAL_SPREAD, 1, random)[0]) for lot in lots}
        one, real = (replayed(network, hedged, True, splits) for network in (pooled(data), data))
        # One warehouse also saves freight and rent, which the simulation does charge.
        added.append(one.margin - replace(real, transport=one.transport, inventory=one.inventory).margin)
    print(f"\nPooling adds {fmean(added):,.0f} to the hedged lots' margin, or {fmean(added) / hedged.margin:.2%}.")


if __name__ == "__main__":
    main()
