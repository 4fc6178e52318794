"""Seeded properties of layouts: any grid gives a table or a clear problem, and a table reads back the same."""

import datetime as dt
import random

import pytest

from planner.data.calendar import Calendar
from planner.data.cells import BadCell
from planner.data.dates import Month
from planner.data.schema import SCHEMA
from planner.examples.generate import generate, with_orders
from planner.inputs.columns import type_tables
from planner.inputs.draft import Draft
from planner.inputs.learn.records import ORDER_LINES, SORTING_RECORDS
from planner.inputs.workbook.grid import Grid, Heading, Merge
from planner.inputs.workbook.layout import SheetLayout, extract
from planner.inputs.workbook.read import read_draft
from planner.inputs.workbook.write import workbook_bytes
from tests.data.dated import WEEKS
from tests.workbook.files import sheets_of

TABLES = [*SCHEMA.values(), SORTING_RECORDS, ORDER_LINES]
CELLS = [
    *["", "", "", " ", "-", "*", "%", "€", "Slate", "Central", "retail", "Kiln 1", "Floor", "A", "x" * 300, "٣", "²"],
    *["Total", "Sub total A", "m²", "boxes", "per day", "kg", "unit", "Notes", "Tone A", "β", "beta_2", "SKU", "Week"],
    *["Week 1", "Enero", "Feb 2027", "31/12/9999", "Forecast in boxes", "2027", "1,200", "12,5", "70%", "1e999", "-5"],
    *[0, 1, 2, -3, 0.5, 46400, 1e300, True, dt.date(2027, 2, 1), dt.datetime(2027, 2, 28, 5), Month(2027, 3, 1)],
    BadCell("#N/A", "the cell shows an error; correct it."),
]


def any_grid(rng, table):
    names = [column.name for column in table.columns]
    header = rng.sample(names, rng.randint(0, len(names))) + rng.choices(CELLS, k=rng.randint(1, 4))
    rng.shuffle(header)
    rows = [rng.choices(CELLS + [""] * rng.choice([0, 200]), k=rng.randint(1, len(header) + 1)) for _ in range(5)]
    rows.insert(rng.randint(0, 2), header)
    row, at = rng.randint(1, 4), rng.randrange(len(header))
    return Grid(
        dict(enumerate(rows, start=1)),
        merges=[Merge(range(row, row + rng.randint(1, 2)), range(at, at + rng.randint(1, 3)))] * rng.randint(0, 1),
        is_csv=rng.random() < 0.2,
        usual_mark=rng.choice([None, ".", ","]),
        header_row=rng.choice([None, None, None, row]),
        chosen=rng.choice([{}, {}, {at: None}, {at: Heading(rng.choice(names))}]),
    )


@pytest.mark.parametrize("seed", range(3))
def test_any_grid_gives_a_table_or_a_clear_problem(seed):
    rng = random.Random(seed)
    for number in range(200):
        table = rng.choice([*TABLES, *[SCHEMA["demand"]] * 8])
        grid, calendar = any_grid(rng, table), rng.choice([None, WEEKS.calendar])
        raw, seen = extract(grid, table, calendar), SheetLayout(grid, table, calendar)
        assert all(len(cells) == len(raw.rows) for cells in raw.cells.values())
        assert all(seen.columns.get(at) is None for at, chosen in grid.chosen.items() if chosen is None)
        problems = raw.remarks
        if number % 25 == 0 and table.name in SCHEMA:
            problems = Draft.of(WEEKS).with_sheets({table.name: type_tables([raw])[0]}).problems
        assert all(each.sheet and each.message[-1] in ".?" for each in problems)
        assert all(";" in each.message for each in problems if each.severity == "error")


def widened(rng, rows):
    """Demand with a column for each period, and perhaps a total."""
    periods = list(dict.fromkeys(row[3] for row in rows[1:]))
    by_key = {}
    for *key, period, m2 in rows[1:]:
        by_key.setdefault(tuple(key), {})[period] = m2
    wide = [[*rows[0][:3], *periods, "Total"]]
    wide += [[*key, *map(m2.get, periods), sum(m2.values())] for key, m2 in by_key.items()]
    return wide if rng.random() < 0.5 else [row[:-1] for row in wide]


def dressed(rng, table, rows):
    """With its columns in any order, and any of a title, notes, a row of units, a repeated header and a total."""
    header, *body = widened(rng, rows) if table.name == "demand" and rng.random() < 0.6 else rows
    columns = [table.column(name) if table.has_column(name) else table.column("demand_m2") for name in header]
    top, foot = [header], []
    if rng.random() < 0.5 and any(column.unit for column in columns):
        top.append([column.unit.replace("money", "€") for column in columns])
    if rng.random() < 0.3:
        cut = rng.randint(1, len(body))
        body = [*body[:cut], *top, *body[cut:]]
    if rng.random() < 0.5 and table.adds_up:
        foot = [
            [rng.choice(["Total", "TOTALE", "Total geral", "Suma"]), *(None if c.is_text else 9 for c in columns[1:])]
        ]
    order = rng.sample(range(len(header)), len(header))
    margin = [""] * rng.randint(0, 2)
    laid = [[*margin, *("" if row[at] is None else row[at] for at in order)] for row in (*top, *body, *foot)]
    if rng.random() < 0.3:
        laid[0].append("Observaciones")
        laid[len(top)].append("ask Ana")
    titles = rng.sample([["Cerámica Añil"], ["Printed:", dt.date(2027, 1, 4)], ["Plan 2027"]], rng.randint(0, 3))
    return Grid(dict(enumerate([*titles, *laid], start=rng.randint(1, 3))))


def chain(seed):
    return with_orders(generate(products=3, lines=2, periods=3, seed=seed), count=6, seed=seed)


def cells(frame):
    return sorted(map(repr, frame.to_dict("records")))


@pytest.mark.parametrize("seed", range(2))
def test_a_table_laid_out_in_any_accepted_way_reads_the_same(seed):
    rng, data = random.Random(seed), chain(seed)
    calendar = Calendar.of(data.tables["periods"])
    for name, rows in sheets_of(data).items():
        for _ in range(20 if name == "demand" else 5):
            (typed,) = type_tables([extract(dressed(rng, SCHEMA[name], rows), SCHEMA[name], calendar)])
            assert cells(typed.frame) == cells(data.tables[name])
            assert (typed.bad_cells, [each for each in typed.remarks if each.severity != "note"]) == ({}, [])


@pytest.mark.parametrize("seed", range(2))
def test_what_is_written_reads_back_the_same(seed):
    draft = read_draft(workbook_bytes(data := chain(seed)))
    assert draft.data.fingerprint == data.fingerprint
    assert not any(sheet.remarks for sheet in draft.sheets.values())
