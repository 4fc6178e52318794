"""The cure of a problem whose rows can simply go."""

from __future__ import annotations

from dataclasses import replace

from planner.data.problems import Problem
from planner.inputs.columns import TypedTable
from planner.inputs.draft import Draft


def without_rows(draft: Draft, problem: Problem) -> Draft:
    """The draft without the rows that the problem concerns, in whichever sheets they are."""
    names = dict.fromkeys(sheet for sheet, _ in problem.rows)
    return draft.with_sheets({name: _without(draft.sheets[name], set(problem.rows_in(name))) for name in names})


def _without(sheet: TypedTable, rows: set[int]) -> TypedTable:
    return replace(
        sheet,
        frame=sheet.frame[~sheet.frame.index.isin(rows)],
        bad_cells={place: cell for place, cell in sheet.bad_cells.items() if place[0] not in rows},
        remarks=tuple(remark for remark in sheet.remarks if remark.row not in rows),
        places={row: place for row, place in sheet.places.items() if row not in rows},
    )
