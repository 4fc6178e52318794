"""The planner's own decisions about lots: pin, resize, forbid and freeze.

Each function gives new master data, checked like any other, or raises InputError and changes nothing.
"""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping
from typing import NamedTuple

from planner.data.master import MasterData
from planner.data.problems import InputError
from planner.data.schema import SCHEMA
from planner.inputs.draft import Draft
from planner.plan.lots import LotKey
from planner.plan.plan import Plan
from planner.plan.rows import rows
from planner.plan.standing import in_words, same_periods, solve_first, standing

_COLUMNS = [column.name for column in SCHEMA["fixed_lots"].columns]


class _Fixed(NamedTuple):
    lot_m2: float
    by_freeze: str | None = None


def fix_lots(data: MasterData, sizes: Mapping[LotKey, float]) -> MasterData:
    """Make these lots at these gross m²; 0 forbids one."""
    pins = {lot: _Fixed(m2) for lot, m2 in sizes.items()}
    return _with_decisions(data, _listed(data) | pins, data.frozen_periods)


def release_lots(data: MasterData, lots: Iterable[LotKey]) -> MasterData:
    """Leave these lots to the plan again. In a frozen period that means that they are not made."""
    released = set(lots)
    kept = {lot: fixed for lot, fixed in _listed(data).items() if lot not in released}
    return _with_decisions(data, kept, data.frozen_periods)


def freeze(data: MasterData, plan: Plan, through: str) -> MasterData:
    """Freeze the periods up to `through` as the plan has them; a lot that is already fixed stays as it is.

    Later periods that were frozen are thawed. It is refused if the data has outdated a lot that it would fix.
    """
    if through not in data.periods:
        raise InputError(f"There is no period {through!r}; the periods are {', '.join(data.periods)}.")
    return _frozen_as_planned(data, plan, set(data.periods[: data.periods.index(through) + 1]))


def freeze_first(data: MasterData, plan: Plan) -> MasterData:
    """Freeze the first period as the plan has it, and leave the others as they are."""
    return _frozen_as_planned(data, plan, {*data.frozen_periods, data.periods[0]})


def _frozen_as_planned(data: MasterData, plan: Plan, frozen: set[str]) -> MasterData:
    newly_frozen, decided = frozen - data.frozen_periods, _thawed(data, data.frozen_periods - frozen)
    pins = {lot: _Fixed(fixed.lot_m2) for lot, fixed in decided.items() if lot[2] in newly_frozen}
    if strangers := sorted(newly_frozen - same_periods(plan.data, data), key=data.periods.index):
        raise InputError(solve_first([f"The plan has no period {strangers[0]}, or has it on other dates."]))
    lots, _, withdrawn = standing(plan, data)
    if reasons := in_words(withdrawn, newly_frozen):
        raise InputError(solve_first(reasons))
    held = {lot: _Fixed(m2, "yes") for lot, m2 in lots.items() if lot[2] in newly_frozen and lot not in pins}
    return _with_decisions(data, decided | pins | held, frozen)


def thaw(data: MasterData) -> MasterData:
    """Unfreeze every period, and release the lots that the freeze fixed. The planner's own decisions stay."""
    return _with_decisions(data, _thawed(data, data.frozen_periods), ())


def _thawed(data: MasterData, periods: Collection[str]) -> dict[LotKey, _Fixed]:
    return {lot: fixed for lot, fixed in _listed(data).items() if not (fixed.by_freeze == "yes" and lot[2] in periods)}


def _listed(data: MasterData) -> dict[LotKey, _Fixed]:
    """Every row of the sheet fixed_lots, those dated outside the periods too."""
    return {row[:3]: _Fixed(*row[3:]) for row in rows(data.tables["fixed_lots"], *_COLUMNS)}


def differs_only_in_decisions(one: MasterData, other: MasterData) -> bool:
    """Whether the two differ in their fixed lots or frozen periods, and in nothing else."""
    if (one.fixed_lots, one.frozen_periods) == (other.fixed_lots, other.frozen_periods):
        return False
    rest = (name for name in SCHEMA if name not in ("fixed_lots", "periods"))
    return one.periods == other.periods and all(one.tables[name].equals(other.tables[name]) for name in rest)


def _with_decisions(data: MasterData, fixed: Mapping[LotKey, _Fixed], frozen: Iterable[str]) -> MasterData:
    periods = data.tables["periods"]
    draft = Draft.of(data).with_tables(
        fixed_lots=[dict(zip(_COLUMNS, (*lot, *terms), strict=True)) for lot, terms in fixed.items()],
        periods=periods.assign(frozen=periods["period"].map(dict.fromkeys(frozen, "yes"))),
    )
    checked = draft.require().tables
    return MasterData({**data.tables, "fixed_lots": checked["fixed_lots"], "periods": checked["periods"]})
