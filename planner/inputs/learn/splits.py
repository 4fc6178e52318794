"""First-quality share, β and its spread, estimated from the sorting line's records."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from planner import text
from planner.data.adjust import set_routing_shares, set_routing_spreads
from planner.data.master import MasterData
from planner.data.problems import InputError
from planner.data.schema import BETA_PREFIX, beta_columns
from planner.data.stock import shade_key
from planner.inputs.draft import from_tables
from planner.inputs.learn.records import require_known, usual_labels

MIN_LOTS = 5
TAIL_SHARE = 0.02
"""The smallest sub-lots are counted with the one before them while together they hold less than this."""

OWN, FAMILY_ON_LINE, FAMILY, TOO_FEW = "own lots", "family on this line", "family on all lines", "too few lots"

_MAIN = f"{BETA_PREFIX}1"


class _SortedLot(NamedTuple):
    first_m2: float
    sorted_m2: float
    shares: Sequence[float]
    """Of its first quality, largest first; empty if it had none."""


@dataclass(frozen=True, eq=False)
class LearnedSplits:
    """What the records say, for `data`.

    `routings` has a row for each product and line: its `own_lots`, the `basis` of the estimate and the `lots` it rests
    on, `first_quality_share`, `spread` and beta_1, beta_2, … The spread is the standard deviation of the main sub-lot's
    share from lot to lot. `products` has the first-quality share over all lines, and `lots` each lot's own figures.
    """

    data: MasterData
    routings: pd.DataFrame
    products: pd.DataFrame
    lots: pd.DataFrame

    @property
    def estimated(self) -> pd.DataFrame:
        return self.routings[self.routings["basis"] != TOO_FEW]

    @property
    def spread(self) -> float | None:
        """One spread for them all: the root mean square of the routings'.

        A family's spread includes the differences between its products, so it counts only if there is no other.
        """
        own = self.routings[self.routings["basis"] == OWN]
        spreads = (own if len(own) else self.estimated)["spread"]
        return float(np.sqrt((spreads**2).mean())) if len(spreads) else None

    @property
    def verdict(self) -> str:
        lots, known = text.count(len(self.lots), "lot"), self.estimated
        if self.spread is None:
            return f"The records have {lots}, too few in any one family to estimate β."
        own = int((known["basis"] == OWN).sum())
        bases = {"on their own lots": own, "on their family's": len(known) - own}
        rest = text.listing([f"{number:,} {basis}" for basis, number in bases.items() if number])
        too_few = len(self.routings) - len(known)
        return (
            f"In {lots}, the main tone took {text.percent(self.lots[_MAIN].mean())} of first quality on average, "
            f"and strayed by {text.number(100 * self.spread, 1)} points from lot to lot. "
            f"Estimates by product and line: {rest}" + (f"; {too_few:,} had too few lots." if too_few else ".")
        )

    def most_changed(self, count: int, family: str | None = None) -> pd.DataFrame:
        """The estimates whose main share is furthest from the data's."""
        rows = self.estimated
        rows = rows[rows["product"].map(self.data.family) == family] if family else rows
        now = [max(self.data.routings[key].shares) for key in zip(rows["product"], rows["line"], strict=True)]
        return rows.loc[(rows[_MAIN] - now).abs().nlargest(count).index]

    def apply(self, *, betas: bool = True, first_quality: bool = True) -> MasterData:
        """`data` with the estimates in place, each β with its spread. What rests on too few lots stays as it is."""
        data = self.data
        if betas:
            learned = self.estimated.set_index(["product", "line"])
            shares = learned[beta_columns(learned)].fillna(0).to_numpy().tolist()
            data = set_routing_shares(data, dict(zip(learned.index, shares, strict=True)))
            data = set_routing_spreads(data, dict(zip(learned.index, learned["spread"].round(4), strict=True)))
        products = data.tables["products"]
        if first_quality:
            share = products["product"].map(self.products.set_index("product")["first_quality_share"])
            products = products.assign(first_quality_share=share.fillna(products["first_quality_share"]))
        return from_tables({**data.tables, "products": products})


def learn_splits(
    data: MasterData,
    records: pd.DataFrame,
    *,
    first: Collection[str] | None = None,
    scrap: Collection[str] | None = None,
    min_lots: int = MIN_LOTS,
) -> LearnedSplits:
    """Estimate from records as `read_sorting_records` gives them. `first` and `scrap` are labels of `quality`."""
    require_known(records, data)
    if min_lots < 2:
        raise InputError(f"The least number of lots is {min_lots}; a spread needs 2 or more.")
    usual_first, usual_scrap = usual_labels(records)
    first = usual_first if first is None else first
    scrap = [label for label in usual_scrap if label not in first] if scrap is None else scrap
    if both := sorted(set(first) & set(scrap)):
        raise InputError(f"The quality {both[0]!r} is given as both first quality and scrap; choose one.")
    if not (records["quality"].isin(first) & (records["m2"] > 0)).any():
        found = ", ".join(map(repr, sorted(records["quality"].unique())[:10])) or "none"
        raise InputError(f"No record is of first quality. The qualities found are {found}; say which is the first.")

    lots = _lots(records[~records["quality"].isin(scrap) & (records["m2"] > 0)], first)
    pools: dict[tuple[str, ...], list[_SortedLot]] = defaultdict(list)
    for (product, line, _), lot in lots.items():
        family = data.family[product]
        for key in ((OWN, product, line), (OWN, product), (FAMILY_ON_LINE, family, line), (FAMILY, family)):
            pools[key].append(lot)

    def estimate(*keys: tuple[str, ...]) -> dict[str, Any]:
        """From the first of these pools that has enough lots."""
        own = {"own_lots": len(pools[keys[0]])}
        for key in keys:
            if sum(1 for lot in pools[key] if lot.shares) >= min_lots:
                return own | {"basis": key[0], "lots": len(pools[key])} | _estimate(pools[key])
        return own | {"basis": TOO_FEW, "lots": 0, "first_quality_share": np.nan, "spread": np.nan}

    family_of = data.family
    routings = pd.DataFrame(
        {"product": p, "line": line}
        | estimate((OWN, p, line), (FAMILY_ON_LINE, family_of[p], line), (FAMILY, family_of[p]))
        for p, line in data.routings
    )
    products = pd.DataFrame({"product": p} | estimate((OWN, p), (FAMILY, family_of[p])) for p in data.products)
    each_lot = pd.DataFrame(
        {"product": product, "line": line, "lot": name, "m2": lot.sorted_m2}
        | {"first_quality_share": lot.first_m2 / lot.sorted_m2}
        | _as_betas(lot.shares)
        for (product, line, name), lot in lots.items()
    )
    return LearnedSplits(data, routings, products.drop(columns=["spread", *beta_columns(products)]), each_lot)


def _lots(records: pd.DataFrame, first: Collection[str]) -> dict[tuple[str, str, str], _SortedLot]:
    """By (product, line, lot). A sub-lot is the first quality of one tone and gage."""
    totals: dict[tuple[str, str, str], float] = defaultdict(float)
    sub_lots: dict[tuple[str, str, str], dict[tuple[str, ...], float]] = defaultdict(lambda: defaultdict(float))
    labels = [map(cache(shade_key), records[name].fillna("").tolist()) for name in ("lot", "tone", "gage")]
    columns = [records[name].tolist() for name in ("product", "line", "quality", "m2")]
    for product, line, quality, m2, lot, tone, gage in zip(*columns, *labels, strict=True):
        totals[product, line, lot] += m2
        if quality in first:
            sub_lots[product, line, lot][tone, gage] += m2
    lots = {}
    for key, total in totals.items():
        sizes = sorted(sub_lots[key].values(), reverse=True)
        lots[key] = _SortedLot(sum(sizes), total, [m2 / sum(sizes) for m2 in sizes])
    return lots


def _estimate(lots: Sequence[_SortedLot]) -> dict[str, float]:
    """Tones have other names in each lot, so shares are averaged by rank: the largest with the largest, and so on."""
    split = [lot.shares for lot in lots if lot.shares]
    shares = np.zeros((len(split), max(map(len, split))))
    for row, lot_shares in zip(shares, split, strict=True):
        row[: len(lot_shares)] = lot_shares
    mean = shares.mean(axis=0)
    kept = int((np.cumsum(mean[::-1]) >= TAIL_SHARE).sum())
    betas = sorted(np.round([*mean[: kept - 1], mean[kept - 1 :].sum()], 3).tolist(), reverse=True)
    betas[0] = round(1 - sum(betas[1:]), 3)
    return {
        "first_quality_share": round(sum(lot.first_m2 for lot in lots) / sum(lot.sorted_m2 for lot in lots), 4),
        "spread": float(shares[:, 0].std(ddof=1)),
    } | _as_betas(betas)


def _as_betas(shares: Sequence[float]) -> dict[str, float]:
    return {f"{BETA_PREFIX}{number}": share for number, share in enumerate(shares, start=1)}
