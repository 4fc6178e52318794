"""A plan's lots beside last week's: added, moved, resized and dropped."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator

import pandas as pd

from planner.plan.lots import LotKey, planned_lots
from planner.plan.plan import Plan
from planner.plan.rows import typed_table

ADDED, MOVED, RESIZED, DROPPED = CHANGES = ("added", "moved", "resized", "dropped")
KEPT, NEW_PERIOD = "kept", "new period"
SAME_M2 = 0.5
"""A smaller difference does not show in a programme."""

_COLUMNS = {"change": "str", "product": "str", "line": "str", "period": "str", "lot_m2": "float"}
_COLUMNS |= {"old_line": "str", "old_period": "str", "old_m2": "float"}


def lot_changes(last: Plan, plan: Plan) -> pd.DataFrame:
    """A row for each lot of either plan in the periods of `plan`, in time order.

    A lot that has gone is paired with the nearest new one of its product, as moved. Lots of a period that `last` did
    not have are no change, unless they were moved there.
    """
    position = {period: t for t, period in enumerate(plan.data.periods)}
    old, new = planned_lots(last), planned_lots(plan)
    gone, come = defaultdict[str, list[LotKey]](list), defaultdict[str, list[LotKey]](list)
    pairs: list[tuple[str, LotKey | None, LotKey | None]] = []
    for key in old | new:
        if key in old and key in new:
            pairs.append((RESIZED if abs(new[key] - old[key]) > SAME_M2 else KEPT, key, key))
        elif key[2] in position:
            (gone if key in old else come)[key[0]].append(key)
    for product in gone | come:
        for was, lot in _nearest(gone[product], come[product], position):
            fresh = lot is not None and lot[2] not in last.data.periods
            pairs.append((MOVED if was and lot else DROPPED if was else NEW_PERIOD if fresh else ADDED, was, lot))

    found = []
    for change, was, lot in pairs:
        earliest = min((position[each[2]], each[1], each[0]) for each in (was, lot) if each)
        now = (*lot[1:], new[lot]) if lot else (None, None, None)
        then = (*was[1:], old[was]) if was else (None, None, None)
        found.append((earliest, (change, earliest[2], *now, *then)))
    return typed_table([row for _, row in sorted(found, key=lambda each: each[0])], _COLUMNS)


def changed_in(changes: pd.DataFrame, periods: tuple[str, ...]) -> pd.DataFrame:
    """The rows that change something in one of these periods."""
    touched = changes["period"].isin(periods) | changes["old_period"].isin(periods)
    return changes[touched & changes["change"].isin(CHANGES)]


def _nearest(
    gone: list[LotKey], come: list[LotKey], position: dict[str, int]
) -> Iterator[tuple[LotKey | None, LotKey | None]]:
    """Pairs, the closest in time first, and then those that are left over."""
    while gone and come:
        was, lot = min(
            ((was, lot) for was in gone for lot in come),
            key=lambda pair: (abs(position[pair[0][2]] - position[pair[1][2]]), pair[0][1] != pair[1][1]),
        )
        gone.remove(was)
        come.remove(lot)
        yield was, lot
    yield from ((was, None) for was in gone)
    yield from ((None, lot) for lot in come)
