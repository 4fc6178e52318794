"""Names that no table defines. Each is reported once, in however many rows and sheets it stands."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence

from planner.data.cells import named, quoted, rows_of
from planner.data.problems import Problem
from planner.data.schema import ALL, SCHEMA, Column
from planner.inputs.checks.rows import MOST_OF_A_KIND, CellRef, at_cells, at_rows, counted
from planner.inputs.columns import TypedTable
from planner.inputs.names import LOCATION_KINDS, Names, allowed_names, closest, home_of


def reference_errors(sheets: Mapping[str, TypedTable], names: Names) -> Iterator[Problem]:
    """Columns that name a period are checked with the dates."""
    unknown: dict[tuple[str, bool], dict[str, list[CellRef]]] = defaultdict(lambda: defaultdict(list))
    for table in SCHEMA.values():
        sheet = sheets[table.name]
        for column in table.columns if len(sheet.frame) else ():
            if not _can_check(column, names) or column.takes_dates:
                continue
            allowed = {None, *allowed_names(column, names), *[ALL] * column.wildcard}
            if not (found := {row: name for row, name in rows_of(sheet.frame, column.name) if name not in allowed}):
                continue
            misfits = {name: fault for name in set(found.values()) if (fault := _misfit(name, column, names))}
            faults = {row: misfits[name] for row, name in found.items() if name in misfits}
            explain = faults.__getitem__
            yield from at_rows(faults, explain, table.name, column.name, cause=explain, excel_row=sheet.excel_row)
            # A line that starts set up for an unknown product is not to be removed for that.
            kind = home_of(column.refers_to[-1])[0].name, table.name != "lines"
            for row in sorted(found.keys() - faults.keys()):
                unknown[kind][found[row]].append(CellRef(table.name, row, column.name))

    def wanted(cell: CellRef) -> str:
        return _wanted(SCHEMA[cell.sheet].column(cell.column))

    def guess(name: str, cell: CellRef) -> str | None:
        return closest(name, allowed_names(SCHEMA[cell.sheet].column(cell.column), names))

    for (home, removable), by_name in unknown.items():
        yield from unknown_names(by_name, home, sheets, wanted, guess, removable=removable)


def unknown_names(
    by_name: Mapping[str, Sequence[CellRef]],
    home: str,
    sheets: Mapping[str, TypedTable],
    wanted: Callable[[CellRef], str],
    guess: Callable[[str, CellRef], str | None],
    *,
    removable: bool = True,
    correction: str = "correct the name",
) -> Iterator[Problem]:
    """For names that the sheet `home` lacks. `wanted` is the kind of thing that a cell should name."""
    if len(by_name) > MOST_OF_A_KIND:
        every = [cell for cells in by_name.values() for cell in cells]
        message = (
            f"{counted(every, sheets)} have {len(by_name):,} names that are not in the sheet {home} "
            f"({named(by_name, 6)}); {'remove those rows, ' * removable}correct the names, or add them there."
        )
        yield at_cells("error", message, every, removable)
        return
    for name, cells in by_name.items():
        meant, rows = guess(name, cells[0]), counted(cells, sheets)
        if rows != "1 row":
            cure = f"{'remove them, ' * removable}{correction}, or add it there."
            ending = (
                f"did you mean {quoted(meant)}? If not, {'remove them or ' * removable}add it there." if meant else cure
            )
            message = f"{rows} name {quoted(name)}, which is not in the sheet {home}; {ending}"
        elif meant:
            message = f"no {wanted(cells[0])} {quoted(name)}; did you mean {quoted(meant)}?"
        else:
            cure = f"{correction}, {'remove the row, ' * removable}or add it to the sheet {home}."
            message = f"no {wanted(cells[0])} {quoted(name)}; {cure}"
        yield at_cells("error", message, cells, removable and not (meant and rows == "1 row"))


def _can_check(column: Column, names: Names) -> bool:
    """A required column that is empty is reported once, and not again by each row that refers to it."""
    if not column.refers_to or column.refers_to[-1] not in names:
        return False
    homes = {kind: home_of(kind) for kind in column.refers_to}
    return all(not table.required or names.get(kind) or names.get(home) for kind, (table, home) in homes.items())


def _wanted(column: Column) -> str:
    *others, last = (kind.replace("_", " ") for kind in column.refers_to)
    return f"{', '.join(others)} or {last}" if others else last


def _misfit(name: str, column: Column, names: Names) -> str | None:
    """Why a name that means something cannot stand here."""
    if name == ALL:
        blank = f", or leave the cell blank for {column.if_blank}" if column.if_blank else ""
        return f"'*' cannot stand for all here; give a row for each {_wanted(column)}{blank}."
    actual = next((kind for kind in (*LOCATION_KINDS, "plant") if name in names.get(kind, ())), None)
    if actual and column.refers_to[-1] in LOCATION_KINDS:
        return f"{quoted(name)} is a {actual}; give a {_wanted(column)}."
    return None
