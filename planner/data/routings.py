"""Routings that are given once for a family, for all products or for all lines."""

from __future__ import annotations

import pandas as pd

from planner.data.cells import cells_of
from planner.data.schema import ALL, Tables


def governing_rows(tables: Tables) -> dict[tuple[str, str], int]:
    """For each product and line, the position of the row that applies.

    A product's own row comes before its family's, and that before one for all. Of equals, a line's own comes first.
    A name that both a product and a family have is the product.
    """
    products, routings = tables["products"], tables["routings"]
    members: dict[str, tuple[int, list[str]]] = {ALL: (2, products["product"].dropna().tolist())}
    for product, family in zip(cells_of(products["product"]), cells_of(products["family"]), strict=True):
        if product and family and family != ALL:
            members.setdefault(family, (1, []))[1].append(product)
    members |= {product: (0, [product]) for product in members[ALL][1] if product != ALL}
    lines = tables["lines"]["line"].dropna().tolist()

    best: dict[tuple[str, str], tuple[int, bool, int]] = {}
    for position, (name, line) in enumerate(
        zip(*(cells_of(routings[key]) for key in ("product", "line")), strict=True)
    ):
        breadth, covered = members.get(name, (0, [name]))
        rank = breadth, line == ALL, position
        for key in ((product, each) for product in covered for each in (lines if line == ALL else [line])):
            best[key] = min(best.get(key, rank), rank)
    return {key: rank[-1] for key, rank in best.items()}


def expanded_routings(tables: Tables) -> pd.DataFrame:
    """The table routings, with a row for each product and line."""
    routings = tables["routings"]
    if routings["product"].isin(tables["products"]["product"]).all() and not (routings["line"] == ALL).any():
        return routings
    rows = governing_rows(tables)
    keys = pd.DataFrame(list(rows), columns=["product", "line"], dtype="str")
    return routings.iloc[list(rows.values())].reset_index(drop=True).assign(product=keys["product"], line=keys["line"])


def collapsed_routings(tables: Tables, changed: pd.DataFrame) -> pd.DataFrame:
    """The reverse of `expanded_routings`: the table routings with the changes made to its expansion, in few rows.

    A row for a family or for all is changed if all its routings change alike. Otherwise each change gets its own row.
    """
    routings, keys = tables["routings"], ["product", "line"]
    before = expanded_routings(tables)
    if before[keys].equals(routings[keys]):
        return changed
    terms = list(changed.columns.union(routings.columns, sort=False).drop(keys))
    old, new = (frame.reindex(columns=terms).fillna(-1.0) for frame in (before, changed))
    positions = pd.Series(list(governing_rows(tables).values()), changed.index)
    alike = (new.groupby(positions).transform("nunique") == 1).all(axis=1)
    shared = changed[alike].set_axis(positions[alike]).groupby(level=0).head(1).reindex(columns=terms)
    table = routings.reset_index(drop=True).reindex(columns=[*keys, *terms])
    table.loc[shared.index, terms] = shared
    return pd.concat([table, changed[~alike & (old != new).any(axis=1)]], ignore_index=True)
